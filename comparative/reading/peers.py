"""The tables of other programs: JABBA's three files, and CMSY's one with many stocks."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from comparative.data.index import Index
from comparative.data.series import YearSeries
from comparative.data.stock import Stock
from comparative.errors import InputError, suggest
from comparative.reading.columns import CATCH_WORDS, INDEX_WORDS, stock_from_table
from comparative.reading.tables.layout import key, words
from comparative.reading.tables.table import Table

JABBA_NAME = re.compile(r"(catch|cpue|se)(.*\.csv)", re.IGNORECASE)


def has_many_stocks(table: Table) -> bool:
    """A column 'stock' of names, not of stock sizes."""
    if not table.find("stock"):
        return False
    return any(character.isalpha() for character in table.texts("stock")[0])


def _rows_by_stock(table: Table) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, name in enumerate(table.texts("stock")):
        if not name:
            table.refuse(row, "stock", "the stock's name is missing.")
        rows[name].append(row)
    return rows


def rows_of_stock(table: Table, name: str) -> Table:
    rows = _rows_by_stock(table)
    if name not in rows:
        raise InputError(f"{table.file}: there is no stock '{name}'. {suggest(name, rows)}")
    return table.only(rows[name])


def many_stocks(table: Table, select: str | None, years: tuple[int, int]) -> list[Stock]:
    stocks, faults = [], []
    rows = _rows_by_stock(table)
    for name in [select] if select else rows:
        part = rows_of_stock(table, name) if select else table.only(rows[name])
        part.layout.notes = list(table.notes)
        part.layout.headers = tuple("" if key(h) == "stock" else h for h in part.headers)
        try:
            stocks.append(stock_from_table(part, name, years))
        except InputError as error:
            faults.append(f"Stock '{name}': {error}")
    if faults and stocks:
        others = f"…and {len(faults) - 5} more. " * (len(faults) > 5)
        faults[5:] = [
            f"{others}To run a sound stock alone, name it: '{table.file}#{stocks[0].name}'."
        ]
    if faults:
        raise InputError("\n".join(faults[:6]))
    return stocks


def jabba_files(path: Path, table: Table) -> dict[str, Path] | None:
    """The set that this file belongs to, unless it holds a whole stock by itself."""
    named = JABBA_NAME.fullmatch(path.name)
    headers = {word for header in table.headers for word in words(header)}
    if not named or (headers & CATCH_WORDS and headers & {*INDEX_WORDS, "effort"}):
        return None
    files = {
        match[1].lower(): sibling
        for sibling in sorted(path.parent.iterdir())
        if (match := JABBA_NAME.fullmatch(sibling.name)) and match[2].lower() == named[2].lower()
    }
    return files if {"catch", "cpue"} <= set(files) else None


def jabba_stock(name: str, tables: dict[str, Table], years: tuple[int, int]) -> Stock:
    """JABBA reads columns by position and joins rows by position; here rows join on year."""
    columns = {}
    for role, table in tables.items():
        headers = [header for header in table.headers if header]
        if not table.find(table.year_column):
            table.layout.headers = tuple("year" if h == headers[0] else h for h in table.headers)
        columns[role] = [h for h in table.headers if h and h != table.year_column]
        if not columns[role]:
            raise InputError(f"{table.file}: there is no column beside the years.")
    notes = [f"Read as JABBA's files: {', '.join(Path(t.file).name for t in tables.values())}."]

    fleets = [tables["catch"].series(column, *years) for column in columns["catch"]]
    fished = sorted({year for fleet in fleets for year in fleet.years.tolist()})
    for fleet in fleets:
        fleet.refuse(fleet.values < 0, "a catch cannot be negative")
        if gaps := fleet.missing(fished):
            raise InputError(f"{fleet.place(gaps[0])}: the catch is missing. Write 0 if none.")
    total = np.sum([fleet.at(fished) for fleet in fleets], axis=0)
    if len(fleets) > 1:
        notes.append(f"The catch is the sum of {', '.join(columns['catch'])}.")

    errors: dict[str, str] = {}
    if "se" in tables:
        if len(columns["se"]) != len(columns["cpue"]):
            raise InputError(
                f"{tables['se'].file}: there are {len(columns['se'])} columns of standard errors "
                f"for {len(columns['cpue'])} indices."
            )
        by_name = set(columns["se"]) == set(columns["cpue"])
        errors = dict(zip(columns["cpue"], columns["cpue" if by_name else "se"], strict=True))
        if not by_name:
            notes.append("Standard errors have other headers than the indices, and go by order.")
    indices = {
        column: Index(
            tables["cpue"].series(column, *years),
            se=tables["se"].series(errors[column], *years) if errors else None,
            label=column,
        )
        for column in columns["cpue"]
    }
    catch = YearSeries(dict(zip(fished, total, strict=True)), "catch", fleets[0].origin)
    notes += [note for table in tables.values() for note in table.notes]
    return Stock(name or "stock", catch, indices, notes=notes)
