"""A fall in the catches that no index saw.

A model takes small catches for light fishing, and so rebuilds a stock in the years before its
index. The stock may instead have collapsed, or the fishery may have shrunk for want of a market or
by law. We give those even odds, which both moves the calibrated interval and widens it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from comparative.data.series import YearSeries
from comparative.data.stock import Stock
from comparative.methods.informative_priors import NO_PRIORS, PriorsUsed
from comparative.methods.result import Result

# Heuristics: the years of the recent catch and of the peak, and the deepest fall that counts.
RECENT, PEAK, DEEPEST = 3, 5, 0.01
# Each log's shift for each unit of the unseen fall. docs/choosing.md has the evidence.
EFFECTS = {"b_bmsy": 0.4, "f_fmsy": -0.2, "msy": 0.3}


class Fall(NamedTuple):
    """`ratio` is the recent catch over the peak. `share` is that of all catch which was taken
    before the index began in `seen_from`, less what the user's informative priors accounts for."""

    ratio: float = 1.0
    share: float = 0.0
    seen_from: int = 0

    def shift(self, quantity: str) -> float:
        return EFFECTS.get(quantity, 0) * math.log(self.ratio) * self.share


def unseen_fall(stock: Stock, result: Result, year: int | None = None) -> Fall:
    """In the years that the run modelled, up to `year`. A run that fits no index has none."""
    seen = [int(path.years[0]) for path in result.fitted.values() if len(path.years)]
    seen += [int(own["times"][0]) for n, own in result.residuals.items() if n == "the effort"]
    if not seen or (path := result.series.get("b_bmsy")) is None:
        return Fall()
    last = min(path.years[-1] - 1, math.inf if year is None else year)
    return fall_in(stock.catch.between(path.years[0], last), min(seen), result.told)


def fall_in(catch: YearSeries, seen_from: int, told: PriorsUsed = NO_PRIORS) -> Fall:
    years, catches = catch.years, catch.values
    if len(catches) < PEAK or not catches.any():
        return Fall()
    peak = np.convolve(catches, np.full(PEAK, 1 / PEAK), "valid").max()
    ratio = min(max(catches[-RECENT:].mean() / peak, DEEPEST), 1.0)

    def share_before(year: int) -> float:
        return float(catches[years < min(year, seen_from)].sum() / catches.sum())

    # A status that is known tells of the fishing before its year, as an index would have.
    known = max((s.strength * share_before(s.year) for s in told.of("b_bmsy")), default=0.0)
    share = (share_before(seen_from) - known) * (1 - told.scale_strength)
    return Fall(float(ratio), share, seen_from)
