"""An operating model of a short-lived shrimp, by month and length.

It is none of the estimation models, so that they can be tested on an operating model that they
misdescribe. We chose every constant, so that mean commercial-size biomass (4–21 kt) and landings
(8–38 kt) are of the size that Tulp et al. (2016) give for North Sea brown shrimp.
"""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit

from comparative.arrays import Floats

CLASS_WIDTH = 2.5
LOWER_EDGES = np.arange(10, 90, CLASS_WIDTH)  # total length, mm
LENGTHS = LOWER_EDGES + CLASS_WIDTH / 2
WEIGHT_A = 6.5e-6  # grams per mm³; numbers are in millions, so biomass is in tonnes
WEIGHTS = WEIGHT_A * LENGTHS**3
FISHABLE_LENGTH = 50.0
COMMERCIAL = WEIGHTS * (LOWER_EDGES >= FISHABLE_LENGTH)
CAUGHT = expit((LENGTHS - 44) / 3)
KEPT = expit((LENGTHS - FISHABLE_LENGTH) / 1.5)
MATURE = expit((LENGTHS - 52) / 3)
EDIBLE = expit((60 - LENGTHS) / 8)
MONTHS = np.arange(12)
# From the commercial biomass now, and the year's landings so far by month, to this month's fishing.
Fleet = Callable[[float, list[float]], float]


def _seasonal(peak_month: int, concentration: float) -> Floats:
    weights = np.exp(concentration * np.cos(2 * np.pi * (MONTHS + 1 - peak_month) / 12))
    return weights / weights.mean()


SETTLING = _seasonal(6, 1.5) / 12
FISHING = _seasonal(9, 0.4)
TEMPERATURE = 10.5 + 7.5 * np.cos(2 * np.pi * (MONTHS + 1 - 8) / 12)  # °C


@dataclass(frozen=True)
class Biology:
    linf: float = 80.0
    k: float = 1.5  # a year, at the mean temperature
    q10: float = 1.8
    other_mortality: float = 1.8
    predation_mortality: float = 1.5  # of the smallest, at the predator's mean biomass
    most_settlers: float = 225_000.0  # millions a year
    half_spawners: float = 1_250.0  # tonnes that give half as many
    discard_survival: float = 0.78


@dataclass(frozen=True)
class Conditions:
    """One year's. `fishing` is the yearly mortality that the gear would inflict on the largest."""

    fishing: float
    warming: float = 0.0
    predator: float = 1.0
    settlement: float = 1.0


@dataclass(frozen=True)
class ShrimpYear:
    """`numbers` is month × length, at the start of each month; the catches are by month."""

    numbers: Floats
    landings: Floats
    discards: Floats
    landed_at_length: Floats
    dead_at_length: Floats  # landed, or discarded and dead
    mean_biomass: float
    fishing: Floats  # in each month, as a yearly rate
    dead_by_month: Floats  # numbers of commercial size

    @property
    def f(self) -> float:
        return float(self.landings.sum() / self.mean_biomass)


class Shrimp:
    """The stock on 1 January, which `advance` moves on a year."""

    def __init__(self, biology: Biology):
        self.biology = biology
        self.numbers = 2_000 * np.exp(-LENGTHS / 25)
        self.spawners = 10_000.0

    @property
    def biomass(self) -> float:
        """Of commercial size."""
        return float(self.numbers @ COMMERCIAL)

    def copy(self) -> Shrimp:
        return copy.copy(self)

    def advance(self, year: Conditions, fleet: Fleet | None = None) -> ShrimpYear:
        """A `fleet` sets each month's fishing, in place of the year's own."""
        life = self.biology
        natural = (life.other_mortality + life.predation_mortality * year.predator * EDIBLE) / 12
        settlers = life.most_settlers * self.spawners / (self.spawners + life.half_spawners)
        dying = KEPT + (1 - KEPT) * (1 - life.discard_survival)
        moves, fishing = _growth(life, round(year.warming, 1)), FISHING * year.fishing
        starts, present, hauled = np.empty((3, 12, len(LENGTHS)))
        numbers, landings = self.numbers, list[float]()
        for month in range(12):
            if fleet:
                fishing[month] = fleet(float(numbers @ COMMERCIAL), landings)
            starts[month], hauled[month] = numbers, fishing[month] * CAUGHT / 12
            total = natural + hauled[month] * dying
            survival = np.exp(-total)
            present[month] = numbers * (1 - survival) / total  # the mean over the month
            if fleet:
                landings.append(float(present[month] * hauled[month] * KEPT @ WEIGHTS))
            numbers = moves[month] @ (numbers * survival)
            numbers[:2] += settlers * year.settlement * SETTLING[month] / 2
        self.numbers, killed = numbers, hauled * dying
        self.spawners = float(present[-4:].mean(axis=0) @ (MATURE * WEIGHTS))
        landed = present * hauled * KEPT
        return ShrimpYear(
            starts,
            landed @ WEIGHTS,
            (present * hauled - landed) @ WEIGHTS,
            landed.sum(axis=0),
            (present * killed).sum(axis=0),
            float(present.mean(axis=0) @ COMMERCIAL),
            fishing,
            (present * killed) @ (LOWER_EDGES >= FISHABLE_LENGTH),
        )


@cache
def _growth(life: Biology, warming: float) -> Floats:
    """Month × to × from: von Bertalanffy growth, faster when warm, with slow and fast growers."""
    rate = life.k * life.q10 ** ((TEMPERATURE + warming - TEMPERATURE.mean()) / 10)
    mean = np.outer(-np.expm1(-rate / 12), np.maximum(life.linf - LENGTHS, 0))
    moves = np.zeros((12, len(LENGTHS), len(LENGTHS)))
    for pace, share in ((0.5, 0.25), (1.0, 0.5), (1.5, 0.25)):
        reached = np.minimum(LENGTHS + pace * mean, LENGTHS[-1])
        distance = np.abs(reached[:, None, :] - LENGTHS[None, :, None]) / CLASS_WIDTH
        moves += share * np.maximum(1 - distance, 0)
    return moves


def equilibrium(biology: Biology, fishing: float) -> tuple[Shrimp, ShrimpYear]:
    stock = Shrimp(biology)
    for _ in range(60):
        year = stock.advance(Conditions(fishing))
    return stock, year


@dataclass(frozen=True)
class ShrimpReference:
    """In an average environment. `bmsy` is on 1 January; `fmsy` is landings over mean biomass."""

    fishing: float
    msy: float
    bmsy: float
    fmsy: float


@cache
def reference_points(biology: Biology) -> ShrimpReference:
    def loss(fishing: float) -> float:
        return -float(equilibrium(biology, fishing)[1].landings.sum())

    fishing = minimize_scalar(loss, bounds=(0.1, 15), method="bounded").x.item()
    stock, year = equilibrium(biology, fishing)
    return ShrimpReference(fishing, float(year.landings.sum()), stock.biomass, year.f)


def spawning_potential(biology: Biology, fishing: float) -> float:
    """Spawners for each settler at this fishing, over those with none, in average conditions."""
    return float(np.exp(np.interp(fishing, *_spawners_by_fishing(biology))))


@cache
def _spawners_by_fishing(biology: Biology) -> tuple[Floats, Floats]:
    levels, steady = 30 * np.linspace(0, 1, 16) ** 2, replace(biology, half_spawners=0.0)
    spawners = np.array([equilibrium(steady, level)[0].spawners for level in levels])
    return levels, np.log(spawners / spawners[0])


def fishing_for_catch(stock: Shrimp, year: Conditions, catch: float, most: float) -> float:
    """The fishing that lands `catch`, or `most` if even that does not."""
    from scipy.optimize import brentq

    def excess(fishing: float) -> float:
        return float(stock.copy().advance(replace(year, fishing=fishing)).landings.sum()) - catch

    return most if excess(most) < 0 else brentq(excess, 0, most, rtol=1e-4)
