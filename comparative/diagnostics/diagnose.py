"""Makes the runs, then all the refits that the checks want, and scores them."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from comparative.comparison.compare import Progress, Source, as_cases, run_plans
from comparative.comparison.crosscheck import with_crosscheck
from comparative.comparison.tables import Comparison, with_tables
from comparative.data.case import Case, Permission
from comparative.data.stock import Stock
from comparative.diagnostics import checklist, hindcast, residuals, retrospective, skill, variations
from comparative.diagnostics.check import UNCLEAR, Outcome, Passed, Subject
from comparative.diagnostics.ensemble import ensemble_tables
from comparative.errors import InputError, suggest
from comparative.estimation.options import merged, nested
from comparative.methods.base import Method
from comparative.methods.result import Result
from comparative.parallel import LOST, check_workers, run_soonest
from comparative.runs.plan import Methods, Plan, Variants, plan_runs, variants_in_file
from comparative.runs.provenance import Command
from comparative.runs.run import attempt

CHECKS = {
    "mohn_rho": retrospective.CHECK,
    "mase": hindcast.CHECK,
    "runs_test": residuals.RUNS,
    "bias": residuals.BIAS,
    "ljung_box": residuals.LJUNG_BOX,
    "normality": residuals.NORMALITY,
    "index_conflict": residuals.CONFLICT,
    "leave_one_out": variations.LEAVE_ONE_OUT,
    "jitter": variations.JITTER,
    "time_step": variations.TIME_STEP,
    "profile": variations.PROFILE,
    "predictive": residuals.PREDICTIVE,
    "sensitivity": variations.SENSITIVITY,
}
VERDICTS: dict[Passed, str] = {
    False: "fail",
    UNCLEAR: UNCLEAR,
    True: "pass",
    None: "",
}  # worst first
MOST_PEELS = 100


def diagnose(
    stock: Source | Sequence[Source],
    methods: Methods = None,
    *,
    runs: Sequence[str] = (),
    seed: int = 0,
    progress: Progress | None = None,
    checks: Sequence[str] | None = None,
    vary: Mapping[str, Sequence[Any]] | None = None,
    peels: int = 5,
    weights: str = "equal",
    jobs: int | None = None,
    allow_scripts: Permission = False,
    **options: Any,
) -> Comparison:
    """Run retrospective analyses, hindcasts, residual tests and other diagnostics on every run.

    Parameters
    ----------
    stock : Stock, DataFrame, str or path, or a list of them
        The data: a table, a data file, a case file, a loaded case, or the name of a shipped case.
    methods : str, Method, list or dict, optional
        Methods by name or as objects, or a dict of them by the name of each run. By default a case
        makes its own runs, and any other stock goes through every method.
    runs, seed, progress, jobs, allow_scripts
        These are as for `compare`.
    checks : list of str, optional
        The diagnostics to run, such as "mohn_rho" or "mase". By default all are run.
    vary : dict of list, optional
        Options, each with values at which to refit.
    peels : int, default 5
        The number of years to peel in the retrospective analysis and the hindcasts.
    weights : {"equal", "hindcast"}
        How the runs are weighted in the table ``ensemble``.
    **options
        Options for every method that has them, such as priors. ``advice`` is a dict of advice
        settings.

    Returns
    -------
    Comparison
        It has the further tables ``diagnostics``, ``scorecard``, ``checklist`` and ``ensemble``.

    Raises
    ------
    InputError
        If the data or an option is wrong. A fit that goes wrong only gets the status "failed".

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> found = comparative.diagnose(stock, "schaefer", checks=["mohn_rho"], peels=3)
    >>> found.scorecard[["check", "verdict"]].values.tolist()
    [['mohn_rho', 'pass']]
    """
    cases, vary = as_cases(stock, allow_scripts), vary or {}
    check_workers(jobs, None)
    for name in checks or ():
        if name not in CHECKS:
            raise InputError(f"There is no check '{name}'. {suggest(name, CHECKS)}")
    if not 1 <= peels <= MOST_PEELS:
        raise InputError(f"peels must be from 1 to {MOST_PEELS}, not {peels}.")
    if weights not in ("equal", "hindcast"):
        raise InputError(f"weights must be equal or hindcast, not '{weights}'.")
    for key, values in vary.items():
        if not values or isinstance(values, str):
            raise InputError(f"Give a list of values for '{key}' to vary over.")
        plan_runs(cases, methods, merged(options, nested(key, values[0])), runs)  # some run has it
    planned = plan_runs(cases, methods, options, runs, partial(_variants, vary))
    plans, variants = [], defaultdict[tuple[str, str], dict[str, Plan]](dict)
    for plan in planned:
        if plan.variant_of:
            variants[plan.stock.name, plan.variant_of][plan.name] = plan
        else:
            plans.append(plan)
    chosen = [name for name in CHECKS if not checks or name in (*checks, "sensitivity")]

    comparison = with_crosscheck(run_plans(cases, plans, seed, progress, jobs), plans)
    subjects = [
        Subject(plan, run.result, peels, variants[run.case, run.name])
        for plan, run in zip(plans, comparison.contents.runs, strict=True)
        if run.result.has_numbers
    ]
    tables = _score(subjects, chosen, _refit_all(subjects, chosen, seed, jobs, progress))
    diagnosed = replace(comparison.contents, extras={**comparison.contents.extras, **tables})
    settings = {"checks": chosen, "vary": vary, "peels": peels, "weights": weights}
    command = Command("diagnose", settings)
    return with_tables(comparison, command, **tables, **ensemble_tables(diagnosed, weights))


def _variants(vary: Mapping[str, Sequence[Any]], case: Case, base: Plan) -> Variants:
    """Return a run's variants: the case file's, and one for each value of a key that it has."""
    reaching = {*type(base.method).model_fields, "creep", "short_lived"}
    return {**variants_in_file(case, base)} | {
        f"{key} = {json.dumps(value, default=str)}": {key: value}
        for key, values in vary.items()
        if key.split(".")[0] in reaching
        for value in values
    }


def _refit(key: Any, method: Method, stock: Stock, seed: int) -> tuple[Any, Result]:
    return key, replace(attempt(method, stock, seed), draws={}, details={}, prior_to_posterior={})


def _refit_all(
    subjects: Sequence[Subject],
    checks: Sequence[str],
    seed: int,
    jobs: int | None,
    progress: Progress | None,
) -> dict[tuple[int, str], dict[Any, Result]]:
    tasks = [
        ((number, check, label), method, stock, seed + 1 + label if check == "jitter" else seed)
        for number, subject in enumerate(subjects)
        for check in checks
        for label, (method, stock) in CHECKS[check].refits(subject).items()
    ]
    done: dict[Any, Result] = {}
    for key, result in run_soonest(
        _refit, tasks, jobs, if_lost=lambda key, *_: (key, Result("failed", LOST))
    ):
        done[key] = result
        if progress:
            progress(f"{subjects[key[0]].plan.name}: {key[1]}", len(done), len(tasks))
    results: dict[tuple[int, str], dict[Any, Result]] = defaultdict(dict)
    for key, *_ in tasks:
        results[key[:2]][key[2]] = done[key]
    return results


def _score(
    subjects: Sequence[Subject],
    checks: Sequence[str],
    results: Mapping[tuple[int, str], Mapping[Any, Result]],
) -> dict[str, pd.DataFrame]:
    scores, card, items = [], [], []
    workings: dict[str, list[dict[str, Any]]] = defaultdict(list)
    judged = [
        {name: CHECKS[name].judge(subject, results.get((number, name), {})) for name in checks}
        for number, subject in enumerate(subjects)
    ]
    hindcasts: dict[str, dict[str, Outcome]] = defaultdict(dict)
    for subject, outcomes in zip(subjects, judged, strict=True):
        hindcasts[subject.stock.name][subject.plan.name] = outcomes.get("mase", Outcome())
    for case, of_the_case in hindcasts.items():
        for row in skill.score(of_the_case):
            workings["skill_differences"].append({"case": case, **row})
    for subject, outcomes in zip(subjects, judged, strict=True):
        case, run = subject.stock.name, subject.plan.name
        low, high = retrospective.LIMITS[subject.stock.short_lived]
        life = "short-lived" if subject.stock.short_lived else "long-lived"
        if "b_bmsy" in subject.result.estimates:
            items += [
                (case, run, n, asks, VERDICTS[ok], figures)
                for n, asks, ok, figures in checklist.checklist(subject, outcomes)
            ]
        for name, outcome in outcomes.items():
            scores += [(case, run, name, q, float(x), VERDICTS[ok]) for q, x, ok in outcome.scores]
            if verdicts := [ok for _, _, ok in outcome.scores if ok is not None]:
                threshold = CHECKS[name].threshold.format(low=low, high=high, life=life)
                worst = next(word for passed, word in VERDICTS.items() if passed in verdicts)
                card.append((case, run, name, worst, threshold))
            for table, rows in outcome.tables.items():
                workings[table] += [{"case": case, "run": run, **row} for row in rows]
    keys = ["case", "run", "check"]
    return {
        "diagnostics": pd.DataFrame(scores, columns=[*keys, "quantity", "value", "verdict"]),
        "scorecard": pd.DataFrame(card, columns=[*keys, "verdict", "threshold"]),
        "checklist": pd.DataFrame(items, columns=checklist.COLUMNS),
        **{table: pd.DataFrame(rows) for table, rows in workings.items()},
    }
