"""How each method's default answers have fared against full assessments of real stocks.

docs/validation.md gives the commands that make these figures.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from comparative.comparison.run import Run
from comparative.data.case import Case
from comparative.methods.registry import method_class

SOURCE = "32 north-east Atlantic finfish stocks"
COLUMNS = ["case", "run", "quantity", "estimate", "assessment_low", "assessment_high"]


class Record(NamedTuple):
    """The median factor of error, and the factors on the estimate between which the full
    assessment fell in 80% of cases."""

    off_by: float
    low: float
    high: float


RECORDS: dict[str, dict[str, Record]] = {
    "continuous-time": {"b_bmsy": Record(1.37, 0.42, 1.62), "f_fmsy": Record(1.47, 0.57, 2.24)},
    "state-space": {"b_bmsy": Record(1.49, 0.31, 1.52), "f_fmsy": Record(1.58, 0.60, 2.96)},
    "jabba": {"b_bmsy": Record(1.39, 0.29, 1.2), "f_fmsy": Record(1.65, 0.73, 4.01)},
    "spict": {"b_bmsy": Record(1.64, 0.23, 1.59), "f_fmsy": Record(2.30, 0.54, 12.5)},
    "mqmf": {"b_bmsy": Record(2.62, 0.23, 2230), "f_fmsy": Record(2.31, 0.31, 565)},
    "schaefer": {"b_bmsy": Record(1.93, 0.32, 5.55), "f_fmsy": Record(1.71, 0.54, 31.4)},
    "fox": {"b_bmsy": Record(2.48, 0.17, 6.13), "f_fmsy": Record(2.01, 0.39, 38.4)},
    "catch-only": {"b_bmsy": Record(1.74, 0.17, 1.14), "f_fmsy": Record(3.09, 1.31, 8.54)},
    "pella-tomlinson": {"b_bmsy": Record(3.04, 0.23, 7.71), "f_fmsy": Record(2.61, 0.33, 154)},
}


def typical_error(run: Run) -> float:
    """Of its method, by which methods are put in order. Infinite if there is no record."""
    record = RECORDS.get(run.method) or RECORDS.get(run.model)
    return record["b_bmsy"].off_by * record["f_fmsy"].off_by if record else float("inf")


@cache
def _scored_options(method: str) -> dict[str, Any]:
    """Its defaults, less those that only set how hard it works."""
    kind = method_class(method)
    free = {*kind.effort_options, "timeout", "most_iterations"}
    return kind().model_dump(mode="json", exclude=free)


def _has_defaults(run: Run) -> bool:
    return all(run.options.get(key) == value for key, value in _scored_options(run.method).items())


def track_record_table(cases: Sequence[Case], runs: Sequence[Run]) -> pd.DataFrame:
    """A record says nothing of other settings, or of a short-lived stock."""
    long_lived = {case.name for case in cases if not case.stock.short_lived}
    rows = [
        (run.case, run.name, name, found.value, found.value * record.low, found.value * record.high)
        for run in runs
        if run.case in long_lived and run.method in RECORDS and _has_defaults(run)
        for name, record in RECORDS[run.method].items()
        if (found := run.result.estimates.get(name))
    ]
    return pd.DataFrame(rows, columns=COLUMNS)
