"""The operating models, behind one small interface."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple, Protocol

from scipy.optimize import minimize_scalar

from comparative.arrays import Floats
from comparative.data.index import Timing
from comparative.methods.dynamics import Dynamics
from comparative.methods.forward import Ahead, Population
from comparative.models import csa
from comparative.models.biomass import Surplus, bmsy_over_k
from comparative.models.equations import Luck, Parameters
from comparative.study import shrimp, shrimp_data
from comparative.study.scenario import Scenario

MOST_PRESSURE = 4.0  # ours: no fleet can fish harder than this multiple of Fmsy
MOST_HARVEST = 0.9


@dataclass(frozen=True)
class Year:
    """`exposed` is the biomass that CPUE follows; `series` are further data, before any error."""

    catch: float
    f: float
    exposed: float
    series: dict[str, float] = field(default_factory=dict)
    truth: dict[str, float] = field(default_factory=dict)
    lengths: dict[float, float] = field(default_factory=dict)  # numbers landed, by mid-length


class ByMonth(NamedTuple):
    """A year's biomass at the start of each month, its fishing as a yearly rate, and its
    landings."""

    biomass: Floats
    fishing: Floats
    landings: Floats


class MonthlyModel(Protocol):
    """What an operating model has besides, if it can give data by month."""

    at_msy: ByMonth
    months: ByMonth  # its latest year
    fleet: shrimp.Fleet | None  # if effort is managed within the year


class OperatingModel(Protocol):
    """`reference` has msy, bmsy and fmsy without any extra predation, and other fixed truths."""

    reference: dict[str, float]
    timing: Timing

    @property
    def biomass(self) -> float: ...

    def advance(self, pressure: float, quota: float, predation: float, shocks: Floats) -> Year:
        """Fish at `pressure` × Fmsy, or until `quota` is caught. `predation` is a further
        mortality in units of Fmsy; `shocks` are three standard normal numbers."""


class ProductionStock:
    timing: Timing = 0.0

    def __init__(self, scenario: Scenario, pressure: float):
        r, k, shape = scenario.r, scenario.k, scenario.shape
        self.sd, bmsy = scenario.process_sd or 0.0, k * float(bmsy_over_k(shape))
        self.reference = {"msy": r / shape * bmsy, "bmsy": bmsy, "fmsy": r / shape, "r": r, "k": k}
        dynamics = Dynamics(steps_per_year=scenario.steps_per_year)
        self.population = Population(Surplus(), Parameters(self.reference, shape=shape), dynamics)
        # Unless told otherwise, it starts in balance with its first year's fishing.
        spare = 1 - (shape - 1) * pressure / shape
        balanced = math.exp(-pressure) if shape == 1 else spare ** (1 / (shape - 1))
        self.biomass = k * (scenario.b1_k or balanced)

    def _step(self, target: float, by_f: bool) -> Ahead:
        return self.population.year({"biomass": self.biomass}, target, by_f, {}, Luck(float))[1]

    def advance(self, pressure: float, quota: float, predation: float, shocks: Floats) -> Year:
        fmsy, start = self.reference["fmsy"], self.biomass
        most = MOST_HARVEST * self.population.dynamics.steps_per_year
        eaten = min(predation * fmsy, most / 2)
        rate = min(pressure * fmsy + eaten, most)
        if not eaten and self.population.dynamics.steps_per_year == 1:  # no trial step is needed
            catch = min(rate * start, quota)
            step = self._step(catch, False)
        else:
            step = self._step(rate, True)
            catch = max(step.catch - eaten * step.exposed, 0.0)
            if catch > quota:
                catch, step = quota, self._step(quota + eaten * step.exposed, False)
        self.biomass = step.biomass * math.exp(self.sd * shocks[0])
        return Year(catch, catch / step.exposed, start)


class TwoStageStock:
    """Recruits follow a Beverton-Holt curve of steepness 0.7; every animal weighs 1. All ours."""

    timing: Timing = 0.0
    UNFISHED_RECRUITS, STEEPNESS = 1000.0, 0.7

    def __init__(self, scenario: Scenario, pressure: float):
        self.mortality = scenario.natural_mortality
        self.sd = 0.3 if scenario.process_sd is None else scenario.process_sd
        unfished = self.UNFISHED_RECRUITS / math.expm1(self.mortality)
        self.half = unfished * (1 - self.STEEPNESS) / (5 * self.STEEPNESS - 1)
        self.most = self.UNFISHED_RECRUITS * (1 + self.half / unfished)
        best = minimize_scalar(
            lambda u: -u * sum(self._balance(u)), bounds=(0, self._limit), method="bounded"
        )
        bmsy = sum(self._balance(best.x))
        self.reference = {"msy": -best.fun, "bmsy": bmsy, "fmsy": float(best.x)}
        self.old, self.young = self._balance(pressure * best.x)

    @property
    def _limit(self) -> float:
        """The harvest rate that takes most of what lives to mid-year."""
        return MOST_HARVEST * math.exp(-self.mortality / 2)

    def _balance(self, rate: float) -> tuple[float, float]:
        survival = csa.survive(1.0, rate, self.mortality, 0.5, False)[0]
        per_recruit = survival / (1 - survival)
        young = self.most - self.half / per_recruit
        return young * per_recruit, young

    @property
    def biomass(self) -> float:
        return self.old + self.young

    def advance(self, pressure: float, quota: float, predation: float, shocks: Floats) -> Year:
        stock, fmsy = self.biomass, self.reference["fmsy"]
        mortality = self.mortality + predation * fmsy
        catch = min(pressure * fmsy * stock, quota, MOST_HARVEST * math.exp(-mortality / 2) * stock)
        stages = {"recruits": self.young, "postrecruits": self.old}
        self.old = csa.survive(stock, catch, mortality, 0.5, False)[0]
        luck = math.exp(self.sd * shocks[0] - self.sd**2 / 2)
        self.young = luck * self.most * self.old / (self.old + self.half)
        truth = {**stages, "abundance": stock, "f": math.log(stock / self.old) - mortality}
        return Year(catch, catch / stock, stock, stages, truth)


_balanced_shrimp = cache(shrimp.equilibrium)


def _by_month(year: shrimp.ShrimpYear) -> ByMonth:
    return ByMonth(year.numbers @ shrimp.COMMERCIAL, year.fishing, year.landings)


class BrownShrimp:
    """The monthly simulator. Its CPUE is a mean over the year, and its survey is in January."""

    timing: Timing = "mean"

    def __init__(self, scenario: Scenario, pressure: float):
        self.biology, self.measures = shrimp.Biology(), scenario.lengths_measured > 0
        self.points = shrimp.reference_points(self.biology)
        self.reference = {name: getattr(self.points, name) for name in ("msy", "bmsy", "fmsy")}
        self.sd = shrimp_data.SETTLEMENT_SD if scenario.process_sd is None else scenario.process_sd
        self.stock = _balanced_shrimp(self.biology, pressure * self.points.fishing)[0].copy()
        self.weather = shrimp_data.Weather()
        self.fleet: shrimp.Fleet | None = None
        self.months = self.at_msy = _by_month(
            _balanced_shrimp(self.biology, self.points.fishing)[1]
        )

    @property
    def biomass(self) -> float:
        return self.stock.biomass

    def advance(self, pressure: float, quota: float, predation: float, shocks: Floats) -> Year:
        self.weather = self.weather.next(shocks)
        year = self.weather.conditions(pressure * self.points.fishing, self.sd)
        extra = predation * self.points.fmsy / self.biology.predation_mortality
        year = replace(year, predator=year.predator + extra)
        if math.isfinite(quota):
            year = replace(
                year, fishing=shrimp.fishing_for_catch(self.stock, year, quota, year.fishing)
            )
        numbers = self.stock.numbers
        lived = self.stock.advance(year, self.fleet)
        self.months = _by_month(lived)
        old = shrimp.LOWER_EDGES >= shrimp.FISHABLE_LENGTH
        stages = {"recruits": float(numbers @ ~old), "postrecruits": float(numbers @ old)}
        seen = numbers * shrimp_data.SURVEY_SELECTION
        series = {
            "recruits": float(seen @ ~old),
            "postrecruits": float(seen @ old),
            "catch_numbers": float(lived.dead_at_length.sum()),
            "mean_length": shrimp_data.mean_landed_length(lived),
        }
        truth = {**stages, "abundance": float(numbers.sum())}
        lengths = {}
        if self.measures:
            truth["spr"] = shrimp.spawning_potential(self.biology, lived.fishing.mean())
            lengths = dict(zip(shrimp.LENGTHS, lived.landed_at_length, strict=True))
        return Year(
            float(lived.landings.sum()), lived.f, lived.mean_biomass, series, truth, lengths
        )
