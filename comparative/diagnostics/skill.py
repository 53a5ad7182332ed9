"""Hindcast skill: each run's MASE on the same observations, and the differences between runs.

MASE is the sum of a run's absolute log errors over that of the naive forecast. Its standard error
is that of a ratio, with the observations of one year taken as one cluster.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from comparative.diagnostics.check import UNCLEAR, Outcome, Passed

JOINT = "all indices"
OBSERVATION = ["series", "year", "horizon", "observed"]
SURE = 0.95  # a run fails if its MASE is above 1 with this one-sided confidence


def ratio_with_error(rows: pd.DataFrame, errors: pd.Series) -> tuple[float, float, int]:
    """Return the errors' sum over that of the naive forecast, its se, and the number of years."""
    years = np.floor(rows["year"] + 1e-6)
    ours, naive = (x.groupby(years).sum().to_numpy() for x in (errors, _errors(rows, "naive")))
    if not naive.sum() > 0:
        return math.nan, math.nan, len(ours)
    ratio, count = ours.sum() / naive.sum(), len(ours)
    scatter = np.sum((ours - ratio * naive) ** 2) * count / (count - 1) if count > 1 else math.nan
    return float(ratio), math.sqrt(scatter) / naive.sum(), count


def _errors(rows: pd.DataFrame, guess: str = "predicted") -> pd.Series:
    return np.log(rows[guess] / rows["observed"]).abs()


def _shared(tables: Sequence[pd.DataFrame]) -> list[pd.DataFrame]:
    """Return each table's rows for the observations that all of them have, in one order."""
    keys = tables[0][OBSERVATION]
    for table in tables[1:]:
        keys = keys.merge(table[OBSERVATION])
    return [keys.merge(table) for table in tables]


def mase_on_shared(hindcasts: pd.DataFrame, runs: Sequence[str]) -> dict[str, float]:
    """Return each run's MASE over all horizons; or nothing, if they share no observation."""
    if not len(hindcasts):
        return {}
    tables = _shared([hindcasts[hindcasts["run"] == name] for name in runs])
    found = [ratio_with_error(rows, _errors(rows))[0] for rows in tables]
    return {} if math.isnan(found[0]) else dict(zip(runs, found, strict=True))


def on_the_same_observations(outcomes: Mapping[str, Outcome]) -> dict[str, pd.DataFrame]:
    """Return each run's hindcasts, less any that another run tried and failed to make.

    A run that lost most of its refits fails by that, and takes nothing from the others.
    """
    tables = {
        run: pd.DataFrame(rows) for run, o in outcomes.items() if (rows := o.tables.get("hindcast"))
    }
    lost: set[tuple[Any, ...]] = set()
    for run in tables:
        if all(passed is None for *_, passed in outcomes[run].scores):
            lost |= outcomes[run].lost
    return {
        run: table[[key not in lost for key in table[OBSERVATION].itertuples(False, None)]]
        for run, table in tables.items()
    }


def score(outcomes: Mapping[str, Outcome]) -> list[dict[str, Any]]:
    """Add each run's MASE to its outcome, and return the rows of the differences between runs."""
    tables = on_the_same_observations(outcomes)
    for run, table in tables.items():
        by_series = dict(iter(table.groupby("series", sort=False)))
        by_series |= {JOINT: table} if len(by_series) > 1 else {}
        scores = []
        for series, own in by_series.items():
            for horizon, rows in own.groupby("horizon"):
                mase, se, years = ratio_with_error(rows, _errors(rows))
                if math.isnan(mase):
                    continue
                about = {"series": series, "horizon": horizon, "observations": len(rows)}
                outcomes[run].add_row("skill", **about, mase=mase, se=se)
                if horizon == 1:
                    decides = series == JOINT or len(by_series) == 1
                    scores.append((series, mase, verdict(mase, se, years) if decides else None))
        outcomes[run].scores[:0] = scores
    return list(_differences(tables))


def verdict(mase: float, se: float, years: int) -> Passed:
    if mase < 1:
        return True
    return False if years > 1 and mase - 1 > stdtrit(years - 1, SURE) * se else UNCLEAR


def _differences(tables: Mapping[str, pd.DataFrame]) -> Iterator[dict[str, Any]]:
    for a, b in itertools.combinations(tables, 2):
        first, second = _shared([tables[a], tables[b]])
        for horizon, rows in first.groupby("horizon"):
            gaps = _errors(rows) - _errors(second.loc[rows.index])
            difference, se, _ = ratio_with_error(rows, gaps)
            about = {"run_a": a, "run_b": b, "horizon": horizon, "observations": len(rows)}
            yield about | {"difference": difference, "se": se}
