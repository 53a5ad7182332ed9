"""The runs of many stocks, kept on disk as they finish. A killed command then resumes, and the
draws need not fit in memory."""

from __future__ import annotations

import json
import logging
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from comparative.arrays import Floats
from comparative.comparison.plan import Plan
from comparative.comparison.run import Run, as_run, plain
from comparative.comparison.scenarios import Advice
from comparative.output.database import fingerprint, open_database, storing
from comparative.output.results import read_result, result_record

FILE = "unfinished.sqlite"
TABLES = """
CREATE TABLE IF NOT EXISTS runs (key TEXT PRIMARY KEY, record TEXT);
CREATE TABLE IF NOT EXISTS draws (key TEXT, name TEXT, shape TEXT, data BLOB, PRIMARY KEY (key,
name));
"""
_json = partial(json.dumps, default=plain)


class Unfinished:
    def __init__(self, folder: Path):
        self.path = folder / FILE
        self.database, self.announced = open_database(self.path, TABLES), False

    def key(self, plan: Plan, scenarios: Mapping[str, Any], seed: int) -> str:
        return fingerprint(plan, plan.name, {n: s.model_dump() for n, s in scenarios.items()}, seed)

    def get(self, key: str, plan: Plan) -> tuple[Run, Advice] | None:
        with storing(self.path):
            row = self.database.execute("SELECT record FROM runs WHERE key = ?", [key]).fetchone()
        if row is None:
            return None
        if not self.announced:
            self.announced = True
            logging.getLogger("comparative").info(f"Resuming from {self.path}.")
        kept = json.loads(row[0])
        result, names = read_result(kept, kept, {}), kept["draws"]
        rows, options = ([*map(tuple, kept[part])] for part in ("rows", "options"))
        run = as_run(plan, result, kept["seconds"])
        object.__setattr__(run.result, "draws", _StoredDraws(self, key, names))
        return run, Advice(rows, options, [*map(pd.DataFrame, kept["projections"])])

    def put(self, key: str, run: Run, advice: Advice) -> None:
        """The run's draws are then read from here, when they are wanted."""
        result = run.result
        if not result.has_numbers:  # it costs nothing, or is worth another try
            return
        record = result_record(result) | {"status": result.status, "details": result.details}
        record |= {"seconds": run.seconds, "rows": advice.rows, "options": advice.options}
        record["projections"] = [table.to_dict("list") for table in advice.projections]
        draws = [(key, name, _json(x.shape), x.tobytes()) for name, x in result.draws.items()]
        with storing(self.path), self.database:
            self.database.execute("INSERT OR REPLACE INTO runs VALUES (?, ?)", [key, _json(record)])
            self.database.executemany("INSERT OR REPLACE INTO draws VALUES (?, ?, ?, ?)", draws)
        object.__setattr__(result, "draws", _StoredDraws(self, key, list(result.draws)))

    def discard(self) -> None:
        self.database.close()
        self.path.unlink(missing_ok=True)


class _StoredDraws(Mapping[str, Floats]):
    def __init__(self, store: Unfinished, key: str, names: list[str]):
        self.store, self.key, self.names = store, key, names

    def __getitem__(self, name: str) -> Floats:
        if name not in self.names:
            raise KeyError(name)
        query = "SELECT shape, data FROM draws WHERE key = ? AND name = ?"
        shape, data = self.store.database.execute(query, [self.key, name]).fetchone()
        return np.frombuffer(data).reshape(json.loads(shape))

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)
