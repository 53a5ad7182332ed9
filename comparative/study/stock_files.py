"""The files that describe a scenario's stocks, each under its name in a column `stock`."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from comparative.data.case import Permission
from comparative.errors import InputError, suggest
from comparative.reading.tables.table import Table, read_table


@dataclass
class StockFiles:
    """Finds a spec's files, and keeps their hashes and what a reader should know of them."""

    spec: Path
    data_dir: str | Path | None
    allow_scripts: Permission = False
    hashes: list[object] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    paths: list[Path] = field(default_factory=list)

    def by_stock(self, file: str, wanted: Sequence[str] = ()) -> dict[str, Table]:
        """The rows of each stock, or of those `wanted`. A file of one stock need not name it, and
        its name is then "", so that the file's own name bears on nothing."""
        data_dir = self.data_dir or os.environ.get("COMPARATIVE_DATA")
        places = [self.spec.parent / file, *([Path(data_dir) / file] if data_dir else [])]
        if not (path := next((place for place in places if place.is_file()), None)):
            raise InputError(f"there is no file '{file}' beside the spec, or under --data-dir.")
        table, rows = read_table(path), defaultdict(list)
        self.hashes.append(table.sha256)
        self.paths.append(path)
        column = table.find("stock")
        for row, name in enumerate(table.texts(column) if column else ()):
            if not name:
                table.refuse(row, column or "", "the stock has no name.")
            rows[name].append(row)
        found = {name: table.only(own) for name, own in rows.items()} or {"": table}
        for name in wanted:
            if name not in found:
                raise InputError(f"{path}: there is no stock '{name}'. {suggest(name, found)}")
        return {name: found[name] for name in wanted} or found

    def finish(self, table: Table, used: Collection[str | None]) -> None:
        """Once its numbers are read."""
        self.notes += table.notes
        if left := [h for h in table.headers if h and h not in (*used, table.find("stock"))]:
            self.notes.append(f"{Path(table.file).name}: not in the model: {', '.join(left)}.")


def cells(table: Table, row: int) -> dict[str, str]:
    return {header: table.texts(header)[row] for header in table.headers if header}


def place_of(table: Table, name: str) -> str:
    """Return the words for a stock's rows, for a message."""
    return f"{table.file}, '{name}'" if name else str(table.file)
