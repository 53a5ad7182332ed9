"""Sets up a surplus production model in units of the mean catch, and fits it."""

from __future__ import annotations

import itertools
import math
from functools import partial
from typing import Any

import numpy as np

from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.estimation.assess import assess
from comparative.estimation.options import Parameter
from comparative.estimation.problem import Observed, Output, Problem, Slot
from comparative.estimation.reported import ONE_OF_MANY
from comparative.estimation.verdict import doubts
from comparative.methods.hooks import Solution
from comparative.methods.hyperstability import BOUNDS, KIND
from comparative.methods.likelihood import to_result
from comparative.methods.observations import typical
from comparative.methods.production.inputs import ProductionInputs, advice, gather
from comparative.methods.production.options import ProductionModel
from comparative.methods.result import Result
from comparative.methods.retrace import named_parameters, retrace
from comparative.models import production
from comparative.models.parameters import B1_K, SHAPE, K, Key, ParameterLayout, R

HEADLINES = ("msy", "b_bmsy", "f_fmsy")
SCOUTS = 5
STATED = {
    "b_bmsy": production.B_BMSY,
    "f_fmsy": production.F_FMSY,
    "fmsy": production.FMSY,
    "msy": production.MSY,
}


def fit_production(options: ProductionModel, stock: Stock, seed: int) -> Result:
    inputs = gather(options, stock)
    problem = build_problem(options, stock, inputs)
    must_close = ["r", "k", "shape", *(f"vmax_{name}" for name in options.predators)]
    # With a free shape or a driver, optima are too many to trust a few starts. With priors, the
    # profiles close about a lesser optimum too, and so cannot give it away.
    has_priors = inputs.stated or any(own.has_prior for own in inputs.settings.values())
    simple = not (options.predators or options.covariates or problem.free[SHAPE] or has_priors)
    starts, many = starting_values(problem), ONE_OF_MANY.get()
    scouts = SCOUTS if many and simple else 0
    assessment = assess(
        problem, starts, options, seed, must_close, HEADLINES, not many, many, scouts
    )
    tips = advice(options, assessment.evidence, inputs.told) if doubts(assessment.evidence) else ""
    own = {"dynamics": options.dynamics(), "told": inputs.told, "priors": inputs.default_priors}
    return to_result(problem, assessment, options, tips, inputs.notes, fields=own)


def solve_production(options: ProductionModel, stock: Stock, result: Result) -> Solution | None:
    problem = build_problem(options, stock, gather(options, stock))
    try:
        return retrace(problem, named_parameters(problem, result))
    except ValueError:  # a parameter that is not above zero
        return None


def build_problem(options: ProductionModel, stock: Stock, inputs: ProductionInputs) -> Problem:
    scale, dynamics = float(inputs.removals.mean()), options.dynamics()
    years = stock.years
    layout = ParameterLayout(dynamics.predators, dynamics.covariates)
    power_slots = {name: layout.slot(KIND, name) for name in inputs.powers}
    q_slots = {name: layout.slot("q", name) for name in inputs.indices}
    observed, timings = [], []
    for name, index in inputs.indices.items():
        values, seen = index.observed.values, index.observed.years
        sigma_slot = layout.slot("sigma", inputs.sigma_owners[name])
        se = None if index.se is None else index.se.at(seen)
        observed.append(
            Observed(name, seen, values, typical(values), q_slots[name], sigma_slot, se)
        )
        timings += [production.YEAR_MEAN if index.timing == "mean" else index.timing] * len(seen)
    for stated in inputs.stated:
        year, value = np.array([stated.of or years[0]]), np.array([stated.median])
        unit, slot = scale if stated.quantity == "msy" else 1, layout.slot("unit_sigma")
        about: dict[str, Any] = {"weight": stated.log_sd**-2, "reported": False, "prior": True}
        observed.append(Observed(stated.subject, year, value, unit, -1, slot, **about))
        timings.append(STATED[stated.quantity])

    model = production.Production(
        removals=inputs.removals / scale,
        steps=options.steps_per_year,
        shape_varies=options.shape_setting.fixed is None,
        drivers=inputs.drivers.arrays(layout),
        observed_year=np.concatenate([series.years for series in observed]) - years[0],
        observed_timing=np.array(timings, dtype=np.float64),
        observed_power=np.repeat(
            [-1 if series.prior else power_slots.get(series.name, -1) for series in observed],
            [len(series.years) for series in observed],
        ),
    )
    eaten, starts = bool(options.predators), np.append(years, years[-1] + 1)
    outputs = [
        Output("msy", scale),
        Output("bmsy", scale),
        Output("fmsy"),
        Output("msy_after_predation", scale, logged=False, reported=eaten),
        Output("biomass", scale, starts),
        Output("b_bmsy", 1, starts, headline=-1),
        Output("f", 1, years),
        Output("f_fmsy", 1, years, headline=-1),
        Output("z_zmsy", 1, years, headline=-1, reported=eaten),
        Output("predation", scale, years, reported=eaten),
    ]
    outputs.sort(key=lambda output: production.Derived._fields.index(output.name))
    slots = [_slot(key, options, inputs, scale) for key in layout.keys]
    return Problem(model, slots, observed, outputs)


def _slot(key: Key, options: ProductionModel, inputs: ProductionInputs, scale: float) -> Slot:
    """The default bounds are heuristics."""
    kind, owner = key
    name = inputs.quantity(kind, owner) if kind in ("q", "sigma") else key.name
    if name not in inputs.settings:  # a linear response's half-saturation, or unit_sigma
        return Slot(name, Parameter(fixed=1), 1, 1, reported=False)
    slot = partial(Slot, name, inputs.settings[name])
    match kind:
        case "r":  # the stepped model oscillates without damping beyond r = 2 × steps
            return slot(0.005, min(1 + options.steps_per_year, 25))
        case "k":
            return slot(0.02, 1e4, scale)
        case "b1_k":
            return slot(0.05, 2)
        case "shape":
            return slot(0.2, 8)
        case "vmax":
            return slot(1e-3, 100, inputs.drivers.units(scale)[key])
        case "half_saturation":
            return slot(0.05, 20)
        case "effect":
            limit = 3 if options.covariates[owner].acts_on == "r" else 20
            return slot(-limit, limit, inputs.drivers.units(scale)[key], logged=False)
        case "hyperstability":
            return slot(*BOUNDS, may_rest_on_bound=True)
        case "q":
            return slot(1e-12, 1e12, typical(inputs.indices[owner].observed.values) / scale)
    # On top of standard errors, a sigma of zero is a proper answer.
    return slot(1e-4, 10, may_rest_on_bound=inputs.indices[owner].se is not None)


def starting_values(problem: Problem) -> Floats:
    """A grid over r, B1/K, shape and predation, each with K from just enough to ample."""
    lower, upper = problem.space.lower, problem.space.upper
    axes = {
        R: lower[R] + (upper[R] - lower[R]) * np.array([0.1, 0.35, 0.5, 0.62, 0.74, 0.86, 0.97]),
        B1_K: np.log([0.25, 0.6, 1.1]),
        SHAPE: np.log([0.6, 3]),
    }
    for vmax in problem.model.drivers.predators["vmax"][:3].tolist():
        axes[vmax] = np.log([0.05, 1])
    levels = {
        slot: sorted({min(max(value, lower[slot]), upper[slot]) for value in values.tolist()})
        for slot, values in sorted(axes.items())
    }
    grid = np.zeros((math.prod(map(len, levels.values())), len(lower)))
    grid[:, list(levels)] = list(itertools.product(*levels.values()))
    grid[:, problem.space.first_sigma :] = math.log(0.2)
    grid = np.clip(grid, lower, upper)
    production.lift_k(problem.model, grid, lower[K], upper[K])
    starts = np.repeat(grid, 3, axis=0)
    starts[:, K] += np.tile(np.log([1.03, 1.4, 5]), len(grid))
    return starts
