"""The closed loop: a run advises as it would in practice, and the fleet fishes by that advice."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from comparative.advice.registry import harvest_rule
from comparative.advice.rule import HarvestRule
from comparative.advice.state import MissingInput, StockState
from comparative.answer.ceiling import with_ceiling
from comparative.answer.decide import Decision, can_advise, decide
from comparative.data.stock import Stock
from comparative.estimation.settings import shared_settings
from comparative.methods.base import Method
from comparative.methods.hooks import EffortRule
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.result import Result
from comparative.runs.creep import EFFORT, Rates, corrected
from comparative.runs.creep_estimate import estimated_creep, rates_of
from comparative.runs.run import Run, attempt
from comparative.study.fishery import Fishery
from comparative.study.scenario import ClosedLoop


class Assessed(NamedTuple):
    """One year's assessment. `catch` is the advice that `run` would give on the same data."""

    result: Result
    catch: float | None
    decision: Decision
    can_advise: bool


class TargetF(HarvestRule):
    """The catch at a given F, in the sense of the method's own series `f`."""

    name = "target-f"

    method: Any
    f: float

    def catch(self, state: StockState) -> float:
        if (catch := self.method.catch_at(state.result, state.stock, self.f)) is None:
            raise MissingInput("the run gives no catch at a target F")
        return max(catch, 0.0)


@dataclass(frozen=True)
class ManagementProcedure:
    """A management procedure: a method with its rule, and what it is given about the stock.

    `creep` is by index, and `shortness` is that of the stock's life, as a Stock has it.
    """

    method: Method
    rule: AdviceRule = field(default_factory=AdviceRule)
    creep: Rates = field(default_factory=dict)
    shortness: float | None = None
    target_f: float | None = None
    advice_interval: int | None = None
    data_lag: int | None = None
    in_the_loop: bool = True
    not_allowed: str = ""  # why its script may not be run
    own_rule: HarvestRule | None = None  # that `rule` names, which need not be installed

    @cached_property
    def harvest_rule(self) -> HarvestRule:
        return self.own_rule or harvest_rule(self.rule.rule, self.rule.rule_options)

    def settings(self) -> dict[str, Any]:
        """Return what was set for this run, for the study's manifest."""
        rules = ("rule", "own_rule")
        given = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in rules}
        return given | {
            "method": self.method.name,
            "options": self.method.model_dump(mode="json", exclude_unset=True),
            "advice": self.rule.model_dump(exclude={"year"}),
        }

    def knowing(self, known: Mapping[str, Any]) -> ManagementProcedure:
        """What its own options say comes first."""
        unset = type(self.method).model_fields.keys() - self.method.model_fields_set
        told = {name: value for name, value in known.items() if name in unset}
        return replace(self, method=self.method.with_options(told)) if told else self

    def effort_rule(self, stock: Stock) -> EffortRule | None:
        """Return the method's rule, which sees each month's catch rate less any known creep."""
        rule, creep = self.method.effort_rule(corrected(stock, self.creep)), self.creep.get(EFFORT)
        if not (rule and isinstance(creep, float)):
            return rule
        last = stock.by_period(EFFORT).starts[-1]
        return lambda rates: rule({t: x / (1 + creep) ** (t - last) for t, x in rates.items()})

    def assess(self, method: Method, stock: Stock, rule: AdviceRule, seed: int) -> Assessed:
        """Assess a stock by this procedure's method and settings, as they stand in some year."""
        if self.not_allowed:
            return Assessed(Result("skipped", self.not_allowed), None, Decision([]), False)
        stock = corrected(stock, self.creep)
        stock = corrected(stock, rates_of(stock, estimated_creep(stock, self.creep, method)))
        stock = stock if self.shortness is None else stock.changed(shortness=self.shortness)
        rule = rule if rule.year else rule.model_copy(update={"year": rule.year_for(stock)})
        result, name = attempt(method, stock, seed, rule), rule.run or method.name
        if self.target_f:  # the run is then the base case, doubtful or not
            control: HarvestRule = TargetF(method=method, f=self.target_f)
            rule = rule.model_copy(update={"run": name})
        elif rule.rule == self.rule.rule:
            control = self.harvest_rule
        else:
            control = harvest_rule(rule.rule, rule.rule_options)
        about = method.name, method.language, method.model_name() or method.name
        run = Run(
            stock.name,
            name,
            *about,
            {},
            result,
            0.0,
            rule,
            shortness=stock.shortness,
            shared=shared_settings(method),
        )
        decision = decide(stock, [with_ceiling(run, method, stock, control, seed)], control, seed)
        return Assessed(result, decision.catch, decision, can_advise(run, decision))


def manage(
    operating_model: Fishery, procedure: ManagementProcedure, loop: ClosedLoop, seed: int
) -> list[str]:
    """Fish the operating model for the loop's years. Return why, for each with no advice.

    Those years take the fallback on the index if the rule has one, and otherwise keep the last TAC.
    """
    tac = operating_model.reported * operating_model.catches[-1]
    due = operating_model.year
    missed = []
    previous = procedure.rule.previous_advice
    if loop.advice_in_force and tac and previous is None:
        procedure, previous = procedure.knowing({"previous_advice": tac}), tac
    method = procedure.method
    if operating_model.scenario.monthly and (
        effort := procedure.effort_rule(operating_model.stock())
    ):
        for _ in range(loop.years):
            operating_model.fish_by_effort(effort, loop)
        return []
    lag = loop.data_lag if procedure.data_lag is None else procedure.data_lag
    for elapsed in range(loop.years):
        if (year := operating_model.year) >= due:
            rule = procedure.rule.model_copy(update={"year": year, "previous_advice": previous})
            result, catch, decision, _ = procedure.assess(
                method, operating_model.stock(lag), rule, seed + elapsed
            )
            if result.status == "doubtful" and loop.when_doubtful == "keep":
                catch = None
            if catch is not None:
                tac = catch
                remembers = loop.memory and result.has_numbers
                method = method.after_advising(result, tac) if remembers else method
            if catch is None or decision.run is None:
                missed.append(_why_no_advice(result, decision))
            else:
                due = year + (
                    procedure.advice_interval or loop.advice_interval or _lasts(result, year)
                )
            method, previous = method.starting_from(result), tac if loop.memory else previous
        cut = max(operating_model.reported * operating_model.catches[-1] - tac, 0.0)
        operating_model.fish(tac + (1 - loop.compliance) * cut)
    return missed


def _why_no_advice(result: Result, decision: Decision) -> str:
    if not result.has_numbers:
        return f"{result.status}: {result.message}"
    if result.status == "doubtful":
        return "The fit is doubtful."
    return refusal(decision) or "No catch."


def refusal(decision: Decision) -> str:
    """Return why the harvest control rule gave no catch, or "" if it did not refuse."""
    if not decision.refused:
        return ""
    why = decision.refused[1]
    return f"The rule {why.rule} gives no advice ({why.outcome}): {why.note}."


def _lasts(result: Result, year: int) -> int:
    """A rule's advice holds for as many years as it gives that same TAC for."""
    if (given := result.series.get("tac")) is None or len(given.years) == 1:
        return 1
    ahead = [
        tac for when, tac in zip(given.years.tolist(), given.values, strict=True) if when >= year
    ]
    return len(ahead) if len(set(ahead)) == 1 else 1


def outcome(operating_model: Fishery, years: int, missed: int = 0) -> dict[str, float]:
    """Of its last years."""
    before, *catches = operating_model.catches[-years - 1 :]
    below = [size < operating_model.blim for size in operating_model.sizes[-years:]]
    changes = np.abs(np.diff([before, *catches])).sum()
    return {
        "yield_msy": min(sum(catches) / years / operating_model.msy, operating_model.most_yield),
        "catch_variability": float(changes / max(sum(catches), before, 1e-300)),
        "years_below_blim": float(sum(below) / years),
        "ever_below_blim": float(any(below)),
        "final_b_bmsy": operating_model.sizes[-1],
        "years_without_advice": missed / years,
    }
