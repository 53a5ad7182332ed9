"""Estimates the technological creep of a commercial catch rate, against a survey.

Both follow the same biomass, so the log of their ratio is a straight line in time, whose slope is
ln(1 + creep). It is fitted by least squares over the years that they share. If the catch rate
is known to be hyperstable, the survey is first raised to the same power.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.methods.base import Method
from comparative.methods.hyperstability import powers_asked
from comparative.runs.creep import ESTIMATE, FASTEST, Rates, with_the_effort

# Heuristics. Creep is removed unasked if the chance of such a rise without any is under the first,
# and the shared years span at least that share of the catch rate's own.
SIGNIFICANT, LEAST_OVERLAP, FEWEST_YEARS = 0.05, 1 / 3, 6


class Creep(NamedTuple):
    """A yearly rise in catchability, with its 95% confidence interval."""

    rate: float
    lower: float
    upper: float
    survey: str

    def in_words(self, index: str) -> str:
        return (
            f"Against '{self.survey}', the catchability of '{index}' changes by {self.rate:+.1%} a "
            f"year (95% interval {self.lower:+.1%} to {self.upper:+.1%}). That creep is removed."
        )


def estimated_creep(stock: Stock, given: Rates, method: Method | None = None) -> dict[str, Creep]:
    """Return the creep of each index for which it is asked.

    For a method that leaves the indices to us, add that of each commercial catch rate which drifts
    upward against a survey.
    """
    found, unasked = {}, len(stock.indices) > 1 and method and not _has_its_own_way(method)
    powers = {name: own.fixed for name, own in powers_asked(method, stock).items()}
    for name in stock.indices:
        power = powers.get(name, 1.0)
        is_open = unasked and name not in given and stock.kind_of(name) == "commercial"
        survey = survey_beside(stock, name) if is_open else None
        if given.get(name) == ESTIMATE:
            found[name] = _as_asked(stock, name, given, power)
        elif survey and power and _drifts_up(stock, name, survey, power):
            found[name] = _fitted(stock, name, survey, power, 0.025)
    return found


def survey_beside(stock: Stock, name: str) -> str | None:
    """Return the survey that shares the most years with this index, if one shares enough."""
    return _longest_beside(stock, name, [n for n in stock.indices if stock.kind_of(n) == "survey"])


def rates_of(stock: Stock, found: Mapping[str, Creep]) -> dict[str, float]:
    rates = {name: creep.rate for name, creep in found.items()}
    return with_the_effort(stock, rates) if rates else {}


def _has_its_own_way(method: Method) -> bool:
    return method.weighs_indices() or "creep" in type(method).model_fields


def _as_asked(stock: Stock, name: str, given: Rates, power: float | None) -> Creep:
    """Where no index is known as a survey, any that is not a catch rate may stand for one."""
    if power is None:
        raise InputError(
            f"creep.{name}: its creep and its hyperstability cannot both be estimated, as they "
            "look too much alike. Give one of them as a number."
        )
    others = [n for n in stock.indices if given.get(n) != ESTIMATE]
    for kind in ("survey", None):
        if survey := _longest_beside(stock, name, [n for n in others if stock.kind_of(n) == kind]):
            return _fitted(stock, name, survey, power, 0.025)
    raise InputError(
        f"creep.{name}: to estimate it takes a survey with {FEWEST_YEARS} or more of the same "
        f'years. If an index is one, give it kind = "survey" in a case file; or give the rate.'
    )


def _shared_years(stock: Stock, name: str, survey: str) -> np.ndarray:
    return np.intersect1d(stock.observed(name).years, stock.observed(survey).years)


def _longest_beside(stock: Stock, name: str, surveys: list[str]) -> str | None:
    counts = {survey: len(_shared_years(stock, name, survey)) for survey in sorted(surveys)}
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best and counts[best] >= FEWEST_YEARS else None


def _drifts_up(stock: Stock, name: str, survey: str, power: float) -> bool:
    """A rate from a few years would be carried far beyond them, and so is not taken unasked."""
    overlap = np.ptp(_shared_years(stock, name, survey)) / np.ptp(stock.observed(name).years)
    creep = _fitted(stock, name, survey, power, SIGNIFICANT)
    return bool(overlap >= LEAST_OVERLAP) and creep.lower > 1e-6 and creep.rate < FASTEST


def _fitted(stock: Stock, name: str, survey: str, power: float, tail: float) -> Creep:
    """The interval leaves out `tail` on each side. Autocorrelated residuals widen it."""
    years = _shared_years(stock, name, survey)
    ratio = np.log(stock.observed(name).at(years) / stock.observed(survey).at(years) ** power)
    x, y, spare = years - years.mean(), ratio - ratio.mean(), len(years) - 2
    slope = x @ y / (x @ x)
    residuals = y - slope * x
    squares = max(residuals @ residuals, 1e-20)
    kept = np.clip(residuals[1:] @ residuals[:-1] / squares, 0, 0.9)
    error = math.sqrt(squares / spare / (x @ x) * (1 + kept) / (1 - kept))
    reach = stdtrit(spare, 1 - tail) * error
    rate, lower, upper = np.expm1([slope, slope - reach, slope + reach]).tolist()
    return Creep(rate, lower, upper, survey)
