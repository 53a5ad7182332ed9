"""What every simulated world has in common: a record of its years, and the data seen of them."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

from comparative.data.index import Index, Timing
from comparative.data.lengths import Lengths
from comparative.data.series import YearSeries
from comparative.data.stock import Stock
from comparative.methods.hooks import EffortRule
from comparative.methods.ices_rule import BLIM
from comparative.study.scenario import ClosedLoop, Scenario


class Fishery(ABC):
    """One replicate of one stock. Its luck does not depend on what is caught, so runs that manage
    copies of it meet the same.

    Each list has a value for every year from `first_year`, which is NaN if it was not observed.
    `catches` are the true ones, and `sizes` the B/Bmsy by which each year is judged.
    """

    msy: float
    bmsy: float
    blim = BLIM  # of Bmsy
    most_yield = math.inf  # the multiple of MSY up to which a stock's mean catch counts

    def __init__(self, scenario: Scenario, first_year: int, timings: Mapping[str, Timing]):
        self.scenario, self.first_year, self.timings = scenario, first_year, timings
        self.catches: list[float] = []
        self.sizes: list[float] = []
        self.indices: dict[str, list[float]] = {name: [] for name in timings}
        self.series: dict[str, list[float]] = {}
        self.lengths: dict[int, Lengths] = {}

    @abstractmethod
    def fish(self, tac: float) -> float:
        """Live a year under this TAC, and return the true catch."""

    @abstractmethod
    def fish_as(self, yardstick: str) -> float:
        """The same, as one of its scenario's yardsticks would."""

    @abstractmethod
    def truth(self) -> dict[str, float]:
        """`advice` is what the ICES hockey stick would give next year, with perfect knowledge."""

    def fish_by_effort(self, rule: EffortRule, loop: ClosedLoop) -> float:
        """Live a year in which the rule sets each month's effort. It needs a monthly scenario."""
        raise NotImplementedError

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
            surveyed.fish(0.0)

        def until(values: list[float], year: int) -> YearSeries:
            return YearSeries.starting(self.first_year, values[: year - self.first_year + 1])

        indices = {
            name: Index(until(surveyed.indices[name], last + (lag == 0 and timing == 0)), timing)
            for name, timing in self.timings.items()
        }
        share = self.reported
        catches = self.catches if share == 1 else [share * catch for catch in self.catches]
        return Stock(
            "simulated",
            until(catches, last),
            indices,
            {name: until(values, last) for name, values in self.series.items()},
            simulated=True,
            lengths={year: sample for year, sample in self.lengths.items() if year <= last},
        )
