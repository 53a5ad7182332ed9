"""Scores against the truth, each with its Monte Carlo error. Failures are counted, not dropped."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from comparative.arrays import Floats
from comparative.study import measures
from comparative.study.loop_scores import loop_tables
from comparative.study.spec import Spec
from comparative.study.store import Replicates

ORDER = ("msy", "b_bmsy", "f_fmsy", "spr", "advice", "bmsy", "fmsy", "r", "k")
TABLES = (
    "scores",
    "verdicts",
    "failures",
    "closed_loop",
    "closed_loop_by",
    "trajectories",
    "notes",
)
WHERE = "WHERE scenario = ? AND run = ?"
FIRST_COLUMNS = [
    "scenario",
    "run",
    "quantity",
    "replicates",
    "failures",
    "bias",
    "error",
    "coverage",
]


def median(name: str, values: Any) -> dict[str, float]:
    return _with_error(name, measures.median, values)


def mean(name: str, values: Any) -> dict[str, float]:
    return _with_error(name, measures.mean, values)


def _with_error(name: str, statistic: Callable[[Floats], Any], values: Any) -> dict[str, float]:
    value, error, _ = statistic(np.asarray(values, float)) if len(values) else [math.nan] * 3
    return {name: value, f"{name}_se": error}


def _accuracy(quantity: str, rows: Floats) -> dict[str, float]:
    """A relative error needs a truth above zero; a closed fishery's F, say, has none."""
    truth, estimate, lower, upper = rows.T[:4]
    relative = estimate[truth > 0] / truth[truth > 0] - 1
    # A missing interval is a miss, unless the run gives none at all.
    covered = [] if np.isnan(lower + upper).all() else (lower <= truth) & (truth <= upper)
    called = (estimate > 1) != (truth > 1) if quantity in ("b_bmsy", "f_fmsy") else []
    return (
        median("bias", relative)
        | median("error", np.abs(relative))
        | mean("coverage", covered)
        | mean("wrong_status", called)
    )


def _array(rows: Iterator[tuple[Any, ...]], width: int) -> Floats:
    cells = (math.nan if cell is None else cell for row in rows for cell in row)
    return np.fromiter(cells, np.float64).reshape(-1, width)


def score(spec: Spec, store: Replicates, by: Sequence[str] = ()) -> dict[str, pd.DataFrame]:
    """Return every table of a study."""
    keys = [(trial.name, run) for trial in spec.trials for run in trial.runs]
    tables = fit_tables(store, keys)
    tables |= {n: pd.DataFrame(rows) for n, rows in loop_tables(spec.trials, store, by).items()}
    notes = [*spec.notes, *_idle_runs(spec, tables)]
    return tables | {"notes": pd.DataFrame([{"note": note} for note in notes])}


def _idle_runs(spec: Spec, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """Give a note for each run that has numbers, but none to be scored or to manage a stock by."""
    scores, managing = tables["scores"], set(tables["closed_loop"].get("run", ()))
    has_loop = any(trial.closed_loop for trial in spec.trials)
    for run, own in scores.groupby("run", sort=False):
        if (own["failures"] == own["replicates"]).all():
            continue
        if set(own["quantity"]) == {"none"} and run not in managing:
            yield f"'{run}' gives nothing that can be scored against the truth."
        if has_loop and run not in managing and spec.trials[0].runs[run].in_the_loop:
            yield f"'{run}' gives no catch advice, and so is left out of the closed loop."


def fit_tables(store: Replicates, keys: Iterable[Sequence[str]]) -> dict[str, pd.DataFrame]:
    """Return the scores of these runs of these scenarios, working on one at a time."""
    tables: dict[str, list[dict[str, Any]]] = {name: [] for name in TABLES[:3]}
    for key in keys:
        about = {"scenario": key[0], "run": key[1]}
        query = "SELECT status = 'doubtful', status IN ('ok', 'doubtful'), seconds FROM fits"
        fits = _array(store.select(f"{query} {WHERE} ORDER BY replicate", *key), 3)
        doubtful, has_numbers, seconds = fits.T
        timing = mean("doubtful", doubtful) | median("seconds", seconds)
        found = [
            q for (q,) in store.select(f"SELECT DISTINCT quantity FROM estimates {WHERE}", *key)
        ]
        for quantity in sorted(found, key=lambda q: ((*ORDER, q).index(q), q)) or ["none"]:
            query = (
                "SELECT truth, estimate, lower, upper, status = 'ok' FROM estimates JOIN fits "
                f"USING (scenario, run, replicate) {WHERE} AND quantity = ? ORDER BY replicate"
            )
            rows = _array(store.select(query, *key, quantity), 5)
            given = len(rows) if found else int(has_numbers.sum())
            counts = {"quantity": quantity, "replicates": len(fits), "failures": len(fits) - given}
            failed = mean("failure_rate", np.arange(len(fits)) >= given)
            tables["scores"].append(about | counts | _accuracy(quantity, rows) | failed | timing)
            for status, own in (("ok", rows[rows[:, 4] == 1]), ("doubtful", rows[rows[:, 4] == 0])):
                if len(own):
                    counts = {"quantity": quantity, "status": status, "replicates": len(own)}
                    tables["verdicts"].append(about | counts | _accuracy(quantity, own))

        # An accepted fit has a message only if its harvest control rule gave no catch.
        troubled = "status != 'doubtful' AND (status != 'ok' OR message != '')"
        query = f"SELECT status, message FROM fits {WHERE} AND {troubled}"
        for (status, message), count in Counter(store.select(query, *key)).most_common():
            tables["failures"].append(
                about | {"status": status, "replicates": count, "message": message}
            )
        query = f"SELECT message FROM lapses {WHERE}"
        for (message,), count in Counter(store.select(query, *key)).most_common():
            row = {"status": "no advice in the loop", "replicates": count, "message": message}
            tables["failures"].append(about | row)
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    scores = frames["scores"]
    frames["scores"] = scores.reindex(columns=[*dict.fromkeys([*FIRST_COLUMNS, *scores])])
    return frames
