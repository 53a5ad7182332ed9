"""Intervals from the shape of the likelihood: its Hessian, and its profiles."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from comparative.arrays import Floats, Ints
from comparative.estimation.likelihood import gradients
from comparative.estimation.problem import Problem
from comparative.estimation.profile import profile_end
from comparative.estimation.search import Fit

STEP = 1e-6


def _slopes(function: Callable[[Floats], Floats], theta: Floats, slots: Ints) -> Floats:
    """Central differences, a row for each slot. The function takes a row for each point."""
    steps = STEP * np.eye(len(theta))[slots]
    above, below = np.split(function(np.vstack([theta + steps, theta - steps])), 2)
    return (above - below) / (2 * STEP)


def covariance(problem: Problem, fit: Fit) -> Floats | None:
    """The inverse Hessian, or None if the fit is not at a proper minimum.

    A parameter that is fixed or on a bound has no variance.
    """
    space = problem.space
    slots = np.flatnonzero((fit.theta > space.lower + 1e-4) & (fit.theta < space.upper - 1e-4))
    hessian = _slopes(lambda thetas: gradients(*problem.arguments, thetas), fit.theta, slots)
    hessian = hessian[:, slots]
    hessian = (hessian + hessian.T) / 2
    if not np.isfinite(hessian).all() or (np.linalg.eigvalsh(hessian) <= 0).any():
        return None
    full = np.zeros((len(fit.theta), len(fit.theta)))
    full[np.ix_(slots, slots)] = np.linalg.inv(hessian)
    return full


def hessian_limits(problem: Problem, fit: Fit, spread: Floats, z: float) -> tuple[Floats, Floats]:
    """The delta method, on the log scale for what is positive."""
    estimates = problem.quantities(fit.theta)[0]
    slots = np.arange(len(fit.theta))
    slopes = _slopes(problem.quantities, fit.theta, slots)
    margin = z * np.sqrt(np.maximum(np.einsum("iq,ij,jq->q", slopes, spread, slopes), 0))
    logged = problem.logged & (estimates > 0)
    factor = np.exp(np.minimum(margin / np.where(logged, estimates, np.inf), 200))
    return (
        np.where(logged, estimates / factor, estimates - margin),
        np.where(logged, estimates * factor, estimates + margin),
    )


@dataclass(frozen=True)
class Profile:
    """An end that the data do not close stands where the parameters' bounds stopped it."""

    lower: float
    upper: float
    closed: bool
    lowest: float
    lowest_theta: Floats


def profiles_of(problem: Problem, fit: Fit, columns: Sequence[int], z: float) -> list[Profile]:
    """The likelihood-ratio intervals of these outputs, spanning every optimum within reach."""
    within = fit.optimum_values < fit.objective + z**2 / 2 - 0.05
    starts = np.vstack([fit.theta, fit.optima[within]])
    table = problem.quantities(starts)
    return [_profile(problem, fit, column, z, starts, table[:, column]) for column in columns]


def _profile(
    problem: Problem, fit: Fit, column: int, z: float, starts: Floats, values: Floats
) -> Profile:
    logged, unit = bool(problem.logged[column]), problem.units[column]
    if (logged and values[0] <= 0) or (column < len(fit.theta) and not problem.free[column]):
        return Profile(values[0], values[0], True, fit.objective, fit.theta)
    limits, closed, lowest, lowest_theta = [], True, fit.objective, fit.theta
    for stride, start in ((-0.05, starts[values.argmin()]), (0.05, starts[values.argmax()])):
        end, end_closed, value, theta = profile_end(
            *problem.arguments, start, fit.objective, column, logged, stride, z
        )
        limits.append(unit * (np.exp(end) if logged else end))
        closed &= end_closed
        if value < lowest:
            lowest, lowest_theta = value, theta
    return Profile(
        min(limits[0], values[0]), max(limits[1], values[0]), closed, lowest, lowest_theta
    )
