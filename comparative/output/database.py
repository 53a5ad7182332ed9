"""The SQLite files in which long work is kept as it goes, so that the same command resumes it."""

from __future__ import annotations

import contextlib
import hashlib
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from comparative.comparison.plan import Plan
from comparative.comparison.provenance import code_fingerprint
from comparative.errors import InputError
from comparative.output.folder import as_json
from comparative.output.replacing import can_lock
from comparative.output.stocks import stock_record
from comparative.reading.files import file_hash


def open_database(path: Path | None, tables: str) -> sqlite3.Connection:
    """In memory, if there is no path. `tables` is the script that makes any that are missing."""

    def opened(place: str | Path, uri: bool = False) -> sqlite3.Connection:
        database = sqlite3.connect(place, timeout=60, uri=uri)
        try:
            database.executescript(tables)
        except sqlite3.Error:
            database.close()
            raise
        return database

    if path is None:
        return opened(":memory:")
    with storing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        # One process alone writes here, so a file system without locks will do.
        return (
            opened(path) if can_lock(path) else opened(f"{path.resolve().as_uri()}?nolock=1", True)
        )


@contextlib.contextmanager
def storing(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise InputError(
            f"{path}: cannot be used to store the work ({error}). Once that is put right, the same "
            "command goes on from what was stored."
        ) from None


def fingerprint(plan: Plan, *more: Any) -> str:
    """It changes with the run's stock, options or code."""
    method = plan.method
    scripts = [
        file_hash(Path(file)) for key in method.path_options if (file := getattr(method, key))
    ]
    options = json.dumps(method.model_dump(), default=str)
    parts = [stock_record(plan.stock), method.name, options, plan.rule.model_dump(), scripts]
    return hashlib.sha256(
        as_json([*parts, plan.offered, *more, code_fingerprint(method.name)])
    ).hexdigest()
