"""The closed loop: a run advises as it would in practice, and the fleet fishes by that advice."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from comparative.advice.guarded import without_a_model
from comparative.comparison.scenarios import adviser_for
from comparative.data.stock import Stock
from comparative.methods.base import Method
from comparative.methods.ices_rule import GUARDED, AdviceRule
from comparative.methods.result import Result
from comparative.runs.creep import corrected
from comparative.runs.plan import Plan
from comparative.runs.run import attempt
from comparative.study.fishery import Fishery
from comparative.study.scenario import ClosedLoop


class Judged(NamedTuple):
    """`catch` is the advice, if there is any."""

    result: Result
    catch: float | None


@dataclass(frozen=True)
class Manager:
    """A run of a study. `creep` is what it is told of each index."""

    method: Method
    rule: AdviceRule = field(default_factory=AdviceRule)
    creep: Mapping[str, float] = field(default_factory=dict)
    target_f: float | None = None
    advice_interval: int | None = None
    data_lag: int | None = None
    in_the_loop: bool = True
    not_allowed: str = ""  # why its script may not be run

    def settings(self) -> dict[str, Any]:
        """Return what was set for this run, for the study's manifest."""
        given = {key: value for key, value in vars(self).items() if key not in ("method", "rule")}
        return given | {
            "method": self.method.name,
            "options": self.method.model_dump(mode="json", exclude_unset=True),
            "advice": self.rule.model_dump(exclude={"year"}),
        }

    def knowing(self, known: Mapping[str, Any]) -> Manager:
        """What its own options say comes first."""
        unset = type(self.method).model_fields.keys() - self.method.model_fields_set
        told = {name: value for name, value in known.items() if name in unset}
        return replace(self, method=self.method.with_options(told)) if told else self

    def assess(self, method: Method, stock: Stock, rule: AdviceRule, seed: int) -> Judged:
        """By its method and rule as they stand in some year."""
        if self.not_allowed:
            return Judged(Result("skipped", self.not_allowed), None)
        stock = corrected(stock, self.creep)
        result = attempt(method, stock, seed, rule)
        if not result.has_numbers:
            return Judged(result, None)
        if self.target_f and "tac" not in result.estimates:
            return Judged(result, method.catch_at(result, stock, self.target_f))
        adviser = adviser_for(Plan(method.name, method, stock, rule=rule), result, seed)
        found = adviser.own(method.name) or next(iter(adviser.advised()), None)
        return Judged(result, found.catch if found else None)


def manage(world: Fishery, manager: Manager, loop: ClosedLoop, seed: int) -> int:
    """Fish the world for the loop's years. The number of years without usable advice is returned.
    Those keep the last TAC; but under the rule guarded, a model falls back on the index."""
    tac, due, missed = world.reported * world.catches[-1], world.year, 0
    previous, falls_back = manager.rule.previous_advice, manager.rule.rule == GUARDED
    if loop.advice_in_force and tac and previous is None:
        manager, previous = manager.knowing({"previous_advice": tac}), tac
    method = manager.method
    if world.scenario.monthly and (effort := method.effort_rule(world.stock())):
        for _ in range(loop.years):
            world.fish_by_effort(effort, loop)
        return 0
    lag = loop.data_lag if manager.data_lag is None else manager.data_lag
    for elapsed in range(loop.years):
        if (year := world.year) >= due:
            rule = manager.rule.model_copy(update={"year": year, "previous_advice": previous})
            result, catch = manager.assess(method, stock := world.stock(lag), rule, seed + elapsed)
            falls_back &= "b_bmsy" in result.estimates or not result.has_numbers
            if catch is not None and (result.status == "ok" or loop.when_doubtful == "use"):
                tac = max(catch, 0.0)
                due = year + (
                    manager.advice_interval or loop.advice_interval or _lasts(result, year)
                )
                method = method.after_advising(result, tac) if loop.memory else method
            else:
                missed += 1
                if falls_back and not result.has_numbers:
                    tac = without_a_model(corrected(stock, manager.creep), tac).catch
            method, previous = method.starting_from(result), tac if loop.memory else previous
        cut = max(world.reported * world.catches[-1] - tac, 0.0)
        world.fish(tac + (1 - loop.compliance) * cut)
    return missed


def _lasts(result: Result, year: int) -> int:
    """A rule's advice holds for as many years as it gives that same TAC for."""
    if (given := result.series.get("tac")) is None:
        return 1
    ahead = [
        tac for when, tac in zip(given.years.tolist(), given.values, strict=True) if when >= year
    ]
    return len(ahead) if len(set(ahead)) == 1 else 1


def outcome(world: Fishery, years: int, missed: int = 0) -> dict[str, float]:
    """Of its last years."""
    before, *catches = world.catches[-years - 1 :]
    below = [size < world.blim for size in world.sizes[-years:]]
    changes = np.abs(np.diff([before, *catches])).sum()
    return {
        "yield_msy": min(sum(catches) / years / world.msy, world.most_yield),
        "catch_variability": float(changes / max(sum(catches), before, 1e-300)),
        "years_below_blim": float(sum(below) / years),
        "ever_below_blim": float(any(below)),
        "final_b_bmsy": world.sizes[-1],
        "years_without_advice": missed / years,
    }
