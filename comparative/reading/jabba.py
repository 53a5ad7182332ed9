"""JABBA's tables of catch, cpue and se. It joins them by position; here they join on year."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from comparative.errors import InputError
from comparative.reading.headers import EFFORT, Header
from comparative.reading.source import StockSource
from comparative.reading.tables.table import Table

NAME = re.compile(r"(catch|cpue|se)(.*\.csv)", re.IGNORECASE)
PRESUMED = {"catch": "catch", "cpue": "index", "se": "se"}


def jabba_files(path: Path, table: Table) -> dict[str, Path] | None:
    """The set that this file belongs to, unless it holds a whole stock by itself."""
    named, says = NAME.fullmatch(path.name), [Header.of(header) for header in table.headers]
    if not named or (
        any(h.is_catch for h in says) and any(h.is_index or h.has(EFFORT) for h in says)
    ):
        return None
    files = {
        match[1].lower(): sibling
        for sibling in sorted(path.parent.iterdir())
        if (match := NAME.fullmatch(sibling.name)) and match[2].lower() == named[2].lower()
    }
    return files if {"catch", "cpue"} <= set(files) else None


def jabba_source(name: str, given: Mapping[str, Table]) -> StockSource:
    tables = {role: _with_years(given[role]) for role in PRESUMED if role in given}
    source = StockSource(name or "stock")
    source.notes.append(
        f"Read as JABBA's tables: {', '.join(Path(t.file).name for t in tables.values())}."
    )
    if "se" in tables:
        indices, errors = (_series_headers(tables[role]) for role in ("cpue", "se"))
        if len(errors) != len(indices):
            raise InputError(
                f"{tables['se'].file}: there are {len(errors)} columns of standard errors for "
                f"{len(indices)} indices."
            )
        if set(errors) != set(indices):
            source.notes.append(
                "Standard errors have other headers than the indices, and go by order."
            )
        owners = dict(zip(errors, errors if set(errors) == set(indices) else indices, strict=True))
        headers = tuple(f"se of {owners[h]}" if h in owners else h for h in tables["se"].headers)
        tables["se"] = replace(tables["se"], layout=replace(tables["se"].layout, headers=headers))
        # The files say what these are, whatever their names.
        source.roles = dict.fromkeys(indices, "index") | {
            f"se of {index}": f"se:{index}" for index in indices
        }
    source.tables = [(table, PRESUMED[role]) for role, table in tables.items()]
    return source


def _with_years(table: Table) -> Table:
    """The first column is the year, whatever its header."""
    if table.has_years:
        return table
    first = next(header for header in table.headers if header)
    return table.timed_by(first)


def _series_headers(table: Table) -> list[str]:
    return [header for header in table.headers if header and header != table.year_column]
