"""A case's scenarios, applied to each of its runs that can be projected."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from comparative.advice.catch import search_catch, stick_catch
from comparative.advice.projection import RISKS, Outlook, Policies, Projector, can_project
from comparative.comparison.plan import Plan
from comparative.comparison.run import Run
from comparative.data.case import Case
from comparative.errors import InputError
from comparative.estimation.options import validated
from comparative.methods.observations import require_names

Risk = Literal["p_below_bmsy", "p_below_blim", "p_above_fmsy"]
ADVICE_COLUMNS = ["case", "run", "status", "scenario", "rule", "year", "catch"]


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


def advise(
    scenarios: dict[str, dict[str, CaseScenario]],
    plans: Sequence[Plan],
    runs: Sequence[Run],
    seed: int,
) -> dict[str, pd.DataFrame]:
    """The tables risk, projections and advice. A scenario goes to the runs that model all of the
    predators and covariates that it sets."""
    projected: list[pd.DataFrame] = []
    advice: list[tuple[Any, ...]] = []
    for plan, run in zip(plans, runs, strict=True):
        result, about = run.result, (run.case, run.name, run.result.status)
        if "tac" in result.estimates and "tac" in result.series:
            year = int(result.details.get("advice_year", result.series["tac"].years[-1]))
            advice.append((*about, "", run.method, year, result.estimates["tac"].value))
        if not can_project(result):
            continue
        dynamics = result.details["dynamics"]
        projector = Projector(result, plan.stock, Outlook(years=1), seed)
        year = int(projector.years[0])
        advice.append((*about, "", "ices-hockey-stick", year, stick_catch(projector)))
        for name, scenario in scenarios[run.case].items():
            if not (
                set(scenario.predators) <= set(dynamics["predators"])
                and set(scenario.covariates) <= set(dynamics["covariates"])
            ):
                continue
            projector = Projector(result, plan.stock, scenario, seed)
            for policy, level in scenario.policies():
                title = name if policy == "catch" else f"{name}, {policy} = {level:g}"
                table = projector.table(policy, level)
                projected.append(table.assign(case=run.case, run=run.name, scenario=title))
            if scenario.predators or scenario.covariates:
                advice.append((*about, name, "ices-hockey-stick", year, stick_catch(projector)))
            for risk, limit in scenario.limits.items():
                rule = f"largest catch with {risk} ≤ {limit:g} to {projector.years[-1]}"
                advice.append((*about, name, rule, year, search_catch(projector, risk, limit)))
    keys = ["case", "run", "scenario", "catch", "year"]
    status = ["policy", "level", "b_bmsy", "lower", "upper"]
    empty = pd.DataFrame(columns=[*keys, *RISKS, *status])
    whole = pd.concat(projected, ignore_index=True) if projected else empty
    return {
        "risk": whole[[*keys, *RISKS]],
        "projections": whole[[*keys, *status]],
        "advice": pd.DataFrame(advice, columns=ADVICE_COLUMNS),
    }
