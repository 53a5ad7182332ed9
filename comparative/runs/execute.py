"""Makes a planned run."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from comparative.advice.stick import HockeyStick
from comparative.methods.likelihood import patterned_residuals
from comparative.methods.result import Estimate, Result
from comparative.runs.plan import Plan
from comparative.runs.run import Run, as_run, attempt
from comparative.runs.unused_options import with_unused_options


def execute(plan: Plan, seed: int) -> Run:
    """Fit the plan's method to its stock. Whatever goes wrong becomes the run's status."""
    if plan.fault:
        return as_run(plan, Result("failed", plan.fault), 0.0)
    if plan.skipped:
        return as_run(plan, Result("skipped", plan.skipped), 0.0)
    method, started = plan.method, time.perf_counter()
    result = attempt(method, plan.stock, seed, plan.rule, alone=True)
    seconds, result = time.perf_counter() - started, with_unused_options(plan, result)
    notes = [*plan.notes, *result.notes]
    one_step = {name: np.array(own["values"]) for name, own in result.residuals.items()}
    notes += patterned_residuals({name: own for name, own in one_step.items() if len(own) > 2})
    for derived in (prior for prior in result.told.of("fmsy") if prior.source):
        notes.append(f"It has a prior on Fmsy of {derived.values}.")
    shape = result.estimates.get("shape")
    if result.reference_points == "stochastic" and shape and shape.value <= 1:
        notes.append(
            "Its reference points are the deterministic ones, as the stochastic correction does "
            "not apply to a shape of 1 or less."
        )
    if plan.rule.largest_change and "tac" in result.estimates:
        notes.append("It keeps its own limits on change, whatever largest_change says.")
    rule = plan.rule
    if rule.previous_advice and rule.rule == HockeyStick.name and not rule.largest_change:
        said = "The hockey stick does not use previous_advice, except to state the change."
        notes += [said] * ("b_bmsy" in result.estimates)
    for name in method.indices_used(plan.stock, result) if result.has_numbers else ():
        if creep := plan.estimated_creep.get(name):
            result = replace(
                result, estimates={**result.estimates, f"creep_{name}": Estimate(*creep[:3])}
            )
    options = method.options_as_used(plan.stock) if result.has_numbers else None
    return as_run(plan, replace(result, notes=notes), seconds, options)
