"""Recognises what kind of data file this is, and finds its stocks."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from comparative.data.periods import MOST_PERIODS
from comparative.data.stock import Stock
from comparative.errors import InputError, explain
from comparative.reading import many, r_data
from comparative.reading.aspic import aspic_source, is_aspic
from comparative.reading.jabba import jabba_files, jabba_source
from comparative.reading.other_formats import dlmtool_source, spict_table_source
from comparative.reading.source import StockSource
from comparative.reading.tables.cells import read_bytes, read_cells
from comparative.reading.tables.question import Change, Question
from comparative.reading.tables.settings import OF_ROWS, Reading, heeded_by, how_to
from comparative.reading.tables.table import Table, read_table, table_from_frame, table_of
from comparative.reading.tables.workbook import file_and_sheet, short_name

R_SUFFIXES = (".rds", ".rdata", ".rda")
Hashes = dict[Path, str]


def file_hash(path: Path) -> str:
    return hashlib.sha256(read_bytes(path)).hexdigest()


def sources_in_file(
    path: Path, select: str | None, reading: Reading, one_of_several: bool = False
) -> tuple[list[StockSource], Hashes]:
    """The stocks, and the hash of each file that was read."""
    content = read_bytes(path)
    inputs = {file_and_sheet(path)[0]: hashlib.sha256(content).hexdigest()}
    if path.suffix.lower() in R_SUFFIXES:
        return [r_data.from_file(path, select, reading)], inputs
    source: StockSource | None
    if is_aspic(path, content):
        source, heeds = aspic_source(path, reading.encoding), {"encoding"}
    else:
        cells = read_cells(content, str(path), reading, MOST_PERIODS)
        source = dlmtool_source(cells, short_name(path), str(path), reading) if cells.rows else None
        heeds = heeded_by(cells.separator) | (OF_ROWS if source is None else set())
    if source is None:
        table = table_of(cells, content, str(path), reading)
        table = table.where_it_can(reading.where) if one_of_several else table.where(reading.where)
        if column := many.stock_column(table):
            sources = many.stock_sources(table, column, select)
            if settings := many.cmsy_id_file(path, table):
                many.apply_cmsy_id(sources, settings)
                inputs[settings] = file_hash(settings)
            return [replace(each, heeds=heeds | {"cmsy_id"}) for each in sources], inputs
        source = _one_stock(path, table, inputs)
    if select:
        raise InputError(f"{path}: there is one stock here, so '{select}' selects nothing.")
    return [replace(source, heeds=heeds)], inputs


def _one_stock(path: Path, table: Table, inputs: Hashes) -> StockSource:
    if files := jabba_files(path, table):
        tables = {role: read_table(file, table.reading) for role, file in files.items()}
        inputs |= {files[role]: each.sha256 for role, each in tables.items()}
        return jabba_source(files["catch"].stem[5:].strip("_-. "), tables)
    return spict_table_source(table, short_name(path)) or StockSource(
        short_name(path), [(table, None)]
    )


def stock_from_frame(frame: Any, name: str, roles: Mapping[str, str]) -> Stock:
    """A program cannot answer a question, so the error says which roles to give."""
    try:
        table = table_from_frame(frame, reading=Reading(roles=dict(roles)))
        return StockSource(name, [(table, None)]).stock(roles)
    except ValidationError as error:
        raise InputError(f"{explain(error)}.") from None
    except Question as question:
        raise InputError(question.worded(_in_python)) from None


def _in_python(change: Change) -> str:
    if "roles" not in change:
        return f"read it from a file, and {how_to(change)}"
    return f"give roles={json.dumps(change['roles'], ensure_ascii=False)} to Stock.from_frame"
