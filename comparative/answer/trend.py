"""Which way a stock's indices have gone of late. No model comes into it."""

from __future__ import annotations

import math
from collections.abc import Container
from statistics import geometric_mean

import numpy as np

from comparative.answer.conflict import straight_line
from comparative.answer.parts import Direction, Trend
from comparative.data.index import Index
from comparative.data.series import YearSeries
from comparative.data.stock import Stock

# All are heuristics. A direction is named if its 80% range leaves out no change, as the other
# ranges are 80%.
YEARS, FEWEST_VALUES, SIGNIFICANT, NOTABLE = 5, 3, 0.2, 0.1


def trend_of(stock: Stock, fitted: Container[str] = ()) -> Trend | None:
    """Of the indices that are `fitted`, or else of all; less any that ended before the rest."""
    able = {n: _above_zero(i) for n, i in stock.indices.items() if len(i.observed) >= FEWEST_VALUES}
    able = {name: index for name, index in able.items() if name in fitted} or able
    if not able:
        return None
    last = max(int(index.years[-1]) for index in able.values())
    each = {n: _of_one(index) for n, index in able.items() if index.years[-1] >= last - 2}
    change = geometric_mean(1 + own.change for own in each.values()) - 1
    named = {own.direction for own in each.values()} & {"rising", "falling"}
    direction: Direction = "steady" if abs(change) < NOTABLE else "unclear"
    if len(named) > 1:
        direction = "mixed"
    elif named == {_way(change)} and abs(change) >= NOTABLE:
        direction = _way(change)
    return Trend(
        direction,
        min(own.first for own in each.values()),
        last,
        change,
        geometric_mean(own.of_peak for own in each.values()),
        {name: own.change for name, own in each.items()},
    )


def _above_zero(index: Index) -> YearSeries:
    """The trend is on logs, so as a heuristic a true zero stands at half the lowest value."""
    if not index.zeros:
        return index.observed
    half = index.observed.values.min() / 2
    return YearSeries({year: value or half for year, value in index.with_zeros.items()})


def _way(change: float) -> Direction:
    return "rising" if change > 0 else "falling"


def _of_one(index: YearSeries) -> Trend:
    """By a straight line on logs. Its level is a mean of three values, over the highest such."""
    late = max(int(np.sum(index.years > index.years[-1] - YEARS)), FEWEST_VALUES)
    years, values = index.years[-late:], index.values[-late:]
    p, rise = straight_line(years, np.log(values))
    change = math.expm1(rise)
    is_clear = p < SIGNIFICANT and abs(change) >= NOTABLE
    levels = np.convolve(index.values, np.ones(FEWEST_VALUES), "valid")
    span, of_peak = (int(years[0]), int(years[-1])), float(levels[-1] / levels.max())
    return Trend(_way(change) if is_clear else "unclear", *span, change, of_peak, {})
