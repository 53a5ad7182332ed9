"""Recognises what kind of data file this is, and reads its stocks."""

from __future__ import annotations

import hashlib
from pathlib import Path
from typing import Any

from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.reading import peers, r_data
from comparative.reading.aspic import read_aspic
from comparative.reading.columns import stock_from_table
from comparative.reading.tables.cells import read_bytes
from comparative.reading.tables.settings import Reading
from comparative.reading.tables.table import LATEST_YEAR, Table, read_table, table_from_frame

R_SUFFIXES = (".rds", ".rdata", ".rda")


def file_hash(path: Path) -> str:
    return hashlib.sha256(read_bytes(path)).hexdigest()


def stocks_in_file(
    path: Path,
    select: str | None = None,
    reading: Reading | None = None,
    years: tuple[int, int] = (0, LATEST_YEAR),
) -> tuple[list[Stock], dict[str, str]]:
    """The stocks, and the hash of each file that was read."""
    inputs = {path.name: file_hash(path)}
    if path.suffix.lower() in R_SUFFIXES:
        found, name = r_data.from_file(path, select), select or path.stem
        if isinstance(found, Table):
            return [stock_from_table(found, name, years)], inputs
        return [found.between(*years).changed(name=name)], inputs
    if path.suffix.lower() == ".a7inp":
        stock = read_aspic(path).between(*years)
    elif peers.has_many_stocks(table := read_table(path, reading)):
        return peers.many_stocks(table, select, years), inputs
    elif files := peers.jabba_files(path, table):
        tables = {role: read_table(file, reading) for role, file in files.items()}
        inputs = {files[role].name: table.sha256 for role, table in tables.items()}
        stock = peers.jabba_stock(files["catch"].stem[5:].strip("_-. "), tables, years)
    else:
        stock = stock_from_table(table, path.stem, years)
    if select:
        raise InputError(f"{path}: there is one stock here, so '{select}' selects nothing.")
    return [stock], inputs


def stock_from_frame(frame: Any, name: str) -> Stock:
    return stock_from_table(table_from_frame(frame), name)
