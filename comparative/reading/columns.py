"""A table as a list of named series, whether it is laid out wide or long."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from comparative.arrays import Floats
from comparative.data.periods import Periods
from comparative.data.series import YearSeries, in_periods
from comparative.errors import InputError, suggest
from comparative.reading.headers import Header
from comparative.reading.tables.layout import key
from comparative.reading.tables.numerals import is_number
from comparative.reading.tables.table import Table
from comparative.reading.timeline import Timeline

VALUE_HEADERS = {"value", "values", "obs", "observed", "amount", "data", "valor", "valeur", "wert"}
MOST_GROUPS = 500


@dataclass(frozen=True, eq=False)
class DataColumn:
    """`name` is its header; or, in a long table, that with its `group`: a column and a level.
    `presumed` is the role that its file gives it, as JABBA's files do."""

    name: str
    header: str
    timeline: Timeline
    group: tuple[str, str] | None = None
    presumed: str | None = None

    @cached_property
    def says(self) -> Header:
        return Header.of(self.name)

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


def columns_of(
    table: Table, years: tuple[int, int], presumed: str | None = None
) -> list[DataColumn]:
    timeline = Timeline(table, years)
    when = (table.year_column, *timeline.parts)
    headers = [header for header in table.headers if key(header) and header not in when]
    labels = _labels(timeline, headers)
    if not labels:
        if not timeline.is_fine:
            table.row_of_year  # noqa: B018  (it refuses a repeated year)
        return [DataColumn(header, header, timeline, None, presumed) for header in headers]
    rows = defaultdict(list)
    for row, levels in enumerate(zip(*map(table.texts, labels), strict=True)):
        rows["_".join(levels)].append(row)
    if len(rows) > MOST_GROUPS:
        raise InputError(f"{table.file}: {', '.join(labels)} make over {MOST_GROUPS} series.")
    columns = []
    for level, own in rows.items():
        part = Timeline(table.only(own), years, timeline.parts)
        for header in (header for header in headers if header not in labels):
            name = level if key(header) in VALUE_HEADERS else f"{key(header)}_{level}"
            column = DataColumn(
                name, header, part, (labels[0], table.texts(labels[0])[own[0]]), presumed
            )
            if not all(map(table.is_missing, part.table.texts(header))):
                columns.append(column)
    return columns


def _labels(timeline: Timeline, headers: Sequence[str]) -> list[str]:
    """The columns of text that tell apart the rows of one time. A wide table has none."""
    table, keys = timeline.table, list(zip(*timeline.row_periods, strict=True))
    labels: list[str] = []
    for header in headers:
        if len(set(keys)) == len(keys):
            break
        texts = table.texts(header)
        finer = list(zip(keys, texts, strict=True))
        wordy = not any(map(is_number, set(texts))) or key(header) in ("fleet", "area", "series")
        if wordy and all(texts) and len(set(finer)) > len(set(keys)):
            labels.append(header)
            keys = finer
    return labels if len(set(keys)) == len(keys) else []
