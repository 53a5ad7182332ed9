"""The results of many runs, as DataFrames."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

import pandas as pd

from comparative.comparison.run import Run
from comparative.data.case import Case
from comparative.errors import InputError, suggest
from comparative.methods.result import Result

MOST_STOCKS_IN_FULL = 4  # beyond that, they get an overview
LIMITS = ["estimate", "lower", "upper"]


@dataclass(frozen=True)
class Contents:
    """What a comparison is made of, for the report and the result folder. It is not public.

    `extras` are the tables that do not follow from the runs alone.
    """

    cases: Sequence[Case]
    runs: Sequence[Run]
    extras: Mapping[str, pd.DataFrame]

    @cached_property
    def _runs_by_case(self) -> dict[str, list[Run]]:
        found = defaultdict(list)
        for run in self.runs:
            found[run.case].append(run)
        return found

    def runs_of(self, case: Case) -> list[Run]:
        return self._runs_by_case[case.name]

    def rows_of(self, table: str, case: Case) -> pd.DataFrame:
        """One case's rows of a table; none if there is no such table."""
        frame = ranking(self.runs_of(case)) if table == "ranking" else self.extras.get(table)
        return pd.DataFrame() if frame is None else frame[frame["case"] == case.name]


class Comparison:
    """Runs side by side. `tables` holds every DataFrame by the name of its CSV file; each is
    also an attribute, such as `estimates`, `series` or `risk`."""

    def __init__(
        self,
        cases: Sequence[Case],
        runs: Sequence[Run],
        seed: int,
        versions: Mapping[str, Mapping[str, str]],
        extras: Mapping[str, pd.DataFrame] | None = None,
    ):
        self.contents = Contents(list(cases), list(runs), dict(extras or {}))
        self.seed, self.versions = seed, versions
        self.tables: dict[str, pd.DataFrame] = {
            "runs": _frame(
                ["method", "status", "message", "seconds"],
                ((r, r.method, r.result.status, r.result.message, r.seconds) for r in runs),
            ),
            "estimates": _frame(
                ["quantity", *LIMITS],
                ((r, name, *value) for r in runs for name, value in r.result.estimates.items()),
            ),
            "series": _frame(["quantity", "year", *LIMITS], _series_rows(runs)),
            "notes": _frame(["note"], ((r, note) for r in runs for note in r.result.notes)),
            "ranking": ranking(runs),
            **self.contents.extras,
        }

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = self.__dict__.get("tables", {})
        if name not in tables:
            raise AttributeError(f"This comparison has no table '{name}'. {suggest(name, tables)}")
        return tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def result(self, run: str, case: str | None = None) -> Result:
        """One run's whole result. Name the case if several have such a run."""
        among = [r for r in self.contents.runs if case in (None, r.case)]
        found = [r for r in among if r.name == run]
        if not found:
            raise InputError(f"There is no run '{run}'. {suggest(run, {r.name for r in among})}")
        if len(found) > 1:
            raise InputError(f"Several cases have a run '{run}': name the case too.")
        return found[0].result

    # Python and notebooks look for these here, but all wording is in the report, a layer above.
    def __repr__(self) -> str:
        return import_module("comparative.report.summary").as_text(self)

    def _repr_html_(self) -> str:
        return import_module("comparative.report.summary").as_html(self)


def with_tables(comparison: Comparison, **tables: pd.DataFrame) -> Comparison:
    held = comparison.contents
    extras = {**held.extras, **tables}
    return Comparison(held.cases, held.runs, comparison.seed, comparison.versions, extras)


def ranking(runs: Sequence[Run]) -> pd.DataFrame:
    return _frame(["group", "aicc", "delta_aicc", "status"], _ranking_rows(runs))


def _frame(columns: list[str], rows: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    records = [(run.case, run.name, *rest) for run, *rest in rows]
    return pd.DataFrame(records, columns=["case", "run", *columns])


def _series_rows(runs: Sequence[Run]) -> Iterable[tuple[Any, ...]]:
    for run in runs:
        for name, path in run.result.series.items():
            for row in zip(path.years.tolist(), path.values, path.lower, path.upper, strict=True):
                yield (run, name, *row)


def _ranking_rows(runs: Sequence[Run]) -> Iterable[tuple[Any, ...]]:
    """AICc compares only likelihoods of the same observations, so runs are ranked in groups."""
    groups = defaultdict(list)
    for run in runs:
        if "aicc" in run.result.estimates and run.result.fitted:
            seen = frozenset((name, *path.years) for name, path in run.result.fitted.items())
            groups[run.case, seen].append((run.result.estimates["aicc"].value, run))
    numbers: dict[str, int] = defaultdict(int)
    for (case, _), members in groups.items():
        if len(members) > 1:
            numbers[case] += 1
            members.sort(key=lambda member: round(member[0], 3))
            best = min(aicc for aicc, _ in members)
            for aicc, run in members:
                yield run, numbers[case], aicc, aicc - best, run.result.status
