"""Any `PopulationModel` as an operating model."""

from __future__ import annotations

from functools import partial
from statistics import fmean

import numpy as np

from comparative.arrays import Floats
from comparative.data.index import Timing
from comparative.errors import InputError, require_names
from comparative.methods.dynamics import Dynamics
from comparative.methods.forward import FLOOR, Population
from comparative.methods.population.model import ModelDefinition
from comparative.models.equations import Lived, Luck, MeanLuck, Now, State, all_parameters, live
from comparative.study.populations import ByMonth, Year
from comparative.study.scenario import Scenario
from comparative.study.shrimp import Fleet

YEARS_TO_SETTLE = 60


class Modelled:
    def __init__(self, scenario: Scenario, pressure: float, method: ModelDefinition | None):
        given = scenario.population
        assert given is not None
        method = method or given.model()
        steps = given.options.get("steps_per_year") or len(given.fishing_season) or 1
        pattern = given.fishing_season or ([1.0] * steps if steps > 1 else [])
        if pattern and len(pattern) != steps:
            raise InputError(f"population.fishing_season needs a value for each of {steps} steps.")
        season = [steps * x / sum(pattern) for x in pattern]
        dynamics = Dynamics(steps_per_year=steps, fishing_season=season)
        if scenario.monthly and steps != 12:
            raise InputError("monthly data need a fishing_season of 12 values.")
        require_names("population.covariate_sd", given.covariate_sd, method.driven_by, "covariate")
        if lacking := [name for name in method.driven_by if name not in given.covariate_sd]:
            raise InputError(f"population.covariate_sd needs the sd of '{lacking[0]}'.")
        model, self.covariate_sd = method.equations(), given.covariate_sd
        try:
            p = all_parameters(model, given.parameters, steps)
            self.state = model.start(p)
            self.reference = {n: float(x) for n, x in model.reference_points(p, season).items()}
            self.population, self.season = Population(model, p, dynamics), np.array(season or [1.0])
            self.timing: Timing = "mean" if steps > 1 else 0.0
            at_msy = self._settled(1.0)
        except AttributeError as error:
            raise InputError(f"population.parameters: {error}") from None
        self.at_msy = ByMonth(np.array(at_msy.biomass), np.array(at_msy.f), np.array(at_msy.catch))
        if given.settled:
            self.state = self._settled(pressure).state
        self.fleet: Fleet | None = None
        self.months = self.at_msy

    def _settled(self, pressure: float) -> Lived:
        state, usual = self.state, dict.fromkeys(self.covariate_sd, 0.0)
        for _ in range(YEARS_TO_SETTLE):
            lived = self.population.year(
                state, pressure * self.reference["fmsy"], True, usual, MeanLuck()
            )[0]
            state = lived.state
        return lived

    @property
    def biomass(self) -> float:
        return float(self.state["biomass"])

    def advance(self, pressure: float, quota: float, predation: float, shocks: Floats) -> Year:
        # However many errors the model draws, the year's shocks decide them.
        rng = np.random.default_rng(np.abs(shocks * 1e9).astype(np.int64))
        luck, start = Luck(rng.standard_normal) if shocks.any() else MeanLuck(), self.biomass
        series = {
            n: rng.normal(0, sd) if shocks.any() else 0.0 for n, sd in self.covariate_sd.items()
        }
        if self.fleet:
            lived = self._with_fleet(self.fleet, series, luck)
        else:
            year = partial(self.population.year, self.state, series=series, luck=luck)
            lived = year(pressure * self.reference["fmsy"], True)[0]
            lived = year(quota, False)[0] if sum(lived.catch) > quota else lived
        self.state = lived.state
        self.months = ByMonth(
            *(np.array(part, float) for part in (lived.biomass, lived.f, lived.catch))
        )
        exposed = start if self.timing == 0 else float(self.months.biomass.mean())
        for name, (_, sd) in lived.observed[0].items():
            series[name] = fmean(step[name][0] for step in lived.observed) * rng.lognormal(0, sd)
        catch, f = float(self.months.landings.sum()), float(self.months.fishing.mean())
        return Year(catch, f, exposed, series)

    def _with_fleet(self, fleet: Fleet, series: dict[str, float], luck: Luck) -> Lived:
        model, p, landed = self.population.model, self.population.p, list[float]()

        def fishing(state: State, now: Now) -> float:
            now.f = fleet(state["biomass"], landed)
            landed.append(model.catch(p, state, now))
            return now.f

        return live(model, p, self.state, [fishing] * 12, True, series, luck, FLOOR * p.bmsy)
