"""Z from one length frequency. Each estimate comes with
its limits, or is None if there is none."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri, stdtrit

from comparative.arrays import Floats

Limited = tuple[float, float, float]


def beverton_holt(
    counts: Mapping[float, float],
    linf: float,
    k: float,
    lc: float,
    plus: float | None,
    level: float,
    size: float,
) -> Limited | None:
    """From the numbers by mid-length from `lc` up, of which `size` were measured (NaN if not
    known). `plus` is the edge of a plus group. The limits are by the delta method on log Z."""
    lengths, numbers = np.array(list(counts.items())).reshape(-1, 2).T
    if np.count_nonzero(numbers) < 2:
        return None
    for _ in range(200 if plus else 1):  # a plus group's own mean length follows from Z
        mean = np.average(lengths, weights=numbers)
        if not lc < mean < linf:
            return None
        z = k * (linf - mean) / (mean - lc)
        if plus and plus < linf:
            lengths[lengths >= plus] = (z * plus + k * linf) / (z + k)
    if not size > 1:
        return z, math.nan, math.nan
    error = math.sqrt(np.average((lengths - mean) ** 2, weights=numbers) / (size - 1))
    margin = ndtri(0.5 + level / 2) * error * (1 / (linf - mean) + 1 / (mean - lc))
    return z, z * math.exp(-min(margin, 50)), z * math.exp(min(margin, 50))


def catch_curve(
    edges: Floats, numbers: Floats, linf: float, k: float, ends: tuple[float, float], level: float
) -> Limited | None:
    """The regression of ln(N / time in the class) on relative age."""
    lengths = (edges[1:] + edges[:-1]) / 2
    used = (min(ends) <= lengths) & (lengths <= max(ends)) & (edges[1:] < linf) & (numbers > 0)
    if used.sum() < 3:
        return None
    entered, age, left = (-np.log(1 - x[used] / linf) / k for x in (edges[:-1], lengths, edges[1:]))
    x, y = age - age.mean(), np.log(numbers[used] / (left - entered))
    z = -(x @ y) / (x @ x)
    error = math.sqrt(((y - y.mean() + z * x) ** 2).sum() / (len(x) - 2) / (x @ x))
    margin = stdtrit(len(x) - 2, 0.5 + level / 2) * error
    return z, z - margin, z + margin
