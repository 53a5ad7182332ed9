"""Whether technological creep or hyperstability better explains a catch rate's drift from a survey.

The log of their ratio is a straight line in time under creep, and in the log biomass under
hyperstability. Each line is fitted by least squares, and they are compared by AIC. A year's biomass
is taken from the survey's other years, as its own error is already in the ratio.
"""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import numpy as np

from comparative.arrays import Floats, Ints
from comparative.data.series import YearSeries
from comparative.data.stock import Stock
from comparative.runs.creep_estimate import survey_beside

# Heuristics: the lead in AIC that counts, the fewest shared years, and the widths in years of the
# smoothers of the survey. The best of those is taken, as noise in it counts against hyperstability.
CLEAR, FEWEST_YEARS, WIDTHS = 4.0, 8, (1, 3, 9)


class Cause(NamedTuple):
    """Each AIC is less that of a constant catchability, so lower is better. "either" means that
    the ratio changes, but that the two causes explain it about equally."""

    index_name: str
    survey: str
    years: int
    creep_aic: float
    hyperstability_aic: float
    favours: Literal["creep", "hyperstability", "either", "neither"]


def causes(stock: Stock) -> list[Cause]:
    """Compare the two causes for each commercial catch rate that has a survey beside it."""
    rates = [name for name in stock.indices if stock.kind_of(name) == "commercial"]
    pairs = ((name, survey_beside(stock, name)) for name in rates)
    return [found for name, survey in pairs if survey and (found := _cause(stock, name, survey))]


def _cause(stock: Stock, name: str, survey: str) -> Cause | None:
    rate, seen = stock.observed(name), stock.observed(survey)
    if len(years := np.intersect1d(rate.years, seen.years)) < FEWEST_YEARS:
        return None
    ratio = np.log(rate.at(years) / seen.at(years))
    creep = _aic(years.astype(float), ratio)
    power = min(_aic(_from_other_years(seen, years, width), ratio) for width in WIDTHS)
    favours: Literal["creep", "hyperstability", "either", "neither"] = "either"
    if min(creep, power) > -CLEAR:
        favours = "neither"
    elif abs(creep - power) > CLEAR:
        favours = "creep" if creep < power else "hyperstability"
    return Cause(name, survey, len(years), creep, power, favours)


def _from_other_years(survey: YearSeries, years: Ints, width: float) -> Floats:
    """Return the log survey in each year, by a local linear regression on the other years."""
    apart, logs = survey.years - years[:, None], np.log(survey.values)
    weights = (np.exp(-np.abs(apart) / width) + 1e-9) * (apart != 0)
    weights /= weights.sum(axis=1, keepdims=True)
    centre = (weights * apart).sum(axis=1)
    centred = apart - centre[:, None]
    slope = (weights * centred) @ logs / (weights * centred**2).sum(axis=1)
    return weights @ logs - slope * centre


def _aic(x: Floats, y: Floats) -> float:
    x, y = x - x.mean(), y - y.mean()
    total = max(y @ y, 1e-20)
    left = max(total - (x @ y) ** 2 / max(x @ x, 1e-20), 1e-20)
    return len(y) * math.log(left / total) + 2
