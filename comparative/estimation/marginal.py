"""Maximises a Laplace-approximated likelihood within bounds, and finds how well that is known."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from comparative.arrays import Flags, Floats, Ints
from comparative.estimation.chain import covariances, with_earlier
from comparative.estimation.laplace import Mode

# The mode at these parameters, from these states, to this tolerance. `laplace` explains `exact`.
Approximation = Callable[..., Mode]
MOST_ITERATIONS = 300
MOST_WITHOUT_MODE = 6  # trials, before a descent is taken to have met a breakdown
TRIALS_A_PARAMETER = 40  # a heuristic, after which no start is begun; most fits need under ten
LONGEST_STEP = 1.5
ROUGH, EXACT = 1e-7, 1e-17  # tolerances of the mode: in the search, and for the Hessian
NEAR, CONVERGED = 1e-6, 1e-4  # gains that a full step is expected to make
DIFFERENCE = 1e-5


class Start(NamedTuple):
    """A guess at the objective's `hessian` saves most of the search. Unless `exact`, the search
    begins with Gauss-Newton's determinant, as the exact one is known to break down nearby."""

    theta: Floats
    states: Floats
    hessian: Floats | None = None
    exact: bool = True


@dataclass(frozen=True)
class MarginalFit:
    """`moves` has the change of the mode's states with each `free` parameter, and `covariance` is
    of those parameters: None unless the Hessian is positive definite."""

    theta: Floats
    mode: Mode
    converged: bool
    free: Ints
    covariance: Floats | None
    moves: Floats
    exact: bool = True

    @property
    def is_accepted(self) -> bool:
        return self.converged and self.covariance is not None

    def slopes(self, function: Callable[[Floats, Floats], Floats]) -> Floats:
        """Of a function of theta and the states, in each free parameter, as the mode follows."""
        here, rows = function(self.theta, self.mode.states), []
        for slot, move in zip(self.free, self.moves, strict=True):
            theta = self.theta.copy()
            theta[slot] += DIFFERENCE
            rows.append((function(theta, self.mode.states + DIFFERENCE * move) - here) / DIFFERENCE)
        return np.array(rows).reshape(len(self.free), len(here))


def state_covariances(mode: Mode) -> Floats:
    """At each step, given the parameters. The first two rows and columns are the states'."""
    return covariances(mode.curvature)[0]


def variances_of_sums(mode: Mode, within: Floats, loads: Floats, starts: Ints) -> Floats:
    """Of Σ loads·u from each start to the next, given the parameters."""
    carried = np.ones(len(loads))
    carried[starts[starts > 0] - 1] = 0
    earlier = with_earlier(mode.curvature, within, loads, carried)
    own = np.einsum("tij,tj->ti", within[: len(loads), :2, :2], loads)
    return np.add.reduceat((loads * (own + 2 * earlier)).sum(axis=1), starts)


def fit_marginal(
    approximate: Approximation,
    starts: Iterable[Start],
    lower: Floats,
    upper: Floats,
) -> MarginalFit | None:
    """From each start in turn, until one gives an accepted fit or the search has gone on too
    long."""
    trials = 0

    def counted(*arguments: Any, exact: bool) -> Mode:
        nonlocal trials
        trials += 1
        return approximate(*arguments, exact=exact)

    def fit_from(start: Start, exact: bool, wary: bool = False) -> MarginalFit | None:
        chosen, theta = partial(counted, exact=exact), np.clip(start.theta, lower, upper)
        mode = chosen(theta, start.states, ROUGH)
        if not math.isfinite(mode.objective):
            return None
        theta, mode, broke_down = _descend(chosen, theta, mode, lower, upper, start.hessian, wary)
        if broke_down and exact:
            return None
        return replace(_finish(chosen, theta, mode, lower, upper), exact=exact)

    rejected = []
    for start in starts:
        first = fit_from(start, exact=True) if start.exact else None
        if first and first.is_accepted:
            return first
        steady = fit_from(start, exact=False)
        nearer = steady and Start(steady.theta, steady.mode.states, start.hessian)
        again = nearer and fit_from(nearer, exact=True, wary=not start.exact)
        for fit in filter(None, (again, steady, first)):
            if fit.is_accepted:
                return fit
            rejected.append(fit)
        if rejected and trials > TRIALS_A_PARAMETER * np.count_nonzero(lower < upper):
            break
    return min(rejected, key=lambda fit: (not fit.converged, fit.mode.objective), default=None)


def with_more_states(
    approximate: Approximation, fit: MarginalFit, states: Floats, lower: Floats, upper: Floats
) -> MarginalFit:
    """A longer series at the same parameters, whose covariance is taken afresh if it can be."""
    chosen = partial(approximate, exact=fit.exact)
    longer = _finish(chosen, fit.theta, chosen(fit.theta, states, ROUGH), lower, upper, attempts=1)
    lacking = longer.covariance is None and np.array_equal(longer.free, fit.free)
    return replace(longer, covariance=fit.covariance) if lacking else longer


def _unblocked(theta: Floats, direction: Floats, lower: Floats, upper: Floats) -> Flags:
    return ~(((theta <= lower) & (direction <= 0)) | ((theta >= upper) & (direction >= 0)))


def _newton_step(
    theta: Floats, gradient: Floats, hessian: Floats, lower: Floats, upper: Floats
) -> Floats:
    free, step = _unblocked(theta, -gradient, lower, upper), np.zeros(len(theta))
    while free.any():
        step[:] = 0
        step[free] = -np.linalg.solve(hessian[free][:, free], gradient[free])
        blocked = free & ~_unblocked(theta, step, lower, upper)
        if not blocked.any():
            return step
        free &= ~blocked
    return np.zeros(len(theta))


def _descend(
    approximate: Approximation,
    theta: Floats,
    mode: Mode,
    lower: Floats,
    upper: Floats,
    hessian: Floats | None,
    wary: bool = False,
) -> tuple[Floats, Mode, bool]:
    """Damped BFGS, which backs away from parameters that have no mode, and says if it met many.
    If `wary`, any step that fails counts as one: many fail on the way to a breakdown."""
    varies, longest, without_mode = lower < upper, 0.5, 0
    if hessian is None:
        hessian = np.diag(np.clip(np.abs(mode.gradient), 3, None))
    for _ in range(MOST_ITERATIONS):
        try:
            step = _newton_step(theta, mode.gradient, hessian, lower, upper)
        except np.linalg.LinAlgError:
            break
        if not -mode.gradient @ step > NEAR:
            break
        step *= min(1.0, longest / np.abs(step).max())
        for attempt in range(12):
            trial = np.clip(theta + step, lower, upper)
            found = approximate(trial, mode.states, ROUGH)
            promised = mode.gradient @ (trial - theta)
            gained: float = found.objective - mode.objective
            if gained < min(1e-4 * float(promised), 0.0) and np.isfinite(found.gradient).all():
                longest = min(2 * longest, LONGEST_STEP) if attempt == 0 else max(longest / 2, 0.1)
                break
            without_mode += wary or math.isinf(found.objective)
            if without_mode > MOST_WITHOUT_MODE:
                return theta, mode, True
            parabola = -promised / (2 * (gained - promised)) if promised < gained < math.inf else 0
            step *= min(max(parabola, 0.1), 0.5)
        else:
            break
        moved, turned = trial - theta, (found.gradient - mode.gradient) * varies
        expected = hessian @ moved
        curve, bend = moved @ expected, moved @ turned
        if bend < 0.2 * curve:  # Powell's damping keeps the Hessian positive definite
            share = 0.8 * curve / (curve - bend)
            turned = share * turned + (1 - share) * expected
        hessian = (
            hessian
            + np.outer(turned, turned / (moved @ turned))
            - np.outer(expected, expected / curve)
        )
        theta, mode = trial, found
    return theta, mode, False


def _finish(
    approximate: Approximation,
    theta: Floats,
    mode: Mode,
    lower: Floats,
    upper: Floats,
    attempts: int = 4,
) -> MarginalFit:
    """Takes the Hessian from differences of the exact gradient, and goes on if it promises more."""
    for attempt in range(attempts):
        exact = approximate(theta, mode.states, EXACT)
        mode = exact if math.isfinite(exact.objective) else mode
        free = np.flatnonzero(_unblocked(theta, -mode.gradient, lower, upper))
        shifts = DIFFERENCE * np.eye(len(theta))[free]
        beside = [approximate(theta + shift, mode.states, EXACT) for shift in shifts]
        moves = np.array([(other.states - mode.states) / DIFFERENCE for other in beside])
        if not all(math.isfinite(other.objective) for other in beside):
            return MarginalFit(theta, mode, False, free, None, moves)
        rows = np.array([(other.gradient - mode.gradient)[free] for other in beside])
        rows = rows.reshape(len(free), len(free)) / DIFFERENCE
        values, vectors = np.linalg.eigh((rows + rows.T) / 2)
        firm = np.maximum(np.abs(values), 1e-3)
        gain = float(((mode.gradient[free] @ vectors) ** 2 / firm).sum())
        if gain < CONVERGED or attempt == attempts - 1:
            break
        hessian = np.eye(len(theta))
        hessian[np.ix_(free, free)] = vectors * firm @ vectors.T
        theta, mode, _ = _descend(approximate, theta, mode, lower, upper, hessian)
    covariance = vectors / values @ vectors.T if (values > 0).all() else None
    return MarginalFit(theta, mode, gain < CONVERGED, free, covariance, moves)
