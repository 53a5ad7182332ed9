"""What the user gave and the runs did not use. It is said here, whatever the method."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from comparative.data.case import Case
from comparative.estimation.settings import of_kind
from comparative.methods.base import idle_options
from comparative.methods.result import Result
from comparative.names import joined
from comparative.runs.creep import without_creep
from comparative.runs.life_span import LIFE_HISTORY
from comparative.runs.plan import FOR_ALL, Plan
from comparative.runs.run import Run

# A status that does not rest on one of these is not the one that the user asked for.
WEIGHTY = of_kind("prior", "model")


def left_over(plan: Plan, gives_status: bool) -> list[str]:
    """Each as a setting and a reason. Of those that it has no option for, only the weighty."""
    idle = idle_options(plan.method, plan.stock)
    reasons = dict.fromkeys(_weighty(plan, gives_status), "it has no such option") | idle
    return [f"{name}, as {why}" for name, why in reasons.items()]


def with_unused_options(plan: Plan, result: Result) -> Result:
    if not result.has_numbers:
        return result
    gives_status = "b_bmsy" in result.estimates
    unused = (*result.told.unused, *left_over(plan, gives_status))
    notes = [f"It does not use {each}." for each in unused]
    if rest := [name for name in _lacking(plan) if name not in _weighty(plan, gives_status)]:
        notes.append(f"It has no option {joined(rest, 'or')}.")
    told = result.told._replace(unused=unused)
    return replace(result, told=told, notes=[*result.notes, *notes]) if notes else result


def _weighty(plan: Plan, gives_status: bool) -> list[str]:
    return [name for name in _lacking(plan) if gives_status and name in WEIGHTY]


def _lacking(plan: Plan) -> list[str]:
    return [name for name in plan.offered if name not in (*FOR_ALL, *plan.taken)]


def as_used(case: Case, made: Sequence[tuple[Plan, Run]], said: Iterable[str] = ()) -> Case:
    """Its stock as the runs saw it, with notes on the settings that reached none of them, and with
    what else is `said`."""
    done = [(plan, run) for plan, run in made if run.result.has_numbers]
    bases = [plan for plan, _ in made if not plan.variant_of]
    stock = without_creep(case.stock, next((plan.creep for plan in bases if plan.creep), {}))
    used = {n for plan, run in done for n in plan.method.series_used(plan.stock, run.result)}
    taken = {name for plan, _ in done for name in plan.taken}
    taken |= {"creep"} if any(plan.creep for plan, _ in done) else set()
    if lives := [plan.stock.shortness for plan in bases if plan.stock.shortness is not None]:
        stock, taken = stock.changed(shortness=max(lives)), {*taken, "short_lived"}
        taken |= {*LIFE_HISTORY} if case.stock.shortness is None else set()
    wanted = (name for plan, _ in made for name in plan.expected)
    notes = [
        f"'{plan.name}' is skipped. {plan.not_allowed}" for plan, _ in made if plan.not_allowed
    ]
    notes += said
    if done and (unheard := [name for name in dict.fromkeys(wanted) if name not in taken]):
        notes.append(f"No run with numbers has used the setting {joined(unheard, 'or')}.")
    stock = stock.changed(notes=[*notes, *stock.notes]) if notes else stock
    unused = stock.series.keys() - used - {"discards"}  # the advice is given with the discards
    return replace(case, stock=stock.fitting(used), unused_series=frozenset(unused))
