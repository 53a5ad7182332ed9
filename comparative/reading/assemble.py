"""Puts a stock together from columns and their roles, and says how it did."""

from __future__ import annotations

import itertools
import math
from collections.abc import Container, Sequence
from pathlib import PurePath
from typing import Any

from comparative.data.index import Index, Timing
from comparative.data.lengths import Lengths
from comparative.data.periods import NEAR, Periods
from comparative.data.read_as import ReadAs, shortened
from comparative.data.series import YearSeries, by_year, in_periods, span
from comparative.data.stock import NON_NEGATIVE_SERIES, STAGES, Stock
from comparative.errors import InputError
from comparative.reading.catch import index_from_effort, read_catch
from comparative.reading.columns import DataColumn
from comparative.reading.doubts import hints_at_index
from comparative.reading.evidence import pooled_from
from comparative.reading.index import build_index
from comparative.reading.roles import IndexRoles, Roles
from comparative.reading.tables.layout import key
from comparative.reading.tables.lengths import read_lengths
from comparative.reading.tables.settings import role_setting
from comparative.reading.tables.table import Table


class Assembly:
    """A case file adds what it names; `add_the_rest` adds what the main table's roles show."""

    def __init__(self, roles: Roles):
        self.roles, self.unit = roles, ""
        self.lengths: dict[int, Lengths] = {}
        self.catch: YearSeries | Periods | None = None
        self.complete_until = math.inf  # from then on the fishery's records are incomplete
        self.catch_columns: Sequence[DataColumn] = ()
        self.fleets: dict[str, dict[int, float]] = {}
        self.indices: dict[str, Index] = {}
        self.index_columns: list[DataColumn] = []
        self.pooled: list[DataColumn] = []  # indices that are left out, as their parts are fitted
        self.series: dict[str, Any] = {}
        self.used: list[DataColumn] = []
        self.also: list[DataColumn] = []  # those that became named series
        self.described: dict[str, str] = {}  # each index, in words
        self.notes: list[str] = []
        self.beside: list[DataColumn] = []  # the columns of a case's other files

    def add_catch(self, roles: Roles, gaps: bool = False) -> None:
        """`roles` are those of the table that has the catch."""
        columns = roles.catch
        self.fleets = {c.name: c.periods.yearly_totals() for c in roles.fleets_of(columns)}
        self.catch, self.complete_until = read_catch(columns, gaps)
        self.catch_columns, self.unit = columns, columns[0].unit
        self.used += columns

    def add_index(
        self, name: str, roles: IndexRoles, timing: Timing | None = None, label: str | None = None
    ) -> None:
        self.indices[name], used = build_index(
            roles, timing, label or roles.column.name, self.notes
        )
        self.used += used
        self.index_columns.append(roles.column)
        self.described[name] = _listed(used[:1]) + (
            f" with {_listed(used[1:], ' and ')}" if used[1:] else ""
        )

    def add_effort_index(self, name: str, effort: DataColumn, *more: Any) -> None:
        self.indices[name] = index_from_effort(
            self.catch or YearSeries(), self._complete(effort), *more
        )
        self.used.append(effort)
        index = self.indices[name]
        if bare := set(effort.periods.years[effort.periods.values > 0]) - set(index.instants.years):
            self.notes.append(
                f"'{effort.name}' has no catch beside it in {span(bare)}, so makes no index then."
            )
        self.described[name] = f"catch over '{effort.name}'"

    def add_series(self, name: str, column: DataColumn) -> None:
        self.series[name] = self._complete(column) if name in NON_NEGATIVE_SERIES else column.series
        self.used.append(column)
        self.also.append(column)

    def _complete(self, column: DataColumn) -> YearSeries | Periods:
        """Effort or discards, less the last year if its catch was left out."""
        if self.complete_until == math.inf:
            return column.series
        kept = column.periods.only(column.periods.starts < self.complete_until - NEAR)
        return by_year(kept, kept.yearly_totals()) if kept.is_yearly else kept

    def add_lengths(
        self,
        table: Table,
        years: tuple[int, int],
        length: str | None = None,
        number: str | None = None,
    ) -> None:
        caught = in_periods(self.catch).years if self.catch else [0]
        found = read_lengths(table, length, number, int(caught[-1]) or None)
        if twice := found.keys() & self.lengths.keys():
            raise InputError(f"{table.file}: another file has the lengths of {span(twice)} too.")
        self.lengths |= {y: own for y, own in found.items() if years[0] <= y <= years[1]}
        self.notes += table.notes
        if plus := [year for year, own in self.lengths.items() if own.plus_group]:
            self.notes.append(f"In {span(plus)} the last length class is taken as a plus group.")

    def add_the_rest(self) -> None:
        roles = self.roles
        named = bool(self.indices)
        every, discards = roles.indices, roles.discards(self.catch_columns)
        # What a case file names is settled, and settles the doubts about other indices.
        asks = [(d, d.choices[0].change.get("roles", {}).values()) for d in roles.doubts]
        roles.doubts = [doubt for doubt, about in asks if not (named and "index" in about)]
        roles.ask()
        rest = {n: i for n, i in every.items() if not (i.column in self.used or n in self.indices)}
        fitted = [*self.index_columns, *(found.column for found in rest.values())]
        for name, found in rest.items():
            if found.column not in roles.given and (parts := pooled_from(found.column, fitted)):
                self.pooled.append(found.column)
                how = role_setting({found.column.name: "index"})
                self.notes.append(
                    f"'{found.column.name}' is not fitted, as it pools {_listed(parts)}, whose "
                    f"data would count twice. To fit it, {how}."
                )
            else:
                self.add_index(name, found)
        for part, own in roles.part_efforts():
            name = _distinct(
                self.indices, "_".join(["cpue", *sorted(own.fleet)]), f"cpue_{part.name}"
            )
            self.indices[name] = index_from_effort(own.series, part.series, is_whole=False)
            self.described[name] = f"'{own.name}' over '{part.name}'"
            self.used += [part, own]
        effort = roles.effort_of(self.catch_columns)
        if not self.indices and self.catch is not None:
            if effort:
                self.add_effort_index("cpue", effort)
            elif not self.series.keys() & {"effort"}:
                roles.ask_of_efforts(self.catch_columns)
        special = roles.named | {
            "effort": effort,
            "discards": discards,
        }
        for name, column in special.items():
            if column and name not in self.series and column not in self.catch_columns:
                self.add_series(name, column)
                if key(column.name) != name and name in ("effort", "discards"):
                    self.series.setdefault(key(column.name), self.series[name])
        for column in roles.columns:  # any other may serve as a predator or a covariate
            if column not in self.used and column.by_time:
                taken = (*self.series, *special, *STAGES)
                name = _distinct(taken, key(column.name), f"{column.name} (unused)")
                self.series[name] = column.series

    def stock(self, name: str, notes: Sequence[str] = (), **about: Any) -> Stock:
        roles, said = self.roles, [*notes, *self.roles.notes, *self.notes]
        unused = [column for column in (*roles.columns, *self.beside) if column not in self.used]
        taken = {c.name for c in unused if c.name in self.indices and c not in self.beside}
        perhaps = [
            c for c in roles.doubtful_indices(self.used + self.pooled) if c.name not in taken
        ]
        likely = [column for column in perhaps if hints_at_index(column)]
        has_none = (
            not self.indices and not self.series.keys() & {*STAGES} and self.catch is not None
        )
        if maybe := likely or perhaps * has_none:
            said.append(
                f"Not fitted, though perhaps an index: {_listed(maybe)}. To fit one, "
                f"{role_setting({maybe[0].name: 'index'})}."
            )
        if unread := [c for c in unused if not c.by_time and any(c.timeline.table.texts(c.header))]:
            said.append(f"Not read, as they do not hold numbers alone: {_listed(unread)}.")
        if sum(stage in self.series for stage in STAGES) == 1:
            said.append("Catch-Survey Analysis needs both recruits and postrecruits.")
        # A case may take from one file what another has too.
        twice = {c.name for c in unused} & {c.name for c in self.used}
        replaced = [c for c in unused if c.name in taken | twice]
        kept_as = {id(values): name for name, values in self.series.items()}
        spare = [
            (c.name, kept_as.get(id(c.series), "") if c.by_time and c in roles.columns else "")
            for c in unused
            if c not in replaced
        ]
        parts = {
            "Catch": _listed(self.catch_columns, " + "),
            "Indices" if len(self.described) > 1 else "Index": shortened(
                list(self.described.values()), ", "
            )
            or "none",
            "Lengths": span(self.lengths) if self.lengths else "",
            "Also": _listed(list(dict.fromkeys(self.also))),
            "Replaced by others of the same name": shortened(
                [f"'{c.name}' of {PurePath(c.timeline.table.file).name}" for c in replaced]
            ),
        }
        # A name that only adds to another's, as biomass.lse does, is seldom a second index.
        stems = tuple(f"{column.name}{mark}" for column in likely for mark in "._ ")
        read_as = ReadAs.of(
            parts,
            spare,
            perhaps=[c.name for c in perhaps],
            likely=[c.name for c in likely if has_none and not c.name.startswith(stems)],
            lacks_an_index=has_none and bool(perhaps),
        )
        about = {
            "unit": self.unit,
            "lengths": self.lengths,
            "fleets": self.fleets,
            "notes": [*dict.fromkeys(said)],
        } | about
        return Stock(name, self.catch, self.indices, self.series, read_as=read_as, **about)


def _distinct(taken: Container[str], name: str, longer: str) -> str:
    """Return the first name that is free, so that no column takes the place of another."""
    numbered = (f"{longer} {number}" for number in itertools.count(2))
    return next(own for own in itertools.chain([name, longer], numbered) if own not in taken)


def _listed(columns: Sequence[DataColumn], between: str = ", ") -> str:
    return shortened([f"'{column.name}'" for column in columns], between)
