"""What the indices alone say for advice: their recent ratio, and whether they are out of date."""

from __future__ import annotations

import math
from collections.abc import Iterable
from statistics import fmean

from comparative.data.stock import Stock

# A heuristic: the years of catch after an index's last value from which it is out of date.
# A survey that is made every second or third year stays within it.
STALE_YEARS = 3


def index_ratio(
    stock: Stock, names: Iterable[str], late: int = 2, early: int = 3, any_age: bool = False
) -> float | None:
    """Return the mean of the `late` last years over that of the `early` years before them.

    Several indices give a geometric mean. An index counts only if it has a value in both periods
    and, unless `any_age`, in one of the last two catch years. Return None if none counts.
    """
    ratios, last_catch = [], _last_catch_year(stock)
    for index in (stock.indices[name].with_zeros for name in names if name in stock.indices):
        if index and ((last := int(index.years[-1])) >= last_catch - 1 or any_age):
            recent = index.between(last - late + 1, last)
            earlier = index.between(last - late - early + 1, last - late)
            if earlier.values.any():
                ratios.append(fmean(recent.values) / fmean(earlier.values))
    return math.prod(ratios) ** (1 / len(ratios)) if ratios else None


def stale_since(stock: Stock, names: Iterable[str]) -> int | None:
    """Return the last year that any of these indices saw, if that is long before the last catch."""
    ends = [stock.indices[name].last_year for name in names if name in stock.indices]
    last = max((year for year in ends if year is not None), default=None)
    return last if last is not None and last <= _last_catch_year(stock) - STALE_YEARS else None


def _last_catch_year(stock: Stock) -> int:
    return int(max((stock.catch_periods or stock.catch).years[-1:], default=0))
