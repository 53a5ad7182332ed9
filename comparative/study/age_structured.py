"""A replicate of an age-structured stock: a century of fishing, and what is observed of it.

The histories, the observations and their constants are those of Fischer et al. (doi
10.1093/icesjms/fsab169 and fsac103), but for the samples of lengths, which are heuristics.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, ndtr

from comparative.arrays import Floats
from comparative.data.lengths import Lengths
from comparative.errors import InputError
from comparative.methods.ices_rule import stick_multiplier
from comparative.models.ages import UNFISHED_SSB, Ages, AgeYear
from comparative.study.deviations import Deviation
from comparative.study.fishery import Fishery, walk_of_f
from comparative.study.scenario import MOST_YEARS_MANAGED, NO_FISHING, Scenario

YEARS_OF_HISTORY, RECRUITMENT_SD = 100, 0.6
COLLAPSED = UNFISHED_SSB / 1000  # a managed stock that falls under this is gone for good
# The chance that an outside assessment calls the status good, if it is and if it is not.
SEEN_AS_GOOD = {True: 0.9886, False: 1 - 0.4217}
LENGTH_CV, LENGTH_CLASSES = 0.1, 40  # a heuristic
INDEX = "simulated index"


def fishing_history(ages: Ages, scenario: Scenario, draws: Floats) -> Floats:
    """`draws` are two uniform numbers. A pattern of the years seen begins with its first F."""
    years = np.arange(1, YEARS_OF_HISTORY + 1)
    if scenario.contrast == "random":
        return np.interp(years, [1, 50, 100], [0, *draws * ages.fcrash])
    if scenario.contrast == "one-way-trip":
        return np.exp(np.interp(years, [75, 100], np.log([0.5 * ages.fmsy, 0.8 * ages.fcrash])))
    return ages.fmsy * np.interp(years, years[-scenario.years :], scenario.pattern_of_f())


@dataclass(frozen=True, eq=False)
class AgedStock:
    """`lengths` has the catch's at each age, or is empty. `life` is what a run can be told."""

    name: str
    columns: Mapping[str, str]
    ages: Ages
    lengths: Floats
    life: Mapping[str, float]

    @classmethod
    def of(
        cls,
        name: str,
        columns: Mapping[str, str],
        ages: Ages,
        lengths: Floats,
        life: Mapping[str, float],
        scenario: Scenario,
    ) -> AgedStock:
        """Adds Lc: the length of the first age with half the catch of the commonest, in the last
        26 years of a history with no process errors."""
        if len(lengths):
            numbers, caught = ages.settled(0), []
            for f in fishing_history(ages, scenario, np.full(2, 0.5)):
                year = ages.year(numbers, f)
                numbers = ages.aged(year, 1.0)
                caught.append(year.caught)
            usual = np.median(caught[-26:], axis=0)
            life = {
                **life,
                "lc": math.floor(10 * lengths[np.argmax(usual >= usual.max() / 2)]) / 10,
            }
        elif scenario.lengths_measured:
            raise InputError("lengths_measured needs a and b under life_history.")
        lacking = set(scenario.known) - set(life)
        if lacking and "known" in scenario.model_fields_set:
            raise InputError(f"known: the life history has no {min(lacking)}.")
        return cls(name, columns, ages, lengths, life)

    def operating_model(
        self, scenario: Scenario, rng: np.random.Generator, scale: float
    ) -> AgeStructured:
        return AgeStructured(scenario, self, rng, scale)


class AgeStructured(Fishery):
    """Its size is the spawning biomass at spawning time."""

    def __init__(
        self, scenario: Scenario, stock: AgedStock, rng: np.random.Generator, scale: float
    ):
        ages, at_spawning = stock.ages, scenario.index_of == "total-biomass"
        timing = float(ages.m_spawn.mean()) if at_spawning else 0.0
        super().__init__(scenario, YEARS_OF_HISTORY - scenario.years + 1, {INDEX: timing}, rng)
        self.ages, self.blueprint = ages, stock
        self.msy, self.bmsy = ages.at_msy.catch, ages.at_msy.ssb
        self.spawners_at_msy = float(ages.settled(ages.fmsy) @ ages.mature_weight)
        self.blim = ages.blim / self.bmsy
        self.index_from = YEARS_OF_HISTORY - (scenario.index_years or scenario.years) + 1
        self.surveyed = ages.stock_weight * (
            1 if at_spawning else expit(ages.age - ages.age[-1] / 10)
        )
        self.measured = stock.lengths >= stock.life.get("lc", 0)
        self.series = {"good_status": []} | ({"mean_length": []} if len(stock.lengths) else {})

        history = scale * fishing_history(ages, scenario, rng.random(2))
        if scenario.f_walk_sd:
            history[-scenario.years :] *= walk_of_f(scenario, rng)
        self.peak_pressure = float(history.max()) / ages.fmsy
        self.sampler = int(rng.integers(2**30))
        # A value for each year from year 0, so that a year's number is its place.
        shocks = rng.standard_normal((4, YEARS_OF_HISTORY + MOST_YEARS_MANAGED + 1))
        first = Deviation.of(scenario, RECRUITMENT_SD)
        years = itertools.accumulate(shocks[0].tolist(), Deviation.next, initial=first)
        self.process_errors = [deviation.factor for deviation in years][1:]
        self.errors = scenario.index_errors(shocks[1])
        self.length_errors = np.exp(scenario.length_sd * shocks[2]).tolist()
        self.judgements = ndtr(shocks[3]).tolist()

        self.numbers, self.f, self.is_gone = ages.settled(0), 0.0, False
        for year, f in enumerate(history[: self.first_year - 1], 1):
            self.numbers = ages.aged(ages.year(self.numbers, f), self.process_errors[year])
        for f in history[self.first_year - 1 :].tolist():
            self._live(f)

    def _live(self, f: float) -> float:
        lived, now = self.ages.year(self.numbers, f), self.year
        self._observe(lived, f, now)
        self.is_gone |= now > YEARS_OF_HISTORY and lived.ssb < COLLAPSED
        if not self.is_gone:
            self.numbers, self.f = self.ages.aged(lived, self.process_errors[now]), f
        self.catches.append(0.0 if self.is_gone else lived.catch)
        self.sizes.append(0.0 if self.is_gone else lived.ssb / self.bmsy)
        return self.catches[-1]

    def _observe(self, lived: AgeYear, f: float, now: int) -> None:
        scenario, lengths = self.scenario, self.blueprint.lengths
        present = lived.spawning if scenario.index_of == "total-biomass" else self.numbers
        relative = max(float(present @ self.surveyed) / self.bmsy, 1e-300)
        index = scenario.as_index(relative, now - self.index_from) * self.errors[now]
        self.indices[INDEX].append(index if now >= self.index_from else math.nan)
        is_good = lived.ssb > 0.5 * self.bmsy and f < self.ages.fmsy
        self.series["good_status"].append(float(self.judgements[now] < SEEN_AS_GOOD[is_good]))
        if len(lengths):
            counted = lived.caught * self.measured
            total = float(counted.sum())
            mean = float(counted @ lengths) / total if total > 1e-200 else math.nan
            self.series["mean_length"].append(mean * self.length_errors[now])
            if scenario.lengths_measured and total > 1e-200 and now >= self.index_from:
                self.lengths[now] = self._sample(lived.caught, now)

    def _sample(self, caught: Floats, now: int) -> Lengths:
        """Lengths are normal about each age's own."""
        means = self.blueprint.lengths
        edges = np.linspace(0, (1 + 4 * LENGTH_CV) * means.max(), LENGTH_CLASSES + 1)
        shares = np.diff(ndtr((edges[:, None] / means - 1) / LENGTH_CV), axis=0) @ caught
        rng = np.random.default_rng([self.sampler, now])
        counts = rng.multinomial(self.scenario.lengths_measured, shares / shares.sum())
        return Lengths(dict(zip((edges[1:] + edges[:-1]) / 2, counts, strict=True)), edges, False)

    def fish(self, tac: float) -> float:
        return self._live(self.ages.f_for(self.numbers, tac / self.reported))

    def fish_as(self, baseline: str) -> float:
        return self._live(0.0 if baseline == NO_FISHING else self._wise_f())

    @property
    def unfished(self) -> float:
        return float(self.ages.settled(0) @ self.ages.mature_weight) / self.spawners_at_msy

    @property
    def b_bmsy(self) -> float:
        """Of the spawners at the start of the coming year."""
        return float(self.numbers @ self.ages.mature_weight) / self.spawners_at_msy

    def _wise_f(self) -> float:
        return self.ages.fmsy * stick_multiplier(self.b_bmsy)

    def truth(self) -> dict[str, float]:
        """Bmsy and Fmsy are left out, as no method means the same by them."""
        ages = self.ages
        return {
            "msy": self.msy,
            "b_bmsy": self.b_bmsy,
            "f_fmsy": self.f / ages.fmsy,
            "spr": ages.year(ages.per_recruit(self.f), self.f).ssb
            * ages.unfished_recruits
            / UNFISHED_SSB,
            "advice": ages.year(self.numbers, self._wise_f()).catch,
        }

    def known(self) -> dict[str, Any]:
        life = self.blueprint.life
        return {name: life[name] for name in self.scenario.known if name in life}
