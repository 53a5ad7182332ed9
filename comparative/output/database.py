"""The SQLite files in which long work is kept as it goes, so that the same command resumes it."""

from __future__ import annotations

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from comparative.errors import InputError
from comparative.output.replacing import can_lock


def open_database(path: Path | None, tables: str) -> sqlite3.Connection:
    """A temporary one, if there is no path. The script `tables` makes any that are missing."""

    def opened(place: str | Path, uri: bool = False) -> sqlite3.Connection:
        database = sqlite3.connect(place, timeout=60, uri=uri)
        try:
            database.executescript(tables)
        except sqlite3.Error:
            database.close()
            raise
        return database

    if path is None:
        return opened("")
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
