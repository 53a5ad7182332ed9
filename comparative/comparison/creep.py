"""A yearly rise in an index's catchability is taken out of the stock, so every method sees it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from comparative.data.case import Case
from comparative.errors import InputError
from comparative.estimation.options import merged, range_as_prior
from comparative.methods.observations import require_names

FASTEST = 0.5


def without_creep(case: Case, given: Any) -> Case:
    """`given` wins over the case's own option. Either is a share a year, or a table by index."""
    options = dict(case.options)
    rates = merged(*(_by_index(case, creep) for creep in (options.pop("creep", None), given)))
    if case.fault or not rates:
        return case
    require_names("creep", rates, case.stock.indices, "index")
    indices, notes = dict(case.stock.indices), []
    for name, rate in ((name, _rate(name, value)) for name, value in rates.items()):
        indices[name] = indices[name].scaled(1, yearly=1 / (1 + rate))
        notes.append(
            f"A creep of {100 * rate:.3g}% a year, taken as exact, is removed from '{name}'."
        )
    stock = case.stock.changed(indices=indices, notes=[*notes, *case.stock.notes])
    return replace(case, stock=stock, options=options)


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
