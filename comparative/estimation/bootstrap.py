"""Intervals from refits to resampled observations."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from comparative.arrays import Floats
from comparative.estimation.optimise import MOST_ITERATIONS, minimise_each
from comparative.estimation.options import Uncertainty
from comparative.estimation.problem import Problem
from comparative.estimation.search import ROWS_A_THREAD, Fit
from comparative.parallel import in_threads

# Leaves an estimate within about a hundredth of its standard error of the optimum.
TOLERANCE = 1e-4
VALUES_A_THREAD = 200_000  # to sort


@dataclass(frozen=True)
class Replicates:
    """`quantities` has a row for each replicate that converged, on a bound or not."""

    quantities: Floats
    failed: int
    on_bounds: int


def bootstrap(problem: Problem, fit: Fit, options: Uncertainty, seed: int) -> Replicates:
    errors = draw_errors(problem, fit, options, np.random.default_rng(seed))
    thetas = np.tile(fit.theta, (options.replicates, 1))
    errors += fit.fitted

    def refit(observed: Floats, starts: Floats) -> tuple[Floats, int]:
        fits = minimise_each(*problem.arguments, observed, starts, TOLERANCE, MOST_ITERATIONS)
        kept = starts[fits[1]]
        return problem.quantities(kept), int(problem.sides(kept).any(axis=1).sum())

    shares = in_threads(refit, errors, thetas, least_rows=ROWS_A_THREAD)
    tables = [table for table, _ in shares if len(table)]
    quantities = np.concatenate(tables) if tables else np.empty((0, 0))
    return Replicates(
        quantities,
        failed=options.replicates - len(quantities),
        on_bounds=sum(count for _, count in shares),
    )


def draw_errors(
    problem: Problem, fit: Fit, options: Uncertainty, rng: np.random.Generator
) -> Floats:
    """Replicate × observation errors, drawn within each series in units of their own sd."""
    sd = problem.error_sd(fit.theta)
    standardised = (problem.data.log_value - fit.fitted) / sd
    errors = np.empty((options.replicates, len(sd)))
    for rows in problem.rows:
        residuals = standardised[rows] - standardised[rows].mean()
        count = len(residuals)
        # Fewer than three residuals, or an exact fit, leave nothing to resample.
        if options.bootstrap == "parametric" or count < 3 or residuals.std() < 1e-9:
            errors[:, rows] = rng.standard_normal((options.replicates, count))
            continue
        length = 1
        if options.bootstrap == "block":
            length = options.block_length or math.ceil(count ** (1 / 3))
            # A block as long as its series could only rotate it.
            length = min(length, max(count // 2, 1))
        firsts = rng.integers(count, size=(options.replicates, math.ceil(count / length), 1))
        picks = (firsts + np.arange(length)).reshape(options.replicates, -1)[:, :count]
        errors[:, rows] = residuals.take(picks, mode="wrap") / residuals.std()
    if options.inflate_residuals:
        fitted_parameters = problem.free[: problem.space.first_sigma].sum()
        sd = sd * math.sqrt(len(sd) / (len(sd) - fitted_parameters))
    return errors * sd


def limits(draws: Floats, estimates: Floats, options: Uncertainty) -> tuple[Floats, Floats]:
    """Percentile or bias-corrected limits of each column of `draws`."""
    count = len(draws)
    ordered = draws.T.copy()
    in_threads(np.ndarray.sort, ordered, least_rows=math.ceil(VALUES_A_THREAD / count))
    z = ndtri(0.5 + options.level / 2)
    shift = np.zeros(len(estimates))
    if options.interval == "bias-corrected":
        below = (draws < estimates).mean(axis=0) + (draws == estimates).mean(axis=0) / 2
        shift = 2 * ndtri(np.clip(below, 1 / count, 1 - 1 / count))
    position = ndtr(shift + np.array([[-z], [z]])) * (count - 1)
    under = np.minimum(position.astype(int), count - 2)
    low, high = (ordered[np.arange(len(estimates)), under + step] for step in (0, 1))
    lower, upper = low + (position - under) * (high - low)
    return lower, upper
