"""When each row of a table is: a year, a quarter or month of one, or a decimal time."""

from __future__ import annotations

import itertools
import re
from functools import cached_property

import numpy as np

from comparative.arrays import Floats
from comparative.data.periods import Periods
from comparative.data.series import YearSeries
from comparative.reading.tables.layout import words
from comparative.reading.tables.table import LATEST_YEAR, Table
from comparative.reading.tables.times import MONTH_WORDS, MONTHS

QUARTER_WORDS = {"quarter", "qtr", "trimestre", "quartal", "kwartaal", "kvartal"}
ALL_YEARS = (0, LATEST_YEAR)


class Timeline:
    """Reads columns as series by year, or as `Periods` if the table is finer than that."""

    def __init__(
        self, table: Table, years: tuple[int, int] = ALL_YEARS, parts: dict[str, int] | None = None
    ):
        self.table, self.years = table, years
        if parts is not None:  # some rows of a larger table
            self.parts = parts

    @cached_property
    def _times(self) -> Floats:
        return self.table.times()

    @cached_property
    def is_decimal(self) -> bool:
        return bool((self._times % 1).any())

    def refuse_a_stray_time(self) -> None:
        """Among whole years, one decimal time is a slip unless it just divides one of them."""
        rows, years = np.flatnonzero(self._times % 1), np.unique(np.floor(self._times))
        if len(rows) != 1 or len(self._times) <= 3:
            return
        if np.floor(self._times[rows[0]]) not in self._times or np.ptp(years) >= len(years):
            cause = "this alone is not a whole year, and is out of step with the rest. Correct it."
            self.table.refuse(int(rows[0]), self.table.year_column, cause)

    @cached_property
    def parts(self) -> dict[str, int]:
        """The columns that divide the year, finest first, each with the parts that it makes.

        With a row a year, a month is only a fact about that year, such as when its survey was.
        """
        if self.is_decimal or len(np.unique(self._times)) == len(self._times):
            return {}
        found = {}
        for hints, count in ((MONTH_WORDS, 12), (QUARTER_WORDS, 4)):
            headers = [header for header in self.table.headers if words(header) & hints]
            headers = [h for h in headers if h != self.table.layout.date]
            if headers:
                found[min(headers, key=len)] = count
        return found

    @property
    def is_fine(self) -> bool:
        return self.is_decimal or bool(self.parts)

    @cached_property
    def row_periods(self) -> tuple[Floats, Floats]:
        """Each row's start and length. A row with no quarter or month is the whole year."""
        starts, lengths = self._times.copy(), np.ones(len(self._times))
        for column, count in reversed(self.parts.items()):
            part = self._part_numbers(column, count)
            given = ~np.isnan(part)
            starts[given], lengths[given] = (self._times + (part - 1) / count)[given], 1 / count
        months = np.round(starts * 12) / 12  # 1990.083 is February
        return np.where(np.abs(starts - months) < 0.004, months, starts), lengths

    def _part_numbers(self, column: str, count: int) -> Floats:
        names = {str(n): n for n in range(1, count + 1)}
        names |= MONTHS if count == 12 else {f"q{n}": n for n in range(1, 5)}
        found = []
        for row, text in enumerate(self.table.texts(column)):
            name = re.sub(r"^0|[.,]0*$", "", text.lower())
            if name not in names and not self.table.is_missing(text):
                self.table.refuse(row, column, f"'{text}' is not from 1 to {count}.")
            found.append(names.get(name, np.nan))
        return np.array(found, np.float64)

    def read(self, column: str) -> YearSeries | Periods:
        table = self.table
        if not self.is_fine:
            return table.series(column, *self.years)
        (starts, lengths), values = self.row_periods, table.numbers(column)
        within = (starts >= self.years[0]) & (starts < self.years[1] + 1)
        rows = np.flatnonzero(within & ~np.isnan(values))
        rows = rows[np.argsort(starts[rows], kind="stable")]
        for earlier, row in itertools.pairwise(rows.tolist()):
            if starts[earlier] == starts[row]:
                also = f"it is also in row {table.layout.numbers[earlier]}"
                table.refuse(row, column, f"this period is repeated; {also}.")
        times = starts[rows].tolist()
        spans = lengths_between(starts[rows]) if self.is_decimal else lengths[rows]
        return Periods(
            dict(zip(times, values[rows], strict=True)),
            dict(zip(times, spans, strict=True)),
            f"{table.file}, column '{column}'",
            {
                time: table.place(row, column)
                for time, row in zip(times, rows.tolist(), strict=True)
            },
        )


def lengths_between(starts: Floats) -> Floats:
    """A period lasts until the next begins, and a year at most. But a step longer than those on
    both sides of it is a gap, so that its period is not taken for a long one."""
    steps = np.minimum(np.diff(starts), 1.0)
    if not len(steps):
        return np.ones(len(starts))
    before, after = np.append(steps[1:2], steps[:-1]), np.append(steps[1:], steps[-2:-1])
    if len(steps) > 1:
        gaps = steps > np.maximum(before, after) + 1e-4
        steps = np.where(gaps, before, steps)
    return np.append(steps, steps[-1])
