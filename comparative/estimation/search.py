"""The maximum-likelihood fit: a compiled search from many starts, and a last polish."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from comparative.arrays import Flags, Floats
from comparative.estimation.likelihood import evaluate
from comparative.estimation.optimise import MOST_ITERATIONS, minimise_each
from comparative.estimation.problem import Problem
from comparative.estimation.reported import minimised
from comparative.parallel import in_threads

TOLERANCE = 1e-10
ROWS_A_THREAD = 80
HASTY_ITERATIONS = 100  # a heuristic: most searches that converge at all need fewer


@dataclass(frozen=True)
class Fit:
    """`objective` includes priors and penalties. `optima` is the best point, and where each
    converged start ended."""

    theta: Floats
    objective: float
    converged: bool
    exhausted: bool
    fitted: Floats  # log scale, in the model's units
    optima: Floats
    optimum_values: Floats


def search(problem: Problem, starts: Floats, hasty: bool = False) -> Fit:
    """If `hasty`, the slow starts are given up unless the best of all converges."""
    thetas = np.ascontiguousarray(np.clip(starts, problem.space.lower, problem.space.upper))
    values, converged = np.full(len(thetas), np.inf), np.zeros(len(thetas), bool)

    def go_on(rows: Flags, iterations: int) -> None:
        # Starts are independent, so the answer is the same however they are shared out.
        fit = partial(minimise_each, *problem.arguments, tolerance=TOLERANCE, iterations=iterations)
        if len(moved := thetas[rows]):
            observed = np.tile(problem.data.log_value, (len(moved), 1))
            shares = in_threads(fit, observed, moved, least_rows=ROWS_A_THREAD)
            values[rows], converged[rows] = map(np.concatenate, zip(*shares, strict=True))
            thetas[rows] = moved

    go_on(~converged, HASTY_ITERATIONS if hasty else MOST_ITERATIONS)
    if hasty and not converged.all():
        is_best = np.arange(len(values)) == np.argmin(values - 1e-6 * converged)
        go_on(is_best & ~converged, MOST_ITERATIONS)
        go_on(~converged & converged[is_best], MOST_ITERATIONS - HASTY_ITERATIONS)
    if not np.isfinite(values).any():
        raise ArithmeticError("The model gives no finite likelihood. Check any fixed parameters.")
    # Among starts that found the same optimum, prefer one that converged.
    best = int(np.argmin(values - 1e-6 * converged))
    theta = thetas[best] if converged[best] else minimised(problem, thetas[best])[0]
    objective, _, predicted = evaluate(*problem.arguments, theta)
    return Fit(
        theta,
        objective,
        converged=bool(converged[best]),
        exhausted=predicted[-1] > 0,
        fitted=problem.fitted(theta, predicted),
        optima=np.vstack([theta, thetas[converged]]),
        optimum_values=np.append(objective, values[converged]),
    )


def finished(problem: Problem, fit: Fit) -> tuple[Fit, dict[str, Any]]:
    """Return the fit after its last polish, with the solver's report."""
    theta, about = minimised(problem, fit.theta)
    objective, _, predicted = evaluate(*problem.arguments, theta)
    return replace(
        fit, theta=theta, objective=objective, fitted=problem.fitted(theta, predicted)
    ), about
