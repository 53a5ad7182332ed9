"""Checks that change one thing and refit: an index, the start, a parameter or an option."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from comparative.comparison.variants import HEADLINES, headlines, to_set_against, variant_rows
from comparative.data.index import Index
from comparative.diagnostics.check import Check, Outcome, Passed, Refits, Subject, is_usable
from comparative.methods.result import Result

# All are heuristics.
LARGEST_SHIFT, STEP_SHIFT = 0.25, 0.05
JITTERS, JITTER_SD, SAME_ANSWER = 6, 0.5, 0.01
PROFILE_FACTORS = (0.1, 0.3, 0.6, 0.85, 1.2, 1.6, 3, 10)
RISE = 1.92


def _changes(subject: Subject, results: Mapping[Any, Result], limit: float | None) -> Outcome:
    outcome = Outcome()
    for change, result in results.items():
        found, base = headlines(result), to_set_against(subject.result, result)
        for row in variant_rows(change, result.status, found, base):
            outcome.add_row("variants", **row)
            if not math.isnan(shift := row["change"]):
                passed = None if limit is None else abs(shift) <= limit
                outcome.scores.append((f"{row['quantity']}, {change}", shift, passed))
        if not found:
            why = "not converged" if result.has_numbers and not result.converged else result.status
            outcome.scores.append((f"{why}, {change}", math.nan, None))
    return outcome


def _without_each_index(subject: Subject) -> Refits:
    stock, wanted = subject.stock, {}
    fitted = [name for name in stock.indices if name in subject.result.fitted]
    for name in fitted if len(fitted) > 1 else ():
        # Emptied, not removed, so that options may still name it.
        blank = stock.changed(indices={**stock.indices, name: Index({})})
        wanted[f"without {name}"] = (subject.method.without_index(name), blank)
    return wanted


def _over_grid(subject: Subject) -> Refits:
    return {
        label: (plan.method.for_refits(plan.stock).without_intervals(), plan.stock)
        for label, plan in subject.variants.items()
        if not (plan.fault or plan.skipped)
    }


def _judge_variants(subject: Subject, results: Mapping[Any, Result]) -> Outcome:
    """A variant that could not be planned or may not be run is listed too."""
    found = {
        name: results.get(name) or Result("failed" if plan.fault else "skipped")
        for name, plan in subject.variants.items()
    }
    return _changes(subject, found, None)


def _with_half_the_step(subject: Subject) -> Refits:
    """For a model in continuous time, whose step is only a way of solving it."""
    dynamics = subject.result.dynamics
    finer = (
        subject.method.with_steps(2 * dynamics.steps_per_year)
        if dynamics and dynamics.continuous
        else None
    )
    return {"half the time step": (finer, subject.stock)} if finer else {}


def _jittered(subject: Subject) -> Refits:
    """Each refit gets its own seed."""
    method = subject.method.jittered(JITTER_SD)
    return dict.fromkeys(range(JITTERS), (method, subject.stock)) if method else {}


def _judge_jitter(subject: Subject, results: Mapping[Any, Result]) -> Outcome:
    fitted = [result for result in results.values() if is_usable(result)]
    if not results:
        return Outcome()
    base = {n: e.value for n, e in subject.result.estimates.items() if n in ("q", *HEADLINES)}
    shifts = [
        abs(result.estimates[name].value / value - 1)
        for result in fitted
        for name, value in base.items()
        if value and name in result.estimates
    ]
    scores: list[tuple[str, float, Passed]] = []
    if shifts:
        scores.append(("largest_change", max(shifts), max(shifts) <= SAME_ANSWER))
    if failed := len(results) - len(fitted):
        scores.append(("failed_refits", failed, None if fitted else False))
    return Outcome(scores)


def _fixed_in_turn(subject: Subject) -> Refits:
    """Any of r, k and q that the method lets us fix, if it reports a likelihood."""
    estimates, wanted = subject.result.estimates, {}
    for name in ("r", "k", "q") if "nll" in estimates else ():
        for factor in PROFILE_FACTORS if name in estimates else ():
            if fixed := subject.method.with_fixed(name, estimates[name].value * factor):
                wanted[name, factor] = (fixed, subject.stock)
    return wanted


def _judge_profile(subject: Subject, results: Mapping[Any, Result]) -> Outcome:
    outcome, estimates = Outcome(), subject.result.estimates
    for name in dict.fromkeys(name for name, _ in results):
        rises = {1.0: 0.0} | {
            factor: result.estimates["nll"].value - estimates["nll"].value
            for (fixed, factor), result in results.items()
            if fixed == name and "nll" in result.estimates and is_usable(result)
        }
        for factor in sorted(rises):
            value = estimates[name].value * factor
            outcome.add_row("profiles", parameter=name, value=value, rise=rises[factor])
        below, above = (
            max(rise for factor, rise in rises.items() if side * (factor - 1) >= 0)
            for side in (-1, 1)
        )
        outcome.scores.append((name, min(below, above), min(below, above) >= RISE))
    return outcome


LEAVE_ONE_OUT = Check(
    "without any one index, the main estimates move by 25% at most",
    lambda subject, results: _changes(subject, results, LARGEST_SHIFT),
    _without_each_index,
)
TIME_STEP = Check(
    "with half the time step, the main estimates move by 5% at most",
    lambda subject, results: _changes(subject, results, STEP_SHIFT),
    _with_half_the_step,
)
SENSITIVITY = Check("", _judge_variants, _over_grid)
JITTER = Check("jittered starts move the main estimates by 1% at most", _judge_jitter, _jittered)
PROFILE = Check(
    "the likelihood falls by 1.92 on both sides, within tenfold of the estimate",
    _judge_profile,
    _fixed_in_turn,
)
