"""The SQLite files in which long work is kept as it goes, so that the same command resumes it."""

from __future__ import annotations

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from comparative.errors import InputError
from comparative.output.replacing import refuse_link


def open_database(path: Path | None, tables: str) -> sqlite3.Connection:
    """A temporary one, if there is no path. The script `tables` makes any that are missing."""
    with storing(path or Path()):
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            refuse_link(path)
        database = sqlite3.connect(path or "", timeout=60)
        try:
            database.executescript(tables)
        except sqlite3.Error:
            database.close()
            raise
        return database


@contextlib.contextmanager
def storing(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise InputError(
            f"{path}: cannot be used to store the work ({error}). Once that is put right, the same "
            "command goes on from what was stored."
        ) from None
