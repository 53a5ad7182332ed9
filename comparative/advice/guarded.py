"""The rule `guarded`: a catch that rests on the calibrated interval, and moves only step by step.

1. Take the stock to be at the 35th percentile of its calibrated interval, or at the model's own
   estimate if that is lower.
2. Lower the model's catch at Fmsy in proportion to that size over the model's own estimate. The
   target is that catch, scaled down in proportion below 0.7 Bmsy and, for a long-lived stock, by
   the trend in the index. It is never above the model's own catch at Fmsy.
3. Move from the previous advice towards the target, by at most 20% or further for a fast-growing
   stock. Ever deeper cuts are allowed below 0.7 Bmsy. There is no rise by Blim, or on an index
   that is out of date.
4. Check the catch against the model's projection. The limit on a cut gives way before it would
   take the stock below Btrigger. No catch exhausts the stock, or takes it from above Blim to below.

docs/projections.md gives the reason for each constant. The limits are ICES's, and the rest are
heuristics.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from comparative.advice.index_trend import index_ratio, stale_since
from comparative.advice.rule import Derivation, HarvestRule
from comparative.advice.state import StockState
from comparative.data.stock import Stock
from comparative.methods.ices_rule import GUARDED, AdviceRule

STEP, FASTEST = 0.2, 0.8  # shares of the previous advice
# In Fmsy: a depleted Schaefer stock gains the first, and one that fails to grow loses the second.
RISE, CUT = 2.0, 1.0
TRIGGER = 1.4  # times Btrigger: the margin that ICES puts between a limit and its trigger
OPENING = 0.02  # of the target, with which a closed fishery starts
FAR = 1.5  # times the catch at Fmsy
BUFFER = 0.8  # ICES's, for a stock whose status is not known
HALVINGS = 24  # of the search for the largest catch that the stock can take
BY_THE_INDEX = "2 over 3, with its buffer"


class Inputs(NamedTuple):
    """The model's B/Bmsy at the start of the advice year, and the rule's percentile of its
    interval; the model's catch at Fmsy in that year, and its Fmsy; and the index's 2-over-3 ratio.
    A rise of more than the usual step goes no further than `largest_rise`."""

    b_bmsy: float
    cautious: float
    at_fmsy: float
    fmsy: float
    trend: float
    largest_rise: float = FASTEST
    index_is_stale: bool = False
    last_catch: float = math.inf


class Guarded(HarvestRule):
    """A cautious catch at Fmsy, reached in limited steps and checked against the stock."""

    name = GUARDED
    falls_back = True

    def catch(self, state: StockState) -> Derivation:
        found = guarded(self.inputs(state), state.starting_catch, state.settings)
        return _within_the_stock(found, state) if state.central else found

    def inputs(self, state: StockState) -> Inputs:
        stock, fitted, interval = state.stock, state.result.fitted, state.interval("b_bmsy")
        short = stock.shortness or 0.0
        # The calibration on real stocks halves every change in the estimate, and the index's trend
        # puts that back. The calibration for short-lived stocks keeps most of it.
        damping = 1 - short if interval and interval.recorded else 0.0
        # A short-lived stock is its last year class, so its catch rises fast only with its index.
        jump = _or_steady(index_ratio(stock, fitted, 1, 2)) - 1 if short else 0.0
        b_bmsy, fractile = max(state.b_bmsy, 0.0), state.settings.fractile
        return Inputs(
            b_bmsy=b_bmsy,
            cautious=float(interval.quantile(fractile)) if interval else b_bmsy,
            at_fmsy=max(state.catch_at_fmsy, 0.0),
            fmsy=getattr(state, "fmsy", 0.0),
            trend=_or_steady(index_ratio(stock, fitted)) ** damping if damping else 1.0,
            largest_rise=short * jump + (1 - short) * FASTEST,
            index_is_stale=stale_since(stock, fitted) is not None,
            last_catch=getattr(state, "last_catch", math.inf),
        )


def guarded(inputs: Inputs, start: float, settings: AdviceRule) -> Derivation:
    """Steps 1 to 3, from the catch `start`."""
    b, trigger = min(inputs.b_bmsy, inputs.cautious), TRIGGER * settings.btrigger
    safeguard = _along(b, 0, trigger)
    # A model that overstates the stock overstates its production too, so the whole catch is
    # lowered. Projecting from the smaller stock instead is far riskier for a fast-growing one.
    cautious_catch = inputs.at_fmsy * b / inputs.b_bmsy if b else 0.0
    target = min(inputs.at_fmsy, cautious_catch * safeguard * inputs.trend)
    terms = {
        "b_bmsy": inputs.b_bmsy,
        "catch_at_fmsy": inputs.at_fmsy,
        "cautious_b_bmsy": b,
        "cautious_catch": cautious_catch,
        "biomass_safeguard": safeguard,
        "index_trend": inputs.trend,
        "target_catch": target,
    }
    paces = min(RISE * inputs.fmsy, inputs.largest_rise), CUT * inputs.fmsy
    rise, cut = (settings.largest_change or min(max(STEP, pace), FASTEST) for pace in paces)
    opening = OPENING * target * _along(b * inputs.trend, settings.blim, trigger)
    rise *= _along(b, settings.blim, settings.btrigger)
    # Advice that the fleet never took is no reason to let it fish far above Fmsy now.
    least = min((1 - cut) * safeguard * start, max(inputs.last_catch, FAR * inputs.at_fmsy))
    most = start if inputs.index_is_stale else max((1 + rise) * start, opening)
    terms |= {"starting_catch": start, "lowest_catch": least, "highest_catch": most}
    return Derivation(min(max(target, least), most), terms)


def _within_the_stock(found: Derivation, state: StockState) -> Derivation:
    """Step 4."""
    b_bmsy, settings, target = state.b_bmsy, state.settings, found.terms["target_catch"]
    catch = found.catch
    if catch > target:
        catch = _largest_catch(state, target, catch, min(b_bmsy, settings.btrigger))
    if catch <= target:
        catch = _largest_catch(state, 0.0, catch, settings.blim * (b_bmsy >= settings.blim))
    if catch == found.catch:
        return found
    return Derivation(catch, {**found.terms, "stock_can_take": catch})


def _largest_catch(state: StockState, low: float, high: float, leaving: float) -> float:
    """Return the largest catch up to `high` that leaves this B/Bmsy, or `low` if none does."""

    def is_safe(catch: float) -> bool:
        projected = state.projection(catch)
        return not projected.exhausted and projected.b_bmsy >= leaving

    if is_safe(high):
        return high
    if not is_safe(low):
        return low
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_safe(middle) else (low, middle)
    return low


def with_limits(tac: float, start: float, settings: AdviceRule) -> Derivation:
    """The fallback on an empirical rule, which may start from older catches than the last.

    Its rise is always limited, and its cut only by `largest_change`.
    """
    most = max((1 + (settings.largest_change or FASTEST)) * start, OPENING * tac)
    least = (1 - (settings.largest_change or 1)) * start
    terms = {"target_catch": tac, "starting_catch": start}
    if tac > most:
        return Derivation(most, terms | {"highest_catch": most})
    return Derivation(least, terms | {"lowest_catch": least}) if tac < least else Derivation(tac)


def without_a_model(stock: Stock, start: float, settings: AdviceRule) -> Derivation:
    """The last fallback: ICES's 2 over 3 with its buffer, so the catch always falls.

    An index that ended before the last two catch years counts only if it was falling.
    """
    ratio = index_ratio(stock, stock.indices)
    if ratio is None:
        ratio = min(_or_steady(index_ratio(stock, stock.indices, any_age=True)), 1.0)
    target, most = BUFFER * start * ratio, BUFFER * (1 + STEP) * start
    least = (1 - (settings.largest_change or 1)) * start
    terms = {"starting_catch": start, "index_trend": ratio, "buffer": BUFFER}
    terms |= {"target_catch": target, "lowest_catch": least, "highest_catch": max(most, least)}
    return Derivation(max(min(target, most), least), terms)


def _or_steady(ratio: float | None) -> float:
    return 1.0 if ratio is None else ratio


def _along(value: float, low: float, high: float) -> float:
    """From 0 at `low`, in a line to 1 at `high`."""
    return 1.0 if value >= high else 0.0 if value <= low else (value - low) / (high - low)
