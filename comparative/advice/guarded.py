"""The rule `guarded`: a catch that rests on the stated range, and may rise only step by step.

1. Take the stock to be at the 35th percentile of its stated range, or at the model's own estimate
   if that is lower.
2. Aim at that stock's catch at Fmsy, scaled down in proportion below 0.7 Bmsy and by the trend in
   the index, and never above the model's own catch at Fmsy.
3. Move from the last advice towards that aim, by at most 20% or further for a fast-growing stock,
   with ever deeper cuts allowed below 0.7 Bmsy, and no rise by Blim.

docs/projections.md gives the reason for each constant. The limits are ICES's, and the rest ours.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from statistics import fmean, geometric_mean
from typing import NamedTuple

from comparative.data.stock import Stock
from comparative.methods.ices_rule import AdviceRule

STEP, FASTEST = 0.2, 0.8  # shares of the last advice
# In Fmsy: a depleted Schaefer stock gains the first, and one that fails to grow loses the second.
RISE, CUT = 2.0, 1.0
TRIGGER = 1.4  # times Btrigger: the margin that ICES puts between a limit and its trigger
OPENING = 0.02  # of the aim, with which a closed fishery starts
BUFFER = 0.8  # ICES's, for a stock whose status is not known


class Footing(NamedTuple):
    """The model's B/Bmsy at the start of the advice year, and the rule's percentile of its stated
    range; the model's catch at Fmsy in that year, and its Fmsy; and the trend in the index.
    A rise of more than the usual step goes no further than `surge`."""

    b_bmsy: float
    cautious: float
    at_fmsy: float
    fmsy: float
    trend: float
    surge: float = FASTEST


class Guarded(NamedTuple):
    """The catch moves from `start` towards `aim`."""

    catch: float = math.nan
    aim: float = math.nan
    start: float = math.nan


def guarded(footing: Footing, start: float, rule: AdviceRule) -> Guarded:
    b, trigger = min(footing.b_bmsy, footing.cautious), TRIGGER * rule.btrigger
    health = _along(b, 0, trigger)
    aim = footing.at_fmsy * min(1, b / footing.b_bmsy * health * footing.trend) if b else 0.0
    if math.isnan(start):
        return Guarded(aim, aim)
    paces = min(RISE * footing.fmsy, footing.surge), CUT * footing.fmsy
    rise, cut = (rule.largest_change or min(max(STEP, pace), FASTEST) for pace in paces)
    opening = OPENING * aim * _along(b * footing.trend, rule.blim, trigger)
    rise *= _along(b, rule.blim, rule.btrigger)
    least, most = (1 - cut) * health * start, max((1 + rise) * start, opening)
    return Guarded(min(max(aim, least), most), aim, start)


def without_a_model(stock: Stock, start: float) -> Guarded:
    """ICES's 2 over 3 with its buffer, on whatever index values there are. So it always falls."""
    aim = BUFFER * start * trend(stock, stock.indices)
    return Guarded(min(aim, BUFFER * (1 + STEP) * start), aim, start)


def surge(stock: Stock, names: Iterable[str]) -> float:
    """A short-lived stock is its last year class, and its model has no record. So its catch rises
    fast only as far as its last index did, over the two before."""
    return trend(stock, names, 1, 2) - 1 if stock.short_lived else FASTEST


def trend(stock: Stock, names: Iterable[str], late: int = 2, early: int = 3) -> float:
    """The `late` years over those before, as a geometric mean of these indices. One with no
    value in either, or that ended before the last two catch years, shows none."""
    ratios, last_catch = [], max(stock.catch_by_period().years[-1:], default=0)
    for index in (stock.indices[name].observed for name in names if name in stock.indices):
        if index and (last := int(index.years[-1])) >= last_catch - 1:
            recent = index.between(last - late + 1, last)
            earlier = index.between(last - late - early + 1, last - late)
            ratios += [fmean(recent.values) / fmean(earlier.values)] if earlier else []
    return geometric_mean(ratios) if ratios else 1.0


def _along(value: float, low: float, high: float) -> float:
    """From 0 at `low`, in a line to 1 at `high`."""
    return 1.0 if value >= high else 0.0 if value <= low else (value - low) / (high - low)
