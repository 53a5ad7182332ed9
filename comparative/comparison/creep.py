"""A yearly rise in an index's catchability is taken out of the stock, so every method sees it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from comparative.data.case import Case
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.estimation.options import merged, range_as_prior
from comparative.methods.observations import require_names

FASTEST = 0.5


def without_creep(case: Case, given: Any) -> Case:
    """`given` wins over the case's own option. Either is a share a year, or a table by index."""
    if not (rates := creep_rates(case, given)):
        return case
    notes = [
        f"A creep of {100 * rate:.3g}% a year, taken as exact, is removed from '{name}'."
        for name, rate in rates.items()
    ]
    stock = corrected(case.stock, rates).changed(notes=[*notes, *case.stock.notes])
    options = {name: value for name, value in case.options.items() if name != "creep"}
    return replace(case, stock=stock, options=options)


def creep_rates(case: Case, given: Any = None) -> dict[str, float]:
    rates = merged(*(_by_index(case, creep) for creep in (case.options.get("creep"), given)))
    if case.fault:
        return {}
    require_names("creep", rates, case.stock.indices, "index")
    return {name: _rate(name, value) for name, value in rates.items()}


def corrected(stock: Stock, rates: Mapping[str, float]) -> Stock:
    steady = {n: stock.indices[n].scaled(1, yearly=1 / (1 + rate)) for n, rate in rates.items()}
    return stock.changed(indices={**stock.indices, **steady}) if steady else stock


def _by_index(case: Case, creep: Any) -> Mapping[str, Any]:
    if creep is None or isinstance(creep, Mapping):
        return creep or {}
    if len(case.stock.indices) > 1:
        raise InputError(
            f"creep: {case.name} has several indices. Say which creeps, as in "
            f"creep.{next(iter(case.stock.indices))}={creep}."
        )
    return dict.fromkeys(case.stock.indices, creep)


def _rate(name: str, given: Any) -> float:
    """Of a range, its middle."""
    try:
        prior = given if isinstance(given, Mapping) else range_as_prior(given)
        rate = float(prior["median"] if prior else given)
    except (KeyError, TypeError, ValueError):
        rate = FASTEST
    if not abs(rate) < FASTEST:
        raise InputError(f"creep.{name}: give a share a year, such as 0.02 for 2%, not {given!r}.")
    return rate
