"""What the closed loops came to: by scenario, by groups of its stocks, and year by year."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from comparative.errors import InputError, suggest
from comparative.study.store import Replicates
from comparative.study.trial import Trial
from comparative.study.truth import status_classes

STOCK, START = "stock", "start_status"
MOST_VALUES = 6  # a column of numbers with more is split into thirds
WHERE = "WHERE scenario = ? AND run = ? ORDER BY replicate"
Row = dict[str, Any]


def check_columns(trials: Sequence[Trial], by: Sequence[str]) -> None:
    known = dict.fromkeys([STOCK, START, *(c for t in trials for c in t.stocks[0].columns)])
    for column in by:
        if column not in known:
            raise InputError(f"by: the stocks have no column '{column}'. {suggest(column, known)}")


def loop_tables(
    trials: Sequence[Trial], store: Replicates, by: Sequence[str]
) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {"closed_loop": [], "closed_loop_by": [], "trajectories": []}
    for trial in trials:
        columns = [START, *[STOCK] * (len(trial.stocks) > 1), *by]
        for run in (*trial.runs, *trial.baselines):
            measures, paths = _stored(store, trial, run)
            if not len(measures):
                continue
            about = {"scenario": trial.name, "run": run}
            tables["closed_loop"].append(about | _summary(measures, paths))
            for column in dict.fromkeys(columns):
                for group, own in paths.groupby(_groups(trial, paths, column)):
                    summary = _summary(measures.loc[own.index], own)
                    tables["closed_loop_by"].append(
                        about | {"by": column, "group": group} | summary
                    )
            tables["trajectories"] += [about | row for row in _trajectories(trial, paths)]
    return tables


def _stored(store: Replicates, trial: Trial, run: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each by replicate, with the place of its stock."""
    query = f"SELECT replicate, measure, value FROM loops {WHERE}"
    long = pd.DataFrame(store.select(query, trial.name, run), columns=["n", "measure", "value"])
    measures = long.pivot(index="n", columns="measure", values="value")
    query = f"SELECT replicate, first_year, msy, bmsy, path FROM paths {WHERE}"
    rows = [
        (*about, *np.frombuffer(path, "<f8").reshape(2, -1))
        for *about, path in store.select(query, trial.name, run)
    ]
    paths = pd.DataFrame(rows, columns=["n", "first_year", "msy", "bmsy", "catch", "size"])
    measures, paths = (
        table.assign(stock=table.index % len(trial.stocks))
        for table in (measures, paths.set_index("n"))
    )
    return measures, paths


def _summary(measures: pd.DataFrame, paths: pd.DataFrame) -> Row:
    """The stocks are the same in any repeat of the study, so the Monte Carlo error is that of the
    spread within each."""
    values, count, stocks = measures.drop(columns=STOCK), len(measures), measures[STOCK].nunique()
    within = ((values - values.groupby(measures[STOCK]).transform("mean")) ** 2).sum()
    errors = np.sqrt(within / ((count - stocks) or math.nan) / count)
    found: Row = {"replicates": count}
    for name in values:
        found |= {name: values[name].mean(), f"{name}_se": errors[name]}
    median = np.median(np.stack(paths["catch"])[:, 1:] / paths[["msy"]].to_numpy())
    return found | {"stocks": stocks, "median_yield_msy": median}


def _groups(trial: Trial, paths: pd.DataFrame, column: str) -> Any:
    """The group of each replicate. It has none if its file has no such column."""
    if column == START:
        return status_classes(np.stack(paths["size"])[:, 0])
    texts = pd.Series([s.name if column == STOCK else s.columns.get(column) for s in trial.stocks])
    numbers = pd.to_numeric(texts, errors="coerce")
    if column != STOCK and numbers.nunique() > MOST_VALUES:
        thirds = pd.qcut(numbers, 3, duplicates="drop")
        ends = numbers.groupby(thirds, observed=True)
        low, high = ends.transform("min"), ends.transform("max")
        texts = texts.mask(
            numbers.notna(), low.map("{:.3g}".format) + high.map(" to {:.3g}".format)
        )
    return texts.replace("", "not given").to_numpy()[paths[STOCK]]


def _trajectories(trial: Trial, paths: pd.DataFrame) -> Iterator[Row]:
    """The median of the replicates, and the range that holds 80% of them."""
    for place, own in paths.groupby(STOCK):
        sizes, first = np.stack(own["size"]), own.iloc[0]
        parts = {"catch": np.stack(own["catch"]), "b_bmsy_next": sizes}
        parts["biomass_next"] = sizes * first["bmsy"]
        columns = {
            name + end: values
            for name, part in parts.items()
            for end, values in zip(
                ("", "_low", "_high"), np.quantile(part, [0.5, 0.1, 0.9], axis=0), strict=True
            )
        }
        for n in range(sizes.shape[1]):
            about = {STOCK: trial.stocks[place].name, "year": first["first_year"] + n}
            yield about | {name: values[n] for name, values in columns.items()}
