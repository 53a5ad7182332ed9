"""Tables of text cells that remember their place, read from CSV files or DataFrames."""

from __future__ import annotations

import codecs
import csv
import hashlib
import io
import math
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from comparative.data.series import Origin, YearSeries
from comparative.errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd

MISSING = {"", "na", "nan", "n/a", "-"}
YEAR_HEADERS = ("year", "yr")
LATEST_YEAR = 9999
# Stricter than float(), which also takes "1_000" and "infinity".
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Table:
    """`rows` is keyed by the row number that the user sees. Headers match in any case."""

    file: str
    headers: tuple[str, ...]
    rows: dict[int, list[str]]
    sha256: str = ""

    def find(self, *names: str) -> str | None:
        """The header of the first of these names that the table has."""
        for name in names:
            for header in self.headers:
                if header.lower() == name.lower():
                    return header
        return None

    def texts(self, column: str) -> dict[int, str]:
        """One column's cells, by row number."""
        places = [n for n, header in enumerate(self.headers) if header.lower() == column.lower()]
        if not places:
            raise InputError(
                f"{self.file}: there is no column '{column}'. {suggest(column, self.headers)}"
            )
        if len(places) > 1:
            raise InputError(
                f"{self.file}: columns {places[0] + 1} and {places[1] + 1} are both "
                f"called '{column}'. Rename one."
            )
        return {row: cells[places[0]] for row, cells in self.rows.items()}

    def number(self, text: str, row: int, column: str) -> float:
        """A cell's value, NaN if it is marked as missing."""
        if text.lower() in MISSING:
            return math.nan
        if NUMBER.fullmatch(text) and math.isfinite(float(text)):
            return float(text)
        advice = " Use a decimal point and no thousands separator." if "," in text else ""
        raise InputError(f"{self.place(row, column)}: '{text}' is not a number.{advice}")

    def place(self, row: int, column: str) -> str:
        return f"{self.file}, row {row}, column '{column}'"

    def years(self) -> dict[int, int]:
        """The year of each row, by row number."""
        column = self.find(*YEAR_HEADERS) or "year"
        years = {}
        for row, text in self.texts(column).items():
            year = self.number(text, row, column)
            if math.isnan(year):
                raise InputError(f"{self.place(row, column)}: the year is missing.")
            if not (year.is_integer() and 0 <= year <= LATEST_YEAR):
                raise InputError(f"{self.place(row, column)}: '{text}' is not a year.")
            years[row] = int(year)
        return years

    @cached_property
    def row_of_year(self) -> dict[int, int]:
        rows: dict[int, int] = {}
        for row, year in self.years().items():
            if year in rows:
                raise InputError(
                    f"{self.place(row, self.find(*YEAR_HEADERS) or 'year')}: the year {year} "
                    f"is repeated; it is also in row {rows[year]}."
                )
            rows[year] = row
        return rows

    def series(self, column: str, first: int = 0, last: int = LATEST_YEAR) -> YearSeries:
        """One column of a table with a row a year, from year `first` to `last`."""
        texts = self.texts(column)
        rows = {year: row for year, row in self.row_of_year.items() if first <= year <= last}
        values = {year: self.number(texts[row], row, column) for year, row in rows.items()}
        return YearSeries(values, column, Origin(self.file, column, rows))


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def decode(content: bytes, path: Path) -> str:
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        row = content[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, row {row}: this is not UTF-8 text. Save it as such.") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as CSV in UTF-8.")
    return text


def read_table(path: Path) -> Table:
    """Read a CSV file with one header row, separated by commas, semicolons or tabs."""
    content = read_bytes(path)
    text = decode(content, path)
    first_line = next((line for line in text.splitlines() if line.strip()), "")
    separator = max(",;\t", key=first_line.count)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, strict=True)
    try:
        rows = {reader.line_num: [cell.strip() for cell in cells] for cells in reader}
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: not valid CSV ({error}).") from None
    rows = {row: cells for row, cells in rows.items() if any(cells)}
    if not rows:
        raise InputError(f"{path}: the file is empty.")
    headers = rows.pop(min(rows))
    named = max(place for place, header in enumerate(headers, 1) if header)
    for row, cells in rows.items():
        # A short row may have lost any of its cells, so it cannot be padded safely.
        if len(cells) < named or any(cells[named:]):
            raise InputError(
                f"{path}, row {row}: there are {len(cells)} cells under {named} headers. "
                "Look for a stray or missing separator."
            )
    return Table(str(path), tuple(headers[:named]), rows, hashlib.sha256(content).hexdigest())


def table_from_frame(frame: pd.DataFrame) -> Table:
    """Rows are counted from 0, as `iloc` counts them. The year may be the frame's index."""
    headers = {str(header).lower() for header in frame.columns}
    if str(frame.index.name).lower() in YEAR_HEADERS and not headers & set(YEAR_HEADERS):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "").to_numpy()
    rows = {row: [str(cell).strip() for cell in values] for row, values in enumerate(cells)}
    return Table("DataFrame", tuple(str(header).strip() for header in frame.columns), rows)
