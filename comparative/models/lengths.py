"""Z from one length frequency. Each estimate comes with its limits, or is None if there is none."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri, stdtrit

Counts = Mapping[float, float]  # numbers by mid-length
Limited = tuple[float, float, float]


def class_width(by_year: Mapping[int, Counts]) -> float:
    lengths = np.unique([length for counts in by_year.values() for length in counts])
    return float(np.diff(lengths).min()) if len(lengths) > 1 else 0.0


def commonest(by_year: Mapping[int, Counts]) -> float:
    total = Counter[float]()
    for counts in by_year.values():
        total.update(counts)
    return total.most_common(1)[0][0]


def beverton_holt(
    counts: Counts, linf: float, k: float, lc: float, level: float, sample_size: float | None
) -> Limited | None:
    """The limits are by the delta method on log Z, from the error of the mean length."""
    caught = {length: number for length, number in counts.items() if length >= lc and number > 0}
    if len(caught) < 2:
        return None
    lengths, numbers = np.array(list(caught.items())).T
    mean, size = np.average(lengths, weights=numbers), sample_size or numbers.sum()
    if not lc < mean < linf:
        return None
    z = k * (linf - mean) / (mean - lc)
    if size <= 1:  # shares, not counts
        return z, math.nan, math.nan
    error = math.sqrt(np.average((lengths - mean) ** 2, weights=numbers) / (size - 1))
    margin = ndtri(0.5 + level / 2) * error * (1 / (linf - mean) + 1 / (mean - lc))
    return z, z * math.exp(-min(margin, 50)), z * math.exp(min(margin, 50))


def catch_curve(
    counts: Counts, linf: float, k: float, width: float, ends: tuple[float, float], level: float
) -> Limited | None:
    """The regression of ln(N / time in the class) on relative age."""
    used = {
        length: number
        for length, number in counts.items()
        if min(ends) <= length <= max(ends) and length + width / 2 < linf and number > 0
    }
    if len(used) < 3:
        return None
    lengths, numbers = np.array(list(used.items())).T
    entered, age, left = (
        -np.log(1 - (lengths + step * width / 2) / linf) / k for step in (-1, 0, 1)
    )
    x, y = age - age.mean(), np.log(numbers / (left - entered))
    z = -(x @ y) / (x @ x)
    error = math.sqrt(((y - y.mean() + z * x) ** 2).sum() / (len(x) - 2) / (x @ x))
    margin = stdtrit(len(x) - 2, 0.5 + level / 2) * error
    return z, z - margin, z + margin
