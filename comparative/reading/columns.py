"""A table as a list of named series, whether it is laid out wide or long."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from comparative.arrays import Floats
from comparative.data.periods import Periods
from comparative.data.series import YearSeries, in_periods
from comparative.errors import InputError, suggest
from comparative.reading.headers import TOTAL, Header
from comparative.reading.tables.layout import key
from comparative.reading.tables.numerals import is_number
from comparative.reading.tables.question import with_values
from comparative.reading.tables.table import Table
from comparative.reading.timeline import Timeline

VALUE_HEADERS = {"value", "values", "obs", "observed", "amount", "data", "valor", "valeur", "wert"}
MOST_GROUPS = 500


@dataclass(frozen=True, eq=False)
class DataColumn:
    """`name` is its header; or, in a long table, that with its `group`: each label's level.
    `presumed` is the role that its file gives it, as JABBA's files do."""

    name: str
    header: str
    timeline: Timeline
    group: Mapping[str, str] = field(default_factory=dict)
    presumed: str | None = None

    @cached_property
    def says(self) -> Header:
        levels = "_".join(self.group.values())
        return Header.of(levels if levels and key(self.header) in VALUE_HEADERS else self.header)

    @property
    def has_total(self) -> bool:
        return Header.of(self.name).has(TOTAL)

    @property
    def spoken(self) -> str:
        """What a user would call it: the header, if its levels are mere numbers."""
        numbered = self.group and all(map(is_number, self.group.values()))
        return self.header if numbered else self.name

    @property
    def shown(self) -> str:
        table = self.timeline.table
        return with_values(
            self.spoken, [x for x in table.texts(self.header) if not table.is_missing(x)]
        )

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


def find_columns(columns: Sequence[DataColumn], name: str, file: str) -> list[DataColumn]:
    """The same; or all that stand under this header, in a long table or in several files."""
    under = [column for column in columns if key(column.header) == key(name)]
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
