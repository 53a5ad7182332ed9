"""The folder of a study that an earlier release made.

Its store of replicates has format 1. The simulation has changed since, so it is only ever read.
"""

from __future__ import annotations

import hashlib
import json
import math
import re
import sqlite3
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from comparative.migrations import result_folders

STORE_FORMAT = 2
# The first releases kept neither these tables in the store, nor these columns in closed_loop.csv.
LATER_TABLES = {
    "code": "fingerprint",
    "spec": "content",
    "lapses": "scenario, run, replicate, message, years",
    "paths": "scenario, run, replicate, first_year, msy, bmsy, path",
}
LATER_COLUMNS = {"stocks": 1, "median_yield_msy": math.nan}


def is_of_an_earlier_release(
    store: sqlite3.Connection | None, manifest: Mapping[str, Any] | None
) -> bool:
    if store and (found := store.execute("SELECT format FROM study").fetchone()):
        return found[0] < STORE_FORMAT
    return manifest is not None and manifest["format"] < result_folders.FORMAT


def add_later_tables(store: sqlite3.Connection) -> None:
    """Add empty ones to this connection alone, and not to the file."""
    known = {name for (name,) in store.execute("SELECT name FROM sqlite_master")}
    for name in LATER_TABLES.keys() - known:
        store.execute(f"CREATE TEMP TABLE {name} ({LATER_TABLES[name]})")
    if "converged" not in {column for _, column, *_ in store.execute("PRAGMA table_info(fits)")}:
        later = "NULL AS converged, NULL AS checksum"
        store.execute(f"CREATE TEMP VIEW fits AS SELECT *, {later} FROM main.fits")


def factors_in_name(scenario: str) -> dict[str, Any]:
    """An unfinished study had no spec, but a scenario's name has the factors that were crossed."""

    def value(text: str) -> Any:
        try:
            return json.loads(text)
        except ValueError:
            return text

    return {key: value(text) for key, text in re.findall(r" (\w+)=(.*?)(?= \w+=|$)", scenario)}


def with_later_columns(loop: pd.DataFrame) -> pd.DataFrame:
    lacking = {name: value for name, value in LATER_COLUMNS.items() if name not in loop}
    return loop.assign(**lacking) if len(loop) else loop


def files_have_changed(spec: Mapping[str, Any], fingerprint: str, inputs: Sequence[Any]) -> bool:
    """Tell whether the files that a stored spec names now have other hashes, `inputs`.

    Only the study's fingerprint has the hashes of then. If it also rested on a fit or on a method
    given in Python, it cannot be made again, and no change can be shown.
    """
    if not inputs or not all(isinstance(each, str) for each in inputs):
        return False

    def filled(given: Mapping[str, Any], **defaults: Any) -> dict[str, Any]:
        floats = {key: float(given[key]) for key in given.keys() & {"target_f", "compliance"}}
        return defaults | dict(given) | floats

    layout = filled(spec, seed=0, options={}, closed_loop=None)
    layout.pop("title", None)
    layout["runs"] = {
        name: filled(run, method=None, target_f=None, closed_loop=True)
        for name, run in spec["runs"].items()
    }
    if (loop := layout["closed_loop"]) is not None:
        layout["closed_loop"] = filled(loop, years=15, replicates=None, when_doubtful="use")
    parts = [layout, list(spec["runs"]), list(spec["scenarios"]), *inputs]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest() != fingerprint
