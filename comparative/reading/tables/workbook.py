"""The cells of a workbook's sheet."""

from __future__ import annotations

import contextlib
import functools
import io
import itertools
import posixpath
import re
import statistics
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from comparative.errors import InputError, suggest
from comparative.reading.tables.question import Choice, Doubt, Question

SAMPLE_LINES = 200
SUSPECT = re.compile(rb't="e"|(</f>|<f [^>]*/>)(?!<v>[^<])')
NO_VALUE = "a formula with no stored value"
ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
SheetValues = dict[int, list[Any]]  # each row that has a value, by its number
FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>')
# Heuristics. A sheet is read as a full grid, so one far cell could take gigabytes.
SMALL_GRID, MOST_EMPTY, MOST_CELLS = 10**6, 100, 5 * 10**7
MOST_UNPACKED = 2**30
IN_WORKBOOK = re.compile(r"(.+\.(?:xls[xm]?|ods))#([^/\\]+)", re.IGNORECASE)


def file_and_sheet(name: str | Path) -> tuple[Path, str | None]:
    """Split a name such as book.xlsx#Survey, which stands for one sheet of a workbook."""
    found = IN_WORKBOOK.fullmatch(str(name))
    return (Path(found[1]), found[2]) if found else (Path(name), None)


def short_name(name: str | Path) -> str:
    """Return the name of its sheet, or else that of its file without the suffix."""
    return file_and_sheet(name)[1] or Path(name).stem


@contextlib.contextmanager
def _opened(content: bytes, file: str) -> Iterator[Any]:
    from python_calamine import CalamineWorkbook

    try:
        if zipfile.is_zipfile(io.BytesIO(content)):
            parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
            if sum(part.file_size for part in parts) > MOST_UNPACKED:
                raise InputError(f"{file}: unpacked, the workbook is over the limit of 1 GiB.")
        yield CalamineWorkbook.from_filelike(io.BytesIO(content))
    except (KeyboardInterrupt, InputError):
        raise
    except BaseException as error:  # a damaged file can make the Rust library panic
        raise InputError(f"{file}: cannot be read as a workbook ({error}).") from None


def sheet_names(content: bytes, file: str) -> list[str]:
    with _opened(content, file) as book:
        return list(book.sheet_names)


def sheets_with_tables(content: bytes, file: str) -> list[str]:
    return [name for name, rows in _sheets(content, file, None).items() if _holds_a_table(rows)]


def read_sheet(content: bytes, file: str, sheet: str | None) -> tuple[SheetValues, list[str]]:
    """Return the rows of that sheet, or of the only one with a table, and any note on it."""
    sheets = _sheets(content, file, file_and_sheet(file)[1] or sheet)
    tabular = [name for name, rows in sheets.items() if _holds_a_table(rows)]
    if len(tabular) > 1:
        choices = [Choice(name, {"sheet": name}) for name in tabular]
        asked = f"the sheets {', '.join(tabular)} all hold tables. Which is the stock's?"
        hint = f"To join several, name each as a file, such as {Path(file).name}#{tabular[0]}."
        raise Question(file, [Doubt(asked, choices, choices[0].change, hint)])
    name = (tabular or list(sheets) or [""])[0]
    notes = [f"{Path(file).name} was read from its sheet '{name}'."] * (len(sheets) > 1)
    rows = sheets.get(name, {})
    for (row, column), text in _unreadable(content, name).items() if sheets else ():
        own = rows.setdefault(row + 1, [])
        own += [""] * (column + 1 - len(own))
        own[column] = text
    width = max(map(len, rows.values()), default=0)
    return {n: rows[n] + [""] * (width - len(rows[n])) for n in sorted(rows)}, notes


def _sheets(content: bytes, file: str, sheet: str | None) -> dict[str, SheetValues]:
    found = {}
    with _opened(content, file) as book:
        if sheet is not None and sheet not in book.sheet_names:
            hint = suggest(sheet, book.sheet_names)
            raise InputError(f"{file}: there is no sheet '{sheet}'. {hint}")
        for name in book.sheet_names if sheet is None else [sheet]:
            _refuse_far_cells(_page(content, name), file, name)
            page = book.get_sheet_by_name(name)
            top, left = page.start or (0, 0)
            if page.height * (left + page.width) > MOST_CELLS:
                raise InputError(
                    f"{file}: the sheet '{name}' reaches to row {top + page.height:,} and column "
                    f"{left + page.width:,}, which is over the limit of {MOST_CELLS:,} cells."
                )
            rows = enumerate(page.to_python(), top + 1)
            found[name] = {n: [""] * left + row for n, row in rows if set(row) != {""}}
    return found


def _page(content: bytes, sheet: str) -> bytes:
    """Return the XML of a sheet of an xlsx file, and nothing for another kind of workbook."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return b""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return b""
        book, links = (
            ElementTree.fromstring(archive.read(name))
            for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
        [own] = (each for each in book.iterfind(".//{*}sheet") if each.get("name") == sheet)
        [link] = (link for link in links if link.get("Id") in own.attrib.values())
        return archive.read(posixpath.join("/xl", link.attrib["Target"])[1:])


def _refuse_far_cells(page: bytes, file: str, sheet: str) -> None:
    if not (cells := FILLED_CELL.findall(page)):
        return
    rows = [int(row) for _, row in cells]
    letters = max({column for column, _ in cells}, key=lambda column: (len(column), column))
    height = max(rows) - min(rows) + 1
    width = functools.reduce(lambda count, letter: 26 * count + letter - 64, letters, 0)
    if height * width > max(SMALL_GRID, MOST_EMPTY * len(cells)):
        is_low = max(rows) - statistics.median(rows) > width
        far = cells[-1] if is_low else next(cell for cell in cells if cell[0] == letters)
        raise InputError(
            f"{file}: the cell {b''.join(far).decode()} of the sheet '{sheet}' lies far from the "
            "others. Delete it, or save the table alone."
        )


def _unreadable(content: bytes, sheet: str) -> dict[tuple[int, int], str]:
    """Error values, and formulas with no stored value, which calamine gives as empty cells."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        import xlrd

        page = xlrd.open_workbook(file_contents=content, logfile=io.StringIO()).sheet_by_name(sheet)
        cells = (
            (r, c, cell) for r, row in enumerate(page.get_rows()) for c, cell in enumerate(row)
        )
        return {
            (r, c): xlrd.error_text_from_code[cell.value]
            for r, c, cell in cells
            if cell.ctype == xlrd.XL_CELL_ERROR
        }
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" in archive.namelist():
            return _unreadable_in_ods(archive.read("content.xml"), sheet)
    if not SUSPECT.search(_page(content, sheet)):
        return {}
    import openpyxl

    stored, written = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only)[sheet]
        for only in (True, False)
    )
    stored.reset_dimensions()  # which count cells that are only formatted, however far away
    written.reset_dimensions()
    return {
        (r, c): str(value.value) if value.data_type == "e" else NO_VALUE
        for r, rows in enumerate(
            zip(
                stored.iter_rows(min_row=1, min_col=1),
                written.iter_rows(min_row=1, min_col=1),
                strict=True,
            )
        )
        for c, (value, formula) in enumerate(zip(*rows, strict=True))
        if value.data_type == "e"
        or (formula.data_type == "f" and value.value is None and value.data_type == "n")
    }


def _unreadable_in_ods(xml: bytes, sheet: str) -> dict[tuple[int, int], str]:
    found: dict[tuple[int, int], str] = {}
    for page in ElementTree.fromstring(xml).iter(f"{ODS}table") if b":formula=" in xml else ():
        row = 0
        for line in page.iter(f"{ODS}table-row") if page.get(f"{ODS}name") == sheet else ():
            column = 0
            for cell in line:
                kinds = {value for name, value in cell.items() if name.endswith("}value-type")}
                if cell.get(f"{ODS}formula") and (not kinds or "error" in kinds):
                    found[row, column] = "".join(cell.itertext()) or NO_VALUE
                column += int(cell.get(f"{ODS}number-columns-repeated", 1))
            row += int(line.get(f"{ODS}number-rows-repeated", 1))
    return found


def _holds_a_table(rows: SheetValues) -> bool:
    def numbers(row: list[Any]) -> int:
        return sum(str(cell)[:1].isdigit() for cell in row)

    return sum(numbers(row) >= 2 for row in itertools.islice(rows.values(), SAMPLE_LINES)) >= 2
