"""Residuals one step ahead for a surplus production model that JAGS has sampled, by a Kalman
filter.

The dynamics are made linear about the run's own median path, at its median parameters.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats, Ints
from comparative.methods.result_parts import Timed, timed
from comparative.models.rates import growth

VAGUE = 100.0  # the variance of the first state


class Misfits(NamedTuple):
    """Of one index against the median path: log observed over fitted, and the sd of each."""

    years: Ints
    timing: float
    values: Floats
    sds: Floats


def transitions(
    biomass: Floats, lost: Floats, r: float | Floats, k: float, shape: float
) -> tuple[Floats, Floats]:
    """For each year, how far the model's next log biomass is above the path's, and the slope of
    that on this year's. `lost` is all that leaves the stock, less what a covariate adds."""
    now = biomass[:-1]
    rate = np.array([growth(value / k, shape) for value in now])
    left = np.maximum(now * (1 + r * rate) - lost, 0.01 * biomass[1:])
    slopes = now * (1 + r * (shape * rate - 1)) / left
    return np.log(left / biomass[1:]), slopes


def one_step_residuals(
    first_year: int, steps: tuple[Floats, Floats], process_sd: float, indices: Mapping[str, Misfits]
) -> dict[str, Timed]:
    """Each index's first value only sets its scale, so has no residual."""
    seen = defaultdict(list)
    for name, index in indices.items():
        for year, misfit, sd in zip(index.years, index.values, index.sds, strict=True):
            seen[int(year) - first_year].append((index.timing, name, misfit, sd))
    found: dict[str, list[tuple[float, float]]] = defaultdict(list)
    # The state is the departure from the path at the start of this year and the next.
    mean, covariance = np.zeros(2), np.diag([0.0, VAGUE])
    for t, (shift, slope) in enumerate([*zip(*steps, strict=True), (0.0, 1.0)]):
        move = np.array([[0, 1], [0, slope]])
        mean = move @ mean + [0, shift]
        covariance = move @ covariance @ move.T + np.diag([0, process_sd**2])
        covariance *= min(1, VAGUE / covariance.max())  # unseen, an unstable stock's would overflow
        for timing, name, misfit, sd in sorted(seen[t]):
            weights = np.array([1 - timing, timing])
            variance, surprise = weights @ covariance @ weights + sd**2, misfit - weights @ mean
            gain = covariance @ weights / variance
            mean, covariance = mean + gain * surprise, covariance - np.outer(gain, gain) * variance
            found[name].append((first_year + t + timing, surprise / math.sqrt(variance)))
    return {
        name: timed(*np.array(pairs[1:]).round(5).T) for name, pairs in found.items() if pairs[1:]
    }
