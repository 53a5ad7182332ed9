"""A replicate of one of our own operating models: its history, and what is observed of it."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Self, cast

import numpy as np

from comparative.arrays import Floats
from comparative.data.index import Timing
from comparative.data.lengths import Lengths
from comparative.data.series import span
from comparative.data.stock import STAGES, Stock
from comparative.errors import InputError
from comparative.methods.hooks import EffortRule
from comparative.methods.ices_rule import stick_multiplier
from comparative.methods.population.model import ModelDefinition
from comparative.models.equations import Number
from comparative.study.fishery import Fishery, walk_of_f
from comparative.study.modelled import Model, Modelled, stepped_production
from comparative.study.months import Months
from comparative.study.populations import (
    MOST_PRESSURE,
    BrownShrimp,
    MonthlyModel,
    ProductionStock,
    SimulatedPopulation,
    TwoStageStock,
    Year,
)
from comparative.study.scenario import PERFECT_TAC, ClosedLoop, Scenario

MODELS: dict[str, Callable[[Scenario, float], SimulatedPopulation]] = {
    "production": ProductionStock,
    "two-stage": TwoStageStock,
    "shrimp": BrownShrimp,
}
FIRST_YEAR = 1
EFFORT_SD = 0.1  # a heuristic
GONE = 2e-3  # of Bmsy: a heuristic for a stock that its first F would wipe out
SURVEY, SURVEY_CATCHABILITY = "simulated survey", 0.3


class Sampling(NamedTuple):
    """How a real index was taken. Its `years` count from 0, and `level` is its value at Bmsy."""

    years: frozenset[int]
    timing: Timing
    sd: float
    level: float
    kind: str | None
    power: float = 1.0  # of the biomass, which it follows


@dataclass(frozen=True)
class History:
    """What a fitted case gives its operating model: F/Fmsy in each year, and its indices."""

    first_year: int
    pressures: tuple[float, ...]
    indices: dict[str, Sampling]


@dataclass(frozen=True)
class Simulated:
    """The one stock of such a scenario. It carries any `method`, which a worker may not know."""

    history: History | None = None
    model: Model | None = None
    method: ModelDefinition | None = None
    name: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)

    def operating_model(
        self, scenario: Scenario, rng: np.random.Generator, scale: float
    ) -> OperatingModel:
        return OperatingModel(scenario, rng, self, scale)

    def population(self, scenario: Scenario, pressure: float) -> SimulatedPopulation:
        """Return the stock as it starts, which is by default in balance with this F/Fmsy."""
        if self.model:
            is_settled = scenario.population and scenario.population.settled
            return Modelled(scenario, self.model, pressure if is_settled else None)
        is_stepped = scenario.steps_per_year > 1
        return (stepped_production if is_stepped else MODELS[scenario.model])(scenario, pressure)


class OperatingModel(Fishery):
    """Each year uses the same number of random numbers, whatever is caught."""

    def __init__(
        self,
        scenario: Scenario,
        rng: np.random.Generator,
        stock: Simulated | None = None,
        scale: float = 1.0,
    ):
        stock = stock or Simulated()
        history = self.history = stock.history
        pressures = scale * (np.array(history.pressures) if history else scenario.pattern_of_f())
        self.rng, self.population = rng, stock.population(scenario, float(pressures[0]))
        self.msy, self.bmsy = (self.population.reference[name] for name in ("msy", "bmsy"))
        self.first_size, self.capped = self.b_bmsy, list[int]()
        timings, first_year = {"cpue": self.population.timing}, FIRST_YEAR
        if history:
            timings = {name: index.timing for name, index in history.indices.items()}
            first_year = history.first_year
        # The survey goes first, as a rule that takes one index takes the first.
        timings = ({SURVEY: 0.0} if scenario.survey else {}) | timings
        super().__init__(scenario, first_year, timings, rng)
        # Months have random numbers of their own, which leaves the rest of the operating model as
        # it is.
        self.months = (
            Months(scenario, self._monthly.at_msy, first_year, rng.spawn(1)[0])
            if scenario.monthly
            else None
        )
        self.measurer = rng.spawn(1)[0] if scenario.lengths_measured else rng
        self._fish_the_history(pressures)

    def _fish_the_history(self, pressures: Floats) -> None:
        """In continuous time, a random walk of F goes on within the year."""
        scenario, noise = self.scenario, self.rng.lognormal(0, EFFORT_SD, len(pressures))
        steps = scenario.steps_per_year if scenario.continuous and scenario.f_walk_sd else 1
        by_step = np.repeat(pressures, steps)
        if "f_walk_sd" in scenario.model_fields_set:
            by_step *= walk_of_f(scenario, self.rng, steps)
        elif not (self.history or scenario.f_history):
            by_step *= noise
        by_year = by_step.reshape(-1, steps)
        self.pressures, self.peak_pressure = by_year.mean(axis=1), float(by_step.max())
        for pressure in (by_year if steps > 1 else by_step).tolist():
            self._live(pressure, math.inf)

    def check(self) -> None:
        scenario = self.scenario
        if not (scenario.f_history or self.history):
            return
        if self.first_size < GONE and not self.history:
            raise InputError(
                "no stock is in balance with the first F of f_history. Begin with a lower one."
            )
        if self.capped and not scenario.f_walk_sd:
            what = "the run's history of F" if self.history else "f_history"
            raise InputError(f"the stock cannot give {what} in {span(self.capped)}.")

    def copy(self) -> Self:
        other, moving = super().copy(), (self.months, self.rng, self.measurer)
        other.months, other.rng, other.measurer = copy.deepcopy(moving)
        other.population, other.capped = copy.copy(self.population), self.capped.copy()
        return other

    @property
    def _monthly(self) -> MonthlyModel:
        return cast(MonthlyModel, self.population)

    @property
    def b_bmsy(self) -> float:
        return self.population.biomass / self.bmsy

    @property
    def unfished(self) -> float:
        return self.population.unfished / self.bmsy

    def fish(self, tac: float) -> float:
        return self._live(MOST_PRESSURE, tac / self.reported)

    def fish_by_effort(self, rule: EffortRule, loop: ClosedLoop) -> float:
        assert self.months is not None
        reported = self.reported_in(len(self.catches))
        self._monthly.fleet = self.months.fleet(rule, self.usual_effort(), loop, reported)
        catch = self._live(0.0, math.inf)
        self._monthly.fleet = None
        return catch

    def fish_as(self, baseline: str) -> float:
        """The perfect TAC knows the stock and Fmsy, though not the coming year, and is obeyed.
        Unchanged effort is that of the last three years of the history."""
        if baseline == PERFECT_TAC:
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

    def _live(self, pressure: Number, quota: float) -> float:
        scenario, elapsed, start = self.scenario, len(self.catches), self.population.biomass
        year = self.population.advance(pressure, quota, self._predation(), self.rng.normal(size=3))
        if self.months:
            self.months.record(self._monthly.months, self.reported_in(elapsed))
        if year.is_capped:
            self.capped.append(self.year)
        if total := sum(year.lengths.values()):
            shares = np.array(list(year.lengths.values())) / total
            counts = self.measurer.multinomial(scenario.lengths_measured, shares)
            self.lengths[self.year] = Lengths(dict(zip(year.lengths, counts, strict=True)))
        self.last = year
        self.catches.append(year.catch)
        self.sizes.append(self.b_bmsy)
        self._observe(year, start, elapsed)
        return year.catch

    def _observe(self, year: Year, start: float, elapsed: int) -> None:
        scenario = self.scenario

        def seen(value: float, sd: float = scenario.observation_sd) -> float:
            return max(value, 1e-300) * math.exp(sd * self.rng.normal())

        def index(biomass: float, kind: str | None, sd: float, power: float = 1.0) -> float:
            """Return its value over that at Bmsy. A fishery that is shut has no catch rate."""
            size = (max(biomass, 0.0) / self.bmsy) ** power
            value = seen(size if kind == "survey" else scenario.as_index(size, elapsed), sd)
            return math.nan if kind == "commercial" and not year.catch else value

        if self.history is None:
            self.indices["cpue"].append(index(year.exposed, "commercial", scenario.observation_sd))
        for name, real in self.history.indices.items() if self.history else ():
            share = 0.5 if real.timing == "mean" else real.timing
            biomass = start + share * (self.population.biomass - start)
            value = index(biomass, real.kind, real.sd, real.power)
            going_on = elapsed >= scenario.years and max(real.years) >= scenario.years - 2
            is_taken = elapsed in real.years or going_on
            self.indices[name].append(real.level * value if is_taken else math.nan)
        survey = seen(SURVEY_CATCHABILITY * start)
        if scenario.survey:
            self.indices[SURVEY].append(survey)
        for name, value in year.series.items():
            value = seen(SURVEY_CATCHABILITY * value) if name in STAGES else value
            value *= self.reported_in(elapsed) if name == "catch_numbers" else 1
            self.series.setdefault(name, []).append(value)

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
        ahead = copy.copy(self.population)
        wise = ahead.advance(
            stick_multiplier(self.b_bmsy), math.inf, self._predation(), np.zeros(3)
        )
        status = {"b_bmsy": self.b_bmsy, "f_fmsy": last.f / reference["fmsy"]}
        if self.history is None:
            status["hyperstability_cpue"] = self.scenario.hyperstability
        return {**reference, **status, **last.truth, "advice": wise.catch}
