"""Sensitivity analysis: a base case, and named variants of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from comparative.comparison.compare import Progress, Source, as_cases, run_plans
from comparative.comparison.tables import Comparison
from comparative.data.case import Case, Permission, RunSection, SensitivitySection
from comparative.errors import InputError, suggest
from comparative.estimation.options import validated
from comparative.methods.base import Method
from comparative.methods.registry import registry
from comparative.runs.plan import Variants, plan_runs, variants_in_file

BASE = "base"


def sensitivity(
    stock: Source | Sequence[Source],
    method: str | Method | None = None,
    variants: Variants | None = None,
    *,
    seed: int = 0,
    progress: Progress | None = None,
    jobs: int | None = None,
    allow_scripts: Permission = False,
    **options: Any,
) -> Comparison:
    """Fit a base case and variants of it, and tabulate how far each moves the results.

    Parameters
    ----------
    stock : Stock, DataFrame, str or path, or a list of them
        The data: a table, a data file, a case file, a loaded case, or the name of a shipped case.
    method : str or Method, optional
        The base case: a method, or the name of one or of a run in the case file.
    variants : dict of dict, optional
        For each variant's name, the keys that it changes: options, priors, ``years``, ``indices``
        or ``method``. A key replaces the base case's whole, and a dotted one such as ``"r.log_sd"``
        changes a part. This and `method` default to the case file's ``[sensitivity]``.
    seed, progress, jobs, allow_scripts
        These are as for `compare`.
    **options
        Options of the base case, which the variants inherit.

    Returns
    -------
    Comparison
        It has a run called "base" and one for each variant, and the table ``variants``. Its answer
        is that of the base case. A variant whose fit fails has that status, and the rest go on.

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> found = comparative.sensitivity(stock, "schaefer", {"survey": {"indices": ["survey"]}})
    >>> found.runs["run"].tolist()
    ['base', 'survey']
    """
    cases = [_as_base(case, method, variants) for case in as_cases(stock, allow_scripts)]
    methods, runs = ({BASE: method}, []) if isinstance(method, Method) else (None, [BASE])
    plans = plan_runs(cases, methods, options, runs, variants_in_file)
    return run_plans(cases, plans, seed, progress, jobs)


def _as_base(case: Case, method: str | Method | None, variants: Variants | None) -> Case:
    """Return the case with a run called "base", and with the variants under its [sensitivity]."""
    if own := case.sensitivity:
        method, variants = method or own.base, own.variants if variants is None else variants
    if method is None or not variants:
        raise InputError(
            f"{case.name}: give a method and its variants, or a case file with [sensitivity]."
        )
    name = method if isinstance(method, str) else method.name
    runs = {**case.also, **case.runs}
    if isinstance(method, str) and name not in (*runs, *registry()):
        hint = suggest(name, [*runs, *registry()])
        raise InputError(f"There is no run or method '{name}'. {hint}")
    section = runs.get(name, RunSection())
    advice = {key: value for key, value in case.advice.items() if key != "run"}
    return replace(
        case,
        runs={**case.runs, BASE: section.model_copy(update={"method": section.method or name})},
        advice=advice | ({"run": BASE} if case.advice.get("run") == name else {}),
        sensitivity=validated(
            SensitivitySection, {"base": BASE, "variants": dict[str, Any](variants)}
        ),
    )
