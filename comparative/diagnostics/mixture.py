"""The distribution of a quantity over several runs, each with a weight."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from comparative.arrays import Floats
from comparative.methods.result import Estimate

# The normal scores at which a distribution is held. They include those of the usual limits.
SCORES = np.union1d(np.linspace(-5, 5, 401), ndtri([0.025, 0.05, 0.1, 0.9, 0.95, 0.975]))
SHARES = ndtr(SCORES)
LEVEL = 0.95


class Belief(NamedTuple):
    """A run's estimate of one quantity, the coverage of its interval, and any draws."""

    estimate: Estimate
    level: float = LEVEL
    draws: Floats | None = None

    @property
    def has_interval(self) -> bool:
        value, lower, upper = self.estimate
        return 0 < lower <= value <= upper < math.inf

    def log_quantiles(self) -> Floats:
        """Return the logs of its quantiles at SHARES, whose median and limits are the run's own.

        Its draws give the shape. Without draws, it is lognormal on each side of the estimate.
        """
        z, shape = ndtri(0.5 + self.level / 2), SCORES
        if self.draws is not None and self.draws.min() > 0:
            ends = np.quantile(np.log(self.draws), ndtr([-z, 0, z]))
            if ends[0] < ends[1] < ends[2]:
                centred = np.quantile(np.log(self.draws), SHARES) - ends[1]
                shape = z * centred / np.where(centred < 0, ends[1] - ends[0], ends[2] - ends[1])
        value, lower, upper = np.log(self.estimate)
        return value + shape / z * np.where(shape < 0, value - lower, upper - value)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Return that many values from its interval, evenly spread and in a random order."""
        evenly = (np.arange(count) + 0.5) / count
        return rng.permutation(np.exp(np.interp(evenly, SHARES, self.log_quantiles())))


def mixed(beliefs: Sequence[Belief], weights: Floats, level: float = LEVEL) -> Estimate:
    """Return the mixture's median and limits. If a run has no interval, neither has the mixture,
    and its estimate is the weighted geometric mean."""
    if not all(belief.has_interval for belief in beliefs):
        values = np.array([belief.estimate.value for belief in beliefs])
        return Estimate(float(np.prod(values**weights) if values.min() > 0 else weights @ values))
    curves = [belief.log_quantiles() + 1e-12 * SCORES for belief in beliefs]  # strictly rising
    grid = np.unique(curves)
    below = weights @ [ndtr(np.interp(grid, own, SCORES, -9, 9)) for own in curves]
    # Between two runs that are far apart the distribution is flat, and the median is midway.
    wanted = np.array([0.5, (1 - level) / 2, (1 + level) / 2])
    sides = [
        np.interp(ndtri(wanted) + step, ndtri(below.clip(0, 1)), grid) for step in (-1e-5, 1e-5)
    ]
    return Estimate(*np.exp(np.mean(sides, axis=0)).tolist())


def spreads(beliefs: Sequence[Belief], weights: Floats) -> tuple[float, float]:
    """Return the sd of the logs between the runs' estimates, and that within the runs."""
    between = within = math.nan
    if len(beliefs) > 1 and all(belief.estimate.value > 0 for belief in beliefs):
        logs = np.log([belief.estimate.value for belief in beliefs])
        between = math.sqrt(weights @ (logs - weights @ logs) ** 2)
    if all(belief.has_interval for belief in beliefs):
        widths = np.log([belief.estimate.upper / belief.estimate.lower for belief in beliefs])
        sds = widths / (2 * ndtri([0.5 + belief.level / 2 for belief in beliefs]))
        within = math.sqrt(weights @ sds**2)
    return between, within
