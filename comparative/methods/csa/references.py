"""Reference points for Catch-Survey Analysis: given, or the means of a reference period."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.data.series import span
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.methods.csa.options import CatchSurveyModel
from comparative.methods.result import Estimate, Result

CALENDAR = "calendar year"  # of each whole year's steps, in a stock whose years count periods
RATIOS = {"f_ref": "f_fref", "abundance_ref": "abundance_ratio"}


class References(NamedTuple):
    """The reference F, then the reference abundance. Each is its `given` value plus the sum of the
    steps' values times its row of `weights`. One that is not wanted has zeros in both."""

    given: Floats
    weights: Floats

    @property
    def names(self) -> list[str]:
        wanted = (self.given > 0) | self.weights.any(axis=1)
        return [name for name, is_wanted in zip(RATIOS, wanted, strict=True) if is_wanted]

    def is_estimated(self, name: str) -> bool:
        return bool(self.weights[list(RATIOS).index(name)].any())


def references(options: CatchSurveyModel, stock: Stock, catch: Floats) -> References:
    """`catch` is that of each step whose abundance is estimated."""
    given = np.array([options.f_ref or 0.0, options.abundance_ref or 0.0])
    weights = np.zeros((2, len(catch)))
    if options.reference_years is None or given.all():
        return References(given, weights)
    first, last = options.reference_years
    years = stock.series[CALENDAR].at(stock.years) if CALENDAR in stock.series else stock.years
    # A year counts only if all of its steps are estimated.
    known = set(years[np.isfinite(years)].astype(int).tolist()) - set(years[len(catch) :].tolist())
    period, years = f"The reference period {first}–{last}", years[: len(catch)]
    if not (known and min(known) <= first <= last <= max(known)):
        raise InputError(
            f"reference_years: {period} is outside the data, which give F and abundance in "
            f"{span(known) or 'no whole year'}."
        )
    inside = (years >= first) & (years <= last)
    if not (given[0] or catch[inside].any()):
        raise InputError(f"reference_years: {period} has no catch, so gives no F. Set f_ref.")
    # F adds up over a year's steps, and abundance is that at its start.
    weights[0], weights[1] = inside, inside & (np.diff(years, prepend=math.nan) != 0)
    return References(given, weights * (given == 0)[:, None] / (last - first + 1))


def with_references(result: Result, options: CatchSurveyModel) -> Result:
    """Add the reference points that were given, and name the period of those that were not."""
    given = {name: value for name in RATIOS if (value := getattr(options, name))}
    period = options.reference_years if len(given) < len(RATIOS) else None
    estimates = {**result.estimates, **{name: Estimate(value) for name, value in given.items()}}
    shown = [name for name in ("abundance_ratio", "f_fref", "abundance", "f") if name in estimates]
    return replace(
        result,
        estimates=estimates,
        reference_period=period,
        headlines=shown if given or period else (),
    )
