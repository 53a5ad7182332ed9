"""Any run's parameters, judged by a native likelihood model and its objective."""

from __future__ import annotations

import numpy as np

from comparative.arrays import Floats
from comparative.estimation.likelihood import concentrate, evaluate
from comparative.estimation.problem import Problem
from comparative.methods.hooks import Solution
from comparative.methods.result import Result


def named_parameters(problem: Problem, result: Result) -> Floats:
    """theta, with NaN for what the result does not give under the same name."""
    theta = np.where(problem.free, np.nan, problem.space.lower)
    for place, slot in enumerate(problem.slots):
        if problem.free[place] and slot.name in result.estimates:
            theta[place] = slot.internal(result.estimates[slot.name].value)
    return theta


def retrace(problem: Problem, theta: Floats) -> Solution | None:
    """A q or sigma that is NaN takes its best value. Any other cannot be done without."""
    if np.isnan(theta[: problem.space.first_q]).any():
        return None
    unstated, best = np.isnan(theta), np.nan_to_num(theta)
    concentrate(problem.data, problem.space, evaluate(*problem.arguments, best)[2], best, -1)
    theta = np.where(unstated, best, theta)
    objective, _, predicted = evaluate(*problem.arguments, theta)

    values, data = problem.quantities(theta)[0], problem.data
    implied = {name: float(values[column]) for name, column in problem.scalars.items()}
    errors = data.log_value - problem.fitted(theta, predicted)
    implied["nll"] = problem.nll(theta, errors)
    shown = zip(problem.observed, problem.rows, strict=True)
    squares = data.weight * errors**2
    implied["sum_of_squares"] = float(sum(squares[at].sum() for s, at in shown if s.reported))
    inside = (theta > problem.space.lower - 1e-3) & (theta < problem.space.upper + 1e-3)
    return Solution(objective, implied, bool(inside[problem.free].all()))
