"""What a comparison is made of, for the report and the result folder. It is not public."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from comparative.answer.parts import Answer
from comparative.data.case import Case
from comparative.runs.run import Run


@dataclass(frozen=True)
class Contents:
    """`extras` are the tables that do not follow from the runs alone. `answers` are by case."""

    cases: Sequence[Case]
    runs: Sequence[Run]
    extras: Mapping[str, pd.DataFrame]
    answers: Mapping[str, Answer] = field(default_factory=dict)

    @cached_property
    def _runs_by_case(self) -> dict[str, list[Run]]:
        found = defaultdict(list)
        for run in self.runs:
            found[run.case].append(run)
        return found

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        return {**self.extras, "ranking": ranking(self.runs)}

    @cached_property
    def _records(self) -> dict[str, dict[str, list[Any]]]:
        return {}

    def runs_of(self, case: Case) -> list[Run]:
        return self._runs_by_case[case.name]

    def lead_of(self, case: Case) -> Run | None:
        """The run whose status the answer gives."""
        name = self.answers[case.name].lead
        return next((run for run in self.runs_of(case) if run.name == name), None)

    def rows_of(self, table: str, case: Case) -> pd.DataFrame:
        """One case's rows of a table; none if there is no such table."""
        frame = self._tables.get(table)
        return pd.DataFrame() if frame is None else frame[frame["case"] == case.name]

    def records_of(self, table: str, case: Case) -> list[Any]:
        """The same as named tuples, which is far quicker for each of a thousand cases."""
        if table not in self._records:
            self._records[table] = defaultdict(list)
            for row in self._tables.get(table, pd.DataFrame()).itertuples(index=False):
                self._records[table][str(row.case)].append(row)
        return self._records[table][case.name]


def ranking(runs: Sequence[Run]) -> pd.DataFrame:
    return run_table(["group", "aicc", "delta_aicc", "status"], _ranking_rows(runs))


def run_table(columns: list[str], rows: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    records = [(run.case, run.name, *rest) for run, *rest in rows]
    return pd.DataFrame(records, columns=["case", "run", *columns])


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
