"""A case's scenarios, applied to each of its runs that can be projected."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from comparative.advice.catch import search_catch
from comparative.advice.options import Advised, Adviser, CatchOption
from comparative.advice.projection import RISKS, Policies, Projector, can_project
from comparative.advice.stated import Stated
from comparative.answer.calibration import stated
from comparative.data.case import Case
from comparative.errors import InputError, require_names
from comparative.estimation.options import validated
from comparative.methods.result import Estimate, Result
from comparative.runs.execute import execute
from comparative.runs.plan import Plan
from comparative.runs.run import Run, as_run, was_interrupted

Risk = Literal["p_below_bmsy", "p_below_blim", "p_above_fmsy"]
ADVICE_COLUMNS = ["case", "run", "status", "scenario", *Advised._fields]
OPTION_COLUMNS = ["case", "run", *CatchOption._fields]


class CaseScenario(Policies):
    """`limits` asks for the largest catch that keeps each of these risks under its level."""

    limits: dict[Risk, Annotated[float, Field(gt=0, lt=1)]] = Field(default_factory=dict)

    def suits(self, result: Result) -> bool:
        """It goes to the runs that model all of the predators and covariates that it sets."""
        return (
            (dynamics := result.dynamics) is not None
            and can_project(result)
            and set(self.predators) <= set(dynamics.predators)
            and set(self.covariates) <= set(dynamics.covariates)
        )


def read_scenarios(case: Case) -> dict[str, CaseScenario]:
    scenarios = {}
    for name, given in case.scenarios.items():
        try:
            scenarios[name] = scenario = validated(CaseScenario, given)
            require_names("predators", scenario.predators, case.stock.series, "series")
            require_names("covariates", scenario.covariates, case.stock.series, "series")
        except InputError as error:
            raise InputError(f"{case.path or case.name}, [scenarios.{name}]: {error}") from None
    return scenarios


@dataclass
class Advice:
    """One run's rows of the tables advice and catch_options, and its projections."""

    rows: list[tuple[Any, ...]] = field(default_factory=list)
    options: list[tuple[Any, ...]] = field(default_factory=list)
    projections: list[pd.DataFrame] = field(default_factory=list)

    @property
    def usual(self) -> Advised | None:
        """Return the run's default advice, leaving out that for projection scenarios."""
        return next((Advised(*row[4:]) for row in self.rows if not row[3]), None)


def adviser_for(plan: Plan, result: Result, seed: int) -> Adviser:
    run = cache(lambda: as_run(plan, result, 0.0))  # a rule asks for no range

    def ranges(quantity: str, estimate: Estimate) -> Stated | None:
        return stated(run(), quantity, estimate, plan.stock)

    survival = result.discard_survival
    return Adviser(result, plan.stock, plan.rule, survival, seed, ranges)


def advise(
    plan: Plan,
    result: Result,
    scenarios: Mapping[str, CaseScenario],
    seed: int,
    with_options: bool = True,
) -> Advice:
    advice, about = Advice(), {"case": plan.stock.name, "run": plan.name}
    adviser = adviser_for(plan, result, seed)

    def add(found: Iterable[Advised], scenario: str = "") -> None:
        advice.rows += [(*about.values(), result.status, scenario, *row) for row in found]

    if own := adviser.own(plan.method.name) if "tac" in result.series else None:
        add([own])
    by_the_rule = can_project(result) or result.ices_advice is not None or not own
    if "b_bmsy" in result.series and by_the_rule and (found := adviser.advised()):
        add(found)
        if with_options:
            advice.options = [(*about.values(), *row) for row in adviser.options(found)]
    for name, scenario in scenarios.items():
        if not scenario.suits(result):
            continue
        unbridged = plan.rule.model_copy(update={"year": None})
        projector = Projector(result, plan.stock, scenario, seed, unbridged)
        for policy, level in scenario.policies():
            title = name if policy == "catch" else f"{name}, {policy} = {level:g}"
            table = projector.table(policy, level)
            advice.projections.append(table.assign(**about, scenario=title))
        if scenario.predators or scenario.covariates:
            add(adviser.advised_in(scenario), name)
        for risk, limit in scenario.limits.items():
            rule = f"largest catch with {risk} ≤ {limit:g} to {projector.years[-1]}"
            add([Advised(rule, projector.first_year, search_catch(projector, risk, limit))], name)
    return advice


def run_and_advise(
    plan: Plan, scenarios: Mapping[str, CaseScenario], seed: int, with_options: bool = True
) -> tuple[Run, Advice]:
    """Make a run, with its rows of the tables of advice."""
    run = execute(plan, seed)
    try:
        return run, advise(plan, run.result, scenarios, seed, with_options)
    except Exception as error:
        if was_interrupted(error):
            raise KeyboardInterrupt from None
        note = f"There is no advice, as the result cannot be projected: {error!r}."
        return replace(run, result=replace(run.result, notes=[*run.result.notes, note])), Advice()


def advice_tables(given: Sequence[Advice]) -> dict[str, pd.DataFrame]:
    """The tables risk, projections, advice and catch_options."""
    keys = ["case", "run", "scenario", "catch", "year"]
    status = ["policy", "level", "b_bmsy", "lower", "upper"]
    projected = [table for advice in given for table in advice.projections]
    empty = pd.DataFrame(columns=[*keys, *RISKS, *status])
    whole = pd.concat(projected, ignore_index=True) if projected else empty
    rows = [row for advice in given for row in advice.rows]
    return {
        "risk": whole[[*keys, *RISKS]],
        "projections": whole[[*keys, *status]],
        "advice": pd.DataFrame(rows, columns=ADVICE_COLUMNS),
        "catch_options": pd.DataFrame(
            [row for advice in given for row in advice.options], columns=OPTION_COLUMNS
        ),
    }
