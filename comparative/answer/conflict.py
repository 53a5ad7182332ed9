"""Whether two indices of one stock tell different stories."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtr

from comparative.advice.index_trend import stale_since
from comparative.data.stock import Stock

# All are heuristics.
SHORTEST_STRETCH = 6
SIGNIFICANT = 0.05
NOTABLE_FACTOR = 1.25
Powers = Mapping[str, float]  # of the biomass, which each hyperstable index follows
PROPORTIONAL: Powers = MappingProxyType({})


class Drift(NamedTuple):
    """The stretch, up to their last shared year, over which their ratio most surely trends."""

    first: str
    second: str
    since: int
    until: int
    first_change: float
    second_change: float
    p: float  # allowing for the number of stretches and pairs tried
    conflict: bool


def drifts(stock: Stock, powers: Powers = PROPORTIONAL) -> list[Drift]:
    """`powers` are those of any hyperstable indices, whose effect is then no conflict."""
    shared = {
        (first, second): np.intersect1d(stock.observed(first).years, stock.observed(second).years)
        for first, second in itertools.combinations(stock.indices, 2)
    }
    shared = {names: years for names, years in shared.items() if len(years) >= SHORTEST_STRETCH}
    found = []
    for (first, second), years in shared.items():
        pair = stock.observed(first), stock.observed(second)
        values = [series.at(years) for series in pair]
        ratio = np.log(values[0]) / powers.get(first, 1) - np.log(values[1]) / powers.get(second, 1)
        starts = range(len(years) - SHORTEST_STRETCH + 1)
        p, change, at = min((*straight_line(years[at:], ratio[at:]), at) for at in starts)
        p = min(1.0, p * len(starts) * len(shared))
        one, other = (float(series[-1] / series[at] - 1) for series in values)
        conflict = p < SIGNIFICANT and abs(change) > math.log(NOTABLE_FACTOR)
        found.append(Drift(first, second, int(years[at]), int(years[-1]), one, other, p, conflict))
    return found


def straight_line(years: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    """The two-sided p of a straight line's slope, and the line's whole rise."""
    x, y = years - years.mean(), values - values.mean()
    slope, spare = x @ y / (x @ x), len(x) - 2
    error = math.sqrt(max(((y - slope * x) ** 2).sum(), 1e-20) / spare / (x @ x))
    return float(2 * stdtr(spare, -abs(slope) / error)), float(slope * np.ptp(years))


def conflicts(stock: Stock, powers: Powers = PROPORTIONAL) -> list[dict[str, Any]]:
    """Return each pair of indices that conflict, with when and by how much."""
    found = (drift for drift in drifts(stock, powers) if drift.conflict)
    return [dict(zip(Drift._fields[:-1], drift, strict=False)) for drift in found]


def in_conflict(stock: Stock, powers: Powers = PROPORTIONAL) -> list[str]:
    """Return the indices that conflict with another. One that is out of date supports no advice."""
    pairs = [(d.first, d.second) for d in drifts(stock, powers) if d.conflict]
    names = dict.fromkeys(name for pair in pairs for name in pair)
    return [name for name in names if stale_since(stock, [name]) is None]
