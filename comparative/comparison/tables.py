"""The results of many runs, as DataFrames."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

import pandas as pd

from comparative.advice.guarded import Guarded
from comparative.answer.answer import answer
from comparative.answer.base_case import GATES
from comparative.answer.findings import FailedCheck, Findings
from comparative.answer.parts import Answer
from comparative.comparison.answer_tables import answers_table, with_answers
from comparative.comparison.contents import Contents, ranking, run_table
from comparative.comparison.drawn import fitted_table, summary_table, with_this_assessment
from comparative.comparison.working_group import working_group_tables
from comparative.data.case import Case
from comparative.errors import InputError, suggest
from comparative.methods.result import Result
from comparative.runs.provenance import Command
from comparative.runs.run import Run

MOST_STOCKS_IN_FULL = 4  # beyond that, they get an overview
LIMITS = ["estimate", "lower", "upper"]


class Comparison:
    """The results of several runs on one or more stocks, as DataFrames.

    `compare`, `crosscheck`, `diagnose`, `sensitivity` and `load` return one. Every table is an
    attribute with the name of its CSV file. A notebook shows it as tables.

    Attributes
    ----------
    answers : DataFrame
        Each stock's base case, status and catch advice.
    runs : DataFrame
        Each run's method, status and message.
    estimates : DataFrame
        Each run's estimates, with the limits of their confidence or credible intervals.
    series : DataFrame
        The same by year.
    tables : dict of DataFrame
        Every table by name.

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> found = comparative.compare(stock, "ices-rb")
    >>> found.answers[["run", "year"]].values.tolist()
    [['ices-rb', 2021]]
    """

    def __init__(
        self,
        cases: Sequence[Case],
        runs: Sequence[Run],
        seed: int,
        versions: Mapping[str, Mapping[str, str]],
        extras: Mapping[str, pd.DataFrame] | None = None,
        answers: Mapping[str, Answer] | None = None,
        command: Command | None = None,
        **more: Any,
    ):
        """`more` are further fields of its `Contents`."""
        held = Contents(list(cases), list(runs), dict(extras or {}), **more)
        answers = answers or {case.name: _answer_of(held, case, seed) for case in cases}
        self.contents = replace(held, answers=answers)
        self.seed, self.versions, self.command = seed, versions, command or Command()
        self.tables: dict[str, pd.DataFrame] = {
            "runs": run_table(
                ["method", "status", "message", "seconds"],
                ((r, r.method, r.result.status, r.result.message, r.seconds) for r in runs),
            ),
            "estimates": run_table(
                ["quantity", *LIMITS],
                ((r, name, *value) for r in runs for name, value in r.result.estimates.items()),
            ),
            "series": run_table(["quantity", "year", *LIMITS], _series_rows(runs)),
            "notes": run_table(["note"], ((r, note) for r in runs for note in r.result.notes)),
            "ranking": ranking(runs),
            "answers": answers_table(answers.values()),
            "summary": summary_table(self.contents),
            "fitted": fitted_table(self.contents),
            **self.contents.extras,
            **working_group_tables(self.contents, len(cases) <= MOST_STOCKS_IN_FULL),
        }
        if "history" in self.tables:
            self.tables["history"] = with_this_assessment(self.tables["history"], self.contents)
        if "advice" in self.tables:
            self.tables["advice"] = with_answers(self.tables["advice"], answers.values())

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = self.__dict__.get("tables", {})
        if name not in tables:
            raise AttributeError(f"This comparison has no table '{name}'. {suggest(name, tables)}")
        return tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def result(self, run: str, case: str | None = None) -> Result:
        """Return one run's whole result.

        Parameters
        ----------
        run : str
            The name of the run.
        case : str, optional
            The stock, if several have such a run.

        Returns
        -------
        Result
        """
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


def with_tables(
    comparison: Comparison, command: Command | None = None, **tables: pd.DataFrame
) -> Comparison:
    """Return the comparison with more tables, and its answers made again in their light."""
    held, command = comparison.contents, command or comparison.command
    extras = {**held.extras, **tables}
    kept = {n: getattr(held, n) for n in ("rules", "narrowings", "requests", "stored_inputs")}
    about = comparison.seed, comparison.versions
    return Comparison(held.cases, held.runs, *about, extras, None, command, **kept)


def _answer_of(contents: Contents, case: Case, seed: int) -> Answer:
    """The diagnostics come as tables, and the answer takes typed values."""
    failures = {
        table: [row for row in contents.records_of(table, case) if row.verdict == "fail"]
        for table in ("scorecard", "diagnostics", "checklist")
    }
    gates: dict[str, FailedCheck] = {}
    for failed in (row for row in failures["scorecard"] if row.check in GATES):
        own = [r for r in failures["diagnostics"] if (r.run, r.check) == (failed.run, failed.check)]
        gates.setdefault(failed.run, FailedCheck(failed.check, {r.quantity: r.value for r in own}))
    checklist: dict[str, list[str]] = {}
    for failed in failures["checklist"]:
        checklist.setdefault(failed.run, []).append(failed.check)
    narrowings = contents.narrowings.get(case.name, ())
    findings = Findings("scorecard" in contents.extras, gates, checklist, narrowings)
    rule = contents.rules.get(case.name, Guarded())
    runs = [run for run in contents.runs_of(case) if not run.variant_of]  # a variant never leads
    return answer(case, runs, rule, seed, findings)


def _series_rows(runs: Sequence[Run]) -> Iterable[tuple[Any, ...]]:
    for run in runs:
        for name, path in run.result.series.items():
            for row in zip(path.years.tolist(), path.values, path.lower, path.upper, strict=True):
                yield (run, name, *row)
