"""One replicate: a population, its history, and the data that a scientist would have of it."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from comparative.arrays import Floats
from comparative.data.index import Index
from comparative.data.stock import STAGES, Stock
from comparative.methods.base import EffortRule
from comparative.methods.ices_rule import stick_multiplier
from comparative.study.modelled import Modelled
from comparative.study.months import Months
from comparative.study.populations import (
    MOST_PRESSURE,
    BrownShrimp,
    MonthlyModel,
    OperatingModel,
    ProductionStock,
    TwoStageStock,
    Year,
)
from comparative.study.scenario import CONTRASTS, Scenario

MODELS: dict[str, Any] = {
    "production": ProductionStock,
    "two-stage": TwoStageStock,
    "shrimp": BrownShrimp,
    "population": Modelled,
}
FIRST_YEAR = 1
EFFORT_SD = 0.1  # ours
SURVEY_CATCHABILITY = 0.3


@dataclass(frozen=True)
class History:
    """From a fitted case: F/Fmsy in each year, and for each index its years, counted from 0, its
    timing and its sd."""

    pressures: tuple[float, ...]
    indices: dict[str, tuple[tuple[int, ...], float | str, float]]


class World:
    """Each year uses the same number of random numbers whatever is caught, so methods that
    manage copies of one world meet the same luck."""

    def __init__(self, scenario: Scenario, history: History | None, rng: np.random.Generator):
        self.scenario, self.history, self.rng = scenario, history, rng
        shares, levels = CONTRASTS[scenario.contrast]
        pressures = np.interp(np.linspace(0, 1, scenario.years), shares, levels)
        self.population: OperatingModel = MODELS[scenario.model](scenario, float(pressures[0]))
        self.years: list[Year] = []
        self.indices: dict[str, dict[int, float]] = defaultdict(dict)
        self.series: dict[str, dict[int, float]] = defaultdict(dict)
        # Months have random numbers of their own, which leaves the rest of the world as it is.
        self.months = (
            Months(scenario, self._monthly.at_msy, FIRST_YEAR, rng.spawn(1)[0])
            if scenario.monthly
            else None
        )
        self.lengths: dict[int, dict[float, float]] = {}
        self.measurer = rng.spawn(1)[0] if scenario.lengths_measured else rng
        pressures *= rng.lognormal(0, EFFORT_SD, len(pressures))
        self.pressures = np.array(history.pressures) if history else pressures
        for pressure in self.pressures:
            self._live(float(pressure), math.inf)

    def copy(self) -> World:
        return copy.deepcopy(self)

    @property
    def _monthly(self) -> MonthlyModel:
        return cast(MonthlyModel, self.population)

    @property
    def b_bmsy(self) -> float:
        return self.population.biomass / self.population.reference["bmsy"]

    def fish(self, tac: float) -> float:
        """Live a year under this TAC, and return the true catch."""
        self._live(MOST_PRESSURE, tac / (1 - self.scenario.unreported))
        return self.years[-1].catch

    def fish_by_effort(self, rule: EffortRule, usual: Floats, lag: int, compliance: float) -> float:
        """Live a year in which the rule sets each month's effort, and return the true catch."""
        assert self.months is not None
        self._monthly.fleet = self.months.fleet(rule, usual, lag, compliance)
        self._live(0.0, math.inf)
        self._monthly.fleet = None
        return self.years[-1].catch

    def fish_as_before(self) -> float:
        """Live a year at the effort of the last three of the history."""
        if self.months:
            return self.fish_by_effort(lambda rates: 1.0, self.usual_effort(), 0, 1.0)
        last, scenario = self.scenario.years, self.scenario
        crept = (1 + scenario.creep) ** (len(self.years) - np.arange(last - 3, last))
        self._live(
            min(float(np.mean(self.pressures[last - 3 : last] * crept)), MOST_PRESSURE), math.inf
        )
        return self.years[-1].catch

    def usual_effort(self) -> Floats:
        """By month, over the last three years of the history."""
        assert self.months is not None
        efforts = np.reshape(self.months.true_efforts, (-1, 12))
        return efforts[self.scenario.years - 3 : self.scenario.years].mean(axis=0)

    def _predation(self) -> float:
        """It grows steadily over the history, then stays."""
        return self.scenario.predation * min(len(self.years) / (self.scenario.years - 1), 1)

    def _live(self, pressure: float, quota: float) -> None:
        scenario, elapsed, start = self.scenario, len(self.years), self.population.biomass
        year = self.population.advance(pressure, quota, self._predation(), self.rng.normal(size=3))
        self.years.append(year)
        if self.months:
            self.months.record(self._monthly.months)
        calendar, bmsy = FIRST_YEAR + elapsed, self.population.reference["bmsy"]

        if total := sum(year.lengths.values()):
            shares = np.array(list(year.lengths.values())) / total
            counts = self.measurer.multinomial(scenario.lengths_measured, shares)
            self.lengths[calendar] = dict(zip(year.lengths, counts, strict=True))

        def seen(value: float, sd: float = scenario.observation_sd) -> float:
            return max(value, 1e-300) * math.exp(sd * self.rng.normal())

        def as_cpue(biomass: float) -> float:
            return (biomass / bmsy) ** scenario.hyperstability * (1 + scenario.creep) ** elapsed

        if self.history is None:
            self.indices["cpue"][calendar] = seen(as_cpue(year.exposed))
        for name, (years, timing, sd) in self.history.indices.items() if self.history else ():
            share = 0.5 if timing == "mean" else float(timing)
            value = seen(as_cpue(start + share * (self.population.biomass - start)), sd)
            going_on = elapsed >= scenario.years and years[-1] >= scenario.years - 2
            if elapsed in years or going_on:
                self.indices[name][calendar] = value
        survey = seen(SURVEY_CATCHABILITY * start)
        if scenario.survey:
            self.indices["simulated survey"][calendar] = survey
        for name, value in year.series.items():
            if name in STAGES:
                value = seen(SURVEY_CATCHABILITY * value)
            self.series[name][calendar] = value * (
                1 - scenario.unreported * (name == "catch_numbers")
            )

    def stock(self) -> Stock:
        reported = 1 - self.scenario.unreported
        catch = {FIRST_YEAR + n: year.catch * reported for n, year in enumerate(self.years)}
        timings = {"cpue": self.population.timing}
        if self.history:
            timings = {name: timing for name, (_, timing, _) in self.history.indices.items()}
        # The survey goes first, as a rule that takes one index takes the first.
        names = sorted(self.indices, key=lambda name: name in timings)
        indices = {name: Index(self.indices[name], timings.get(name, 0.0)) for name in names}  # type: ignore[arg-type]
        about: dict[str, Any] = {
            "simulated": True,
            "lengths": self.lengths,
            "short_lived": self.scenario.model == "shrimp" or self.scenario.monthly,
        }
        if not self.months:
            return Stock("simulated", catch, indices, self.series, **about)
        series = {**self.series, "effort": self.months.periods(self.months.efforts)}
        return Stock(
            "simulated", self.months.periods(self.months.landings), indices, series, **about
        )

    def truth(self) -> dict[str, float]:
        """`advice` is what the ICES hockey stick would give next year, with perfect knowledge."""
        reference, last = self.population.reference, self.years[-1]
        ahead = copy.deepcopy(self.population)
        wise = ahead.advance(
            stick_multiplier(self.b_bmsy), math.inf, self._predation(), np.zeros(3)
        )
        status = {"b_bmsy": self.b_bmsy, "f_fmsy": last.f / reference["fmsy"]}
        return {**reference, **status, **last.truth, "advice": wise.catch}
