"""Whether Python and R agree, and if not, why."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from comparative.comparison.compare import Progress, Source, as_cases, run_plans
from comparative.comparison.pairing import is_native, same_model, unlike_options, with_mirrors
from comparative.comparison.tables import Comparison, with_tables
from comparative.data.case import Permission
from comparative.methods.registry import registry
from comparative.methods.result import Result
from comparative.names import STATUS_QUANTITIES, joined, label
from comparative.reading.tables.settings import as_toml
from comparative.runs.execute import execute
from comparative.runs.plan import Methods, Plan, plan_runs
from comparative.runs.provenance import Command
from comparative.runs.run import Run

# All ours. docs/crosscheck.md gives the reasons.
RELATIVE_TOLERANCE = 0.005
OBJECTIVE_TOLERANCE = 0.001
MONTE_CARLO_ERRORS = 4
TIE = 1e-6
OBJECTIVES = ("nll", "objective", "sum_of_squares")
COLUMNS = ["case", "python_run", "r_run", "quantity", "python", "r", "tolerance", "verdict"]
Made = tuple[Plan, Run]


def crosscheck(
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
    """As `compare`, with two more tables: `crosscheck` by quantity, and `pairs` with the reasons.

    Unless R methods or runs are named, each native run is joined by every quick R method that
    fits the same model.
    """
    cases = as_cases(stock, allow_scripts)
    plans = plan_runs(cases, methods, options, runs)
    if (methods is None and not runs) or all(map(is_native, plans)):
        plans = with_mirrors(plans, registry())
    elif isinstance(methods, list | tuple):  # one such as mqmf can stand for several models
        plans = with_mirrors(plans, [name for name in methods if isinstance(name, str)])
    return with_crosscheck(run_plans(cases, plans, seed, progress, jobs), plans)


def with_crosscheck(comparison: Comparison, plans: Sequence[Plan]) -> Comparison:
    made = [
        (p, run)
        for p, run in zip(plans, comparison.contents.runs, strict=True)
        if run.result.has_numbers
    ]
    rows, pairs = [], []
    for other in (pair for pair in made if not is_native(pair[0])):
        natives = [pair for pair in made if is_native(pair[0]) and pair[1].case == other[1].case]
        twins = [native for native in natives if same_model(native[0], other[0])]
        for native in twins or _nearest(natives, other):
            try:
                found, verdict, why = (
                    _judge_alike(native, other, comparison.seed)
                    if twins
                    else _side_by_side(native, other)
                )
            except Exception as error:  # a fault in a plugin's hook must cost this pair alone
                found, verdict, why = [], "differ", f"Not compared: {error!r}."
            names = (other[1].case, native[1].name, other[1].name)
            rows += [(*names, *row) for row in found]
            pairs.append((*names, verdict, why))
    return with_tables(
        comparison,
        Command("crosscheck"),
        crosscheck=pd.DataFrame(rows, columns=COLUMNS),
        pairs=pd.DataFrame(pairs, columns=[*COLUMNS[:3], "verdict", "explanation"]),
    )


def _shared(python: Result, r: Result) -> list[str]:
    return [
        name for name in python.estimates if name in r.estimates and name not in ("aic", "aicc")
    ]


def _nearest(natives: list[Made], other: Made) -> list[Made]:
    """The one native run to set a different model beside."""

    def distance(native: Made) -> tuple[bool, bool, bool]:
        plan, run = native
        same_kind = plan.method.name == (
            other[0].method.model_name() or other[0].method.shown_beside
        )
        return not same_kind, run.result.status != "ok", plan.stock != other[0].stock

    kin = {*STATUS_QUANTITIES, "postrecruits", "tac", "spr"}
    return sorted(
        (n for n in natives if kin & {*_shared(n[1].result, other[1].result)}), key=distance
    )[:1]


def _side_by_side(native: Made, other: Made) -> tuple[list[tuple[Any, ...]], str, str]:
    python, r, method = native[1].result, other[1].result, other[0].method
    reasons = [method.differences] * bool(method.differences)
    if method.model_name() == native[0].method.name:
        if unlike := unlike_options(native[0].method, method):
            reasons.append(f"They differ in {joined(unlike)}.")
    elif python.dynamics and python.dynamics.predators:
        reasons.append("Ours has predation, so its MSY is shared with predators.")
    if native[0].stock != other[0].stock:
        reasons.append("They use different years or indices.")
    rows = [
        (name, python.estimates[name].value, r.estimates[name].value, math.nan, "")
        for name in _shared(python, r)
        if name not in OBJECTIVES
    ]
    return rows, "", " ".join(["Different models, so no verdict.", *reasons])


def _tolerance(name: str, value: float) -> float:
    if name in OBJECTIVES:
        return OBJECTIVE_TOLERANCE
    # An sd at its lower bound is zero for all purposes.
    return max(RELATIVE_TOLERANCE * abs(value), 0.001 * name.startswith("sigma"))


def _judge_alike(native: Made, other: Made, seed: int) -> tuple[list[tuple[Any, ...]], str, str]:
    """A native method that corrects its R counterpart is fitted again without that correction."""
    plan = replace(native[0], method=native[0].method.for_crosscheck())
    if plan.method == native[0].method:
        return _judge(native, other)
    rows, verdict, why = _judge((plan, execute(plan, seed)), other)
    own = native[0].method.model_dump()
    changed = [f"{k} = {as_toml(x)}" for k, x in plan.method.model_dump().items() if x != own[k]]
    return rows, verdict, f"{why} For this check alone, ours has {joined(changed)}."


def _judge(native: Made, other: Made) -> tuple[list[tuple[Any, ...]], str, str]:
    python, r = native[1].result, other[1].result
    errors = [result.monte_carlo_errors for result in (python, r)]
    rows = []
    for name in _shared(python, r):
        values = python.estimates[name].value, r.estimates[name].value
        noise = math.hypot(*(known.get(name, 0.0) for known in errors))
        rows.append((name, *values, MONTE_CARLO_ERRORS * noise or _tolerance(name, values[0])))
    for name in (
        () if errors[0] else sorted(python.series.keys() & r.series.keys() - r.estimates.keys())
    ):
        if years := set(python.series[name].years.tolist()) & set(r.series[name].years.tolist()):
            values = python.series[name].at(max(years)).value, r.series[name].at(max(years)).value
            rows.append((f"{name}_{max(years)}", *values, _tolerance(name, values[0])))
    if not rows:
        return [], "", "They have no quantity in common."
    apart = [name for name, ours, theirs, tolerance in rows if abs(ours - theirs) > tolerance]
    if not apart:
        basis = (
            f"{MONTE_CARLO_ERRORS} Monte Carlo errors" if errors[0] else f"{RELATIVE_TOLERANCE:.1%}"
        )
        verdict, why = "agree", f"All {len(rows)} quantities are within {basis}."
    else:
        verdict, why = _explain(native[0], python, r, apart)
    if errors[0] and "doubtful" in (python.status, r.status):
        why += " A doubtful sampler's Monte Carlo error is itself uncertain."
    return [(*row, verdict if row[0] in apart else "agree") for row in rows], verdict, why


def _explain(plan: Plan, python: Result, r: Result, apart: list[str]) -> tuple[str, str]:
    """A worse objective excuses R only if R's model is shown to be ours: all that it reports,
    its own objective included, has to follow from its parameters."""
    ours, theirs = (plan.method.solution(plan.stock, result) for result in (python, r))
    differing = f"They differ in {joined(map(label, apart))}"
    if ours is None:
        return "differ", f"{differing}."
    if r.on_bound:
        return (
            "",
            f"{differing}, but R's estimate is on a bound of its own, so there is no verdict.",
        )
    if theirs is None or not set(OBJECTIVES) & set(r.estimates):
        return "differ", f"{differing}, and R gives too little to retrace its fit."
    wrong = [
        name
        for name, value in theirs.implied.items()
        if name in r.estimates
        and not abs(r.estimates[name].value - value) <= _tolerance(name, value)
    ]
    if wrong:
        return "differ", (
            f"{differing}. R's own parameters give another {joined(map(label, wrong))} in our "
            "model, so the models are not the same."
        )
    both = f"Under one objective, Python reaches {ours.objective:.5f} and R {theirs.objective:.5f}"
    if theirs.objective > ours.objective + TIE:
        return "python-better", f"{both}: R's optimiser stopped short."
    if not theirs.within_bounds:
        return "", f"{both}, beyond our bounds on the parameters. So there is no verdict."
    if not r.converged:
        return "", f"{both}, but did not converge. So there is no verdict."
    if theirs.objective < ours.objective - OBJECTIVE_TOLERANCE:
        return "r-better", f"{both}: our optimiser stopped short."
    return "", f"{both}. The data do not choose between them, so there is no verdict."
