"""The table of variants: how far each sensitivity run moves its base case's main results."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from comparative.comparison.definitions import kind_of_f, year_of
from comparative.methods.result import Estimate, Result
from comparative.runs.run import Run

HEADLINES = ("msy", "b_bmsy", "f_fmsy", "z_zmsy", "abundance", "f", "spr", "tac")
COLUMNS = ["variant", "status", "quantity", "estimate", "lower", "upper", "base", "change"]


def headlines(result: Result) -> dict[str, Estimate]:
    """Return a run's main estimates. Of a fit that did not converge there are none."""
    if not (result.has_numbers and result.converged):
        return {}
    return {name: result.estimates[name] for name in HEADLINES if name in result.estimates}


def to_set_against(base: Result, variant: Result) -> dict[str, Estimate]:
    """Return the base case's main estimates, for the variant's years and by its definition of F."""
    found = headlines(base)
    for name in list(found):
        year, path = year_of(variant, name), base.series.get(name)
        if kind_of_f(base, name) != kind_of_f(variant, name):
            del found[name]
        elif year and path and year != year_of(base, name):
            found[name] = path.at(year) if year in path.years else Estimate(math.nan)
    return found


def variant_rows(
    variant: str, status: str, found: Mapping[str, Estimate], base: Mapping[str, Estimate]
) -> Iterator[dict[str, Any]]:
    """A variant with no estimates gets one row, so that its status shows."""
    for name, estimate in found.items() or [("", Estimate(math.nan))]:
        before = base[name].value if name in base else math.nan
        change = estimate.value / before - 1 if before else math.nan
        yield dict(zip(COLUMNS, (variant, status, name, *estimate, before, change), strict=True))


def variants_table(runs: Sequence[Run], advice: pd.DataFrame) -> pd.DataFrame:
    """Besides the estimates, it has the catch that each run advises by the case's rule."""
    by_name = {(run.case, run.name): run for run in runs}
    usual = advice[advice["scenario"] == ""].drop_duplicates(["case", "run"])
    catches = {(row.case, row.run): row.catch for row in usual.itertuples() if row.catch >= 0}

    rows = []
    for run in (run for run in runs if run.variant_of):
        base = by_name[run.case, run.variant_of]
        found, before = headlines(run.result), to_set_against(base.result, run.result)
        if found and "tac" not in found and (run.case, run.name) in catches:
            found["advice"] = Estimate(catches[run.case, run.name])
        if run.rule.year == base.rule.year:
            before["advice"] = Estimate(catches.get((base.case, base.name), math.nan))
        own = variant_rows(run.name, run.result.status, found, before)
        rows += [{"case": run.case, "run": base.name, **row} for row in own]
    return pd.DataFrame(rows, columns=["case", "run", *COLUMNS])
