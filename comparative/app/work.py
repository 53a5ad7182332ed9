"""The record of a user's work: one case, with its files. Every edit gives a new record."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from comparative.app.layouts import (
    Layout,
    file_of,
    listed,
    named_files,
    renamed,
    with_file_renamed,
    with_value,
    without,
)
from comparative.app.uploads import MOST_FILES, Given
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.migrations.settings import table
from comparative.reading.case_file import FORMAT
from comparative.reading.files import R_SUFFIXES
from comparative.reading.many import is_cmsy_id
from comparative.reading.tables.cells import WORKBOOK_SIGNS
from comparative.reading.tables.settings import Reading, in_file
from comparative.reading.tables.workbook import sheets_with_tables

# A case with any of these says for itself what its columns are.
DECLARATIONS = ("catch", "indices", "series", "stages", "lengths", "truth")
FIRST_WITH_TODAYS_ROLES = 3  # of the formats of case files
SAME_CATCH = 0.1  # a heuristic: how far most years' catches may move in a revision of one stock
Signature = Mapping[float, float]


class Draft(NamedTuple):
    """What is typed in a setting's boxes, and cannot go into the case; with the reason."""

    texts: tuple[str, ...]
    fault: str = ""
    is_blocking: bool = False


@dataclass(frozen=True)
class Work:
    """`layout` is the case file. Unless it `declares` its series, its [data] names no file: the
    `sources` are then read as bare files, each of them a file or a sheet.

    `owner` marks the stock for which the settings were made, and `newest` are the files that came
    after it was last seen.
    """

    files: Mapping[str, bytes] = field(default_factory=dict)
    layout: Layout = field(default_factory=lambda: {"format": FORMAT})
    sources: tuple[str, ...] = ()
    drafts: Mapping[str, Draft] = field(default_factory=dict)
    allow_scripts: bool = False
    owner: Signature | None = None
    newest: tuple[str, ...] = ()

    @classmethod
    def of(cls, given: Given) -> Work:
        if given.layout is None:
            work = cls()
            for name, content in given.files.items():
                work = work.with_file(name, content)
                if sheets := [sheet for sheet in given.sheets if file_of(sheet) == name]:
                    work = work.with_sheets(name, sheets)
            return work
        layout, sources = _with_advice_in_one_place(given.layout), []
        if not _declares(layout) and set(named_files(layout)) <= given.files.keys():
            data = layout["data"]
            sources = [str(name) for name in (data["file"], *listed(data.get("join", [])))]
            layout = layout | {"data": without(data, "file", "join")}
        return cls(given.files, layout, tuple(sources), allow_scripts=given.allow_scripts)

    @property
    def data(self) -> Layout:
        return table(self.layout, "data")

    @property
    def declares(self) -> bool:
        return bool(self.data.keys() & {"file", "package"})

    @property
    def missing(self) -> list[str]:
        return sorted(set(named_files(self.layout)) - self.files.keys())

    @property
    def reading(self) -> Reading:
        return Reading().changed({k: v for k, v in self.data.items() if k in Reading.model_fields})

    @property
    def has_settings(self) -> bool:
        return bool(self.drafts or without(self.layout, "format", "name", "data"))

    def setting(self, path: Sequence[str], value: Any) -> Work:
        return replace(self, layout=with_value(self.layout, path, value))

    def read_with(self, reading: Reading) -> Work:
        kept = without(self.data, *Reading.model_fields)
        return self.setting(["data"], kept | reading.model_dump(exclude_defaults=True) or None)

    def with_file(self, name: str, content: bytes, instead_of: str | None = None) -> Work:
        """Add a file, or put it in the place of another, whose sheets and roles pass to it."""
        old = instead_of or next((n for n in self.files if n.casefold() == name.casefold()), name)
        if name != old and name.casefold() in map(str.casefold, self.files.keys() - {old}):
            raise InputError(f"Two files are called {name}. Rename one.")
        files = {name if own == old else own: held for own, held in self.files.items()}
        if len(files | {name: content}) > MOST_FILES:
            raise InputError(f"A case may have {MOST_FILES} files.")
        work = replace(
            self,
            files=files | {name: content},
            layout=with_file_renamed(self.layout, old, name),
            sources=tuple(renamed(source, old, name) for source in self.sources),
            newest=(*self.newest, name),
        )
        if self.declares:
            is_named = name in named_files(work.layout)
            more = [*listed(self.data.get("join", [])), name]
            return work if is_named else work.setting(["data", "join"], more)
        offered = work.sheets_of(name)
        chosen = [source for source in work.sources if source in offered]
        is_settled = len(offered) < 2 or (name in work.sources and "sheet" in self.data)
        return work.with_sheets(name, chosen or [name] * is_settled)

    def sheets_of(self, name: str) -> list[str]:
        """Return a workbook's sheets that hold tables, each named as a source."""
        if not self.files[name].startswith(WORKBOOK_SIGNS):
            return []
        return [f"{name}#{sheet}" for sheet in sheets_with_tables(self.files[name], name)]

    def with_sheets(self, name: str, chosen: Sequence[str]) -> Work:
        """Read these sources of a file. The roles of any other go."""
        if chosen and is_cmsy_id(Path(name), self.files[name]):  # it is found beside its catches
            chosen = []
        kept = [source for source in self.sources if file_of(source) != name or source in chosen]
        work = replace(self, sources=tuple(dict.fromkeys([*kept, *chosen])))
        return work.without_roles(
            [
                role
                for role in table(self.data, "roles")
                if in_file(role)[0] not in ("", *work.sources)
            ]
        )

    def without_roles(self, names: Sequence[str]) -> Work:
        return self.setting(["data", "roles"], without(table(self.data, "roles"), *names) or None)

    def without_file(self, name: str) -> Work:
        if self.declares:
            join = [own for own in listed(self.data.get("join", [])) if file_of(own) != name]
            work = self.setting(["data", "join"], join or None)
        else:
            work = self.with_sheets(name, [])
        return replace(work, files=without(dict(self.files), name))

    def may_be_another_stock(self, stock: Stock) -> bool:
        """Return whether anything that was given for one stock would pass to another."""
        has_older_files = bool(self.newest and self.files.keys() - {*self.newest})
        is_at_stake = self.has_settings or has_older_files
        return is_at_stake and self.owner is not None and not is_same(self.owner, signature(stock))

    def owned_by(self, stock: Stock) -> Work:
        return replace(self, owner=signature(stock), newest=())

    def afresh(self) -> Work:
        """Return the newest files as they are read, without the settings and the older files."""
        files = {
            name: own for name, own in self.files.items() if name in (self.newest or self.files)
        }
        if self.declares:
            return Work.of(Given(files))
        work = Work(self.files, {"format": FORMAT, "data": self.data}, self.sources)
        for name in self.files.keys() - files.keys():
            work = work.without_file(name)
        return work


def signature(stock: Stock) -> Signature:
    """Return the numbers by which a stock is known again: its catches, or else its sample sizes."""
    if catches := stock.catch_by_period():
        return {year: total for year, total in catches.yearly_totals().items() if total > 0}
    return {year: float(sum(sample.numbers)) for year, sample in stock.lengths.items()}


def is_same(old: Signature, new: Signature) -> bool:
    agree = [math.isclose(old[y], new[y], rel_tol=SAME_CATCH) for y in old.keys() & new.keys()]
    return old == new or 2 * sum(agree) > len(agree)


def _declares(layout: Layout) -> bool:
    data, number = table(layout, "data"), layout.get("format")
    return bool(
        layout.keys() & {*DECLARATIONS}
        or data.keys() - {*Reading.model_fields, "file", "join", "select"}
        or not isinstance(data.get("file"), str)
        or data["file"].lower().endswith(R_SUFFIXES)
        or number not in range(FIRST_WITH_TODAYS_ROLES, FORMAT + 1)
    )


def _with_advice_in_one_place(layout: Layout) -> Layout:
    """A case file may give its advice settings among its options too. The boxes show [advice]."""
    options = table(layout, "options")
    given = {"year": options.get("advice_year"), "previous_advice": options.get("previous_advice")}
    moved = {key: value for key, value in given.items() if value is not None}
    if not (moved := moved | table(options, "advice")):
        return layout
    rest = without(options, "advice", "advice_year", "previous_advice")
    return layout | {"options": rest, "advice": moved | table(layout, "advice")}
