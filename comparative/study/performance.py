"""The tables of a paper, from a study's replicates: performance, paired differences, importance."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from comparative.arrays import Floats, Ints
from comparative.errors import InputError, suggest
from comparative.study.measures import MEASURES, clustered_error, pooled_error

FITS = ("all", "converged", "all-converged")
FIT = ["scenario", "run", "replicate"]
Columns = dict[str, Floats]


@np.errstate(over="ignore", invalid="ignore")  # an error over a truth of nearly zero may overflow
def performance(replicates: pd.DataFrame, by: Sequence[str], fits: str) -> pd.DataFrame:
    """Return each measure for each group of the columns `by`, run and quantity."""
    table, rows = _scored(replicates, fits), []
    for key, own in _groups(table, [*by, "run", "quantity"]):
        for name, measure in MEASURES.items():
            values = own[measure.column]
            known = ~np.isnan(values)
            value = error = math.nan
            if known.any():
                found = measure.statistic(values[known])
                value, error = found.value, pooled_error(found, _numbers(own, known))
            rows.append((*key, name, value, error, int(known.sum())))
    return pd.DataFrame(rows, columns=[*by, "run", "quantity", "measure", "value", "mcse", "n"])


@np.errstate(over="ignore", invalid="ignore")
def paired(
    replicates: pd.DataFrame, first: str, second: str, by: Sequence[str], fits: str
) -> pd.DataFrame:
    """Return each measure of one run less that of another, on the replicates that both have."""
    runs = list(replicates["run"].unique())
    for name in (first, second):
        if name not in runs:
            raise InputError(f"There is no run '{name}'. {suggest(name, runs)}")
    if first == second:
        raise InputError("Name two different runs.")
    table, rows = _scored(replicates, fits), []
    keys = list(dict.fromkeys([*by, "scenario", "replicate", "quantity"]))
    a, b = (table[table["run"] == name].drop(columns="run") for name in (first, second))
    measured = {measure.column for measure in MEASURES.values()}
    both = a.merge(b[[*keys, *measured]], on=keys, suffixes=("", " b"))
    for key, own in _groups(both, [*by, "quantity"]):
        for name, measure in MEASURES.items():
            values = np.array([own[measure.column], own[f"{measure.column} b"]])
            known = ~np.isnan(values).any(axis=0)
            difference = error = math.nan
            if known.any():
                ours, theirs = map(measure.statistic, values[:, known])
                difference = ours.value - theirs.value
                error = clustered_error(ours.influence - theirs.influence, _numbers(own, known))
            rows.append((*key, name, difference, error, int(known.sum())))
    return pd.DataFrame(rows, columns=[*by, "quantity", "measure", "difference", "mcse", "n"])


def importance(
    replicates: pd.DataFrame, factors: Sequence[str], fits: str, signed: bool
) -> pd.DataFrame:
    """Return each factor's type II sum of squares, as a share of the total, in the log errors."""
    import statsmodels.api as sm
    from scipy.linalg import orth  # which gives a design of full rank, whatever is confounded

    factors = [name for name in factors if replicates[name].nunique(dropna=False) > 1]
    if not factors:
        raise InputError("No factor varies in this study, so none can explain its errors.")
    table = _scored(replicates, fits).query("error > -1")
    logs = np.log1p(table["error"])
    table, rows = table.assign(response=logs if signed else logs.abs()), []
    for key, own in table.groupby(["run", "quantity"], sort=False):
        # The cells' means, weighted by their counts, give the same sums of squares as the rows.
        cells = own.groupby(factors, dropna=False)["response"].agg(["mean", "size"]).reset_index()
        dummies = {name: pd.get_dummies(cells[name].astype(str), dtype=float) for name in factors}

        def unexplained(names: Sequence[str], cells: Any = cells, dummies: Any = dummies) -> float:
            design = np.column_stack([np.ones(len(cells)), *(dummies[name] for name in names)])
            return float(sm.WLS(cells["mean"], orth(design), weights=cells["size"]).fit().ssr)

        total, full = own["response"].var(ddof=0) * len(own) or math.nan, unexplained(factors)
        parts = {n: unexplained([m for m in factors if m != n]) - full for n in factors}
        between = unexplained([])
        parts |= {"interactions": between - sum(parts.values()), "residual": total - between}
        rows += [(*key, name, max(part / total, 0)) for name, part in parts.items()]
    return pd.DataFrame(rows, columns=["run", "quantity", "factor", "share"])


def counted(replicates: pd.DataFrame, fits: str) -> pd.Series:
    """Return whether each row's fit is among those chosen."""
    if fits not in FITS:
        raise InputError(f"fits cannot be '{fits}'. {suggest(fits, FITS)}")
    if fits == "all":
        return pd.Series(True, replicates.index)
    if replicates["converged"].isna().any():
        raise InputError(
            "An earlier release made this study, and did not store which fits converged."
        )
    converged = replicates["converged"].astype(bool)
    if fits == "converged":
        return converged
    # A run that was never tried on a scenario, as it cannot use those data, does not count.
    passes = converged | replicates["status"].isin(["skipped", "unavailable"])
    return converged & passes.groupby([replicates["scenario"], replicates["replicate"]]).transform(
        "all"
    )


def _scored(replicates: pd.DataFrame, fits: str) -> pd.DataFrame:
    """Return a row for every fit and each quantity that its run gives, with the columns that the
    measures read. One that is not counted in a measure is NaN there."""
    table = replicates.assign(chosen=counted(replicates, fits))
    of_a_row = ["quantity", "truth", "estimate", "lower", "upper"]
    known = table.dropna(subset="quantity")
    quantities = known[["run", "quantity"]].drop_duplicates()
    every = table.drop(columns=of_a_row).drop_duplicates(FIT).merge(quantities, on="run")
    table = every.merge(known[[*FIT, *of_a_row]], how="left", on=[*FIT, "quantity"])
    truth, estimate, lower, upper = (table[name].astype(float) for name in of_a_row[1:])
    estimate = estimate.where(table["chosen"])
    scale = truth.where(truth > 0)  # a closed fishery's F, say, has no relative error
    has_limits = lower.notna() & upper.notna()
    gives_limits = has_limits.groupby([table["run"], table["quantity"]]).transform("any")
    width = ((upper - lower) / scale).where(estimate.notna())
    was_tried = ~table["status"].isin(["skipped", "unavailable"])
    return table.assign(
        error=estimate / scale - 1,
        size=(estimate / scale - 1).abs(),
        covered=truth.between(lower, upper).astype(float).where(estimate.notna() & gives_limits),
        width=width.where(np.isfinite(width)),
        converged=table["converged"].astype(float).where(was_tried),
    )


def _groups(table: pd.DataFrame, keys: Sequence[str]) -> Iterator[tuple[tuple[Any, ...], Columns]]:
    """Give each group's key and its numbers, in the order of the scenarios and runs."""
    names = [name for name in table if name not in keys and table[name].dtype.kind in "fi"]
    columns = {name: table[name].to_numpy(float) for name in names}
    codes = table.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(table) else []
    labels = table[list(keys)].iloc[[rows[0] for rows in groups]].itertuples(False, None)
    for key, rows in zip(labels, groups, strict=True):
        yield key, {name: values[rows] for name, values in columns.items()}


def _numbers(own: Columns, known: Any) -> Ints:
    return own["replicate"][known].astype(np.int64)
