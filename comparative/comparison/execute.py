"""A planned run, with its advice."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace

from comparative.comparison.leftovers import with_leftovers
from comparative.comparison.plan import Plan
from comparative.comparison.run import Run, as_run, attempt, was_interrupted
from comparative.comparison.scenarios import Advice, CaseScenario, advise
from comparative.methods.result import Result


def execute(
    plan: Plan, scenarios: Mapping[str, CaseScenario], seed: int, with_options: bool = True
) -> tuple[Run, Advice]:
    if plan.fault:
        return as_run(plan, Result("failed", plan.fault), 0.0), Advice()
    if plan.skipped:
        return as_run(plan, Result("skipped", plan.skipped), 0.0), Advice()
    method, started = plan.method, time.perf_counter()
    result = attempt(method, plan.stock, seed, plan.rule, alone=True)
    seconds, result = time.perf_counter() - started, with_leftovers(plan, result)
    notes = [*plan.notes, *result.notes]
    if plan.rule.largest_change and "tac" in result.estimates:
        notes.append("It keeps its own limits on change, whatever largest_change says.")
    try:
        advice = advise(plan, result, scenarios, seed, with_options)
    except Exception as error:
        if was_interrupted(error):
            raise KeyboardInterrupt from None
        advice = Advice()
        notes.append(f"There is no advice, as the result cannot be projected: {error!r}.")
    options = method.options_as_used(plan.stock) if result.has_numbers else None
    return as_run(plan, replace(result, notes=notes), seconds, options), advice
