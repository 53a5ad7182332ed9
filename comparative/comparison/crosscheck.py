"""Whether two runs agree, and if not, why. By default one is in Python and the other in R."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from comparative.comparison.compare import Progress, Source, as_cases, run_plans
from comparative.comparison.differences import (
    MONTE_CARLO_ERRORS,
    OBJECTIVE_TOLERANCE,
    OBJECTIVES,
    RELATIVE_TOLERANCE,
    compared,
    is_sampled,
    only_in,
    tolerance_of,
)
from comparative.comparison.pairing import (
    Pair,
    check_pairs,
    is_native,
    mirror_names,
    runs_for,
    same_model,
    unlike_options,
    with_mirrors,
)
from comparative.comparison.tables import Comparison, with_tables
from comparative.data.case import Permission
from comparative.errors import InputError
from comparative.methods.result import Result
from comparative.names import STATUS_QUANTITIES, joined, label
from comparative.reading.tables.settings import as_toml
from comparative.runs.execute import execute
from comparative.runs.plan import Methods, Plan, plan_runs
from comparative.runs.provenance import Command
from comparative.runs.run import Run

TIE = 1e-6
COLUMNS = ["case", "run_a", "run_b", "quantity", "a", "b", "tolerance", "verdict"]
NAME_A_PAIR = "To compare any two runs, give --pair A,B, or pairs=[(A, B)] in Python."
MOST_REASONS = 4
Made = tuple[Plan, Run]
Judged = tuple[list[tuple[Any, ...]], str, str]  # its rows, its verdict and the reason


class NothingCompared(InputError):
    """A cross-check had no two runs with a number in common. `comparison` has its runs."""

    def __init__(self, message: str, comparison: Comparison | None = None):
        super().__init__(message)
        self.comparison = comparison


def crosscheck(
    stock: Source | Sequence[Source],
    methods: Methods = None,
    *,
    pairs: Sequence[Pair] = (),
    rtol: float | None = None,
    runs: Sequence[str] = (),
    seed: int = 0,
    progress: Progress | None = None,
    jobs: int | None = None,
    allow_scripts: Permission = False,
    **options: Any,
) -> Comparison:
    """Check that runs agree: by default, each Python run with the R runs of the same model.

    Parameters
    ----------
    stock : Stock, DataFrame, str or path, or a list of them
        The data: a table, a data file, a case file, a loaded case, or the name of a shipped case.
    methods : str, Method, list or dict, optional
        As for `compare`. Unless R methods or `pairs` are named, every quick R method that fits the
        same model is added.
    pairs : list of (str, str), optional
        The names of two runs that must agree, for each pair.
    rtol : float, optional
        The relative tolerance, which is 0.005 by default.
    runs, seed, progress, jobs, allow_scripts
        These are as for `compare`.
    **options
        Options for every method that has them, such as priors. ``advice`` is a dict of advice
        settings.

    Returns
    -------
    Comparison
        It has two more tables: ``pairs`` with each verdict and its reason, and ``crosscheck`` with
        each quantity.

    Raises
    ------
    InputError
        If nothing could be compared.

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> runs = {"annual": "schaefer", "monthly": comparative.method("schaefer", steps_per_year=12)}
    >>> found = comparative.crosscheck(stock, runs, pairs=[("annual", "monthly")], rtol=1e-4)
    >>> found.pairs["verdict"].tolist()
    ['differ']
    """
    if rtol is not None and not 0 <= rtol < 1:
        raise InputError(f"rtol must be from 0 to under 1, not {rtol!r}.")
    cases = as_cases(stock, allow_scripts)
    methods, runs = runs_for(cases, methods, runs, pairs)
    plans = plan_runs(cases, methods, options, runs)
    if pairs:
        check_pairs(pairs, plans)
    elif (methods is None and not runs) or all(map(is_native, plans)):
        plans = with_mirrors(plans, mirror_names())
    elif isinstance(methods, list | tuple):  # one such as mqmf can stand for several models
        plans = with_mirrors(plans, [name for name in methods if isinstance(name, str)])
    found = with_crosscheck(run_plans(cases, plans, seed, progress, jobs), plans, pairs, rtol)
    if not len(found.tables["crosscheck"]):
        raise NothingCompared(_why_nothing(found), found)
    return found


def with_crosscheck(
    comparison: Comparison,
    plans: Sequence[Plan],
    pairs: Sequence[Pair] = (),
    rtol: float | None = None,
) -> Comparison:
    made = list(zip(plans, comparison.contents.runs, strict=True))
    rows, verdicts = [], []
    for a, b, are_alike in _named(made, pairs) if pairs else _of_one_model(made):
        judge = partial(_judge_alike, seed=comparison.seed, rtol=rtol)
        try:
            found, verdict, why = judge(a, b) if are_alike else _side_by_side(a, b)
        except Exception as error:  # a fault in a plugin's hook must cost this pair alone
            found, verdict, why = [], "differ", f"Not compared: {error!r}."
        names = (b[1].case, a[1].name, b[1].name)
        rows += [(*names, *row) for row in found]
        verdicts.append((*names, verdict, why))
    return with_tables(
        comparison,
        Command("crosscheck", {"pairs": [*map(list, pairs)], "rtol": rtol}),
        crosscheck=pd.DataFrame(rows, columns=COLUMNS),
        pairs=pd.DataFrame(verdicts, columns=[*COLUMNS[:3], "verdict", "explanation"]),
    )


def _named(made: Sequence[Made], pairs: Sequence[Pair]) -> Iterator[tuple[Made, Made, bool]]:
    by_name = {(run.case, run.name): (plan, run) for plan, run in made}
    for case in dict.fromkeys(run.case for _, run in made):
        yield from ((by_name[case, a], by_name[case, b], True) for a, b in pairs)


def _of_one_model(made: Sequence[Made]) -> Iterator[tuple[Made, Made, bool]]:
    """Give each other run with its native counterparts, or else with the native run nearest to
    it."""
    made = [pair for pair in made if pair[1].result.has_numbers]
    for other in (pair for pair in made if not is_native(pair[0])):
        natives = [pair for pair in made if is_native(pair[0]) and pair[1].case == other[1].case]
        counterparts = [native for native in natives if same_model(native[0], other[0])]
        yield from (
            (native, other, bool(counterparts))
            for native in counterparts or _nearest(natives, other)
        )


def _why_no_numbers(run: Run) -> str:
    return f"'{run.name}' is {run.result.status}: {run.result.message}"


def _why_nothing(comparison: Comparison) -> str:
    runs = comparison.contents.runs
    reasons = [*comparison.tables["pairs"]["explanation"]] or [
        _why_no_numbers(run)
        for run in sorted(runs, key=lambda run: run.language == "Python")
        if not run.result.has_numbers and (run.language != "Python" or len(runs) <= 2)
    ]
    reasons = [*dict.fromkeys(reasons)][:MOST_REASONS] or ["No R run fits a native run's model."]
    hint = [] if len(comparison.tables["pairs"]) else [NAME_A_PAIR]
    return " ".join(["Nothing was compared.", *reasons, *hint])


def _shared(a: Result, b: Result) -> list[str]:
    return [name for name in a.estimates if name in b.estimates]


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


def _side_by_side(native: Made, other: Made) -> Judged:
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
    reasons += [] if reasons else [NAME_A_PAIR]
    return rows, "", " ".join(["Different models, so no verdict.", *reasons])


def _judge_alike(a: Made, b: Made, seed: int, rtol: float | None) -> Judged:
    """A native method that corrects its R counterpart is fitted again without that correction."""
    if lacking := [run for _, run in (a, b) if not run.result.has_numbers]:
        return [], "differ", " ".join(map(_why_no_numbers, lacking))
    plan = replace(a[0], method=a[0].method.for_crosscheck())
    if plan.method == a[0].method or not same_model(a[0], b[0]):
        return _judge(a, b, rtol)
    rows, verdict, why = _judge((plan, execute(plan, seed)), b, rtol)
    own = a[0].method.model_dump()
    changed = [f"{k} = {as_toml(x)}" for k, x in plan.method.model_dump().items() if x != own[k]]
    return rows, verdict, f"{why} For this check alone, ours has {joined(changed)}."


def _judge(first: Made, second: Made, rtol: float | None) -> Judged:
    a, b = first[1].result, second[1].result
    rows, sampled = list(compared(a, b, rtol)), is_sampled(a, b)
    apart = [row for row in rows if row.differs]
    names = dict.fromkeys(label(row.name) for row in apart)
    differing = f"They differ in {joined(names)}" if names else ""
    if not rows:
        verdict, why = "differ", "They have no quantity in common."
    elif not apart:
        basis = f"{100 * (RELATIVE_TOLERANCE if rtol is None else rtol):g}%"
        basis = f"{MONTE_CARLO_ERRORS} Monte Carlo errors" if sampled else basis
        verdict, why = "agree", f"All {len(rows)} quantities are within {basis}."
    elif is_native(first[0]) and second[1].language != "Python" and same_model(first[0], second[0]):
        verdict, why = _explain(first[0], a, b, differing)
    else:
        verdict, why = "differ", f"{differing}."
    if sampled and "doubtful" in (a.status, b.status):
        why += " A doubtful sampler's Monte Carlo error is itself uncertain."
    for run, own in ((first[1], only_in(a, b)), (second[1], only_in(b, a))):
        why += f" Only {run.name} has {joined(own)}." if own else ""
    found = [(r.quantity, r.a, r.b, r.tolerance, verdict if r.differs else "agree") for r in rows]
    return found, verdict, why


def _explain(plan: Plan, python: Result, r: Result, differing: str) -> tuple[str, str]:
    """A worse objective excuses R only if R's model is shown to be ours: all that it reports,
    its own objective included, has to follow from its parameters."""
    ours, theirs = (plan.method.solution(plan.stock, result) for result in (python, r))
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
        and not abs(r.estimates[name].value - value) <= tolerance_of(name, value, None)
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
