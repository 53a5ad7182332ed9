"""Runs methods on real stocks whose answers are known, and scores them."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from comparative.answer.calibration import prediction_interval, range_of
from comparative.answer.ceiling import with_ceiling
from comparative.answer.decide import can_advise, decide
from comparative.comparison.compare import Progress, Source, as_cases
from comparative.data.case import Case, Permission
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.indices.common import Data
from comparative.output.csv_files import as_csv
from comparative.output.folder import check_folder, write_folder
from comparative.output.kept import Kept, key_of
from comparative.output.manifest import Manifest
from comparative.output.ownership import STORES, Work
from comparative.output.schema.manifests import ScoreManifest
from comparative.output.subjects import named_stocks
from comparative.parallel import LOST, check_workers, run_each
from comparative.reading.files import file_hash
from comparative.runs.execute import execute
from comparative.runs.fingerprint import identity
from comparative.runs.life_span import LIFE_HISTORY
from comparative.runs.plan import FOR_ALL, Methods, Plan, plan_runs
from comparative.runs.provenance import versions
from comparative.study.accuracy import RANGE, accuracy
from comparative.study.truth import COLUMNS, Known, read_truth

CONSTANT = "always 1"
# What a method has to beat, and the quantities that each guess is of.
BASELINES: dict[str, Callable[[Stock], dict[str, float]]] = {
    CONSTANT: lambda stock: {"b_bmsy": 1.0, "f_fmsy": 1.0, "spr": 0.4},
    "mean catch": lambda stock: {"msy": stock.catch.values.mean()} if stock.catch else {},
    "last catch": lambda stock: {"advice": stock.catch.values[-1]} if stock.catch else {},
}
RULES = ("ices-2-over-3", "ices-rb")
Answer = dict[str, Any]


def score(
    stock: Source | Sequence[Source],
    methods: Methods = None,
    *,
    truth: Data,
    out: str | os.PathLike[str] | None = None,
    by: str | Sequence[str] = (),
    runs: Sequence[str] = (),
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    replace: bool = False,
    allow_scripts: Permission = False,
    **options: Any,
) -> dict[str, pd.DataFrame]:
    """Score methods on stocks whose answers are known, such as fully assessed ones.

    Parameters
    ----------
    stock : Stock, DataFrame, str or path, or a list of them
        The data: a table, a data file, a case file, a loaded case, or the name of a shipped case.
    methods : str, Method, list or dict, optional
        Methods by name or as objects, or a dict of them by the name of each run. By default a case
        makes its own runs, and any other stock goes through every method.
    truth : DataFrame or path
        The columns ``case`` and ``year``, and any of ``b_bmsy``, ``f_fmsy``, ``msy``, ``spr`` and
        ``next_catch_at_fmsy``.
    out : str or path, optional
        A folder in which each answer is stored as it comes. It is not sought again unless its
        stock, options, seed or code have changed.
    by : str or list of str, optional
        Columns of the truth, such as a region, for each of whose values the scores are given again.
    runs, seed, progress, jobs, allow_scripts
        These are as for `compare`.
    scheduler : str, optional
        The address of a dask.distributed cluster, in place of `jobs`.
    replace : bool, default False
        Whether `out` may replace edited files or other results.
    **options
        Options for every method that has them, such as priors. ``advice`` is a dict of advice
        settings.

    Returns
    -------
    dict of DataFrame
        The tables "scores", "answers" and "notes".

    Examples
    --------
    >>> import comparative
    >>> import pandas as pd
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> truth = pd.DataFrame({"case": [stock.name], "year": [2020], "msy": [112.5]})
    >>> scores = comparative.study.score(stock, "schaefer", truth=truth, jobs=1)["scores"]
    >>> scores.query("run == 'schaefer'")["off_by"].item() < 1.1
    True
    """
    check_workers(jobs, scheduler)
    cases = as_cases(stock, allow_scripts)
    by = [by] if isinstance(by, str) else by
    known, notes = read_truth(truth, cases, by)
    cases = [case for case in cases if case.name in known]
    plans = plan_runs(cases, methods, options, runs)
    names = {plan.name for plan in plans}
    if taken := names & set(BASELINES):
        raise InputError(f"'{min(taken)}' is the name of a guess to compare with. Rename that run.")
    advised = [case for case in cases if "advice" in known[case.name].values]
    if advised and (rules := [name for name in RULES if name not in names]):
        shared = {key: options[key] for key in options.keys() & {*FOR_ALL, *LIFE_HISTORY}}
        plans += plan_runs(advised, rules, shared)
    inputs = [file for case in cases for file in case.files]
    inputs += [file for plan in plans for file in plan.method.named_files()]
    truth_file = Path(truth) if isinstance(truth, str | os.PathLike) else None
    inputs += filter(None, [truth_file])
    work = Work("score", partial(_other_stocks, cases), inputs, replace)
    if out:
        check_folder(Path(out), work, ["scores.csv", "answers.csv", "notes.csv", "report.html"])
    keys = [key_of(plan, known[plan.stock.name].year, seed, plan.skipped) for plan in plans]
    with contextlib.closing(Kept(Path(out) / STORES["score"] if out else None)) as kept:
        done = {key: answer for key in keys if (answer := kept.get(key))}
        wanted = {
            key: (key, plan, known[plan.stock.name].year, seed)
            for key, plan in zip(keys, plans, strict=True)
            if key not in done
        }
        kinds = dict.fromkeys(type(part) for p in plans for part in (p.method, p.harvest_rule))
        same = partial(identity, *kinds)
        made = run_each(_answer, wanted.values(), jobs, scheduler, if_lost=_lost, identity=same)
        for number, (key, answer) in enumerate(made, 1):
            done[key] = answer
            if answer["status"] not in ("failed", "unavailable"):  # those are worth another try
                kept.put(key, answer)
            if progress:
                progress(wanted[key][1].stock.name, len(plans) - len(wanted) + number, len(plans))
    given = [(p.stock.name, p.name, done[key]) for p, key in zip(plans, keys, strict=True)]
    unused = (f"'{run}' does not use {x}." for _, run, own in given for x in own.get("unused", ()))
    barred = (f"'{p.name}' is skipped. {p.not_allowed}" for p in plans if p.not_allowed)
    notes += dict.fromkeys([*unused, *barred])
    answers = pd.DataFrame(_rows([*given, *_guesses(cases)], known))
    # A rule that never gives a status, say, has nothing there to be scored on.
    ever = answers.groupby(["run", "quantity"])["estimate"].transform("count") > 0
    said, answers = answers[ever], answers[ever | answers["run"].isin(names)]
    if silent := [run for run in answers["run"].unique() if run not in set(said["run"])]:
        notes.append(f"No answer on any stock, so not scored: {', '.join(silent)}.")
    parts = [accuracy(said)]
    for column in by:
        groups = said["case"].map({name: own.groups[column] for name, own in known.items()})
        parts += [accuracy(own, f"{column}: {value}", 100) for value, own in said.groupby(groups)]
    scores, answers = pd.concat(parts, ignore_index=True), answers.reset_index(drop=True)
    tables = {"scores": scores, "answers": answers, "notes": pd.DataFrame({"note": notes})}
    if out:
        from comparative.report.scores import render_scores

        about = ScoreManifest(
            scored={plan.name: _settings(plan) for plan in plans},
            by=list(by),
            seed=seed,
            inputs={case.name: dict(case.inputs) for case in cases},
            truth=file_hash(truth_file) if truth_file else None,
            versions=versions([]) | {"r": dict(v for *_, own in given for v in own.get("r", ()))},
        )
        files = {f"{name}.csv": as_csv(table) for name, table in tables.items() if len(table)}
        write_folder(Path(out), work, files | render_scores(tables), about)
    return tables


def _other_stocks(cases: Sequence[Case], earlier: Manifest) -> str:
    """Scoring may go on with more stocks, as that keeps the answers on the earlier ones."""
    names = list(earlier.about(ScoreManifest).inputs)
    return "" if set(names) <= {case.name for case in cases} else f"scores on {named_stocks(names)}"


def _settings(plan: Plan) -> dict[str, Any]:
    """Return what was set for a run. A default may depend on the stock, so is left out."""
    given = plan.method.model_dump(mode="json", exclude_unset=True)
    shared = {"advice": plan.rule.model_dump(exclude={"year"}), "creep": plan.creep}
    return {"method": plan.method.name, **shared, "shortness": plan.stock.shortness, **given}


def _answer(key: str, plan: Plan, year: int, seed: int) -> tuple[str, Answer]:
    """Status is taken from the series in that year, not from the estimate for the year after."""
    if year in plan.stock.years[-1:]:  # the known catch at Fmsy is that of the next year
        plan = dataclasses.replace(plan, rule=plan.rule.model_copy(update={"year": year + 1}))
    run = dataclasses.replace(
        execute(plan, seed), estimated_creep={}
    )  # the plan's stock is corrected already
    if year in plan.stock.years[-1:]:  # only then is its advice scored
        run = with_ceiling(run, plan.method, plan.stock, plan.harvest_rule, seed)
    decision = decide(plan.stock, [run], plan.harvest_rule, seed)
    result = run.result
    found = {name: path.at(year) for name, path in result.series.items() if year in path.years}
    found |= {name: result.estimates[name] for name in {"msy"} & set(result.estimates)}
    estimates = {
        name: (*found[name], *(ranged[1:4] if ranged else ()))
        for name in COLUMNS.keys() & found.keys()
        for ranged in [prediction_interval(run, name, found[name], plan.stock, year)]
    }
    if "spr" in estimates and "spr" in result.draws and year == result.series["spr"].years[-1]:
        estimates["spr"] = (*found["spr"], *range_of(result.draws["spr"]))
    if can_advise(run, decision) and (given := decision.advised) and given.year == year + 1:
        estimates["advice"] = (given.catch,)
    about: Answer = {"status": result.status, "message": result.message, "seconds": run.seconds}
    about["r"] = list(result.versions.items())
    return key, about | {"estimates": estimates, "unused": result.told.unused}


def _lost(key: str, *_: Any) -> tuple[str, Answer]:
    return key, {"status": "failed", "message": LOST, "estimates": {}}


def _guesses(cases: Sequence[Case]) -> Iterator[tuple[str, str, Answer]]:
    for name, guess in BASELINES.items():
        for case in cases:
            estimates = {quantity: (value,) for quantity, value in guess(case.stock).items()}
            yield case.name, name, {"status": "", "message": "", "estimates": estimates}


def _rows(
    given: Sequence[tuple[str, str, Answer]], known: dict[str, Known]
) -> Iterator[dict[str, Any]]:
    for case, run, answer in given:
        for quantity, value in known[case].values.items():
            numbers = [*answer["estimates"].get(quantity, ()), *[math.nan] * 6]
            yield {
                "case": case,
                "stock": known[case].stock,
                "run": run,
                "quantity": quantity,
                "year": known[case].year,
                "truth": value,
                **dict(zip(("estimate", "lower", "upper"), numbers, strict=False)),
                **{name: answer.get(name) for name in ("status", "message", "seconds")},
                **dict(zip(RANGE, numbers[3:], strict=False)),
            }
