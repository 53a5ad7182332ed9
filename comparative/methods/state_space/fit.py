"""Sets up the state-space model in units of the mean catch, and samples it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.estimation.nuts import sample
from comparative.methods.observations import typical
from comparative.methods.result import Result
from comparative.methods.state_space.inputs import (
    StateSpaceInputs,
    complete,
    gather,
    is_logged,
    timing_of,
)
from comparative.methods.state_space.options import StateSpaceModel
from comparative.methods.state_space.posterior import summarise
from comparative.methods.state_space.priors import prior_row, quantiles
from comparative.models import state_space as kernel
from comparative.models.parameters import B1_K, K, Key, ParameterLayout, R
from comparative.models.priors import FLAT, GAMMA_PRECISION, PRIOR, HeldPrior


def fit_state_space(
    options: StateSpaceModel, stock: Stock, seed: int, target_accept: float
) -> Result:
    inputs = gather(options, stock)
    model, units = build_model(options, stock, inputs)
    values, diverging = sample(
        model,
        lambda rng: starting_point(model, rng),
        options.chains,
        options.draws,
        options.tune,
        target_accept,
        seed,
    )
    size, years = len(units), len(stock.years)
    draws = {
        name: unit * (np.exp(values[:, slot]) if is_logged(name) else values[:, slot])
        for slot, (name, unit) in enumerate(units.items())
        if name in inputs.priors
    }
    complete(draws)
    b_bmsy, eaten = values[:, size : size + years + 1].copy(), values[:, size + years + 1 :]
    eaten = eaten * draws["bmsy"][:, None]
    del values  # the largest array of the run
    return summarise(options, stock, inputs, draws, b_bmsy, eaten, diverging, seed)


def build_model(
    options: StateSpaceModel, stock: Stock, inputs: StateSpaceInputs
) -> tuple[kernel.Posterior, dict[str, float]]:
    """The model, and for each element of theta its name and the unit that it is held in."""
    scale, years, dynamics = float(inputs.removals.mean()), stock.years, options.dynamics()
    layout = ParameterLayout(dynamics.predators, dynamics.covariates)
    msy_for_r, msy_for_k = "r" not in inputs.priors, "k" not in inputs.priors
    by_b1_bmsy = "b1_bmsy" in inputs.priors
    if msy_for_r or msy_for_k:
        layout.keys[R if msy_for_r else K] = Key("msy")
    if by_b1_bmsy:
        layout.keys[B1_K] = Key("b1_bmsy")
    sigmas = layout.slot("sigma_process"), layout.slot("sigma_predation")
    indices = _index_values(options, inputs, layout, years[0])
    units = dict(_name_and_unit(key, options, inputs) for key in layout.keys)

    priors = np.array(
        [
            (*prior_row(n, inputs.priors.get(n, {"fixed": 1}), unit), -1)
            for n, unit in units.items()
        ],
        PRIOR,
    )
    free = priors["lower"] < priors["upper"]
    priors["position"][free] = np.arange(free.sum())
    indices["q_is_flat"] = ((priors["family"] == FLAT) & np.isinf(priors["lower"]))[indices["q"]]

    diets = [
        (year - years[0], math.log(ration / units[Key("vmax", name).name]), place)
        for place, name in enumerate(inputs.predators)
        for year, ration in zip(*inputs.diets.get(name, ((), ())), strict=True)
    ]
    state = np.arange(1, len(years) + 1)
    centred = state <= indices["year"].max()
    # A long run of standardised errors makes a cliff where the catches exhaust the stock, and
    # the sampler diverges there. They serve only where the process error may be near zero.
    process = inputs.priors["sigma_process"]
    if process.get("median", process.get("fixed", 0)) < 0.05:
        centred &= state >= indices["year"].min()
    model = kernel.Posterior(
        np.array([(msy_for_r, msy_for_k, by_b1_bmsy, free.sum(), *sigmas)], kernel.FORM),
        priors,
        np.array(list(zip(inputs.removals / scale, centred, strict=True)), kernel.YEAR),
        indices,
        np.array(diets, kernel.DIET),
        layout.drivers(
            [biomass / biomass.mean() for biomass in inputs.predators.values()],
            [values / values.std() for values in inputs.covariates.values()],
            len(years),
        ),
    )
    return model, units


def _name_and_unit(
    key: Key, options: StateSpaceModel, inputs: StateSpaceInputs
) -> tuple[str, float]:
    scale, usable = float(inputs.removals.mean()), inputs.usable
    match key.kind:
        case "msy" | "k":
            return key.name, scale
        case "vmax":
            return key.name, scale / inputs.predators[key.owner].mean()
        case "effect":
            on_r = options.covariates[key.owner].acts_on == "r"
            return key.name, (1 if on_r else scale) / inputs.covariates[key.owner].std()
        case "q":
            return usable.quantity(*key), typical(usable.indices[key.owner].observed.values) / scale
        case "sigma":
            return usable.quantity(*key), 1
    return key.name, 1


def _index_values(
    options: StateSpaceModel, inputs: StateSpaceInputs, layout: ParameterLayout, first_year: int
) -> NDArray[Any]:
    """Adds each index's q and sigma to the layout."""
    tables = []
    q_slots = {name: layout.slot("q", name) for name in inputs.usable.indices}
    for name, index in inputs.usable.indices.items():
        years, values = index.observed.years, index.observed.values
        ratio = options.sigma_ratio.get(name)
        table = np.zeros(len(years), kernel.INDEX_VALUE)
        table["year"], table["timing"] = years - first_year, timing_of(index.timing)
        table["log_value"] = np.log(values / typical(values))
        table["known_variance"] = 0 if index.se is None else index.se.at(years) ** 2
        table["multiplier"], table["q"] = inputs.multipliers[name], q_slots[name]
        table["sigma"] = layout.slot("sigma_ratio" if ratio else "sigma", name)
        table["base_sigma"] = layout.slot("sigma", ratio.of) if ratio else -1
        tables.append(table)
    return np.concatenate(tables, dtype=kernel.INDEX_VALUE)


def starting_point(model: kernel.Posterior, rng: np.random.Generator) -> Floats:
    """A scattered point from the middle of the priors, at which the stock outlasts its catches."""
    years, eaten = len(model.years), len(model.drivers.predators) > 0
    out = np.empty(kernel.kept_size(model))
    for attempt in range(1000):
        parameters = []
        for slot, (*held, place) in enumerate(model.priors.tolist()):
            family, _, _, lower, upper = row = HeldPrior(*held)
            if place < 0:
                continue
            if not math.isinf(lower) and family == FLAT:
                value = lower + (upper - lower) * rng.uniform(0.3, 0.7)
            elif family in (FLAT, GAMMA_PRECISION):
                value = rng.normal(math.log(0.15) * (family != FLAT), 0.2)
            else:
                value = float(quantiles(row, np.array(rng.uniform(0.3, 0.7))))
            value += 0.02 * attempt * (slot == K)
            if not math.isinf(lower):
                share = np.clip((value - lower) / (upper - lower), 1e-3, 1 - 1e-3)
                value = math.log(share / (1 - share))
            parameters.append(value)
        position = np.append(parameters, rng.normal(0, 0.05, years * (1 + eaten)))
        if math.isfinite(kernel.log_posterior(model, position, np.empty(len(position)), out)):
            return position
    raise ArithmeticError("With these priors the catches exhaust the stock. Allow a larger k.")
