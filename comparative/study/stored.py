"""Opens a study's folder, finished or not, without simulating anything."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from comparative.errors import InputError
from comparative.methods.registry import DISTRIBUTION
from comparative.migrations.stored_studies import (
    factors_in_name,
    files_have_changed,
    is_of_an_earlier_release,
    with_later_columns,
)
from comparative.migrations.study_specs import is_the_same_spec
from comparative.output.loading import load_tables
from comparative.output.manifest import Manifest
from comparative.output.schema.manifests import StudyManifest
from comparative.study.factors import factor_table, scenarios_of
from comparative.study.results import Origin, Study
from comparative.study.scores import TABLES, fit_tables
from comparative.study.spec import Spec
from comparative.study.store import Replicates, stored_replicates

Tables = dict[str, pd.DataFrame]
Key = tuple[str, str, int, int]
OF_A_RUN = "WHERE scenario = ? AND run = ? AND replicate >= ? AND replicate < ?"
FIT, ESTIMATE = "status, converged, message, seconds", "quantity, truth, estimate, lower, upper"
COLUMNS = f"scenario, run, replicate, {ESTIMATE}, {FIT}".split(", ")
NUMBERS = dict.fromkeys(("truth", "estimate", "lower", "upper", "seconds"), float)
MOST_AT_ONCE = 5000  # replicates whose every quantity is read together
UNFINISHED = "This study is unfinished. Its scores are of the replicates that it has."
AS_STORED = "An earlier release made this study. It is shown as it was stored, and nothing was run."


def load_study(folder: Path, manifest: Manifest | None) -> Study:
    """Return a study, with its replicates if the folder still has them.

    A finished study has a manifest, and gives the tables that it wrote.
    """
    tables = {name: pd.DataFrame() for name in TABLES}
    with stored_replicates(folder) as stored:
        keys = list(stored.select("SELECT DISTINCT scenario, run FROM fits")) if stored else []
        if manifest:
            tables |= load_tables(manifest, ["replicates"] if stored else [])
            tables["closed_loop"] = with_later_columns(tables["closed_loop"])
        elif stored:
            tables |= fit_tables(stored, keys) | {"notes": pd.DataFrame({"note": [UNFINISHED]})}
        spec = stored.spec if stored else None
        about = manifest.about(StudyManifest) if manifest else None
        content = spec or (about.spec if about else None)
        scenarios = scenarios_of(content) if content else {n: factors_in_name(n) for n, _ in keys}
        tables["factors"] = factor_table(scenarios)
        settings = (about and about.runs) or (content or {}).get("runs", {})
        settings = settings or {run: {} for _, run in keys}  # the first release kept no spec
        origin = Origin(
            methods=[own.get("method") or name for name, own in settings.items()],
            version=about.versions.get("python", {}).get(DISTRIBUTION) if about else None,
        )
        if not stored:
            return Study(tables, origin)
        runs = list(dict.fromkeys(tables["scores"].get("run", ())))
        for name, read in readers(tables["factors"], runs).items():
            tables[name] = read(stored)
        return Study(tables, replace(origin, spec=spec, checksum=checksums_in(stored)))


def readers(
    factors: pd.DataFrame, runs: Sequence[str]
) -> dict[str, Callable[[Replicates], pd.DataFrame]]:
    """Return the function that reads each table that has a row for every replicate."""
    return {
        "replicates": partial(replicate_table, factors=factors, runs=runs),
        "closed_loop_replicates": lambda own: pd.read_sql("SELECT * FROM loops", own.database),
        "closed_loop_years": _loop_years,
    }


def replicate_table(
    stored: Replicates, factors: pd.DataFrame, runs: Sequence[str], first: int = 0, end: int = 2**62
) -> pd.DataFrame:
    """Return the replicates of these scenarios and runs, from the number `first` up to `end`."""
    rows = [
        row
        for scenario in factors["scenario"]
        for run in runs
        for row in _rows(stored, (scenario, run, first, end))
    ]
    return _with_factors(rows, factors)


def tables_to_score(stored: Replicates, factor: pd.DataFrame, run: str) -> Iterator[pd.DataFrame]:
    """Give the replicates of one scenario's run: a quantity at a time, if they are many."""
    key = (factor["scenario"].item(), run, 0, 2**62)
    [(count,)] = stored.select(f"SELECT count(*) FROM fits {OF_A_RUN}", *key)
    query = f"SELECT DISTINCT quantity FROM estimates {OF_A_RUN} ORDER BY quantity"
    quantities = [name for (name,) in stored.select(query, *key)] if count > MOST_AT_ONCE else []
    for only in quantities or [None]:
        yield _with_factors(list(_rows(stored, key, only)), factor[["scenario"]])


def _rows(stored: Replicates, key: Key, only: str | None = None) -> Iterator[tuple[Any, ...]]:
    """Join a run's fits with their estimates. SQL is slow at that on an earlier release's store."""
    query = f"SELECT replicate, {ESTIMATE} FROM estimates {OF_A_RUN} AND quantity = "
    found = stored.select(f"{query}ifnull(?, quantity) ORDER BY replicate, quantity", *key, only)
    estimates = {n: [row[1:] for row in rows] for n, rows in groupby(found, itemgetter(0))}
    query = f"SELECT replicate, {FIT} FROM fits {OF_A_RUN} ORDER BY replicate"
    for replicate, *fit in stored.select(query, *key):
        for estimate in estimates.pop(replicate, [(None,) * 5]):
            yield (*key[:2], replicate, *estimate, *fit)


def _with_factors(rows: list[tuple[Any, ...]], factors: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=COLUMNS).astype(NUMBERS | {"replicate": int})
    is_known = table["converged"].notna().all()
    table["converged"] = table["converged"].astype(bool if is_known else float)
    return factors.merge(table.astype({"scenario": factors["scenario"].dtype}), on="scenario")


def checksums_in(stored: Replicates) -> Callable[[str, int], float | None]:
    found = stored.select("SELECT scenario, replicate, max(checksum) FROM fits GROUP BY 1, 2")
    known = {(scenario, replicate): value for scenario, replicate, value in found}
    return lambda scenario, replicate: known.get((scenario, replicate))


def _loop_years(stored: Replicates) -> pd.DataFrame:
    years = []
    for *key, first_year, msy, bmsy, path in stored.select("SELECT * FROM paths ORDER BY 1, 2, 3"):
        catches, sizes = np.frombuffer(path, "<f8").reshape(2, -1)
        for year, values in enumerate(zip(catches, sizes, strict=True), first_year):
            years.append((*key, year, *values, msy, bmsy))
    columns = ["scenario", "run", "replicate", "year", "catch", "b_bmsy_next", "msy", "bmsy"]
    return pd.DataFrame(years, columns=columns)


def of_an_earlier_release(
    study: Spec, folder: Path, manifest: Manifest | None, by: Sequence[str]
) -> Study | None:
    """Return this study's stored tables, if an earlier release made it; or None if none did.

    Such a study is never added to, so an unfinished one is refused, and so is that of another spec.
    """
    if manifest and manifest.kind != "study":
        return None
    with stored_replicates(folder) as stored:
        database = stored.database if stored else None
        content = manifest.content if manifest else None
        if not is_of_an_earlier_release(database, content):
            return None
        fingerprint = stored.fingerprint if stored else None
    if manifest is None:
        raise InputError(
            f"{folder}: an earlier release began this study, and the simulation has changed since, "
            "so it cannot be continued. Start it again in another folder. To see the replicates "
            f"that it has, use: comparative report {folder}"
        )
    spec, tables = manifest.about(StudyManifest).spec, load_study(folder, manifest)
    is_same = is_the_same_spec(spec, study.content)
    is_same &= set(tables["scores"]["run"]) == set(study.trials[0].runs)
    if not is_same or (fingerprint and files_have_changed(spec, fingerprint, study.inputs)):
        raise InputError(
            f"{folder}: this holds a study with another spec or other data, which an earlier "
            "release made. Choose another folder, or give --replace to start anew here."
        )
    if lacking := set(by) - set(tables["closed_loop_by"].get("by", ())):
        raise InputError(
            f"{folder}: an earlier release made this study, and did not score it by "
            f"'{min(lacking)}'. Start it again in another folder."
        )
    notes = [AS_STORED, *tables["notes"].get("note", ())]
    return tables.with_tables(notes=pd.DataFrame({"note": notes}))
