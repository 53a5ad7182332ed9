"""Makes a case's answer, and keeps each result for as long as what it depends on is unchanged."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from comparative.app.work import is_same, signature
from comparative.comparison.compare import run_plans
from comparative.comparison.scenarios import Advice, advice_tables, advise
from comparative.comparison.tables import Comparison, with_tables
from comparative.data.case import Case
from comparative.diagnostics.ensemble import ensemble_tables
from comparative.methods.base import skip_reason
from comparative.runs.kept_fits import Asked, KeptFits, data_of, is_slow
from comparative.runs.plan import Plan, plan_runs, quickened, variants_in_file
from comparative.runs.run import Run

SEED = 0  # the command's own


class Checked(NamedTuple):
    """The tables of the diagnostics or of a cross-check, and the fits on which they were made."""

    basis: Sequence[Any]
    tables: Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Assessed:
    """`command` gives the same answer. `waiting` are the slow runs that are not made, and `done`
    the jobs whose results are in it. `earlier` has the last answer that each other job was in."""

    case: Case
    plans: Sequence[Plan]
    comparison: Comparison | None
    command: Sequence[str]
    waiting: Sequence[str]
    done: Sequence[str]
    earlier: Mapping[str, Comparison]


def planned(case: Case) -> list[Plan]:
    return plan_runs([case], None, {}, (), variants_in_file)


def basis_of(plans: Sequence[Plan]) -> list[Any]:
    """Return what the checks of these runs depend on. The previous advice is no part of that."""
    return [
        (
            plan.name,
            type(plan.method),
            plan.method.model_dump(exclude={"previous_advice"}),
            data_of(plan.stock),
            plan.skipped,
        )
        for plan in plans
    ]


class Assessor:
    def __init__(self) -> None:
        self.fits = KeptFits()
        self.checked: dict[str, Checked] = {}
        self._made: dict[str, tuple[Plan, Run, Advice]] = {}
        self._last_with: dict[str, Comparison] = {}

    def assess(self, case: Case) -> Assessed:
        every = planned(case)
        quick = [plan for plan in quickened(every, [case]) if not plan.variant_of]
        quick = [plan for plan in quick if not (case.runs and is_slow(plan.method))]
        slow = [plan for plan in every if plan not in quick and _would_fit(plan)]
        # They come in together or not at all, so that the answer is always a whole command's.
        waiting = [plan.name for plan in slow] if not all(map(self._is_fitted, slow)) else []
        plans, done = (quick, []) if waiting else (every, ["slow"] * bool(slow))
        if not waiting:
            done += [kind for kind, own in self.checked.items() if own.basis == basis_of(every)]
        made = self._compared(case, plans, done, in_full=False) if plans else None
        self._last_with |= dict.fromkeys(done, made) if made else {}
        earlier = {
            kind: old
            for kind, old in self._last_with.items()
            if kind not in done
            and is_same(*(signature(c.stock) for c in (case, *old.contents.cases)))
        }
        command = ["diagnose"] if "diagnose" in done else ["run", *["--all"] * (not waiting)]
        if waiting and case.runs:
            command += [word for plan in plans for word in ("--run", plan.name)]
        return Assessed(case, plans, made, command, waiting, done, earlier)

    def in_full(self, now: Assessed) -> Comparison:
        """Return the same answer with every table, for the report."""
        return self._compared(now.case, now.plans, now.done, in_full=True)

    def _is_fitted(self, plan: Plan) -> bool:
        if plan.variant_of and not is_slow(plan.method):  # it is made again, once it was asked for
            return "slow" in self.checked
        return self.fits.find(Asked.of(plan.method, plan.stock, SEED, plan.rule, True)) is not None

    def _compared(
        self, case: Case, plans: Sequence[Plan], done: Sequence[str], in_full: bool
    ) -> Comparison:
        with self.fits.in_use():
            made = run_plans([case], plans, SEED, store=None if in_full else self, in_full=in_full)
        found = [self.checked[kind].tables for kind in ("diagnose", "crosscheck") if kind in done]
        tables = {n: own for each in found for n, own in each.items() if n not in made.tables}
        if "diagnose" in done:
            diagnosed = replace(made.contents, extras={**made.contents.extras, **tables})
            tables |= ensemble_tables(diagnosed, "equal")
        made = with_tables(made, **tables) if tables else made
        if not in_full and (base := made.contents.status_run_of(case)):
            advice = advise(self._made[base.name][0], base, {}, SEED)
            made = with_tables(made, catch_options=advice_tables([advice])["catch_options"])
        return made

    def get(self, plan: Plan, scenarios: Any, seed: int) -> tuple[Run, Advice] | None:
        earlier = self._made.get(plan.name)
        return earlier[1:] if earlier and earlier[0] == plan and not is_slow(plan.method) else None

    def put(self, plan: Plan, run: Run, advice: Advice) -> None:
        self._made[plan.name] = plan, run, advice


def _would_fit(plan: Plan) -> bool:
    return not (plan.fault or plan.skipped or skip_reason(plan.method, plan.stock))
