"""A case's scenarios, applied to each of its runs that can be projected."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from comparative.advice.catch import search_catch, stick_catch
from comparative.advice.options import STICK, Adviser, basis
from comparative.advice.projection import RISKS, Policies, Projector, can_project
from comparative.comparison.plan import Plan
from comparative.data.case import Case
from comparative.errors import InputError
from comparative.estimation.options import validated
from comparative.methods.observations import require_names
from comparative.methods.result import Result

Risk = Literal["p_below_bmsy", "p_below_blim", "p_above_fmsy"]
ADVICE_COLUMNS = [
    "case",
    "run",
    "status",
    "scenario",
    "rule",
    "year",
    "catch",
    "bridge",
    "bridge_catch",
]
OPTION_COLUMNS = [
    "case",
    "run",
    "option",
    "year",
    "catch",
    "landings",
    "discards",
    "f_fmsy",
    "b_bmsy_next",
    "p_below_blim",
    "change",
]


class CaseScenario(Policies):
    """`limits` asks for the largest catch that keeps each of these risks under its level."""

    limits: dict[Risk, Annotated[float, Field(gt=0, lt=1)]] = Field(default_factory=dict)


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


def advise(
    plan: Plan,
    result: Result,
    scenarios: Mapping[str, CaseScenario],
    seed: int,
    with_options: bool = True,
) -> Advice:
    """A scenario goes to the runs that model all of the predators and covariates that it sets."""
    advice, about = Advice(), (plan.stock.name, plan.name, result.status)
    if "tac" in result.estimates and "tac" in result.series:
        year = result.advice_year or int(result.series["tac"].years[-1])
        advice.rows.append(
            (*about, "", plan.method.name, year, result.estimates["tac"].value, "", math.nan)
        )
    if "b_bmsy" in result.series and (
        can_project(result) or result.ices_advice is not None or not advice.rows
    ):
        last = basis(plan.stock, getattr(plan.method, "discard_survival", None))
        adviser = Adviser(result, plan.stock, plan.rule, last, seed)
        if found := adviser.advised():
            given = plan.rule.intermediate_catch if found.bridge == "catch" else math.nan
            given = plan.stock.catch.values[-1] if given is None else given
            advice.rows.append((*about, "", *found, given))
            if with_options:
                advice.options = [(*about[:2], *row) for row in adviser.options(found)]
    if result.dynamics is None or not can_project(result):
        return advice
    for name, scenario in scenarios.items():
        if not (
            set(scenario.predators) <= set(result.dynamics.predators)
            and set(scenario.covariates) <= set(result.dynamics.covariates)
        ):
            continue
        projector = Projector(result, plan.stock, scenario, seed)
        for policy, level in scenario.policies():
            title = name if policy == "catch" else f"{name}, {policy} = {level:g}"
            table = projector.table(policy, level)
            advice.projections.append(table.assign(case=about[0], run=about[1], scenario=title))
        if scenario.predators or scenario.covariates:
            bridged = Projector(result, plan.stock, scenario, seed, plan.rule)
            advice.rows.append(
                (*about, name, STICK, plan.rule.year, stick_catch(bridged, plan.rule), "", math.nan)
            )
        for risk, limit in scenario.limits.items():
            rule = f"largest catch with {risk} ≤ {limit:g} to {projector.years[-1]}"
            advice.rows.append(
                (
                    *about,
                    name,
                    rule,
                    projector.years[0],
                    search_catch(projector, risk, limit),
                    "",
                    math.nan,
                )
            )
    return advice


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
