"""Runs kept on disk as they finish, so that the same `run` or `score` goes on where it stopped."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from comparative.arrays import Floats
from comparative.output.database import open_database, storing
from comparative.output.schema.stocks import StockRecord
from comparative.reading.files import file_hash
from comparative.runs.fingerprint import code_fingerprint, plugin_fingerprint
from comparative.runs.plan import Plan
from comparative.runs.run import plain

TABLES = """
CREATE TABLE IF NOT EXISTS runs (key TEXT PRIMARY KEY, record TEXT);
CREATE TABLE IF NOT EXISTS draws (key TEXT, name TEXT, shape TEXT, data BLOB,
    PRIMARY KEY (key, name));
"""


def key_of(plan: Plan, *more: Any) -> str:
    """It changes with the run's stock, options or code."""
    method = plan.method
    scripts = [file_hash(file) for file in method.named_files()]
    options = json.dumps(method.model_dump(), default=str)
    parts = [
        StockRecord.of(plan.stock).model_dump(),
        method.name,
        options,
        plan.rule.model_dump(),
        scripts,
    ]
    code = code_fingerprint(method.name), plugin_fingerprint(type(method), type(plan.harvest_rule))
    return hashlib.sha256(
        json.dumps([*parts, plan.offered, *more, *code], default=plain).encode()
    ).hexdigest()


class Kept:
    """A record for each key, with any draws. Without a path, they last until it is closed."""

    def __init__(self, path: Path | None):
        self.path, self.database = path or Path(), open_database(path, TABLES)

    def get(self, key: str) -> Any:
        with storing(self.path):
            row = self.database.execute("SELECT record FROM runs WHERE key = ?", [key]).fetchone()
        return row and json.loads(row[0])

    def put(self, key: str, record: Any, draws: Mapping[str, Floats] | None = None) -> None:
        rows = [(key, name, json.dumps(x.shape), x.tobytes()) for name, x in (draws or {}).items()]
        with storing(self.path), self.database:
            text = json.dumps(record, default=plain)
            self.database.execute("INSERT OR REPLACE INTO runs VALUES (?, ?)", [key, text])
            self.database.executemany("INSERT OR REPLACE INTO draws VALUES (?, ?, ?, ?)", rows)

    def remove(self, keys: Iterable[str]) -> int:
        """How many records are left."""
        with storing(self.path), self.database:
            for key in keys:
                self.database.execute("DELETE FROM runs WHERE key = ?", [key])
                self.database.execute("DELETE FROM draws WHERE key = ?", [key])
            return self.database.execute("SELECT COUNT(*) FROM runs").fetchone()[0]

    def close(self) -> None:
        self.database.close()


class KeptDraws(Mapping[str, Floats]):
    """Each is read when it is wanted, so those of many stocks need not fit in memory."""

    def __init__(self, kept: Kept, key: str, names: Iterable[str]):
        self.kept, self.key, self.names = kept, key, list(names)

    def __getitem__(self, name: str) -> Floats:
        if name not in self.names:
            raise KeyError(name)
        query = "SELECT shape, data FROM draws WHERE key = ? AND name = ?"
        shape, data = self.kept.database.execute(query, [self.key, name]).fetchone()
        return np.frombuffer(data).reshape(json.loads(shape))

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)
