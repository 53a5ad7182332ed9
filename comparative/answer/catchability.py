"""Whether technological creep or hyperstability better explains a catch rate's drift from a survey.

The log of their ratio is a straight line in time under creep, and in the log biomass under
hyperstability. Each line is fitted by least squares, and they are compared by AIC. A year's biomass
is taken from the survey's other years, as its own error is already in the ratio.
"""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.runs.creep_estimate import survey_beside

# Heuristics: the lead in AIC that counts, and the fewest shared years.
CLEAR, FEWEST_YEARS = 4.0, 8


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
    ratio, logs = np.log(rate.at(years) / seen.at(years)), np.log(seen.values)
    biomass = [np.interp(t, seen.years[seen.years != t], logs[seen.years != t]) for t in years]
    creep, power = (_aic(np.array(x, float), ratio) for x in (years, biomass))
    favours: Literal["creep", "hyperstability", "either", "neither"] = "either"
    if min(creep, power) > -CLEAR:
        favours = "neither"
    elif abs(creep - power) > CLEAR:
        favours = "creep" if creep < power else "hyperstability"
    return Cause(name, survey, len(years), creep, power, favours)


def _aic(x: Floats, y: Floats) -> float:
    x, y = x - x.mean(), y - y.mean()
    total = max(y @ y, 1e-20)
    left = max(total - (x @ y) ** 2 / max(x @ x, 1e-20), 1e-20)
    return len(y) * math.log(left / total) + 2
