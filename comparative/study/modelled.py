"""Any model's equations as an operating model."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.data.index import Timing
from comparative.errors import InputError, require_names
from comparative.methods.dynamics import Dynamics
from comparative.methods.forward import FLOOR, Ahead, Population
from comparative.methods.population.model import ModelDefinition
from comparative.models.biomass import Surplus
from comparative.models.equations import (
    Lived,
    Now,
    Number,
    Parameters,
    ProcessErrors,
    State,
    all_parameters,
    has_own,
    live,
)
from comparative.study.deviations import YearsErrors, corrects_itself
from comparative.study.populations import MOST_HARVEST, ByMonth, Year, production_start
from comparative.study.scenario import Described, Scenario
from comparative.study.shrimp import Fleet

YEARS_TO_SETTLE = 60
NO_FLOOR = 1e-100  # steps on logs leave some of any stock


class PastYear(NamedTuple):
    """A fitted year's catch and F, and what is known of the state that it left."""

    catch: float
    f: float
    state: State


@dataclass(frozen=True)
class Model:
    """A population with its first state and its true values, which all replicates share.

    Each covariate of `covariate_sd` is drawn. Each of `drivers` has its values by year, of which
    the last then stands. The years of a `past` are lived as they were.
    """

    population: Population
    state: State
    reference: dict[str, float]
    timing: Timing
    covariate_sd: Mapping[str, float] = field(default_factory=dict)
    drivers: Mapping[str, Sequence[float]] = field(default_factory=dict)
    past: Sequence[PastYear] = ()

    @cached_property
    def is_corrected(self) -> bool:
        """Whether its own equations correct the bias of its process errors."""
        model, p, dynamics = self.population.model, self.population.p, self.population.dynamics
        if isinstance(model, Surplus):
            return model.continuous
        return corrects_itself(model, p, dynamics.steps_per_year)

    def average_errors(self) -> ProcessErrors:
        """Return the process errors with which it settles where its reference points say."""
        return YearsErrors(float, self.is_corrected)

    def settled(self, pressure: float) -> Lived:
        state, usual = self.state, dict.fromkeys([*self.covariate_sd, *self.drivers], 0.0)
        f = pressure * self.reference["fmsy"]
        for _ in range(YEARS_TO_SETTLE):
            lived = self.population.year(state, f, True, usual, self.average_errors())[0]
            state = lived.state
        return lived

    @cached_property
    def at_msy(self) -> ByMonth:
        lived = self.settled(1.0)
        return ByMonth(np.array(lived.biomass), np.array(lived.f), np.array(lived.catch))

    @cached_property
    def unfished(self) -> float:
        p, dynamics = self.population.p, self.population.dynamics
        is_seasonal = dynamics.fishing_season if dynamics.model else dynamics.growth_season
        if "k" in p and not is_seasonal:
            return float(p.k)
        return float(self.settled(0.0).state["biomass"])


def stepped_production(scenario: Scenario, pressure: float) -> Modelled:
    """Return the surplus production model with several steps a year, and process error in each."""
    reference, biomass = production_start(scenario, pressure)
    p = Parameters(reference, shape=scenario.shape, sigma_process=scenario.process_sd or 0.0)
    dynamics = Dynamics(steps_per_year=scenario.steps_per_year, continuous=scenario.continuous)
    floor = NO_FLOOR if scenario.continuous else FLOOR
    population = Population(Surplus(continuous=scenario.continuous), p, dynamics, floor)
    return Modelled(scenario, Model(population, {"biomass": biomass}, reference, 0.0))


def described(given: Described, method: ModelDefinition) -> Model:
    """Return the model of a scenario's table `population`."""
    steps = given.options.get("steps_per_year") or len(given.fishing_season) or 1
    pattern = given.fishing_season or ([1.0] * steps if steps > 1 else [])
    if pattern and len(pattern) != steps:
        raise InputError(f"population.fishing_season needs a value for each of {steps} steps.")
    season = [steps * x / sum(pattern) for x in pattern]
    dynamics = Dynamics(steps_per_year=steps, fishing_season=season, model=method.name)
    require_names("population.covariate_sd", given.covariate_sd, method.driven_by, "covariate")
    if lacking := [name for name in method.driven_by if name not in given.covariate_sd]:
        raise InputError(f"population.covariate_sd needs the sd of '{lacking[0]}'.")
    equations = method.equations()
    timing: Timing = "mean" if steps > 1 else 0.0
    try:
        p = all_parameters(equations, given.parameters, steps)
        reference = {n: float(x) for n, x in equations.reference_points(p, season).items()}
        population = Population(equations, p, dynamics)
        model = Model(population, equations.start(p), reference, timing, given.covariate_sd)
        model.settled(1.0)  # which shows any parameter that only its step needs
    except AttributeError as error:
        raise InputError(f"population.parameters: {error}") from None
    return model


class Modelled:
    """One replicate of a `Model`. With a `pressure`, it starts in balance with that."""

    def __init__(self, scenario: Scenario, model: Model, pressure: float | None = None):
        if scenario.monthly and model.population.dynamics.steps_per_year != 12:
            raise InputError("monthly data need a model with a fishing_season of 12 values.")
        self.model, self.reference, self.timing = model, model.reference, model.timing
        self.population, self.autocorrelation = model.population, scenario.process_autocorrelation
        self.state = model.state if pressure is None else model.settled(pressure).state
        self.lift = model.is_corrected - scenario.bias_correct
        self.errors: Mapping[object, float] = {}  # the last year's
        self.elapsed = 0
        self.fleet: Fleet | None = None

    @property
    def biomass(self) -> float:
        return float(self.state["biomass"])

    @property
    def unfished(self) -> float:
        return self.model.unfished

    @property
    def at_msy(self) -> ByMonth:
        return self.model.at_msy

    def advance(self, pressure: Number, quota: float, predation: float, shocks: Floats) -> Year:
        """A `pressure` may have a value for each step. With no shocks, its errors are average."""
        past = self.model.past[self.elapsed : self.elapsed + 1]
        # However many errors the model draws, the year's shocks decide them.
        rng, start = np.random.default_rng(np.abs(shocks * 1e9).astype(np.int64)), self.biomass
        process_errors, is_random = self.model.average_errors(), bool(shocks.any()) and not past
        if is_random:
            process_errors = YearsErrors(
                rng.standard_normal, self.lift, self.errors, self.autocorrelation
            )
        series = {n: rng.normal(0, sd) * is_random for n, sd in self.model.covariate_sd.items()}
        felt = dict(series)
        for name, values in self.model.drivers.items():
            series[name] = felt[name] = values[min(self.elapsed, len(values) - 1)]
            if name in self.population.dynamics.covariates:
                felt[name] -= self.population.dynamics.centre(np.array(values))
        if self.fleet:
            lived = self._with_fleet(self.fleet, felt, process_errors)
            landed = 1.0
            is_capped = False
            catch, f = float(sum(lived.catch)), fmean(lived.f)
        else:
            lived, ahead, landed, is_capped = self._fished(
                pressure, quota, predation, felt, process_errors
            )
            catch, f = ahead.catch, ahead.f
        self.state, self.elapsed = lived.state, self.elapsed + 1
        self.errors = process_errors.drawn if is_random else {}
        if past:
            catch, f, is_capped = past[0].catch, past[0].f, False
            self.state = self.state | past[0].state
        self.months = ByMonth(
            np.array(lived.biomass, float), *(landed * np.array([lived.f, lived.catch], float))
        )
        exposed = start if self.timing == 0 else float(self.months.biomass.mean())
        for name, (_, sd) in lived.observed[0].items():
            series[name] = fmean(step[name][0] for step in lived.observed) * rng.lognormal(0, sd)
        return Year(float(landed * catch), float(landed * f), exposed, series, is_capped=is_capped)

    def _fished(
        self,
        pressure: Number,
        quota: float,
        predation: float,
        felt: dict[str, float],
        process_errors: ProcessErrors,
    ) -> tuple[Lived, Ahead, float, bool]:
        """Return the year, the share of its deaths that is landed, and whether F was capped.

        The extra predation is lived as more fishing, of which nothing is landed.
        """
        population, fmsy = self.population, self.reference["fmsy"]
        if isinstance(pressure, list):
            pattern, pressure = pressure, fmean(pressure)
            season = {"fishing_season": [x / pressure if pressure else 1.0 for x in pattern]}
            population = replace(population, dynamics=population.dynamics.model_copy(update=season))
        year = partial(population.year, self.state, series=felt, process_errors=process_errors)
        most = self._most(felt)
        eaten = min(predation * fmsy, most / 2)
        rate = min(pressure * fmsy + eaten, most)
        lived, ahead = year(rate, True)
        landed = 1 - eaten / rate if eaten else 1.0
        if landed * ahead.catch <= quota:
            return lived, ahead, landed, ahead.f < 0.99 * (pressure * fmsy + eaten)
        total = quota + (1 - landed) * ahead.catch
        return *year(total, False), quota / total if eaten else 1.0, False

    def _most(self, felt: dict[str, float]) -> float:
        """Return the highest F. A model with its own catch equation cannot be emptied."""
        population, steps = self.population, self.population.dynamics.steps_per_year
        if has_own(population.model, "catch"):
            return math.inf
        if steps > 1:
            return MOST_HARVEST * steps
        unfished = population.year(self.state, 0.0, True, felt, self.model.average_errors())[1]
        return MOST_HARVEST * float(unfished.biomass) / self.biomass

    def _with_fleet(
        self, fleet: Fleet, series: dict[str, float], process_errors: ProcessErrors
    ) -> Lived:
        model, p, landed = self.population.model, self.population.p, list[float]()

        def fishing(state: State, now: Now) -> float:
            now.f = fleet(state["biomass"], landed)
            landed.append(model.catch(p, state, now))
            return now.f

        return live(
            model, p, self.state, [fishing] * 12, True, series, process_errors, FLOOR * p.bmsy
        )
