"""Loads a case from a name, a case file or a data file."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path

from comparative.data.case import Case
from comparative.data.case_file import (
    CaseFile,
    Column,
    find_data,
    parse_case_file,
    shipped_cases,
)
from comparative.data.columns import catch_per_effort, stock_from_table
from comparative.data.series import Index, YearSeries
from comparative.data.stock import Stock
from comparative.data.table import Table, decode, read_bytes, read_table
from comparative.errors import InputError, suggest


def load_case(source: str | os.PathLike[str], data_dir: str | Path | None = None) -> Case:
    """Load a shipped case by name, a case file or its folder, or a bare data file."""
    path = locate(source)
    if path.suffix.lower() != ".toml":
        table = read_table(path)
        return Case(stock_from_table(table, path.stem), inputs={path.name: table.sha256}, path=path)
    content = read_bytes(path)
    layout = parse_case_file(decode(content, path), path)
    files = _CaseData(layout, path, data_dir)
    stock = files.stock()
    inputs = {path.name: hashlib.sha256(content).hexdigest()}
    inputs |= {file: table.sha256 for file, table in files.tables.items()}
    return Case(stock, layout.title, layout.source, layout.runs, layout.options, inputs, path)


def load_cases(source: str | os.PathLike[str], data_dir: str | Path | None = None) -> list[Case]:
    return [load_case(source, data_dir)]


def locate(source: str | os.PathLike[str]) -> Path:
    """What is on disk wins over a shipped case of the same name."""
    path = Path(source)
    if (path / "case.toml").is_file():
        return path / "case.toml"
    if path.exists() and not path.is_dir():
        return path
    cases = shipped_cases()
    if str(source) in cases:
        return cases[str(source)]
    if path.is_dir():
        raise InputError(f"{path}: this folder has no case.toml. Name a data file in it instead.")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{path}: there is no such file.")
    raise InputError(
        f"'{source}' is neither a file nor a shipped case. {suggest(path.name, cases)}"
    )


def case_name(layout: CaseFile, path: Path) -> str:
    return layout.name or (path.resolve().parent.name if path.name == "case.toml" else path.stem)


class _CaseData:
    """Reads the columns that a case file names, each file once."""

    def __init__(self, layout: CaseFile, path: Path, data_dir: str | Path | None):
        self.layout, self.path, self.data_dir = layout, path, data_dir
        self.name = case_name(layout, path)
        self.tables: dict[str, Table] = {}

    def stock(self) -> Stock:
        layout = self.layout
        catch = self.read(layout.catch, layout.catch.column or "catch")
        indices = {}
        for name, entry in layout.indices.items():
            if entry.effort:
                observed = catch_per_effort(catch, self.read(entry, entry.effort))
            else:
                observed = self.read(entry, entry.column or name)
            se = self.read(entry, entry.se) if entry.se else None
            indices[name] = Index(observed, entry.timing, se, f"index '{name}'")
        series = {name: self.read(at, at.column or name) for name, at in layout.series.items()}
        return Stock(
            self.name, catch, indices, series, unit=layout.catch.unit, simulated=layout.simulated
        )

    def read(self, entry: Column, column: str) -> YearSeries:
        file = entry.file or self.layout.data.file
        if file not in self.tables:
            path = find_data(file, self.name, self.path, self.data_dir)
            if path is None:
                raise InputError(
                    f"{self.name}: its data file '{file}' is neither beside the case file nor at "
                    f"{Path(self.data_dir or 'DIR') / self.name / file}, in the folder named by "
                    f"--data-dir or COMPARATIVE_DATA.\n{self.layout.data.if_missing}".strip()
                )
            self.tables[file] = read_table(path)
        return self.tables[file].series(column, *(self.layout.data.years or ()))
