"""What a comparison is made of, for the report and the result folder. It is not public."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from comparative.advice.rule import HarvestRule
from comparative.answer.base_case import SAME, aicc, comparable_fits
from comparative.answer.parts import Answer
from comparative.answer.value_of_information import Narrowing
from comparative.data.case import Case
from comparative.errors import InputError, require_names
from comparative.names import joined
from comparative.runs.run import Run


@dataclass(frozen=True)
class Contents:
    """`extras` are the tables that do not follow from the runs alone. The rest are by case.

    `rules` and `narrowings` went into the answers, and are kept only until those are stored.
    `requests` are the cases that repeat the results. Loaded results have instead the files that
    were written from those, as `stored_inputs`.
    """

    cases: Sequence[Case]
    runs: Sequence[Run]
    extras: Mapping[str, pd.DataFrame]
    answers: Mapping[str, Answer] = field(default_factory=dict)
    rules: Mapping[str, HarvestRule] = field(default_factory=dict)
    narrowings: Mapping[str, Sequence[Narrowing]] = field(default_factory=dict)
    requests: Mapping[str, Case] = field(default_factory=dict)
    stored_inputs: Mapping[str, bytes] = field(default_factory=dict)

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

    def case_named(self, name: str | None) -> Case:
        """Return that case, or with no name the only one."""
        cases = {case.name: case for case in self.cases}
        if name is None and len(cases) > 1:
            raise InputError(f"Name one case with case=. There are {joined(cases)}.")
        require_names("case", filter(None, [name]), cases, "case")
        return cases[name] if name else self.cases[0]

    def status_run_of(self, case: Case) -> Run | None:
        """The run whose status the answer gives."""
        name = self.answers[case.name].status_run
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
    numbers: dict[str, int] = defaultdict(int)
    for group in comparable_fits(runs):
        numbers[group[0].case] += 1
        best = min(map(aicc, group))
        for run in sorted(group, key=lambda run: round(aicc(run), 3)):
            yield run, numbers[run.case], aicc(run), aicc(run) - best, run.result.status


def advice_of(contents: Contents, case: Case, run: Run) -> Any:
    """Return the run's row of advice by its own rule, leaving out those for scenarios; or None."""
    rows = contents.records_of("advice", case)
    row = next((row for row in rows if row.run == run.name and not row.scenario), None)
    return row if row and row.catch >= 0 else None


def agreeing_r_runs(contents: Contents, case: Case) -> dict[str, str]:
    """Each R run that gives a native run's answer, with the name of that run."""
    pairs = contents.rows_of("pairs", case)
    if len(pairs):
        agreed = pairs[pairs["verdict"] == "agree"]
        return dict(zip(agreed["run_b"], agreed["run_a"], strict=True))
    runs = [run for run in contents.runs_of(case) if run.result.has_numbers]
    return {
        r_run.name: native.name
        for r_run in runs
        for native in reversed(runs)
        if (native.language, r_run.language) == ("Python", "R")
        and native.method == r_run.model
        and _agree(native, r_run)
    }


def _agree(native: Run, r_run: Run) -> bool:
    ours, theirs = native.result.estimates, r_run.result.estimates
    names = {"msy", "b_bmsy", "f_fmsy", "postrecruits", "q", "spr"} & ours.keys() & theirs.keys()
    close = all(abs(theirs[n].value - ours[n].value) <= SAME * abs(ours[n].value) for n in names)
    return bool(names) and close and native.result.status == r_run.result.status
