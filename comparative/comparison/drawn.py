"""The tables of what the advice sheet draws, and of the history of a stock's assessments."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from comparative.answer.parts import RATIOS, pressure, stock_size
from comparative.comparison.contents import Contents
from comparative.data.case import Case
from comparative.data.stock import Stock
from comparative.methods.observations import dead_discards
from comparative.runs.run import Run

PATHS = [f"{name}{end}" for name in RATIOS for end in ("", "_low", "_high")]
SUMMARY = ["case", "year", "catch", *PATHS, "dead_discards", "advice", "msy", "btrigger", "blim"]
FITTED = ["case", "run", "series", "time", "observed", "fitted"]
HISTORY = ["case", "assessment", "quantity", "year", "estimate", "lower", "upper", "run", "folder"]


def summary_table(contents: Contents) -> pd.DataFrame:
    """Each ratio is the base case's own estimate, and its limits are the calibrated 80%
    interval."""
    rows = [row for case in contents.cases for row in _summary(contents, case)]
    return pd.DataFrame(rows, columns=SUMMARY).astype(dict.fromkeys(SUMMARY[2:], float))


def _summary(contents: Contents, case: Case) -> Iterator[dict[str, Any]]:
    answer = contents.answers[case.name]
    status_run = contents.status_run_of(case)
    stock = case.stock
    rows: dict[int, dict[str, float]] = defaultdict(dict)
    for year, catch in stock.catch.items():
        rows[year]["catch"] = catch
    if answer.advice:
        rows[answer.advice.year]["advice"] = answer.advice.catch
    levels = {"msy": answer.status["msy"].estimate} if "msy" in answer.status else {}
    if status_run:
        levels |= {"btrigger": status_run.rule.btrigger, "blim": status_run.rule.blim}
        if "discards" in stock.series:
            dead = dead_discards(stock, status_run.result.discard_survival)
            for year, value in zip(stock.years.tolist(), dead, strict=True):
                rows[year]["dead_discards"] = value
        for name, path in ((n, p) for n, p in status_run.result.series.items() if n in RATIOS):
            for year, value in zip(path.years.tolist(), path.values, strict=True):
                rows[year][name] = value
            for year, _, low, high in answer.paths.get(name, ()):
                rows[year] |= {f"{name}_low": low, f"{name}_high": high}
    yield from ({"case": case.name, "year": year, **rows[year], **levels} for year in sorted(rows))


def fitted_table(contents: Contents) -> pd.DataFrame:
    """It has each run's yearly fits, and with no run any index that none of them fitted."""
    rows: list[tuple[Any, ...]] = []
    for case in contents.cases:
        runs = contents.runs_of(case)
        rows += [(case.name, run.name, *row) for run in runs for row in _fits(run, case.stock)]
        for name, index in case.stock.indices.items():
            if not any(name in run.result.fitted for run in runs):
                rows += [(case.name, "", name, *seen, math.nan) for seen in index.observed.items()]
    return pd.DataFrame(rows, columns=FITTED)


def _fits(run: Run, stock: Stock) -> Iterator[tuple[str, int, float, float]]:
    """The observations are as the run saw them, and so without any creep that it removed."""
    seen = run.part_of(stock) if run.estimated_creep else stock
    for name, path in run.result.fitted.items():
        is_known = name in seen.indices or name in seen.series
        observed = seen.observed(name).at(path.years) if is_known else path.values * math.nan
        rows = zip(path.years.tolist(), observed.tolist(), path.values.tolist(), strict=True)
        yield from ((name, *row) for row in rows)


def assessment_history(contents: Contents, case: Case, folder: str = "") -> pd.DataFrame:
    """Return the base case's own estimates by year, and the advice, under the advice year."""
    answer, runs = contents.answers[case.name], contents.runs_of(case)
    run = contents.status_run_of(case) or next(
        (run for run in runs if run.name == answer.run), None
    )
    years = (
        [answer.advice.year] if answer.advice else [own.rule.year_for(case.stock) for own in runs]
    )
    rows: list[tuple[Any, ...]] = []
    if run:
        estimates = run.result.estimates
        for name in (stock_size(estimates), pressure(estimates), "biomass", "abundance", "spr"):
            if path := run.result.series.get(name):
                parts = (path.years.tolist(), path.values, path.lower, path.upper)
                rows += [(name, *row, run.name) for row in zip(*parts, strict=True)]
    if given := answer.advice:
        rows.append(("advice", given.year, given.catch, math.nan, math.nan, given.run))
    about = case.name, max(years, default=0)
    return pd.DataFrame([(*about, *row, folder) for row in rows], columns=HISTORY)


def with_this_assessment(earlier: pd.DataFrame, contents: Contents) -> pd.DataFrame:
    """Return the history of the stocks that have one, ending with the present assessment."""
    cases = [case for case in contents.cases if case.name in set(earlier["case"])]
    tables = [earlier, *(assessment_history(contents, case) for case in cases)]
    return pd.concat([table for table in tables if len(table)] or [earlier], ignore_index=True)
