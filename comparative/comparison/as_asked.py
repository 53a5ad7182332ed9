"""The case that repeats a stock's results: its data as they were read, and every run as asked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from comparative.data.case import Case
from comparative.runs.plan import Plan
from comparative.runs.run import Run


def as_asked(case: Case, made: Sequence[tuple[Plan, Run]], unused: frozenset[str]) -> Case | None:
    """Return None for a stock that could not be read. `unused` are the series that no run used.

    A run that gave no numbers is kept only on request, as on another machine it might give some
    and change the answer. Each script is named by its full path.
    """
    asked = [
        (plan, run, plan.request) for plan, run in made if plan.request and not plan.variant_of
    ]
    if case.fault or not asked:
        return None
    sections = {n: own.model_copy(update={"on_request": True}) for n, own in case.runs.items()}
    has_numbers = any(run.result.has_numbers for _, run, _ in asked)
    for plan, run, request in asked:
        waits = has_numbers and not run.result.has_numbers and run.name != run.rule.run
        is_named = run.name in sections or (case.sensitivity and case.sensitivity.base == run.name)
        if waits and not (is_named or request.section.options):
            continue
        paths = [key for key in plan.method.path_options if getattr(plan.method, key)]
        scripts = dict(zip(paths, plan.method.named_files(), strict=False))
        sections.pop(run.name, None)
        sections[run.name] = request.section.model_copy(update={"on_request": waits, **scripts})
    request, case = asked[0][2], replace(case, unused_series=unused).as_passed_on()
    scripts_keys = {key for plan, *_ in asked for key in plan.method.path_options}
    options = {key: value for key, value in request.options.items() if key not in scripts_keys}
    if isinstance(creep := options.get("creep"), dict):
        options["creep"] = {name: rate for name, rate in creep.items() if name not in unused}
    if case.stock.shortness is not None:
        options.setdefault("short_lived", case.stock.shortness)
    scenarios = {
        name: own
        for name, own in case.scenarios.items()
        if unused.isdisjoint([*own.get("predators", ()), *own.get("covariates", ())])
    }
    return replace(
        case, runs=sections, options=options, advice=request.advice, scenarios=scenarios, also={}
    )
