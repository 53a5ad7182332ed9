"""A table as a list of named series, whether it is laid out wide or long."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from comparative.arrays import Floats
from comparative.data.periods import Periods
from comparative.data.series import YearSeries, in_periods
from comparative.errors import InputError, suggest
from comparative.reading.headers import CATCH, EFFORT, PER, PLAIN, TOTAL, Header
from comparative.reading.tables.layout import key
from comparative.reading.tables.numerals import is_number
from comparative.reading.tables.question import first_values, with_values
from comparative.reading.tables.settings import in_file
from comparative.reading.tables.table import Table
from comparative.reading.timeline import Timeline

VALUE_HEADERS = {"value", "values", "obs", "observed", "amount", "data", "valor", "valeur", "wert"}
MOST_GROUPS = 500
# Fleets are often named by their boats' length, and then differ in nothing but a sign.
SIGNS = str.maketrans({"<": " under", "≤": " under", ">": " over", "≥": " over", "+": "plus "})


@dataclass(frozen=True, eq=False)
class DataColumn:
    """`name` is its header; or, in a long table, that with its `group`: each label's level.
    `presumed` is the role that its file gives it, as JABBA's files do."""

    name: str
    header: str
    timeline: Timeline
    group: Mapping[str, str] = field(default_factory=dict)
    presumed: str | None = None
    file_word: str = ""  # the name of its file, if that alone says what it is

    @cached_property
    def says(self) -> Header:
        levels = "_".join(self.group.values())
        own = levels if levels and key(self.header) in VALUE_HEADERS else self.header
        return Header.of(f"{own} {self.file_word}".strip())

    @property
    def has_total(self) -> bool:
        return Header.of(self.name).has(TOTAL)

    @property
    def spoken(self) -> str:
        """What a user would call it: its header, unless its levels are what it is of."""
        numbered = all(map(is_number, self.group.values()))
        return (
            self.header
            if self.group and (numbered or key(self.header) not in VALUE_HEADERS)
            else self.name
        )

    @cached_property
    def texts(self) -> list[str]:
        table = self.timeline.table
        return [text for text in table.texts(self.header) if not table.is_missing(text)]

    @property
    def shown(self) -> str:
        return with_values(self.spoken, self.texts)

    @property
    def first(self) -> str:
        return first_values(self.texts)

    @property
    def fleet(self) -> frozenset[str]:
        """The words of its name that say whose catch or effort it is."""
        spelt = self.name.translate(SIGNS)
        return frozenset(Header.of(spelt).words) - CATCH - EFFORT - PLAIN - PER

    @cached_property
    def series(self) -> YearSeries | Periods:
        """Raises InputError if it does not hold numbers alone."""
        return self.timeline.read(self.header)

    @cached_property
    def by_time(self) -> dict[float, float]:
        """Empty if it cannot be read."""
        try:
            return dict(self.series.items())
        except InputError:
            return {}

    def at(self, times: Iterable[float]) -> Floats:
        return np.array([self.by_time.get(time, np.nan) for time in times], np.float64)

    @property
    def periods(self) -> Periods:
        return in_periods(self.series)

    @property
    def unit(self) -> str:
        return self.timeline.table.unit(self.header)

    @property
    def file(self) -> str:
        return self.timeline.table.file


def find_column(columns: Sequence[DataColumn], name: str, file: str) -> DataColumn:
    """By its name; or else in any case, with or without its unit."""
    found = [c for c in columns if c.name == name] or [
        c for c in columns if key(c.name) == key(name)
    ]
    if not found:
        raise InputError(
            f"{file}: there is no column '{name}'. {suggest(name, [c.name for c in columns])}"
        )
    if len({column.name for column in found}) > 1:
        names = ", ".join(column.name for column in found)
        raise InputError(f"{file}: any of {names} could be '{name}'. Give its full header.")
    return found[0]


def named_columns(columns: Sequence[DataColumn], name: str) -> list[DataColumn]:
    """Those with this name or header, in the file that it may begin with."""
    file, name = in_file(name)
    own = [c for c in columns if file in ("", Path(c.file).name)]
    exact = [c for c in own if name in (c.name, c.header)]
    return exact or [c for c in own if key(name) in (key(c.name), key(c.header))]


def find_columns(columns: Sequence[DataColumn], name: str, file: str) -> list[DataColumn]:
    """As `find_column`; or all that stand under this header, in a long table or a named file."""
    under = named_columns(columns, name)
    if under and not any(key(column.name) == key(name) for column in columns):
        return under
    return [find_column(columns, name, file)]


def columns_of(
    table: Table, years: tuple[int, int], presumed: str | None = None
) -> list[DataColumn]:
    timeline = Timeline(table, years)
    when = (
        table.year_column,
        table.layout.date,
        *timeline.parts,
        *map(table.find, table.reading.where),
    )
    headers = [header for header in table.headers if key(header) and header not in when]
    labels = _labels(timeline, headers)
    if not labels:
        is_by_year = timeline.is_fine or len(table.layout.rows) <= 3 * len(set(table.years()))
        able = [h for h in headers if all(map(is_number, filter(None, table.texts(h))))]
        if able and not is_by_year and not any(Header.of(h).is_catch for h in headers):
            guess = [h for h in able if len(able) == 1 or "len" in h.lower()]
            asked = "the years are repeated, as for lengths. Which column is the length?"
            raise table.which(asked, able, "length", "".join(guess[:1]))
        if not timeline.is_fine:
            table.row_of_year  # noqa: B018  (it refuses a repeated year)
        return [DataColumn(header, header, timeline, {}, presumed) for header in headers]
    rows = defaultdict(list)
    for row, levels in enumerate(zip(*map(table.texts, labels), strict=True)):
        rows[levels].append(row)
    if len(rows) > MOST_GROUPS:
        raise InputError(f"{table.file}: {', '.join(labels)} make over {MOST_GROUPS} series.")
    columns = []
    for levels, own in rows.items():
        level = "_".join(levels)
        part = Timeline(table.only(own), years, timeline.parts)
        for header in (header for header in headers if header not in labels):
            name = level if key(header) in VALUE_HEADERS else f"{key(header)}_{level}"
            column = DataColumn(
                name, header, part, dict(zip(labels, levels, strict=True)), presumed
            )
            if not all(map(table.is_missing, part.table.texts(header))):
                columns.append(column)
    return columns


def _labels(timeline: Timeline, headers: Sequence[str]) -> list[str]:
    """The columns that tell apart the rows of one time: words first, then the numbers of a few
    groups. A wide table has none."""
    table, keys = timeline.table, list(zip(*timeline.row_periods, strict=True))

    def rank(header: str) -> int:
        levels = set(table.texts(header))
        if not any(map(is_number, levels)) or key(header) in ("fleet", "area", "series"):
            return 0
        few = all(map(str.isalnum, levels)) and len(levels) <= min(len(keys) / 3, 60)
        few &= len(set(keys)) < 0.7 * len(keys)  # a few repeats are a slip, not groups
        return len(levels) if few and not table.reading.role_of(header) else -1

    labels: list[str] = []
    if len(set(keys)) < len(keys):
        for header in sorted((h for h in headers if rank(h) >= 0), key=rank):
            finer = list(zip(keys, table.texts(header), strict=True))
            if all(table.texts(header)) and len(set(finer)) > len(set(keys)):
                labels.append(header)
                keys = finer
    return labels if len(set(keys)) == len(keys) else []
