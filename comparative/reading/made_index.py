"""Turns the table that a case's index step makes into an Index."""

from __future__ import annotations

from typing import Any

import numpy as np

from comparative.data.index import Index
from comparative.data.periods import Periods
from comparative.data.series import YearSeries, in_periods, span
from comparative.data.weights import tonnes_in
from comparative.reading.case_file import IndexColumn

# A heuristic: a yearly catch beyond these multiples of the biomass shows a slip in the units.
LEAST_CAUGHT, MOST_CAUGHT = 1e-4, 20.0


def made_index(made: Any, name: str, entry: IndexColumn, label: str, notes: list[str]) -> Index:
    if len(empty := made.index[made["index"] == 0]):
        notes.append(f"'{name}' is taken as truly zero in {span(empty)}, when no haul caught any.")
        made = made[made["index"] > 0]
    se = None
    if entry.use_cv and (made["cv"] > 0).all():
        se = np.sqrt(np.log1p(made["cv"] ** 2))
    elif entry.use_cv:
        notes.append(f"Index '{name}' lacks a CV in some years, so uses none.")
    return Index(made["index"], entry.timing, se, label, zeros=empty)


def as_absolute(
    index: Index,
    name: str,
    units: tuple[str, str],
    catch: YearSeries | Periods | None,
    notes: list[str],
) -> Index:
    """Give a swept-area biomass its catchability. `units` are its own and the catch's."""
    if not (catch and index.observed):
        return index
    ours, theirs = map(tonnes_in, units)
    is_same = units[0] and units[0].lower() == units[1].lower()
    why = "its weights ({}) cannot be set against the catch ({}). Give each a unit such as t or kg"
    why = why.format(*(unit or "no unit" for unit in units))
    if q := theirs / ours if ours and theirs else float(bool(is_same)):
        periods = in_periods(catch)
        caught = periods.values.sum() / periods.lengths.sum() * q / index.observed.values.mean()
        if LEAST_CAUGHT < caught < MOST_CAUGHT:
            return index.described_as(q=q)
        why = f"the yearly catch would be {caught:.2g} times the biomass. Check the units"
    notes.append(
        f"'{name}' has a stated efficiency, but is fitted as a relative index, as {why}, or set "
        f"q.{name}."
    )
    return index
