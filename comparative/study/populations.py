"""The operating models, behind one small interface."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, Protocol

from scipy.optimize import minimize_scalar

from comparative.arrays import Floats
from comparative.data.index import Timing
from comparative.errors import InputError
from comparative.methods.forward import FLOOR
from comparative.models import csa
from comparative.models.biomass import bmsy_over_k, growth, stochastic_factors
from comparative.models.equations import Number
from comparative.study import shrimp, shrimp_data
from comparative.study.deviations import Deviation
from comparative.study.scenario import Scenario

MOST_PRESSURE = 4.0  # a heuristic: no fleet can fish harder than this multiple of Fmsy
MOST_HARVEST = 0.9  # a heuristic: nor take more than this share of the stock with its growth


class Year(NamedTuple):
    """`exposed` is the biomass that CPUE follows; `series` are further data, before any error.

    It `is_capped` if the stock could not give the F that was asked of it.
    """

    catch: float
    f: float
    exposed: float
    series: Mapping[str, float] = {}
    truth: Mapping[str, float] = {}
    lengths: Mapping[float, float] = {}  # numbers landed, by mid-length
    is_capped: bool = False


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


class SimulatedPopulation(Protocol):
    """`reference` has msy, bmsy and fmsy without any extra predation, and other fixed truths.

    A year replaces its attributes and changes none in place, so a shallow copy is a stock apart.
    """

    reference: dict[str, float]
    timing: Timing

    @property
    def biomass(self) -> float: ...

    @property
    def unfished(self) -> float: ...

    def advance(self, pressure: Number, quota: float, predation: float, shocks: Floats) -> Year:
        """Fish at `pressure` × Fmsy, or until `quota` is caught. `predation` is a further
        mortality in units of Fmsy; `shocks` are three standard normal numbers."""


def production_points(r: float, k: float, shape: float, sd: float | None) -> dict[str, float]:
    """Return a production curve's true values. With `sd`, its reference points are stochastic."""
    bmsy, fmsy = k * float(bmsy_over_k(shape)), r / shape
    points = {"msy": fmsy * bmsy, "bmsy": bmsy, "fmsy": fmsy}
    if sd is not None:
        if not (factors := stochastic_factors(fmsy, shape, sd)):
            raise InputError(
                "Fmsy or the process error is too high for stochastic reference_points."
            )
        points = {name: value * factors[name] for name, value in points.items()}
    return points | {"r": r, "k": k}


def production_start(scenario: Scenario, pressure: float) -> tuple[dict[str, float], float]:
    """Return the true values, and the first biomass: by default in balance with the first F."""
    r, k, shape = scenario.r, scenario.k, scenario.shape
    sd = (scenario.process_sd or 0.0) if scenario.reference_points == "stochastic" else None
    reference = production_points(r, k, shape, sd)
    f_over_r = pressure * reference["fmsy"] / r
    spare = max(1 - (shape - 1) * f_over_r, 0.0)
    balanced = math.exp(-f_over_r) if shape == 1 else spare ** (1 / (shape - 1))
    return reference, k * (scenario.b1_k or max(balanced, FLOOR))


class ProductionStock:
    """One step a year, in plain numbers, as most studies spend much of their time here."""

    timing: Timing = 0.0

    def __init__(self, scenario: Scenario, pressure: float):
        self.r, self.unfished, self.shape = scenario.r, scenario.k, scenario.shape
        self.reference, self.biomass = production_start(scenario, pressure)
        self.deviation = Deviation.of(scenario, 0.0)

    def advance(self, pressure: float, quota: float, predation: float, shocks: Floats) -> Year:
        start, k = self.biomass, self.unfished
        grown = max(start * (1 + self.r * float(growth(start / k, self.shape))), 0.0)
        at_fmsy, most = self.reference["fmsy"] * start, MOST_HARVEST * grown
        eaten, wanted = min(predation * at_fmsy, most / 2), min(pressure * at_fmsy, quota)
        catch = min(wanted, most - eaten)
        self.biomass = max(grown - eaten - catch, FLOOR * k)
        if self.deviation.sd:
            self.deviation = self.deviation.next(float(shocks[0]))
            self.biomass *= self.deviation.factor
        return Year(catch, catch / start, start, is_capped=catch < wanted)


class TwoStageStock:
    """Recruits follow a Beverton-Holt curve of steepness 0.7; every animal weighs 1. All are
    heuristics."""

    timing: Timing = 0.0
    UNFISHED_RECRUITS, STEEPNESS = 1000.0, 0.7

    def __init__(self, scenario: Scenario, pressure: float):
        self.mortality = scenario.natural_mortality
        self.deviation = Deviation.of(scenario, 0.3)
        unfished = self.UNFISHED_RECRUITS / math.expm1(self.mortality)
        self.half = unfished * (1 - self.STEEPNESS) / (5 * self.STEEPNESS - 1)
        self.most = self.UNFISHED_RECRUITS * (1 + self.half / unfished)
        best = minimize_scalar(
            lambda u: -u * sum(self._balance(u)), bounds=(0, self._limit), method="bounded"
        )
        bmsy = sum(self._balance(best.x))
        self.reference = {"msy": -best.fun, "bmsy": bmsy, "fmsy": float(best.x)}
        self.unfished = sum(self._balance(0.0))
        self.old, self.young = self._balance(min(pressure * best.x, self._limit))

    @property
    def _limit(self) -> float:
        """The harvest rate that takes most of what lives to mid-year."""
        return MOST_HARVEST * math.exp(-self.mortality / 2)

    def _balance(self, rate: float) -> tuple[float, float]:
        survival = csa.survive(1.0, rate, self.mortality, 0.5, False)[0]
        per_recruit = survival / (1 - survival)
        young = max(self.most - self.half / per_recruit, FLOOR * self.UNFISHED_RECRUITS)
        return young * per_recruit, young

    @property
    def biomass(self) -> float:
        return self.old + self.young

    def advance(self, pressure: float, quota: float, predation: float, shocks: Floats) -> Year:
        stock, fmsy = self.biomass, self.reference["fmsy"]
        mortality = self.mortality + predation * fmsy
        wanted = min(pressure * fmsy * stock, quota)
        catch = min(wanted, MOST_HARVEST * math.exp(-mortality / 2) * stock)
        stages = {"recruits": self.young, "postrecruits": self.old}
        self.old = csa.survive(stock, catch, mortality, 0.5, False)[0]
        self.deviation = self.deviation.next(shocks[0])
        self.young = self.deviation.factor * self.most * self.old / (self.old + self.half)
        truth = {**stages, "abundance": stock, "f": math.log(stock / self.old) - mortality}
        return Year(catch, catch / stock, stock, stages, truth, is_capped=catch < wanted)


_balanced_shrimp = lru_cache(64)(shrimp.equilibrium)


def _by_month(year: shrimp.ShrimpYear) -> ByMonth:
    return ByMonth(year.numbers @ shrimp.COMMERCIAL, year.fishing, year.landings)


class BrownShrimp:
    """The monthly simulator. Its CPUE is a mean over the year, and its survey is in January."""

    timing: Timing = "mean"

    def __init__(self, scenario: Scenario, pressure: float):
        self.biology, self.measures = shrimp.Biology(), scenario.lengths_measured > 0
        self.points = shrimp.reference_points(self.biology)
        self.reference = {name: getattr(self.points, name) for name in ("msy", "bmsy", "fmsy")}
        self.deviation = Deviation.of(scenario, shrimp_data.SETTLEMENT_SD)
        self.stock = _balanced_shrimp(self.biology, pressure * self.points.fishing)[0]
        self.weather = shrimp_data.Weather()
        self.fleet: shrimp.Fleet | None = None
        self.months = self.at_msy = _by_month(
            _balanced_shrimp(self.biology, self.points.fishing)[1]
        )

    @property
    def biomass(self) -> float:
        return self.stock.biomass

    @property
    def unfished(self) -> float:
        return _balanced_shrimp(self.biology, 0.0)[0].biomass

    def advance(self, pressure: float, quota: float, predation: float, shocks: Floats) -> Year:
        self.weather, self.deviation = self.weather.next(shocks), self.deviation.next(shocks[2])
        year = self.weather.conditions(pressure * self.points.fishing)
        extra = predation * self.points.fmsy / self.biology.predation_mortality
        year = replace(year, predator=year.predator + extra, settlement=self.deviation.factor)
        if math.isfinite(quota):
            year = replace(
                year, fishing=shrimp.fishing_for_catch(self.stock, year, quota, year.fishing)
            )
        numbers, self.stock = self.stock.numbers, self.stock.copy()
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
