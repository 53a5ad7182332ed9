"""Sets up a production model in units of the mean catch, and fits it."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

import numpy as np

from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.estimation.assess import assess
from comparative.estimation.options import Parameter
from comparative.estimation.problem import Observed, Output, Problem, Slot
from comparative.methods.likelihood import to_result
from comparative.methods.production.inputs import ProductionInputs, advice, gather
from comparative.methods.production.options import RESPONSES, ProductionModel
from comparative.methods.result import Result
from comparative.models import production
from comparative.models.production import B1_K, FIRST_PREDATOR, SHAPE, K, R

HEADLINES = ("msy", "b_bmsy", "f_fmsy")


def fit_production(options: ProductionModel, stock: Stock, seed: int) -> Result:
    inputs = gather(options, stock)
    problem = build_problem(options, stock, inputs)
    must_close = ["r", "k", "shape", *(f"vmax_{name}" for name in options.predators)]
    assessment = assess(problem, starting_values(problem), options, seed, must_close, HEADLINES)
    tips = advice(options, assessment.evidence)
    result = to_result(problem, assessment, options, tips, inputs.notes)
    return replace(result, details={**result.details, "dynamics": options.dynamics()})


def build_problem(options: ProductionModel, stock: Stock, inputs: ProductionInputs) -> Problem:
    scale = float(inputs.removals.mean())
    slots = _model_slots(options, inputs, scale)
    usable, years = inputs.usable, stock.years
    owners = list(dict.fromkeys(inputs.sigma_owners.values()))
    first_sigma = len(slots) + len(usable.indices)
    observed, timings = [], []
    for name, index in usable.indices.items():
        values, seen = index.observed.values, index.observed.years
        typical = math.exp(np.log(values).mean())
        sigma_slot = first_sigma + owners.index(inputs.sigma_owners[name])
        se = None if index.se is None else index.se.at(seen)
        observed.append(Observed(name, seen, values, typical, len(slots), sigma_slot, se))
        q = usable.quantity("q", name)
        slots.append(Slot(q, inputs.settings[q], 1e-12, 1e12, typical / scale))
        timings += [production.YEAR_MEAN if index.timing == "mean" else index.timing] * len(seen)
    for name in owners:
        sigma = usable.quantity("sigma", name)
        # On top of standard errors, no extra variance is a proper answer.
        extra = usable.indices[name].se is not None
        slots.append(Slot(sigma, inputs.settings[sigma], 1e-4, 10, may_rest_on_bound=extra))

    def matrix(rows: list[Floats]) -> Floats:
        return np.array(rows, dtype=np.float64).reshape(len(rows), len(years))

    model = production.Production(
        removals=inputs.removals / scale,
        steps=options.steps_per_year,
        shape_varies=options.shape_setting.fixed is None,
        predators=matrix([biomass / biomass.mean() for biomass in inputs.predators.values()]),
        responses=np.array([RESPONSES.index(p.response) for p in options.predators.values()], int),
        covariates=matrix([values / values.std() for values in inputs.covariates.values()]),
        acts_on_r=np.array([c.acts_on == "r" for c in options.covariates.values()], bool),
        observed_year=np.concatenate([series.years for series in observed]) - years[0],
        observed_timing=np.array(timings, dtype=np.float64),
    )
    eaten, starts = bool(options.predators), np.append(years, years[-1] + 1)
    derived = [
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
    return Problem(model, slots, observed, derived)


def _model_slots(options: ProductionModel, inputs: ProductionInputs, scale: float) -> list[Slot]:
    """The default bounds are ours."""

    def slot(name: str, lower: float, upper: float, unit: float = 1, logged: bool = True) -> Slot:
        return Slot(name, inputs.settings[name], lower, upper, unit, logged)

    # The stepped model oscillates without damping beyond r = 2 × steps.
    highest_r = min(1 + options.steps_per_year, 25)
    slots = [
        slot("r", 0.005, highest_r),
        slot("k", 0.02, 1e4, scale),
        slot("b1_k", 0.05, 2),
        slot("shape", 0.2, 8),
    ]
    for name, biomass in inputs.predators.items():
        slots.append(slot(f"vmax_{name}", 1e-3, 100, scale / biomass.mean()))
        if options.predators[name].response == "linear":
            slots.append(Slot(f"half_saturation_{name}", Parameter(fixed=1), 1, 1, reported=False))
        else:
            slots.append(slot(f"half_saturation_{name}", 0.05, 20))
    for name, values in inputs.covariates.items():
        on_r = options.covariates[name].acts_on == "r"
        limit, unit = (3, 1) if on_r else (20, scale)
        slots.append(slot(f"effect_{name}", -limit, limit, unit / values.std(), logged=False))
    return slots


def starting_values(problem: Problem) -> Floats:
    """A grid over r, B1/K, shape and predation, each with K from just enough to ample."""
    lower, upper = problem.space.lower, problem.space.upper
    axes = {
        R: lower[R] + (upper[R] - lower[R]) * np.array([0.1, 0.35, 0.5, 0.62, 0.74, 0.86, 0.97]),
        B1_K: np.log([0.25, 0.6, 1.1]),
        SHAPE: np.log([0.6, 3]),
    }
    for predator in range(len(problem.model.responses))[:3]:
        axes[FIRST_PREDATOR + 2 * predator] = np.log([0.05, 1])
    grid = np.zeros((math.prod(map(len, axes.values())), len(lower)))
    grid[:, list(axes)] = list(itertools.product(*axes.values()))
    grid[:, problem.space.first_sigma :] = math.log(0.2)
    grid = np.unique(np.clip(grid, lower, upper), axis=0)
    production.lift_k(problem.model, grid, lower[K], upper[K])
    starts = np.repeat(grid, 3, axis=0)
    starts[:, K] += np.tile(np.log([1.03, 1.4, 5]), len(grid))
    return starts
