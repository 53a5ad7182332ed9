"""Finds the table among a file's rows: its header, and what above and below it is not data."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from comparative.data.series import span
from comparative.errors import InputError
from comparative.reading.tables.cells import Cells, Row
from comparative.reading.tables.numerals import MISSING, bare, is_number
from comparative.reading.tables.settings import Reading, how_to

YEAR_HEADERS = (
    "year",
    "yr",
    "years",
    "jahr",
    "année",
    "annee",
    "año",
    "ano",
    "anio",
    "anno",
    "år",
    "aar",
    "ár",
    "jaar",
    "vuosi",
)
TIME_HEADERS = ("time", "timec", "season", "temporada", "saison", "seizoen", "sesong")
# 2001/02, 2001-2002, or 2020 (to 30 Sep)
WORDY_YEAR = re.compile(r"((?:1[89]|2[01])\d\d)(?:\s*[/–-]\s*(\d\d|\d{4})|\s*\(.*\))")
UNIT = re.compile(r"\s*[(\[]([^)\]]*)[)\]]")
FOOTNOTE = re.compile(
    r"[*†‡#(\[¹²³]|(notes?|sources?|totals?|sum|mean|average)\b|\S+ \S+ \S+", re.IGNORECASE
)
FAO_FLAG = re.compile(r"S([._]?\d*)|\[?\d{4}\]? flag", re.IGNORECASE)
# FAO's signs: not known, nothing, and under half a unit.
FAO_SIGNS = {"...": "", "…": "", "-": "0", "0 0": "0"}
LENGTH_WORDS = {
    *("length", "lengths", "len", "size", "cl", "tl", "fl", "lngt", "lngtclass", "lmids", "l"),
    *("midlength", "midlengths", "lengthclass", "talla", "taille", "lengde", "länge"),
}
ABOUT_LENGTH = {
    *("mm", "cm", "mid", "mids", "midpoint", "class", "classes", "bin", "group", "lower", "from"),
    *("total", "fork", "standard", "carapace", "mantle"),
}
HEAD_ROWS = 100
MOST_ROWS_OF_TEXT = 10  # between the header and the data
UNITS_LABELS = ("unit", "units")


@dataclass
class Layout:
    """With years across the columns, `across` is the row in which each header stood."""

    headers: Row
    numbers: list[int]
    rows: list[Row]
    units: Row = ()
    across: tuple[int, ...] = ()
    notes: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)  # of each row, where several are stacked
    footnotes: list[str] = field(default_factory=list)
    year: str | None = None  # the header of the years
    date: str | None = None  # and of the dates that they came from


def key(header: str) -> str:
    """'Landings (t)' as 'landings'. A header of nothing but a unit or signs stays as it is."""
    return re.sub(r"[\W_]+", "_", UNIT.sub("", header).lower()).strip("_") or header.lower()


def words(header: str) -> set[str]:
    return set(key(header).split("_"))


def is_length(header: str) -> bool:
    """Whether it means just an animal's length, or its class."""
    own = words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)) - ABOUT_LENGTH
    return len(own) == 1 and own <= LENGTH_WORDS


def year_headers(headers: Row, reading: Reading) -> list[str]:
    """Those that could be the year's, the likeliest first."""
    told = [name for name, role in reading.roles.items() if role == "year"]
    named = [h for h in headers if h in told] or [h for h in headers if key(h) in map(key, told)]
    if named:
        return named
    found = [h for names in (YEAR_HEADERS, TIME_HEADERS) for h in headers if key(h) in names]
    return found + sorted((h for h in headers if words(h) & set(YEAR_HEADERS)), key=len)


def find_layout(cells: Cells, file: str, reading: Reading) -> Layout:
    if not cells.rows:
        raise InputError(f"{file}: the file is empty.")
    at = _header_place(cells, file, reading)
    if at is None:  # numbers alone
        names = tuple(f"column {n}" for n in range(1, len(cells.rows[0]) + 1))
        cells, at = replace(cells, numbers=[0, *cells.numbers], rows=[names, *cells.rows]), 0
    headers = _with_row_above(cells.rows[at], cells.rows[at - 1] if at else ())
    width = max(place for place, header in enumerate(headers, 1) if header)
    first, end = at + 1, len(cells.rows)
    while (
        first < min(end, at + 1 + MOST_ROWS_OF_TEXT)
        and _holds_words(cells.rows[first])
        and not _is_comment_line(cells.rows[first])
    ):
        first += 1
    year_at = next((headers.index(h) for h in year_headers(headers, reading) if h in headers), None)
    across = _years_across(headers)
    while end > first and _is_footnote(cells.rows[end - 1], None if across else year_at, across):
        end -= 1
    numbers, rows = cells.numbers[first:end], cells.rows[first:end]
    skipped = cells.numbers[: at - (headers != cells.rows[at])] + cells.numbers[end:]
    if comments := {n for n, row in enumerate(rows) if row[0][:1] == "#" and _is_comment(row)}:
        skipped += [numbers[n] for n in comments]
        numbers = [number for n, number in enumerate(numbers) if n not in comments]
        rows = [row for n, row in enumerate(rows) if n not in comments]
    if not rows:
        raise InputError(f"{file}: there are no data under the header in row {cells.numbers[at]}.")
    if _has_row_names(rows, width):
        headers, width = ("", *headers), width + 1
    for number, row in zip(numbers, rows, strict=True):
        # A short row may have lost any of its cells, so it cannot be padded safely.
        if len(row) < width or (any(row[width:]) and len(row) > len(headers)):
            raise InputError(
                f"{file}, row {number}: there are {len(row)} cells under {width} headers. Look for "
                "a stray or missing separator, or a column without a header; write NA in a cell "
                "that has no value."
            )
    name = Path(file).name
    layout = Layout(headers[:width], numbers, rows, notes=list(cells.notes))
    layout.footnotes = [" ".join(filter(None, row)) for row in cells.rows[end:]]
    if beside := [number for number, row in zip(numbers, rows, strict=True) if any(row[width:])]:
        layout.notes.append(
            f"{name}: cells under no header are left out, first in row {beside[0]}."
        )
        layout.rows = [row[:width] for row in rows]
    if skipped:
        said = f"taken as titles, notes or totals, not data: row {span(skipped)}"
        layout.notes.append(f"{name}: {said}.")
    if described := {cells.numbers[n]: cells.rows[n] for n in range(at + 1, first)}:
        marked = [number for number, row in described.items() if _is_marked_as_units(row)]
        for number in (marked or [*described] * (len(described) <= 2))[:1]:
            layout.units = described.pop(number)
            layout.notes.append(f"{name}: row {number} was taken as units, not data.")
        if described:
            layout.notes.append(f"{name}: taken as descriptions, not data: row {span(described)}.")
    if not across:
        return layout
    return _turned(layout) if _labels_before_years(headers) <= 2 else _melted(layout, name)


def _with_row_above(headers: Row, above: Row) -> Row:
    """A header that is a mere unit, or that comes twice, is completed from the row above. A name
    there stands for the empty cells after it too, as merged cells are saved."""
    if sum(map(bool, above)) < 2 or any(map(is_number, above)):
        return headers
    names = [next(filter(None, above[: place + 1][::-1]), "") for place in range(len(headers))]
    return tuple(
        f"{name} {header}".strip()
        if header and (UNIT.fullmatch(header) or headers.count(header) > 1)
        else header
        for header, name in zip(headers, names, strict=False)
    )


def _header_place(cells: Cells, file: str, reading: Reading) -> int | None:
    if reading.header_row is not None:
        if reading.header_row not in cells.numbers:
            raise InputError(f"{file}: header_row is {reading.header_row}, which is an empty row.")
        return cells.numbers.index(reading.header_row)
    words: list[tuple[int, int]] = []
    for place, row in enumerate(cells.rows[:HEAD_ROWS]):
        filled, numeric = sum(map(bool, row)), sum(map(is_number, row))
        if row[0].startswith("##"):
            continue
        lengths_across = key(row[0]) in YEAR_HEADERS and numeric == filled - 1 >= 5
        if not row[0] and numeric == filled >= 5:  # as R writes a matrix
            lengths_across = all(year_in(below[0]) for below in cells.rows[place + 1 :][:3])
        if _years_across(row) or lengths_across or is_length(row[0]):
            return place
        if filled > 1 and any(key(cell) in YEAR_HEADERS for cell in row) and numeric < filled - 1:
            return place
        if numeric and numeric >= filled / 2 and filled > 1 and words:
            break
        if numeric == filled and not place:
            return None
        if not numeric:
            words.append((filled, -place))
    if not words:
        advice = how_to({"header_row": 1})
        raise InputError(f"{file}: there is no row of column names. Add one, or {advice}.")
    return -max(words)[1]


def year_in(cell: str) -> str | None:
    """As 2011, R's X2011 or FAO's [2011]."""
    found = re.fullmatch(r"[X\[]?((?:1[89]|2[01])\d\d)(?:\.0+)?\]?", bare(cell))
    return found[1] if found else None


def _labels_before_years(row: Row) -> int:
    return next((place for place, cell in enumerate(row) if year_in(cell)), len(row))


def _years_across(row: Row) -> bool:
    """Labels, then nothing but years, and perhaps FAO's flags between those."""
    first = _labels_before_years(row)
    cells = [year_in(cell) for cell in row[first:] if cell and not FAO_FLAG.fullmatch(cell)]
    years = {int(year) for year in cells if year}
    if not first or is_length(row[0]):
        return False
    if len(years) < max(len(cells), 3) or any(map(is_number, row[:first])):
        return False
    return max(years) - min(years) < 5 * len(years)


def _is_marked_as_units(row: Row) -> bool:
    return key(row[0]) in UNITS_LABELS or all(not cell or UNIT.fullmatch(cell) for cell in row)


def _holds_words(row: Row) -> bool:
    has_numbers = any(is_number(cell) or cell[:1].isdigit() for cell in row)
    return _is_marked_as_units(row) or not has_numbers


def _is_comment_line(row: Row) -> bool:
    return row[0].startswith(("##", "# "))


def _is_comment(row: Row) -> bool:
    return row[0] == "#" or _is_comment_line(row) or sum(map(is_number, row)) < 2


def _is_footnote(row: Row, year_at: int | None, across: bool) -> bool:
    if (
        year_at is not None
        and year_at < len(row)
        and (is_number(row[year_at]) or WORDY_YEAR.fullmatch(row[year_at]))
    ):
        return year_at > 0 and row[0].startswith(("*", "Source", "Note"))
    numeric, first = sum(map(is_number, row)), next(cell for cell in row if cell)
    if not numeric:
        return not first[0].isdigit() or first.lower() in MISSING or " " in first
    if across:  # a row of totals is a series like any other
        return bool(FOOTNOTE.match(first)) and numeric < 2
    if year_at is None:
        return bool(FOOTNOTE.match(first)) and (numeric < 2 or first.lower().startswith("total"))
    return bool(FOOTNOTE.match(first))


def _has_row_names(rows: list[Row], width: int) -> bool:
    """R's write.table gives them no header."""
    return all(
        len(row) == width + 1 and row[0] == str(number) for number, row in enumerate(rows, 1)
    ) and any(row[-1] for row in rows)


def _turned(layout: Layout) -> Layout:
    years = [year_in(cell) or "" for cell in layout.headers]
    places = [place for place, year in enumerate(years) if year]
    named = [place for place in range(places[0]) if any(row[place] for row in layout.rows)] or [0]
    return Layout(
        ("year", *(row[named[0]] for row in layout.rows)),
        [place + 1 for place in places],
        [(years[place], *(row[place] for row in layout.rows)) for place in places],
        units=("", *(row[named[1]] for row in layout.rows)) if named[1:] else (),
        across=(layout.numbers[0] - 1, *layout.numbers),
        footnotes=layout.footnotes,
        notes=layout.notes,
    )


def _melted(layout: Layout, file: str) -> Layout:
    """A row for each year of each row. With a species and a unit it is FAO's, and holds catches."""
    first = _labels_before_years(layout.headers)
    labels = layout.headers[:first]
    is_fao = {"species", "unit"} <= {word for label in labels for word in words(label)}
    found = Layout((*labels, "year", "catch" if is_fao else "value"), [], [], notes=layout.notes)
    for number, row in zip(layout.numbers, layout.rows, strict=True):
        if row[0].lower().startswith("total"):
            found.notes.append(f"{file}: row {number} is taken as a total, not data.")
            continue
        for header, cell in zip(layout.headers, row, strict=False):
            if is_fao:  # a letter marks an estimate
                cell = FAO_SIGNS.get(cell, re.sub(r"(?<=\d) [A-Z]$", "", cell))
            if (year := year_in(header)) and cell:
                found.numbers.append(number)
                found.rows.append((*row[:first], year, cell))
    return found
