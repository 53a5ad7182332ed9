"""Scores against the truth, each with its Monte Carlo error. Failures are counted, not dropped."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from comparative.arrays import Floats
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


def median(name: str, values: Floats) -> dict[str, float]:
    """Its error is from the order statistics that bound a median with 95% confidence."""
    if len(values) < 2:
        return {name: values[0] if len(values) else math.nan, f"{name}_se": math.nan}
    half = min(0.98 / math.sqrt(len(values)), 0.5)
    low, middle, high = np.quantile(values, [0.5 - half, 0.5, 0.5 + half])
    return {name: middle, f"{name}_se": (high - low) / (2 * 1.96)}


def mean(name: str, values: Any) -> dict[str, float]:
    count = len(values)
    error = np.std(values, ddof=1) / math.sqrt(count) if count > 1 else math.nan
    return {name: np.mean(values) if count else math.nan, f"{name}_se": error}


def _accuracy(quantity: str, rows: Floats) -> dict[str, float]:
    """A relative error needs a truth above zero; a closed fishery's F, say, has none."""
    truth, estimate, lower, upper = rows.T[:4]
    relative = estimate[truth > 0] / truth[truth > 0] - 1
    covered = ((lower <= truth) & (truth <= upper))[~np.isnan(lower + upper)]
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
    more = loop_tables(spec.trials, store, by) | {"notes": [{"note": n} for n in spec.notes]}
    return fit_tables(store, keys) | {name: pd.DataFrame(rows) for name, rows in more.items()}


def fit_tables(store: Replicates, keys: Iterable[Sequence[str]]) -> dict[str, pd.DataFrame]:
    """Return the scores of these runs of these scenarios, working on one at a time."""
    tables: dict[str, list[dict[str, Any]]] = {name: [] for name in TABLES[:3]}
    for key in keys:
        about = {"scenario": key[0], "run": key[1]}
        query = f"SELECT status = 'doubtful', seconds FROM fits {WHERE} ORDER BY replicate"
        doubtful, seconds = _array(store.select(query, *key), 2).T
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
            counts = {
                "quantity": quantity,
                "replicates": len(seconds),
                "failures": len(seconds) - len(rows),
            }
            failed = mean("failure_rate", np.arange(len(seconds)) >= len(rows))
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
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    scores = frames["scores"]
    frames["scores"] = scores.reindex(columns=[*dict.fromkeys([*FIRST_COLUMNS, *scores])])
    return frames
