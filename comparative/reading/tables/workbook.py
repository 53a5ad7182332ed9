"""The cells of a workbook's sheet."""

from __future__ import annotations

import io
import itertools
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from comparative.errors import InputError, suggest
from comparative.reading.tables.question import Choice, Doubt, Question

SAMPLE_LINES = 200
SUSPECT = re.compile(rb't="e"|(</f>|<f [^>]*/>)(?!<v>[^<])')
NO_VALUE = "a formula with no stored value"
ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
SheetValues = list[list[Any]]


def read_sheet(content: bytes, file: str, sheet: str | None) -> tuple[SheetValues, list[str]]:
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
            if sheet in (None, name)
        }
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a damaged file can make the Rust library panic
        raise InputError(f"{file}: cannot be read as a workbook ({error}).") from None
    if sheet is not None and not grids:
        raise InputError(f"{file}: there is no sheet '{sheet}'. {suggest(sheet, book.sheet_names)}")
    tabular = [name for name, grid in grids.items() if _holds_a_table(grid)]
    if len(tabular) > 1:
        choices = [Choice(name, {"sheet": name}) for name in tabular]
        asked = f"the sheets {', '.join(tabular)} all hold tables. Which is the stock's?"
        raise Question(file, [Doubt(asked, choices, choices[0].change)])
    name = (tabular or list(grids) or [""])[0]
    notes = [f"{Path(file).name} was read from its sheet '{name}'."] * (len(grids) > 1)
    grid = grids.get(name, [])
    for (row, column), text in _unreadable(content, name).items() if grids else ():
        grid += [[] for _ in range(row + 1 - len(grid))]
        grid[row] += [""] * (column + 1 - len(grid[row]))
        grid[row][column] = text
    width = max(map(len, grid), default=0)
    return [row + [""] * (width - len(row)) for row in grid], notes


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
        pages = (
            archive.read(name)
            for name in archive.namelist()
            if re.match(r"xl/worksheets/.*xml$", name)
        )
        if not any(map(SUSPECT.search, pages)):
            return {}
    import openpyxl

    stored, written = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only)[sheet]
        for only in (True, False)
    )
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


def _holds_a_table(grid: list[list[Any]]) -> bool:
    def numbers(row: list[Any]) -> int:
        return sum(str(cell)[:1].isdigit() for cell in row)

    return sum(numbers(row) >= 2 for row in itertools.islice(grid, SAMPLE_LINES)) >= 2
