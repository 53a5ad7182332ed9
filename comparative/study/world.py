"""A replicate of one of our own operating models: its history, and what is observed of it."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self, cast

import numpy as np

from comparative.arrays import Floats
from comparative.data.index import Timing
from comparative.data.lengths import Lengths
from comparative.data.stock import STAGES, Stock
from comparative.methods.hooks import EffortRule
from comparative.methods.ices_rule import stick_multiplier
from comparative.methods.population.model import ModelDefinition
from comparative.study.fishery import Fishery
from comparative.study.modelled import Modelled
from comparative.study.months import Months
from comparative.study.populations import (
    MOST_PRESSURE,
    BrownShrimp,
    MonthlyModel,
    OperatingModel,
    ProductionStock,
    TwoStageStock,
)
from comparative.study.scenario import CONTRASTS, PERFECT_TAC, ClosedLoop, Scenario

MODELS: dict[str, Any] = {
    "production": ProductionStock,
    "two-stage": TwoStageStock,
    "shrimp": BrownShrimp,
}
FIRST_YEAR = 1
EFFORT_SD = 0.1  # ours
SURVEY, SURVEY_CATCHABILITY = "simulated survey", 0.3


@dataclass(frozen=True)
class History:
    """From a fitted case: F/Fmsy in each year, and for each index its years, counted from 0, its
    timing and its sd."""

    pressures: tuple[float, ...]
    indices: dict[str, tuple[tuple[int, ...], Timing, float]]


@dataclass(frozen=True)
class Simulated:
    """The one stock of such a scenario. It carries any `model`, which a worker may not know."""

    history: History | None = None
    model: ModelDefinition | None = None
    name: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)

    def world(self, scenario: Scenario, rng: np.random.Generator) -> World:
        return World(scenario, self.history, rng, self.model)


class World(Fishery):
    """Each year uses the same number of random numbers, whatever is caught."""

    def __init__(
        self,
        scenario: Scenario,
        history: History | None,
        rng: np.random.Generator,
        model: ModelDefinition | None = None,
    ):
        self.history, self.rng = history, rng
        shares, levels = CONTRASTS[scenario.contrast]
        pressures = np.interp(np.linspace(0, 1, scenario.years), shares, levels)
        kind = partial(Modelled, method=model) if scenario.population else MODELS[scenario.model]
        self.population: OperatingModel = kind(scenario, float(pressures[0]))
        self.msy, self.bmsy = (self.population.reference[name] for name in ("msy", "bmsy"))
        timings = {"cpue": self.population.timing}
        if history:
            timings = {name: timing for name, (_, timing, _) in history.indices.items()}
        # The survey goes first, as a rule that takes one index takes the first.
        super().__init__(scenario, FIRST_YEAR, ({SURVEY: 0.0} if scenario.survey else {}) | timings)
        # Months have random numbers of their own, which leaves the rest of the world as it is.
        self.months = (
            Months(scenario, self._monthly.at_msy, FIRST_YEAR, rng.spawn(1)[0])
            if scenario.monthly
            else None
        )
        self.measurer = rng.spawn(1)[0] if scenario.lengths_measured else rng
        pressures *= rng.lognormal(0, EFFORT_SD, len(pressures))
        self.pressures = np.array(history.pressures) if history else pressures
        for pressure in self.pressures:
            self._live(float(pressure), math.inf)

    def copy(self) -> Self:
        other, moving = super().copy(), (self.population, self.months, self.rng, self.measurer)
        other.population, other.months, other.rng, other.measurer = copy.deepcopy(moving)
        return other

    @property
    def _monthly(self) -> MonthlyModel:
        return cast(MonthlyModel, self.population)

    @property
    def b_bmsy(self) -> float:
        return self.population.biomass / self.bmsy

    def fish(self, tac: float) -> float:
        return self._live(MOST_PRESSURE, tac / self.reported)

    def fish_by_effort(self, rule: EffortRule, loop: ClosedLoop) -> float:
        assert self.months is not None
        fleet = self.months.fleet(rule, self.usual_effort(), loop.reporting_lag, loop.compliance)
        self._monthly.fleet = fleet
        catch = self._live(0.0, math.inf)
        self._monthly.fleet = None
        return catch

    def fish_as(self, yardstick: str) -> float:
        """The perfect TAC knows the stock and Fmsy, though not the coming year, and is obeyed.
        Unchanged effort is that of the last three years of the history."""
        if yardstick == PERFECT_TAC:
            return self.fish(self.reported * self.truth()["advice"])
        if self.months:
            return self.fish_by_effort(lambda rates: 1.0, ClosedLoop())
        last, scenario = self.scenario.years, self.scenario
        crept = (1 + scenario.creep) ** (len(self.catches) - np.arange(last - 3, last))
        usual = float(np.mean(self.pressures[last - 3 : last] * crept))
        return self._live(min(usual, MOST_PRESSURE), math.inf)

    def usual_effort(self) -> Floats:
        """By month, over the last three years of the history."""
        assert self.months is not None
        efforts = np.reshape(self.months.true_efforts, (-1, 12))
        return efforts[self.scenario.years - 3 : self.scenario.years].mean(axis=0)

    def _predation(self) -> float:
        """It grows steadily over the history, then stays."""
        return self.scenario.predation * min(len(self.catches) / (self.scenario.years - 1), 1)

    def _live(self, pressure: float, quota: float) -> float:
        scenario, elapsed, start = self.scenario, len(self.catches), self.population.biomass
        year = self.population.advance(pressure, quota, self._predation(), self.rng.normal(size=3))
        if self.months:
            self.months.record(self._monthly.months)
        if total := sum(year.lengths.values()):
            shares = np.array(list(year.lengths.values())) / total
            counts = self.measurer.multinomial(scenario.lengths_measured, shares)
            self.lengths[self.year] = Lengths(dict(zip(year.lengths, counts, strict=True)))
        self.last = year
        self.catches.append(year.catch)
        self.sizes.append(self.b_bmsy)

        def seen(value: float, sd: float = scenario.observation_sd) -> float:
            return max(value, 1e-300) * math.exp(sd * self.rng.normal())

        def as_cpue(biomass: float) -> float:
            return scenario.as_index(biomass / self.bmsy, elapsed)

        if self.history is None:
            self.indices["cpue"].append(seen(as_cpue(year.exposed)))
        for name, (years, timing, sd) in self.history.indices.items() if self.history else ():
            share = 0.5 if timing == "mean" else float(timing)
            value = seen(as_cpue(start + share * (self.population.biomass - start)), sd)
            going_on = elapsed >= scenario.years and years[-1] >= scenario.years - 2
            self.indices[name].append(value if elapsed in years or going_on else math.nan)
        survey = seen(SURVEY_CATCHABILITY * start)
        if scenario.survey:
            self.indices[SURVEY].append(survey)
        for name, value in year.series.items():
            value = seen(SURVEY_CATCHABILITY * value) if name in STAGES else value
            value *= self.reported if name == "catch_numbers" else 1
            self.series.setdefault(name, []).append(value)
        return year.catch

    def stock(self, lag: int = 1) -> Stock:
        stock = super().stock(lag)
        if not self.months:
            return stock
        landings, effort = (
            self.months.periods(values[: 12 * len(stock.catch)])
            for values in (self.months.landings, self.months.efforts)
        )
        return stock.changed(catch=landings, series={**stock.series, "effort": effort})

    def truth(self) -> dict[str, float]:
        reference, last = self.population.reference, self.last
        ahead = copy.deepcopy(self.population)
        wise = ahead.advance(
            stick_multiplier(self.b_bmsy), math.inf, self._predation(), np.zeros(3)
        )
        status = {"b_bmsy": self.b_bmsy, "f_fmsy": last.f / reference["fmsy"]}
        return {**reference, **status, **last.truth, "advice": wise.catch}
