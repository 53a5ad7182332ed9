"""Sets up the state-space model in units of the mean catch, and samples it."""

from __future__ import annotations

import math

import numpy as np

from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.estimation.nuts import sample
from comparative.methods.production.options import RESPONSES
from comparative.methods.result import Result
from comparative.methods.state_space.inputs import StateSpaceInputs, gather, is_logged, timing_of
from comparative.methods.state_space.options import StateSpaceModel
from comparative.methods.state_space.posterior import summarise
from comparative.methods.state_space.priors import prior_row, quantiles
from comparative.models import state_space as kernel
from comparative.models.production import K
from comparative.models.rates import bmsy_over_k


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
    ratio = np.array([bmsy_over_k(shape)[0] for shape in draws["shape"]])
    bmsy = draws["bmsy"] = draws["k"] * ratio
    if "msy" in draws:
        draws["r"] = draws["msy"] / bmsy * draws["shape"]
    draws["fmsy"] = draws["r"] / draws["shape"]
    draws["msy"] = draws["fmsy"] * bmsy
    b_bmsy, eaten = values[:, size : size + years + 1].copy(), values[:, size + years + 1 :]
    eaten = eaten * bmsy[:, None]
    del values  # the largest array of the run
    return summarise(options, stock, inputs, draws, b_bmsy, eaten, diverging, seed)


def build_model(
    options: StateSpaceModel, stock: Stock, inputs: StateSpaceInputs
) -> tuple[kernel.Posterior, dict[str, float]]:
    """The model, and for each element of theta its name and the unit that it is held in."""
    scale, usable, first_year = float(inputs.removals.mean()), inputs.usable, stock.years[0]
    units = {name: scale if name in ("msy", "k") else 1.0 for name in list(inputs.priors)[:4]}
    for name, biomass in inputs.predators.items():
        units |= {f"vmax_{name}": scale / biomass.mean(), f"half_saturation_{name}": 1}
    for name, values in inputs.covariates.items():
        on_r = options.covariates[name].acts_on == "r"
        units[f"effect_{name}"] = (1 if on_r else scale) / values.std()
    units |= {"sigma_process": 1, "sigma_predation": 1}
    typical = {n: math.exp(np.log(i.observed.values).mean()) for n, i in usable.indices.items()}
    units |= {usable.quantity("q", name): level / scale for name, level in typical.items()}
    units |= {name: 1 for name in inputs.priors if name not in units}
    slots = {name: slot for slot, name in enumerate(units)}

    priors = np.array(
        [[*prior_row(n, inputs.priors.get(n, {"fixed": 1}), unit), -1] for n, unit in units.items()]
    )
    free = priors[:, kernel.LOWER] < priors[:, kernel.UPPER]
    priors[free, kernel.POSITION] = np.arange(free.sum())

    rows = []
    for name, index in usable.indices.items():
        years, ratio = index.observed.years, options.sigma_ratio.get(name)
        own = f"sigma_ratio_{name}" if ratio else usable.quantity("sigma", name)
        columns = (
            years - first_year,
            np.log(index.observed.values / typical[name]),
            timing_of(index.timing),
            0 if index.se is None else index.se.at(years) ** 2,
            inputs.multipliers[name],
            slots[usable.quantity("q", name)],
            slots[own],
            slots[usable.quantity("sigma", ratio.of)] if ratio else -1,
        )
        rows.append(np.column_stack(np.broadcast_arrays(*columns)))
    seen = np.vstack(rows)
    diets = [
        (
            year - first_year,
            math.log(ration / units[f"vmax_{name}"]),
            list(inputs.predators).index(name),
        )
        for name, diet in inputs.diets.items()
        for year, ration in zip(*diet, strict=True)
    ]
    state = np.arange(1, len(stock.years) + 1)
    centred = (state >= seen[:, kernel.YEAR].min()) & (state <= seen[:, kernel.YEAR].max())
    by_year = [
        inputs.removals / scale,
        centred,
        *(biomass / biomass.mean() for biomass in inputs.predators.values()),
        *(values / values.std() for values in inputs.covariates.values()),
    ]
    switches = [
        "msy" in units,
        "b1_bmsy" in units,
        free.sum(),
        len(inputs.predators),
        *(RESPONSES.index(predator.response) for predator in options.predators.values()),
        *(covariate.acts_on == "r" for covariate in options.covariates.values()),
    ]
    tables = ([switches], priors, np.column_stack(by_year), seen, np.reshape(diets, (-1, 3)))
    return kernel.Posterior(*(np.ascontiguousarray(t, dtype=np.float64) for t in tables)), units


def starting_point(model: kernel.Posterior, rng: np.random.Generator) -> Floats:
    """A scattered point from the middle of the priors, at which the stock outlasts its catches."""
    years, eaten = len(model.years), bool(model.switches[0, kernel.PREDATORS])
    out = np.empty(len(model.priors) + 2 * years + 1)
    for attempt in range(1000):
        parameters = []
        for slot, row in enumerate(model.priors):
            family, _, _, lower, upper, place = row
            if place < 0:
                continue
            if not math.isinf(lower) and family == kernel.FLAT:
                value = lower + (upper - lower) * rng.uniform(0.3, 0.7)
            elif family in (kernel.FLAT, kernel.GAMMA_PRECISION):
                value = rng.normal(math.log(0.15) * (family != kernel.FLAT), 0.2)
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
