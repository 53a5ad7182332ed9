"""The catch from which advice starts, with the discards that die."""

from __future__ import annotations

import math
from typing import NamedTuple

from comparative.data.periods import NEAR
from comparative.data.stock import Stock
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.observations import dead_discards

YEARS_OF_DISCARDS = 3


class Basis(NamedTuple):
    """The last whole year's catch with the discards that die, and the share of late that is
    landed."""

    year: int
    catch: float
    landed: float


def basis(stock: Stock, discard_survival: float | None) -> Basis | None:
    if not stock.catch:
        return None
    landings = stock.catch.values[-YEARS_OF_DISCARDS:]
    removals = landings + dead_discards(stock, discard_survival)[-YEARS_OF_DISCARDS:]
    landed = landings.sum() / removals.sum() if removals.any() else 1.0
    return Basis(int(stock.years[-1]), float(removals[-1]), float(landed))


def starting_catch(stock: Stock, rule: AdviceRule, discard_survival: float | None) -> float:
    """Return the previous advice, or else the last catch."""
    previous = rule.previous_advice
    return last_catch(stock, discard_survival) if previous is None else previous


def last_catch(stock: Stock, discard_survival: float | None) -> float:
    """Return the last whole year's catch, or its landings if its discards are not known.

    With no whole year, it is what is known of the last twelve months, and with no catch NaN.
    """
    if (last := basis(stock, discard_survival)) and last.catch >= 0:
        return last.catch
    if not (catch := stock.catch_by_period()):
        return math.nan
    of_late = catch.values[catch.starts > catch.ends[-1] - 1 - NEAR].sum()
    return [float(of_late), *catch.yearly_totals().values()][-1]
