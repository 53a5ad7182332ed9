"""Tables of text cells that remember their place, read from files or DataFrames."""

from __future__ import annotations

import hashlib
import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import numpy as np
from numpy.typing import NDArray

from comparative.data.series import Origin, YearSeries
from comparative.errors import InputError, suggest
from comparative.reading.tables import numerals
from comparative.reading.tables.cells import Cells, cell_text, read_bytes, read_cells
from comparative.reading.tables.layout import (
    UNIT,
    WORDY_YEAR,
    YEAR_HEADERS,
    Layout,
    find_layout,
    key,
)
from comparative.reading.tables.question import (
    Choice,
    Doubt,
    Question,
    as_role,
    unless,
    with_values,
)
from comparative.reading.tables.settings import Reading
from comparative.reading.tables.times import holds_years, why_no_date, with_time

if TYPE_CHECKING:
    import pandas as pd

LATEST_YEAR = 9999
SAMPLE = 5000


@dataclass(frozen=True)
class Table:
    """Headers match in any case, with or without their units. `notes` grows as it is read."""

    file: str
    layout: Layout
    reading: Reading = field(default_factory=Reading)
    separator: str = ""
    sha256: str = ""
    parts: tuple[Table, ...] = ()  # the files that are stacked here, each with its own ways

    @property
    def headers(self) -> tuple[str, ...]:
        return self.layout.headers

    @property
    def notes(self) -> list[str]:
        return self.layout.notes

    def find(self, *names: str) -> str | None:
        """The header of the first of these names that the table has."""
        for name in names:
            if name in self.headers:
                return name
            found = [header for header in self.headers if header and key(header) == key(name)]
            if len(set(found)) > 1:
                raise InputError(
                    f"{self.file}: any of {', '.join(found)} could be '{name}'. "
                    "Rename one, or give the full header as the column's name."
                )
            if found:
                return found[0]
        return None

    def position(self, column: str) -> int:
        header = self.find(column)
        places = [place for place, other in enumerate(self.headers) if other == header]
        if not places:
            named = filter(None, self.headers)
            raise InputError(
                f"{self.file}: there is no column '{column}'. {suggest(column, named)}"
            )
        if len(places) > 1:
            raise InputError(
                f"{self.file}: columns {places[0] + 1} and {places[1] + 1} are both "
                f"called '{column}'. Rename one."
            )
        return places[0]

    def unit(self, column: str) -> str:
        """From brackets in the header, or from a row of units."""
        place = self.position(column)
        if found := UNIT.search(self.headers[place]):
            return found[1].strip()
        return "".join(self.layout.units[place : place + 1]).strip("()[] ")

    def texts(self, column: str) -> list[str]:
        place = self.position(column)
        return [row[place] for row in self.layout.rows]

    def is_missing(self, text: str) -> bool:
        return text.lower() in numerals.MISSING or text in self._missing_codes

    def numbers(self, column: str) -> NDArray[np.float64]:
        """A column's values, NaN where they are marked as missing."""
        if self.parts:
            found = np.concatenate([part.numbers(column) for part in self.parts])
            noted = [*self.notes, *(note for part in self.parts for note in part.notes)]
            self.notes[:] = dict.fromkeys(noted)
            return found
        texts = self.texts(column)
        values = dict.fromkeys(texts, math.nan)
        present = [text for text in values if not self.is_missing(text)]
        decimal = self._decimal(column, present)
        for text in present:
            value = numerals.value_of(text, decimal)
            if value is None:
                mixed = f" The column's decimal mark is '{decimal}'." * numerals.is_number(text)
                self.refuse(texts.index(text), column, f"'{text}' is not a number.{mixed}")
            if value in numerals.SENTINELS and self.reading.missing is None:
                place = self.place(texts.index(text), column)
                doubt = "If it is real, set missing = []."
                suspicion = f"{text} may be a code for a missing value."
                raise unless(place, suspicion, {"missing": [int(value)]}, doubt)
            if value not in self._missing_codes:
                values[text] = value
        if marked := next((text for text in present if numerals.FOOTNOTE_MARK.search(text)), None):
            self.note(f"footnote marks in '{column}', as in {marked}, were read past.")
        return np.fromiter(map(values.__getitem__, texts), np.float64, len(texts))

    @cached_property
    def _missing_codes(self) -> set[float | str]:
        codes = set(self.reading.missing or ())
        numeric = (numerals.value_of(code, ".") for code in codes if isinstance(code, str))
        return codes | {value for value in numeric if value is not None}

    def _decimal(self, column: str, texts: Sequence[str]) -> str:
        """What the user says; or else what the column proves, or the rest of the table."""
        marked = [text for text in texts if ("." in text or "," in text)][:SAMPLE]
        decimal = self.reading.decimal or numerals.decimal_mark(marked)
        either = [text for text in marked if numerals.is_number(text)]
        if decimal or not either:
            return decimal or "."
        cells = itertools.chain.from_iterable(self.layout.rows[:SAMPLE])
        decimal = numerals.decimal_mark(set(cells))
        doubtful = [text for text in either if "," in text or self.separator == ";"]
        if decimal is None and doubtful:
            text = doubtful[0]
            low, high = sorted(numerals.value_of(text, mark) or 0 for mark in ".,")
            choices = [Choice(f"the decimal mark is '{m}'", {"decimal": m}) for m in ",."]
            doubt = Doubt(f"'{text}' could be {low:g} or {high:g}.", choices)
            raise Question(self.place(self.texts(column).index(text), column), [doubt])
        thousands = "." if decimal == "," else ","
        if grouped := next((text for text in either if thousands in text), None):
            self.note(f"in '{column}', the '{thousands}' of {grouped} separates thousands.")
        return decimal or "."

    def note(self, note: str) -> None:
        if (full := f"{Path(self.file).name}: {note}") not in self.notes:
            self.notes.append(full)

    def place(self, row: int, column: str) -> str:
        """`row` counts the rows of data from 0."""
        number = self.layout.numbers[row]
        if self.layout.across:
            across = self.layout.across[self.position(column)]
            return f"{self.file}, row {across} ('{column}'), column {number}"
        file = self.layout.files[row] if self.layout.files else self.file
        return f"{file}, row {number}, column '{column}'"

    def refuse(self, row: int, column: str, cause: str) -> NoReturn:
        raise InputError(f"{self.place(row, column)}: {cause}")

    def refuse_any(self, wrong: NDArray[np.bool_], column: str, cause: str) -> None:
        if wrong.any():
            more = f" So it is in {wrong.sum() - 1:,} more rows." * bool(wrong.sum() > 1)
            self.refuse(int(wrong.argmax()), column, f"{cause}.{more}")

    @property
    def year_column(self) -> str:
        if self.layout.year:
            return self.layout.year
        named = [header for header in self.headers if header]
        able = [h for h in named if all(re.match(r"\d", text) for text in self.texts(h))]
        able = [h for h in able if holds_years(self.texts(h)) or self._rises_by_one(h)]
        if not able:
            raise InputError(
                f"{self.file}: there is no column 'year', and none of {', '.join(named)} holds "
                "years or dates in every row."
            )
        raise self.which("which column is the year?", able, "year", able[0])

    def which(self, asked: str, headers: Sequence[str], role: str, guess: str = "") -> Question:
        """Asks which of these columns has the role."""
        choices = [as_role(with_values(h, self.texts(h)), h, role) for h in headers]
        asked = asked if headers[1:] else f"{choices[0].shown} may be the {role}."
        return Question(
            self.file, [Doubt(asked, choices, {"roles": {guess: role}} if guess else None)]
        )

    def _rises_by_one(self, column: str) -> bool:
        numbers = sorted({int(text) if text.isdecimal() else -9 for text in self.texts(column)})
        return len(numbers) > 1 and numbers[-1] - numbers[0] == len(numbers) - 1

    @property
    def has_years(self) -> bool:
        return self.layout.year is not None

    def without(self, *columns: str) -> Table:
        headers = tuple("" if header in columns else header for header in self.headers)
        return replace(self, layout=replace(self.layout, headers=headers, notes=list(self.notes)))

    def timed_by(self, column: str) -> Table:
        return replace(self, layout=replace(self.layout, year=self.find(column)))

    def _with_plain_years(self) -> Table:
        """A fishing year stands under the year in which it begins."""
        column, place = self.year_column, self.position(self.year_column)
        wordy = {
            text: found for text in set(self.texts(column)) if (found := WORDY_YEAR.fullmatch(text))
        }
        if not wordy or self.parts:
            return self
        for text, found in sorted(wordy.items()):
            if not found[2]:
                self.note(f"'{text}' is read as the year {found[1]}.")
            elif int(found[2]) % 100 != (int(found[1]) + 1) % 100:
                self.refuse(
                    self.texts(column).index(text),
                    column,
                    f"'{text}' is neither a year nor a fishing year.",
                )
        if split := sorted(text for text, found in wordy.items() if found[2]):
            self.note(
                f"a fishing year such as {split[0]} stands under its first year, {split[0][:4]}."
            )
        plain = {text: found[1] for text, found in wordy.items()}
        rows = [
            (*row[:place], plain.get(row[place], row[place]), *row[place + 1 :])
            for row in self.layout.rows
        ]
        return replace(self, layout=replace(self.layout, rows=rows))

    def times(self) -> NDArray[np.float64]:
        """The year of each row, or its decimal time."""
        return self._times.copy()

    @cached_property
    def _times(self) -> NDArray[np.float64]:
        times = self._with_plain_years().numbers(self.year_column)
        if (date := self.layout.date) and np.isnan(times).any():
            self.refuse_any(
                np.isnan(times), date, why_no_date(self.texts(date)[np.isnan(times).argmax()])
            )
        self.refuse_any(np.isnan(times), self.year_column, "the year is missing")
        self._refuse_as_year((times < 0) | (times > LATEST_YEAR))
        return times

    def years(self) -> NDArray[np.int64]:
        """The year of each row."""
        times = self.times()
        self._refuse_as_year(times % 1 != 0)
        return times.astype(np.int64)

    def _refuse_as_year(self, wrong: NDArray[np.bool_]) -> None:
        if wrong.any():
            row, column = int(wrong.argmax()), self.year_column
            self.refuse(row, column, f"'{self.texts(column)[row]}' is not a year.")

    @cached_property
    def row_of_year(self) -> dict[int, int]:
        rows: dict[int, int] = {}
        for row, year in enumerate(self.years().tolist()):
            if year in rows:
                kind = "column" if self.layout.across else "row"
                also = f"it is also in {kind} {self.layout.numbers[rows[year]]}"
                self.refuse(row, self.year_column, f"the year {year} is repeated; {also}.")
            rows[year] = row
        return rows

    def only(self, rows: Sequence[int]) -> Table:
        numbers, cells = self.layout.numbers, self.layout.rows
        kept = replace(
            self.layout, numbers=[numbers[n] for n in rows], rows=[cells[n] for n in rows]
        )
        if kept.files:
            kept.files = [kept.files[n] for n in rows]
        # Stacked files keep their own ways with numbers. The rows must then be in order.
        ends = [0, *itertools.accumulate(len(part.layout.rows) for part in self.parts)]
        parts = tuple(
            part.only([n - start for n in rows if start <= n < end])
            for part, start, end in zip(self.parts, ends, ends[1:], strict=False)
        )
        return replace(self, layout=kept, parts=parts)

    def where_it_can(self, wanted: Mapping[str, str | int]) -> Table:
        """For one of several files: a column that it lacks is another's."""
        return self.where({column: value for column, value in wanted.items() if self.find(column)})

    def where(self, wanted: Mapping[str, str | int]) -> Table:
        """The rows that have these texts in these columns."""
        table = self
        for column, value in wanted.items():
            texts, text = table.texts(column), str(value)
            if text not in texts:
                hint = suggest(text, list(dict.fromkeys(texts))[:20])
                raise InputError(f"{self.file}, column '{column}': no row has '{text}'. {hint}")
            table = table.only([row for row, found in enumerate(texts) if found == text])
        return table

    def series(self, column: str, first: int = 0, last: int = LATEST_YEAR) -> YearSeries:
        """One column of a table with a row a year, from year `first` to `last`."""
        self.position(column)
        rows = {year: row for year, row in self.row_of_year.items() if first <= year <= last}
        values = dict(zip(rows, self.only(list(rows.values())).numbers(column), strict=True))
        places = {year: self.place(row, column) for year, row in rows.items()}
        return YearSeries(values, column, Origin(f"{self.file}, column '{column}'", places))


def read_table(path: Path, reading: Reading | None = None) -> Table:
    content, reading = read_bytes(path), reading or Reading()
    return table_of(read_cells(content, str(path), reading), content, str(path), reading)


def table_of(cells: Cells, content: bytes, file: str, reading: Reading) -> Table:
    reading = reading.of_file(file)
    layout = with_time(find_layout(cells, file, reading), reading, Path(file).name)
    for place, header in enumerate(layout.headers):
        if not header and any(row[place] for row in layout.rows):
            layout.notes.append(
                f"{Path(file).name}: column {place + 1} has no header, so is not used."
            )
    return Table(file, layout, reading, cells.separator, hashlib.sha256(content).hexdigest())


def stacked(tables: Sequence[Table]) -> Table:
    """Files with the same columns, one below the other. Each row keeps its file's name."""
    first = tables[0]
    if len(tables) == 1:
        return first
    layout = Layout(first.headers, [], [], first.layout.units, year=first.layout.year)
    for table in tables:
        if table.layout.across or sorted(map(key, table.headers)) != sorted(
            map(key, first.headers)
        ):
            raise InputError(f"{table.file}: its columns are not those of {first.file}.")
        if [other.sha256 for other in tables].count(table.sha256) > 1:
            raise InputError(f"{table.file}: the same data are given twice.")
        for header in filter(None, first.headers):
            if len({first.unit(header), table.unit(header)} - {""}) > 1:
                raise InputError(f"{table.file}: '{header}' has another unit in {first.file}.")
        order = [table.position(header) if header else 0 for header in first.headers]
        layout.rows += [tuple(row[place] for place in order) for row in table.layout.rows]
        layout.numbers += table.layout.numbers
        layout.files += [table.file] * len(table.layout.rows)
    return replace(first, layout=layout, parts=tuple(tables))


def table_from_frame(
    frame: pd.DataFrame, file: str = "DataFrame", first_row: int = 0, reading: Reading | None = None
) -> Table:
    """Rows are counted from 0, as `iloc` counts them. The year may be the frame's index."""
    headers = {key(str(header)) for header in frame.columns}
    if key(str(frame.index.name)) in YEAR_HEADERS and not headers & set(YEAR_HEADERS):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "").to_numpy()
    rows = [tuple(map(cell_text, values)) for values in cells]
    numbers = list(range(first_row, first_row + len(rows)))
    headers_given = tuple(str(header).strip() for header in frame.columns)
    reading = reading or Reading()
    return Table(file, with_time(Layout(headers_given, numbers, rows), reading, file), reading)
