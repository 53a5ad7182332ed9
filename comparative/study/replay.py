"""An assessed stock's history, fished again through the same good and bad years.

With b = B/Bmsy, c = C/Bmsy and a shape n:

    G(b)    = b + Fmsy·b·(n − b^(n−1)) / (n − 1)
    error[t] = b[t+1] / (G(b[t]) − c[t])            in the real history
    b[t+1]  = (G(b[t]) − c[t]) · error[t]           with any other catches
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from comparative.data.series import span
from comparative.data.stock import FEWEST_YEARS
from comparative.errors import InputError
from comparative.indices.common import amounts
from comparative.methods.ices_rule import stick_multiplier
from comparative.reading.tables.table import Table
from comparative.study.fishery import Fishery
from comparative.study.scenario import AS_FISHED, NO_FISHING, ClosedLoop, Scenario
from comparative.study.stock_files import StockFiles, cells, place_of

# All are heuristics.
SHAPE = 1.3
LEAST_LEFT = 0.05  # of the grown stock, whatever is caught
INDEX_YEARS = (12, 30)  # before the first advice
# A catch can exceed a spawning biomass, but not by these factors.
MOST_TURNOVER, MOST_FMSY = 10.0, 3.0
PRIOR_SD = 0.3
INDEX = "simulated index"


@dataclass(frozen=True)
class RealHistory:
    """`sizes` has B/Bmsy at the start of each year of `catches`, and of the year after. The last
    `managed` catches are left to the rule."""

    name: str
    columns: Mapping[str, str]
    first_year: int
    catches: list[float]
    sizes: list[float]
    msy: float
    bmsy: float
    managed: int

    def operating_model(self, scenario: Scenario, rng: np.random.Generator, scale: float) -> Replay:
        return Replay(scenario, self, rng)

    def left(self, size: float, catch: float) -> float:
        """G − c. Far above Bmsy a fast stock's G would fall to zero, so it has a floor too."""
        gain = self.msy / self.bmsy * (SHAPE - size ** (SHAPE - 1)) / (SHAPE - 1)
        grown = size * max(1 + gain, LEAST_LEFT)
        return max(grown - catch / self.bmsy, LEAST_LEFT * grown)


class Replay(Fishery):
    most_yield = 2.0  # a heuristic, so that no one stock with large process errors decides the mean

    def __init__(self, scenario: Scenario, real: RealHistory, rng: np.random.Generator):
        super().__init__(scenario, real.first_year, {INDEX: 0.0}, rng)
        self.real, self.msy, self.bmsy = real, real.msy, real.bmsy
        self.fmsy, known = real.msy / real.bmsy, len(real.catches) - real.managed
        drawn = int(rng.integers(*INDEX_YEARS, endpoint=True))
        self.index_from = max(known - (scenario.index_years or drawn), 0)
        self.misjudged = rng.lognormal(0, PRIOR_SD, 3).tolist()
        self.errors = scenario.index_errors(rng.standard_normal(len(real.catches)))
        self.shares = [c / b / real.bmsy for c, b in zip(real.catches, real.sizes, strict=False)]
        self.most_share = min(0.8, max(4 * self.fmsy, 1.5 * max(self.shares)))
        self.size = real.sizes[0]
        for catch in real.catches[:known]:
            self._live(catch)

    def _live(self, catch: float) -> float:
        real, now = self.real, len(self.catches)
        seen = self.scenario.as_index(self.size, now - self.index_from) * self.errors[now]
        self.indices[INDEX].append(seen if now >= self.index_from else math.nan)
        as_it_was = real.left(real.sizes[now], real.catches[now])
        self.size = real.sizes[now + 1] * (real.left(self.size, catch) / as_it_was)
        self.catches.append(catch)
        self.sizes.append(self.size)
        return catch

    def fish(self, tac: float) -> float:
        """The fleet can always take the share that it really took."""
        most = max(self.most_share, self.shares[len(self.catches)]) * self.size * self.bmsy
        return self._live(min(tac / self.reported, most))

    def fish_as(self, baseline: str) -> float:
        if baseline == AS_FISHED:
            return self._live(self.real.catches[len(self.catches)])
        return self.fish(0.0 if baseline == NO_FISHING else self.reported * self.truth()["advice"])

    def truth(self) -> dict[str, float]:
        return {
            "msy": self.msy,
            "bmsy": self.bmsy,
            "fmsy": self.fmsy,
            "b_bmsy": self.size,
            "f_fmsy": self.catches[-1] / self.sizes[-2] / self.msy,
            "advice": stick_multiplier(self.size) * self.size * self.msy,
        }

    def known(self) -> dict[str, Any]:
        """The assessment's own values, each with an error that the runs are told of."""
        truths = (self.fmsy, 1 / self.bmsy, self.real.sizes[self.index_from])
        fmsy, q, status = (
            {"median": truth * error, "log_sd": PRIOR_SD}
            for truth, error in zip(truths, self.misjudged, strict=True)
        )
        first = self.first_year + self.index_from
        offered = {"fmsy": fmsy, "q": {INDEX: q}, "b_bmsy_in": {first: status}}
        return {name: offered[name] for name in self.scenario.known}


def read_histories(
    scenario: Scenario, loop: ClosedLoop, files: StockFiles
) -> Iterator[RealHistory]:
    for name, table in files.by_stock(scenario.history or "", scenario.stocks).items():
        yield _history(name, table, loop)
        used = map(table.find, ("catch", "biomass", "bmsy", "msy"))
        files.finish(table, [table.year_column, *used])


def _history(name: str, table: Table, loop: ClosedLoop) -> RealHistory:
    years = sorted(table.row_of_year)
    table, where = table.only([table.row_of_year[y] for y in years]), place_of(table, name)
    if gaps := set(range(years[0], years[-1])) - set(years):
        raise InputError(f"{where}: a replay needs every year, and there is none for {span(gaps)}.")
    needed = loop.years + FEWEST_YEARS + 1
    if len(years) < needed:
        raise InputError(
            f"{where}: to manage {loop.years} years it needs {needed}, and has {len(years)}. Lower "
            "years under [closed_loop]."
        )
    # The last catch bears on no biomass, so may be left out.
    catches = amounts(table.only(range(len(years) - 1)), "catch", zero=True)
    biomass = amounts(table, "biomass", False)
    (msy, bmsy) = (_one(table, n) for n in ("msy", "bmsy"))
    too_large = np.append(catches > MOST_TURNOVER * biomass[:-1], False)
    units = "Check that the columns are in one unit"
    table.refuse_any(too_large, "catch", f"it is over {MOST_TURNOVER:g} times the biomass. {units}")
    if msy > MOST_FMSY * bmsy:
        table.refuse(0, "msy", f"it is over {MOST_FMSY:g} times bmsy. {units}, and not swapped.")
    start = cells(table, len(years) - 1 - loop.years)
    sizes = (biomass / bmsy).tolist()
    return RealHistory(name, start, years[0], catches.tolist(), sizes, msy, bmsy, loop.years)


def _one(table: Table, column: str) -> float:
    """A stock's one value, which may be written once or in every row."""
    values = amounts(table, column, zero=False, gaps=True)
    given = values[~np.isnan(values)]
    if not len(given):
        table.refuse(0, column, "the stock has no value.")
    table.refuse_any(
        np.abs(values - given[0]) > 0, column, f"it differs from the first, {given[0]:g}"
    )
    return float(given[0])
