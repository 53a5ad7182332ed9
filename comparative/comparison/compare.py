"""Runs stocks through methods."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, Protocol, TypeAlias

import pandas as pd

from comparative.answer.catchability import Cause, causes
from comparative.answer.value_of_information import Contribution, Narrowing, value_of_information
from comparative.comparison.answer_tables import by_case_table, calibrated_table, conflict_table
from comparative.comparison.as_asked import as_asked
from comparative.comparison.scenarios import (
    Advice,
    advice_tables,
    read_scenarios,
    run_and_advise,
    unanswered,
)
from comparative.comparison.tables import MOST_STOCKS_IN_FULL, Comparison
from comparative.comparison.variants import variants_table
from comparative.data.case import Case, Permission
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.methods.population.model import ModelDefinition
from comparative.methods.result import Result
from comparative.parallel import LOST, Task, check_workers, run_soonest
from comparative.reading.load import load_cases, load_many
from comparative.runs.plan import Methods, Plan, plan_runs, variants_in_file
from comparative.runs.provenance import versions
from comparative.runs.run import Run, as_run
from comparative.runs.unused_options import as_used

Source: TypeAlias = Stock | Case | pd.DataFrame | str | os.PathLike[str]
# Called before each piece of work with its label, the number done and the number in all.
Progress = Callable[[str, int, int], None]


class RunStore(Protocol):
    """Gives back the runs that it has. Any other is `put` there once it is made."""

    def get(self, plan: Plan, scenarios: Any, seed: int) -> tuple[Run, Advice] | None: ...

    def put(self, plan: Plan, run: Run, advice: Advice) -> None: ...


def compare(
    stock: Source | Sequence[Source],
    methods: Methods = None,
    *,
    runs: Sequence[str] = (),
    seed: int = 0,
    progress: Progress | None = None,
    jobs: int | None = None,
    allow_scripts: Permission = False,
    **options: Any,
) -> Comparison:
    """Run one or more stocks through assessment methods, and set the results side by side.

    Parameters
    ----------
    stock : Stock, DataFrame, str or path, or a list of them
        The data: a table, a data file, a case file, a loaded case, or the name of a shipped case.
    methods : str, Method, list or dict, optional
        Methods by name or as objects, or a dict of them by the name of each run. By default a case
        makes its own runs, and any other stock goes through every method.
    runs : list of str, optional
        The case file's runs to make, in place of `methods`.
    seed : int, default 0
        The seed of all random numbers.
    progress : callable, optional
        It is called before each piece of work with a label, the number done and the number in all.
    jobs : int, optional
        The number of processes. By default there is one for each core.
    allow_scripts : bool, default False
        Whether to run the scripts that a file names. Otherwise their runs are skipped.
    **options
        Options for every method that has them, such as priors. ``advice`` is a dict of advice
        settings.

    Returns
    -------
    Comparison
        The estimates, the advice and the other tables, as DataFrames.

    Raises
    ------
    InputError
        If the data or an option is wrong. A fit that goes wrong only gets the status "failed".

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> found = comparative.compare(stock, ["schaefer", "fox"], b1_k=1)
    >>> found.runs["status"].tolist()
    ['ok', 'ok']
    >>> msy = found.estimates.query("quantity == 'msy'")
    """
    cases = as_cases(stock, allow_scripts)
    plans = plan_runs(cases, methods, options, runs, variants_in_file)
    return run_plans(cases, plans, seed, progress, jobs)


def as_cases(sources: Source | Sequence[Source], allow_scripts: Permission = False) -> list[Case]:
    cases: list[Case] = []
    given = sources if isinstance(sources, list | tuple) else [sources]
    files = [source for source in given if isinstance(source, str | os.PathLike)]
    for source in load_many(files) if len(files) == len(given) else given:
        if isinstance(source, pd.DataFrame):
            source = Stock.from_frame(source, f"stock_{len(cases) + 1}" if cases else "stock")
        if isinstance(source, Stock):
            cases.append(Case(source))
        elif isinstance(source, Case):
            cases.append(source)
        elif isinstance(source, str | os.PathLike):
            cases += load_cases(source)
        else:
            raise InputError(f"Give a Stock, a DataFrame or a case, not {type(source).__name__}.")
    if not cases:
        raise InputError("Give at least one stock.")
    if allow_scripts:
        cases = [replace(case, allow_scripts=allow_scripts) for case in cases]
    names = [case.name for case in cases]
    return [_after_folder(case) if names.count(case.name) > 1 else case for case in cases]


def _after_folder(case: Case) -> Case:
    """Files of one name, such as annual.csv, are told apart by their folders."""
    if case.path is None:
        return case
    name = f"{case.path.resolve().parent.name}/{case.name}"
    return replace(case, stock=case.stock.changed(name=name))


def run_plans(
    cases: Sequence[Case],
    plans: Sequence[Plan],
    seed: int,
    progress: Progress | None = None,
    jobs: int | None = None,
    store: RunStore | None = None,
    in_full: bool = True,
) -> Comparison:
    """Unless `in_full`, only the answers are wanted, and not the scenarios and catch options."""
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed must be a whole number from 0 up, not {seed!r}.")
    scenarios = {case.name: read_scenarios(case) if in_full else {} for case in cases}
    check_workers(jobs, None)
    tasks = [
        # A variant has its advice, but no table of catch options.
        (n, plan, scenarios[plan.stock.name], int(seed), in_full and not plan.variant_of)
        for n, plan in enumerate(plans)
    ]
    finished: dict[int, tuple[Run, Advice]] = {}

    for number, plan, own, *_ in tasks:
        if store and not plan.skipped and (kept := store.get(plan, own, int(seed))):
            finished[number] = kept

    def announced() -> Iterator[Task]:
        for task in [task for task in tasks if task[0] not in finished]:
            if progress:
                progress(f"{task[1].stock.name}: {task[1].name}", len(finished), len(plans))
            yield task

    # One stock's runs use the cores themselves.
    for number, done in run_soonest(
        _execute, announced(), jobs if len(cases) > 1 else 1, if_lost=_lost
    ):
        run, method = done[0], plans[number].method
        if isinstance(method, ModelDefinition) and not run.result.model:  # a worker leaves it out
            run = replace(run, result=replace(run.result, model=type(method)))
        finished[number] = run, done[1]
        if store and not plans[number].skipped:
            store.put(plans[number], run, done[1])
    made = [finished[number] for number in range(len(plans))]
    runs = [run for run, _ in made]
    by_case, advised = defaultdict(list), defaultdict(list)
    for plan, (run, advice) in zip(plans, made, strict=True):
        by_case[run.case].append((plan, run))
        advised[run.case] += [(run, advice)] * in_full
    as_given = cases
    cases = [
        as_used(case, by_case[case.name], unanswered(advised[case.name], scenarios[case.name]))
        for case in cases
    ]
    tables = advice_tables([advice for _, advice in made]) | {"conflicts": conflict_table(cases)}
    tables["catchability"] = by_case_table({c.name: causes(c.stock) for c in cases}, Cause._fields)
    tables["track_record"] = calibrated_table(cases, runs)
    if any(run.variant_of for run in runs):
        tables["variants"] = variants_table(runs, tables["advice"])
    narrowings, sources = {}, {}
    if len(cases) <= MOST_STOCKS_IN_FULL:
        for name, pairs in by_case.items():
            own_plans, own_runs = zip(*(p for p in pairs if not p[0].variant_of), strict=True)
            narrowings[name], sources[name] = value_of_information(own_plans, own_runs, int(seed))
        tables["worth"] = by_case_table(narrowings, Narrowing._fields)
        tables["sources"] = by_case_table(sources, Contribution._fields)
    rules = {plan.stock.name: plan.harvest_rule for plan in plans if not plan.variant_of}
    earlier = {p.stock.name: p.request.earlier for p in plans if p.request}
    if known := [table for table in earlier.values() if table is not None]:
        tables["history"] = pd.concat(known, ignore_index=True)
    requests = {
        case.name: request
        for case, used in zip(as_given, cases, strict=True)
        if (request := as_asked(case, by_case[case.name], used.unused_series))
    }
    more: dict[str, Any] = {"rules": rules, "narrowings": narrowings, "requests": requests}
    return Comparison(cases, runs, int(seed), versions(runs), tables, **more)


def _execute(number: int, *arguments: Any) -> tuple[int, tuple[Run, Advice]]:
    return number, run_and_advise(*arguments)


def _lost(number: int, plan: Plan, *_: Any) -> tuple[int, tuple[Run, Advice]]:
    return number, (as_run(plan, Result("failed", LOST), 0.0), Advice())
