"""Each run's rows of advice, catch options and projection scenarios. They decide nothing."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from comparative.advice.catch import search_catch
from comparative.advice.guarded import Guarded
from comparative.advice.options import CatchOption, Policy, catch_options
from comparative.advice.policies import Policies
from comparative.advice.projection import RISKS, Projector, can_project
from comparative.advice.rule import Advised, apply_rule
from comparative.advice.state import MissingInput, StockState
from comparative.advice.stick import HockeyStick
from comparative.answer.calibration import with_intervals
from comparative.answer.ceiling import with_ceiling
from comparative.answer.decide import own_catches, state_of, within_ceiling
from comparative.data.case import Case
from comparative.errors import InputError, require_names, was_interrupted
from comparative.estimation.options import validated
from comparative.methods.result import Result
from comparative.names import joined, number
from comparative.runs.execute import execute
from comparative.runs.plan import Plan
from comparative.runs.run import Run

Risk = Literal["p_below_bmsy", "p_below_blim", "p_above_fmsy"]
BUILT_IN = (HockeyStick(), Guarded())  # these have a row whichever rule is chosen
HELD = "held to the more cautious index"
FIELDS, TERMS = Advised._fields[:6], ("target_catch", "starting_catch")
ADVICE_COLUMNS = ["case", "run", "status", "scenario", *FIELDS, *TERMS]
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

    def as_options(self, name: str) -> dict[str, Policy]:
        """Return its catches and Fs as catch options, for a run that looks one year ahead."""
        if self.predators or self.covariates:
            return {}
        options = {f"{name}, catch = {catch:g}": Policy([catch]) for catch in self.catch}
        return options | {f"{name}, f = {f:g}": Policy(f=partial(_always, f)) for f in self.f}


def _always(f: float, _: Projector) -> float:
    return f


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
    notes: list[str] = field(default_factory=list)  # which go into the run

    def took(self, scenario: str) -> bool:
        titles = [row[OPTION_COLUMNS.index("option")] for row in self.options]
        titles += [f"{table['scenario'].iloc[0]}, " for table in self.projections]
        return any(title.startswith(f"{scenario}, ") for title in titles)


def _by_each_rule(plan: Plan, state: StockState) -> list[Advised]:
    """The chosen rule comes first. A built-in rule that is skipped gets no row."""
    chosen, names = plan.harvest_rule, [rule.name for rule in BUILT_IN]
    rules = [chosen, *(rule for rule in BUILT_IN if rule.name != chosen.name)]
    found = [apply_rule(rule, state) for rule in rules]
    return [row for row in found if row.outcome != "skipped" or row.rule not in names]


def _held(row: Advised, run: Run) -> Advised:
    held = within_ceiling(row, run)
    return row if held is row else held._replace(note=", ".join(filter(None, [row.note, HELD])))


def _as_options(scenarios: Mapping[str, CaseScenario], advice: Advice) -> dict[str, Policy]:
    """Return the scenarios as one year's options, and note in `advice` what became of each."""
    options: dict[str, Policy] = {}
    for name, scenario in scenarios.items():
        if own := scenario.as_options(name):
            options |= own
            unused = [part for part in ("f_fmsy", "limits") if getattr(scenario, part)]
            advice.notes.append(
                f"The scenario '{name}' is among its catch options, for the advice year alone"
                + (f", without its {joined(unused)}." if unused else ".")
            )
    return options


def advise(
    plan: Plan,
    run: Run,
    scenarios: Mapping[str, CaseScenario],
    seed: int,
    with_options: bool = True,
) -> Advice:
    advice, about, result = Advice(), {"case": plan.stock.name, "run": plan.name}, run.result
    if not result.has_numbers:
        return advice
    state = state_of(run, plan.stock, seed)

    def add(found: Iterable[Advised], scenario: str = "") -> None:
        for row in found:
            status = result.status if row.outcome == "ok" else row.outcome
            terms = (row.terms.get(name, math.nan) for name in TERMS)
            advice.rows.append((*about.values(), status, scenario, *row[: len(FIELDS)], *terms))

    add(own := own_catches(run, plan.stock))
    if can_project(result) or result.ices_advice is not None or not own:
        found = _by_each_rule(plan, state)
        add(found := [_held(row, run) if row.rule == plan.rule.rule else row for row in found])
        catches = [row for row in found if row.outcome == "ok"]
        if with_options and state.central and (catches or result.two_stage):
            more = _as_options(scenarios, advice) if result.two_stage else {}
            options = catch_options(state, catches, more)
            advice.options = [(*about.values(), *row) for row in options]
    for name, scenario in scenarios.items():
        if not scenario.suits(result):
            continue
        from_last_catch = plan.rule.model_copy(update={"year": None})
        projector = Projector(result, plan.stock, scenario, seed, from_last_catch)
        for policy, level in scenario.policies():
            title = name if policy == "catch" else f"{name}, {policy} = {level:g}"
            table = projector.table(policy, level)
            advice.projections.append(table.assign(**about, scenario=title))
        if scenario.predators and (left := projector.left_by_predators().min()) < 0:
            advice.notes.append(
                f"In the scenario '{name}' the predators would eat more than MSY at Bmsy, by "
                f"{number(-left)}. The stock could not stay at Bmsy even with no fishing."
            )
        if scenario.predators or scenario.covariates:
            add(_by_each_rule(plan, replace(state, outlook=scenario)), name)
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
        run = with_intervals(run, plan.stock)
        run = with_ceiling(run, plan.method, plan.stock, plan.harvest_rule, seed)
        advice = advise(plan, run, scenarios, seed, with_options)
        return _with_notes(run, advice.notes) if advice.notes else run, advice
    except Exception as error:
        if was_interrupted(error):
            raise KeyboardInterrupt from None
        why = error if isinstance(error, MissingInput) else f"its projection failed: {error!r}"
        return _with_notes(run, [f"There is no advice, as {why}."]), Advice()


def _with_notes(run: Run, notes: Sequence[str]) -> Run:
    return replace(run, result=replace(run.result, notes=[*run.result.notes, *notes]))


def unanswered(
    made: Sequence[tuple[Run, Advice]], scenarios: Mapping[str, CaseScenario]
) -> Iterator[str]:
    """Say which of a case's catch options and scenarios none of its runs could project."""
    if not any(run.result.has_numbers for run, _ in made):
        return
    if any(run.rule.catches for run, _ in made) and not any(own.options for _, own in made):
        yield "The catch options are not used, as no run can be projected to the advice year."
    for name in scenarios:
        if not any(own.took(name) for _, own in made):
            yield (
                f"The scenario '{name}' is not used, as no run can project it. That takes a "
                "population model with draws, and with any predators and covariates that it sets."
            )


def advice_tables(given: Sequence[Advice]) -> dict[str, pd.DataFrame]:
    """The tables risk, projections, advice and catch_options."""
    keys = ["case", "run", "scenario", "catch", "year"]
    status = ["policy", "level", "b_bmsy", "lower", "upper", "f", "f_fmsy", "z_zmsy"]
    status.append("msy_after_predation")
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
