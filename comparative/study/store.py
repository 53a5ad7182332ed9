"""A study's replicates on disk. Each arrives whole or not at all, and never twice."""

from __future__ import annotations

import contextlib
import json
import sqlite3
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from comparative.errors import InputError
from comparative.migrations.stored_studies import STORE_FORMAT, add_later_tables
from comparative.output.database import open_database, storing
from comparative.output.ownership import STORES
from comparative.study.replicate import Rows

FILE = STORES["study"]
PLUGINS = " + "  # within a fingerprint of code, it goes before that of any plugins
KEY = "scenario TEXT, run TEXT, replicate INTEGER"
TABLES = f"""
CREATE TABLE IF NOT EXISTS study (format INTEGER, fingerprint TEXT);
CREATE TABLE IF NOT EXISTS spec (content TEXT PRIMARY KEY);
CREATE TABLE IF NOT EXISTS versions (package TEXT, version TEXT, PRIMARY KEY (package, version));
CREATE TABLE IF NOT EXISTS lapses ({KEY}, message TEXT, years INTEGER,
    PRIMARY KEY (scenario, run, replicate, message)) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS code (fingerprint TEXT PRIMARY KEY);
CREATE TABLE IF NOT EXISTS fits ({KEY}, status TEXT, message TEXT, seconds REAL,
    converged INTEGER, checksum REAL, PRIMARY KEY (scenario, run, replicate)) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS estimates ({KEY}, quantity TEXT, truth REAL, estimate REAL, lower REAL,
    upper REAL, PRIMARY KEY (scenario, run, replicate, quantity)) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS loops ({KEY}, measure TEXT, value REAL,
    PRIMARY KEY (scenario, run, measure, replicate)) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS paths ({KEY}, first_year INTEGER, msy REAL, bmsy REAL, path BLOB,
    PRIMARY KEY (scenario, run, replicate));
"""


class Code(NamedTuple):
    """The fingerprints of our code, and of any methods and models of the user's."""

    ours: str
    plugins: str

    @property
    def whole(self) -> str:
        return self.ours + PLUGINS + self.plugins if self.plugins else self.ours


class Replicates:
    """What a study's store holds."""

    def __init__(self, database: sqlite3.Connection):
        self.database = database

    def select(self, query: str, *values: Any) -> Iterator[tuple[Any, ...]]:
        return self.database.execute(query, values)

    @property
    def fingerprint(self) -> str | None:
        """Return that of the spec, or None if the study was stopped before it stored one."""
        return next((found for (found,) in self.select("SELECT fingerprint FROM study")), None)

    @property
    def code(self) -> list[str]:
        """Return the fingerprint of each code that has added replicates."""
        return [found for (found,) in self.select("SELECT * FROM code")]

    @property
    def spec(self) -> dict[str, Any] | None:
        """Return the content of its spec, which an earlier release did not store."""
        return next((json.loads(text) for (text,) in self.select("SELECT * FROM spec")), None)

    def close(self) -> None:
        self.database.close()


@contextlib.contextmanager
def stored_replicates(folder: Path) -> Iterator[Replicates | None]:
    """Give the folder's replicates to read, or None if it has no store of them."""
    if not (path := folder / FILE).exists():
        yield None
        return
    with contextlib.closing(open_database(path, "")) as database, storing(path):
        if not database.execute("SELECT * FROM sqlite_master WHERE name = 'loops'").fetchone():
            yield None  # it was stopped as its tables were made
            return
        add_later_tables(database)
        yield Replicates(database)


class Store(Replicates):
    """The store of the study that is being run."""

    def __init__(self, folder: Path, fingerprint: str, spec: Mapping[str, Any]):
        self.folder, path = folder, folder / FILE
        super().__init__(open_database(path, TABLES))
        with storing(path), self.database:
            first = "INSERT INTO study SELECT ?, ? WHERE NOT EXISTS (SELECT * FROM study)"
            self.database.execute(first, (STORE_FORMAT, fingerprint))
            first = "INSERT INTO spec SELECT ? WHERE NOT EXISTS (SELECT * FROM spec)"
            self.database.execute(first, [json.dumps(spec, default=str)])
        if self.fingerprint != fingerprint:
            self.close()
            raise InputError(
                f"{folder}: this holds a study with another spec. To resume it, restore that "
                "spec; to start anew, choose another folder or give --replace."
            )

    def check_plugins(self, plugins: str) -> None:
        """A finished study's tables outlive a change to our code, but not one to the user's."""
        earlier = {code.partition(PLUGINS)[2] for code in self.code}
        if plugins and earlier - {""} and plugins not in earlier:
            raise InputError(
                f"{self.folder}: a method's code, or a constant in it, has changed since this "
                "study was made. To start anew, choose another folder or give --replace; to see it "
                "as it was, give --mix-versions."
            )

    def claim(self, code: str, must_match: bool) -> None:
        """Records the code that is about to add replicates."""
        begun = any(self.select("SELECT 1 FROM fits LIMIT 1"))
        earlier = self.code
        if must_match and code not in earlier:
            raise InputError(
                f"{self.folder}: another version of comparative, or of a plugin, began this study. "
                "To finish it with this one and mix their results, give --mix-versions; to start "
                "anew, choose another folder or give --replace."
            )
        with storing(self.folder / FILE), self.database:
            self.database.execute("DELETE FROM code")
            known = {code, *earlier} if begun else {code}
            self.database.executemany("INSERT INTO code VALUES (?)", [(each,) for each in known])

    def is_mixed(self) -> bool:
        return len(self.code) > 1

    def add(self, rows: Rows) -> None:
        with storing(self.folder / FILE), self.database:
            for table, values in vars(rows).items():
                if values:
                    marks = ", ".join("?" * len(values[0]))
                    self.database.executemany(
                        f"INSERT OR IGNORE INTO {table} VALUES ({marks})", values
                    )

    def done(self, scenario: str, run: str, replicates: int) -> bytearray:
        """A flag for each replicate."""
        flags = bytearray(replicates)
        query = "SELECT replicate FROM fits WHERE scenario = ? AND run = ?"
        for (replicate,) in self.select(query, scenario, run):
            flags[replicate] = 1
        return flags
