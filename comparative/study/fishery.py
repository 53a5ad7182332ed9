"""What every operating model has in common: a record of its years, and the data seen of them."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self, cast

import numpy as np

from comparative.arrays import Floats
from comparative.data.index import Index, Timing
from comparative.data.lengths import Lengths
from comparative.data.series import YearSeries
from comparative.data.stock import MOST_YEARS, Stock
from comparative.methods.hooks import EffortRule
from comparative.methods.ices_rule import BLIM
from comparative.study.scenario import MOST_YEARS_MANAGED, ClosedLoop, Scenario

CATCH_ERRORS, WALK = 10, 11  # the keys of their streams


def stream(rng: np.random.Generator, key: int) -> np.random.Generator:
    """Return random numbers for one purpose, so that drawing them changes no others."""
    entropy = cast(np.random.SeedSequence, rng.bit_generator.seed_seq).entropy
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(key,)))


def walk_of_f(scenario: Scenario, rng: np.random.Generator, steps: int = 1) -> Floats:
    """Return a factor on F for each step of each year, whose log is a random walk from zero."""
    changes = stream(rng, WALK).normal(0, scenario.f_walk_sd / steps**0.5, scenario.years * steps)
    return np.exp(np.cumsum(changes) - changes[0])


class Fishery(ABC):
    """One replicate of one stock. Its process errors do not depend on what is caught, so runs that
    manage copies of it meet the same.

    Each list has a value for every year from `first_year`, which is NaN if it was not observed.
    `catches` are the true ones, and `sizes` the B/Bmsy by which each year is judged.
    """

    msy: float
    bmsy: float
    blim = BLIM  # of Bmsy
    most_yield = math.inf  # the multiple of MSY up to which a stock's mean catch counts

    # An operating model whose history can be scaled to a final depletion has these three.
    peak_pressure: float  # its highest F/Fmsy

    @property
    def b_bmsy(self) -> float:
        """That at the start of the coming year."""
        raise NotImplementedError

    @property
    def unfished(self) -> float:
        """The B/Bmsy at which it would settle with no fishing."""
        raise NotImplementedError

    def __init__(
        self,
        scenario: Scenario,
        first_year: int,
        timings: Mapping[str, Timing],
        rng: np.random.Generator,
    ):
        self.scenario, self.first_year, self.timings = scenario, first_year, timings
        self.catch_errors: list[float] = []
        if scenario.catch_sd:
            errors = stream(rng, CATCH_ERRORS)
            years = MOST_YEARS + MOST_YEARS_MANAGED + 1
            self.catch_errors = errors.lognormal(0, scenario.catch_sd, years).tolist()
        self.catches: list[float] = []
        self.sizes: list[float] = []
        self.indices: dict[str, list[float]] = {name: [] for name in timings}
        self.series: dict[str, list[float]] = {}
        self.lengths: dict[int, Lengths] = {}

    @abstractmethod
    def fish(self, tac: float) -> float:
        """Live a year under this TAC, and return the true catch."""

    @abstractmethod
    def fish_as(self, baseline: str) -> float:
        """The same, as one of its scenario's baselines would."""

    @abstractmethod
    def truth(self) -> dict[str, float]:
        """`advice` is what the ICES hockey stick would give next year, with perfect knowledge."""

    def fish_by_effort(self, rule: EffortRule, loop: ClosedLoop) -> float:
        """Live a year in which the rule sets each month's effort. It needs a monthly scenario."""
        raise NotImplementedError

    def check(self) -> None:
        """Refuse a history that is not the one that its scenario asks for."""
        return

    def known(self) -> dict[str, Any]:
        """Options that tell the runs what a scientist would know of this stock."""
        return {}

    @property
    def year(self) -> int:
        """The one to come."""
        return self.first_year + len(self.catches)

    @property
    def reported(self) -> float:
        """The share of a catch that is."""
        return 1 - self.scenario.unreported

    def reported_in(self, elapsed: int) -> float:
        """Return one year's reported catch over its true one, with the error of the report."""
        return self.reported * (self.catch_errors[elapsed] if self.catch_errors else 1)

    def copy(self) -> Self:
        other = copy.copy(self)
        other.catches, other.sizes = self.catches.copy(), self.sizes.copy()
        other.indices = {name: values.copy() for name, values in self.indices.items()}
        other.series = {name: values.copy() for name, values in self.series.items()}
        other.lengths = self.lengths.copy()
        return other

    def stock(self, lag: int = 1) -> Stock:
        """The data up to `lag` years before the coming year. With none, a survey that opens that
        year is seen too."""
        last, surveyed = self.year - max(lag, 1), self
        if lag == 0:
            surveyed = self.copy()
            surveyed.fish(1e-9 * self.catches[-1])  # a fishery that was shut has no catch rate

        def until(values: list[float], year: int) -> YearSeries:
            return YearSeries.starting(self.first_year, values[: year - self.first_year + 1])

        indices = {
            name: Index(until(surveyed.indices[name], last + (lag == 0 and timing == 0)), timing)
            for name, timing in self.timings.items()
        }
        catches = self.catches
        if self.catch_errors or self.scenario.unreported:
            catches = [catch * self.reported_in(elapsed) for elapsed, catch in enumerate(catches)]
        return Stock(
            "simulated",
            until(catches, last),
            indices,
            {name: until(values, last) for name, values in self.series.items()},
            simulated=True,
            lengths={year: sample for year, sample in self.lengths.items() if year <= last},
        )
