"""Performance measures with their Monte Carlo standard errors, after Morris et al. (2019).

Each measure also gives every replicate's influence on it: the term whose mean is, to first order,
the measure's error. Those give the standard error of a difference between two runs, and of a
measure over scenarios that have common random numbers.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats, Ints

Z = 1.96


class Measured(NamedTuple):
    """`mcse` is for independent replicates."""

    value: float
    mcse: float
    influence: Floats


def mean(values: Floats) -> Measured:
    centre, count = float(values.mean()), len(values)
    error = float(values.std(ddof=1)) / math.sqrt(count) if count > 1 else math.nan
    return Measured(centre, error, values - centre)


def share(flags: Floats) -> Measured:
    found, count = float(flags.mean()), len(flags)
    error = math.sqrt(found * (1 - found) / count) if count > 1 else math.nan
    return Measured(found, error, flags - found)


def median(values: Floats) -> Measured:
    """Its error is from the order statistics that bound a median with 95% confidence."""
    count = len(values)
    half = min(Z / 2 / math.sqrt(count), 0.5)
    low, middle, high = np.quantile(values, [0.5 - half, 0.5, 0.5 + half]).tolist()
    error = (high - low) / (2 * Z) if count > 1 else math.nan
    return Measured(middle, error, np.sign(values - middle) * error * math.sqrt(count))


def sd(values: Floats) -> Measured:
    """Its error is the usual one, for normal values."""
    if len(values) < 2:
        return Measured(math.nan, math.nan, values * math.nan)
    found, squares = float(values.std(ddof=1)), (values - values.mean()) ** 2
    influence = (squares - squares.mean()) / (2 * found or 1)
    return Measured(found, found / math.sqrt(2 * (len(values) - 1)), influence)


def root_mean_square(values: Floats) -> Measured:
    squares = mean(values**2)
    slope = 1 / (2 * math.sqrt(squares.value) or 1)
    return Measured(math.sqrt(squares.value), slope * squares.mcse, slope * squares.influence)


class Measure(NamedTuple):
    """A statistic of one of the columns that performance.py works out for each replicate."""

    column: str
    statistic: Callable[[Floats], Measured]


MEASURES = {
    "mean_relative_error": Measure("error", mean),
    "median_relative_error": Measure("error", median),
    "median_absolute_relative_error": Measure("size", median),
    "empirical_se": Measure("error", sd),
    "rmse": Measure("error", root_mean_square),
    "coverage": Measure("covered", share),
    "interval_width": Measure("width", mean),
    "convergence_rate": Measure("converged", share),
}


def clustered_error(influence: Floats, replicates: Ints) -> float:
    """Return the standard error of a mean, with the rows of one replicate as one cluster."""
    _, cluster = np.unique(replicates, return_inverse=True)
    sums = np.bincount(cluster, influence - influence.mean())
    if len(sums) < 2:
        return math.nan
    return math.sqrt(sums @ sums * len(sums) / (len(sums) - 1)) / len(influence)


def pooled_error(found: Measured, replicates: Ints) -> float:
    """Return the measure's error, corrected for any rows that share their random numbers."""
    if len(np.unique(replicates)) == len(replicates) or not found.influence.std() > 0:
        return found.mcse
    return found.mcse * clustered_error(found.influence, replicates) / mean(found.influence).mcse
