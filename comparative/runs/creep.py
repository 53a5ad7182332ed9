"""A yearly rise in catchability is taken out of the stock, so that every method sees it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from comparative.data.case import Case
from comparative.data.stock import Stock
from comparative.errors import InputError, require_names
from comparative.estimation.options import merged, range_as_prior

FASTEST, EFFORT, ESTIMATE = 0.5, "effort", "estimate"
Rates = Mapping[str, Any]  # each a share a year, or ESTIMATE
SAME_SERIES = 0.02  # a heuristic: the log sd within which an index is the catch over the effort


def creep_rates(case: Case, given: Any = None) -> Rates:
    """By index, and for the series effort. `given` wins over the case's own option; either is a
    share a year, "estimate", or a table of those."""
    stock = case.stock
    if case.fault or (given is None and "creep" not in case.options):
        return {}
    rates = merged(*(_by_name(stock, creep) for creep in (case.options.get("creep"), given)))
    require_names("creep", rates, [*stock.indices, *_effort(stock)], "index")
    return with_the_effort(stock, {name: _rate(name, value) for name, value in rates.items()})


def with_the_effort(stock: Stock, rates: dict[str, Any]) -> dict[str, Any]:
    """The effort and an index that is made of it creep together."""
    together = [*_effort(stock), *(name for name in stock.indices if _is_of_effort(stock, name))]
    told = [rates[name] for name in together if name in rates]
    return dict.fromkeys(together, told[0]) | rates if told else rates


def corrected(stock: Stock, rates: Rates) -> Stock:
    """Remove those that are known. An index keeps its first value, and the effort its last."""
    if not (rates := _known(rates)):
        return stock
    indices, series = dict(stock.indices), dict[str, Any](stock.series)
    for name in rates.keys() & indices.keys():
        indices[name] = indices[name].scaled(1, yearly=1 / (1 + rates[name]))
    if EFFORT in rates and _effort(stock):
        effort = stock.by_period(EFFORT)
        power = (1 + rates[EFFORT]) ** (effort.starts - effort.starts[-1])
        series[EFFORT] = effort.with_values(effort.values * power)
    return stock.changed(indices=indices, series=series)


def without_creep(stock: Stock, rates: Rates) -> Stock:
    """Corrected, with notes that say so."""
    rates = _known(rates)
    notes = [
        f"A creep of {100 * rate:.3g}% a year, taken as exact, is removed from '{name}'."
        for name, rate in rates.items()
    ]
    if rates and EFFORT not in rates and _effort(stock):
        notes.append("No creep is removed from the effort. For that, set creep.effort.")
    return corrected(stock, rates).changed(notes=[*notes, *stock.notes]) if rates else stock


def _known(rates: Rates) -> dict[str, float]:
    return {name: rate for name, rate in rates.items() if rate and rate != ESTIMATE}


def _effort(stock: Stock) -> list[str]:
    return [EFFORT] if stock.series.get(EFFORT) or stock.series_periods.get(EFFORT) else []


def _is_of_effort(stock: Stock, name: str) -> bool:
    index = stock.indices[name]
    if not _effort(stock) or index.effort is not None:
        return bool(_effort(stock))
    years = index.observed.years
    with np.errstate(all="ignore"):
        logs = np.log(
            index.observed.values * stock.series[EFFORT].at(years) / stock.catch.at(years)
        )
    logs = logs[np.isfinite(logs)]
    return len(logs) > 2 and bool(logs.std() < SAME_SERIES)


def _by_name(stock: Stock, creep: Any) -> Mapping[str, Any]:
    """One number is for the one index and the effort, and "estimate" for every catch rate."""
    if creep is None or isinstance(creep, Mapping):
        return creep or {}
    if creep == ESTIMATE and (
        rates := [n for n in stock.indices if stock.kind_of(n) == "commercial"]
    ):
        return dict.fromkeys(rates, creep)
    if len(stock.indices) > 1 and creep != 0:
        raise InputError(
            f"creep: {stock.name} has several indices. Say which creeps, as in "
            f"creep.{next(iter(stock.indices))}={creep}."
        )
    return dict.fromkeys([*stock.indices, *_effort(stock)], creep)


def _rate(name: str, given: Any) -> Any:
    """Of a range, its middle."""
    if given == ESTIMATE and name != EFFORT:
        return given
    try:
        prior = given if isinstance(given, Mapping) else range_as_prior(given)
        rate = float(prior["median"] if prior else given)
    except (KeyError, TypeError, ValueError):
        rate = FASTEST
    if not abs(rate) < FASTEST:
        raise InputError(
            f"creep.{name}: give a share a year, such as 0.02 for 2%, or for an index "
            f"'{ESTIMATE}'; not {given!r}."
        )
    return rate
