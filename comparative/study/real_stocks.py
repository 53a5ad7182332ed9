"""Runs methods on real stocks whose answers are known, and scores them."""

from __future__ import annotations

import contextlib
import hashlib
import json
import math
import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from comparative.comparison.compare import Progress, Source, as_cases
from comparative.comparison.plan import Methods, Plan, plan_runs
from comparative.comparison.provenance import code_fingerprint, versions
from comparative.comparison.run import attempt
from comparative.errors import InputError
from comparative.indices.common import Data
from comparative.methods.result import Estimate, Result
from comparative.output.folder import as_csv, as_json, check_folder, read_manifest, write_folder
from comparative.output.stocks import stock_record
from comparative.parallel import LOST, check_workers, run_each
from comparative.reading.files import file_hash
from comparative.study.accuracy import accuracy
from comparative.study.truth import COLUMNS, Known, read_truth

CONSTANT = "always 1"
FILE = "answers.sqlite"
NO_ANSWER = Estimate(math.nan)
Answer = dict[str, Any]


def score(
    stock: Source | Sequence[Source],
    methods: Methods = None,
    *,
    truth: Data,
    out: str | os.PathLike[str] | None = None,
    runs: Sequence[str] = (),
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> dict[str, pd.DataFrame]:
    """The tables scores, answers and notes. The arguments are those of `compare`.

    With `out`, each answer is stored there as it comes, and is not sought again unless its stock,
    options, seed or code have changed.
    """
    check_workers(jobs, scheduler)
    cases = as_cases(stock)
    known, notes = read_truth(truth, cases)
    plans = plan_runs([case for case in cases if case.name in known], methods, options, runs)
    if CONSTANT in {plan.name for plan in plans}:
        raise InputError(f"'{CONSTANT}' is the name of the constant guess. Rename that run.")
    if out:
        check_folder(Path(out), ["scores.csv", "answers.csv", "report.html"])
        if "scored" not in (read_manifest(Path(out)) or {"scored": None}):
            raise InputError(f"{out}: this holds other results. Choose another folder.")
    keys = [_key(plan, known[plan.stock.name].year, seed) for plan in plans]
    with contextlib.closing(_database(out)) as database:
        done = {key: json.loads(text) for key, text in database.execute("SELECT * FROM answers")}
        wanted = {
            key: (key, plan, known[plan.stock.name].year, seed)
            for key, plan in zip(keys, plans, strict=True)
            if key not in done
        }
        for number, (key, answer) in enumerate(
            run_each(_answer, wanted.values(), jobs, scheduler, if_lost=_lost), 1
        ):
            done[key] = answer
            if answer["status"] not in ("failed", "unavailable"):  # those are worth another try
                with database:
                    database.execute(
                        "INSERT OR REPLACE INTO answers VALUES (?, ?)", (key, json.dumps(answer))
                    )
            if progress:
                progress(wanted[key][1].stock.name, len(plans) - len(wanted) + number, len(plans))
    answers = pd.DataFrame(_rows(plans, [done[key] for key in keys], known))
    # A rule that never gives a status, say, has nothing to be scored on.
    said = answers[answers["estimate"].notna()]
    if silent := [run for run in answers["run"].unique() if run not in set(said["run"])]:
        notes.append(f"No answer on any stock, so not scored: {', '.join(silent)}.")
    scores = accuracy(answers[~answers["run"].isin(silent)])
    tables = {"scores": scores, "answers": answers, "notes": pd.DataFrame({"note": notes})}
    if out:
        from comparative.report.scores import render_scores

        chosen = {
            plan.name: {"method": plan.method.name, **plan.method.model_dump(exclude_unset=True)}
            for plan in plans
        }
        manifest = {"scored": chosen, "seed": seed, "versions": versions([])}
        manifest["inputs"] = {case.name: dict(case.inputs) for case in cases}
        files = {f"{name}.csv": as_csv(table) for name, table in tables.items() if len(table)}
        write_folder(Path(out), files | render_scores(tables), manifest)
    return tables


def _database(out: str | os.PathLike[str] | None) -> sqlite3.Connection:
    try:
        if out:
            Path(out).mkdir(parents=True, exist_ok=True)
        database = sqlite3.connect(Path(out) / FILE if out else ":memory:", timeout=60)
        database.execute("CREATE TABLE IF NOT EXISTS answers (key TEXT PRIMARY KEY, answer TEXT)")
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{out}: cannot be used to store the answers ({error}).") from None
    return database


def _key(plan: Plan, year: int, seed: int) -> str:
    method = plan.method
    scripts = [
        file_hash(Path(file)) for key in method.path_options if (file := getattr(method, key))
    ]
    options = json.dumps(method.model_dump(), default=str)
    parts = [
        stock_record(plan.stock),
        method.name,
        options,
        scripts,
        year,
        seed,
        code_fingerprint(method.name),
    ]
    return hashlib.sha256(as_json(parts)).hexdigest()


def _answer(key: str, plan: Plan, year: int, seed: int) -> tuple[str, Answer]:
    """Status is taken from the series in that year, not from the estimate for the year after."""
    started = time.perf_counter()
    result = Result("failed", plan.fault) if plan.fault else attempt(plan.method, plan.stock, seed)
    found = {
        name: path.at(year)
        for name, path in result.series.items()
        if name in COLUMNS and year in path.years
    }
    if "msy" in result.estimates:
        found["msy"] = result.estimates["msy"]
    about = {"status": result.status, "message": result.message}
    return key, {**about, "seconds": time.perf_counter() - started, "estimates": found}


def _lost(key: str, *_: Any) -> tuple[str, Answer]:
    return key, {"status": "failed", "message": LOST, "estimates": {}}


def _rows(
    plans: Sequence[Plan], answers: Sequence[Answer], known: dict[str, Known]
) -> Iterator[dict[str, Any]]:
    guess = {
        "status": "",
        "message": "",
        "estimates": dict.fromkeys(("b_bmsy", "f_fmsy"), Estimate(1.0)),
    }
    given = [
        (plan.stock.name, plan.name, answer) for plan, answer in zip(plans, answers, strict=True)
    ]
    for case, run, answer in (*given, *((case, CONSTANT, guess) for case in known)):
        for quantity, value in known[case].values.items():
            if run != CONSTANT or quantity != "msy":
                limits = answer["estimates"].get(quantity, NO_ANSWER)
                yield {
                    "case": case,
                    "stock": known[case].stock,
                    "run": run,
                    "quantity": quantity,
                    "year": known[case].year,
                    "truth": value,
                    **dict(zip(("estimate", "lower", "upper"), limits, strict=True)),
                    **{name: answer.get(name) for name in ("status", "message", "seconds")},
                }
