"""A case's own data, with each observation that a run fitted drawn again about its fitted value."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.data.index import Index
from comparative.data.lengths import Lengths
from comparative.data.periods import Periods
from comparative.data.series import YearSeries
from comparative.data.stock import STAGES, Stock
from comparative.errors import InputError
from comparative.methods.base import Method
from comparative.methods.observations import index_quantity, typical
from comparative.methods.result import Result
from comparative.study.deviations import Deviation
from comparative.study.fishery import Fishery
from comparative.study.scenario import Scenario

# These say how the stock went, so the real ones would contradict a simulated history.
SHOW_THE_STOCK = (*STAGES, "effort", "mean_weight", "mean_length")
REMOVALS = ("discards", "catch_numbers")


class Expected(NamedTuple):
    """A series' fitted values at their decimal times or years, with the log sd of each."""

    times: Floats
    values: Floats
    sds: Floats
    is_timed: bool


def expected_of(
    scenario: Scenario, stock: Stock, method: Method, result: Result, name: str
) -> Expected:
    """The sd is the run's own estimate, or else the root mean square of its residuals."""
    index = stock.indices.get(name)
    fine = index.timed if index else stock.series_periods.get(name)
    if fine is not None and name in result.timed_fits:
        times, values = (np.array(part) for part in result.timed_fits[name].values())
        places = np.abs(fine.starts - times[:, None]).argmin(axis=1)
        times, seen = fine.starts[places], fine.values[places]
        se = index.timed_se.values[places] if index and index.timed_se else 0.0
    else:
        times, values = result.fitted[name].years.astype(float), result.fitted[name].values
        seen, fine = stock.observed(name).at(result.fitted[name].years), None
        se = index.se.at(result.fitted[name].years) if index and index.se else 0.0
    sigma = result.estimates.get(index_quantity("sigma", name, stock.indices))
    if name == "effort":
        sigma = result.estimates.get("effort_sigma")
    elif index or name in STAGES:
        sigma = sigma or result.estimates.get("sigma")
    sds: Any = np.sqrt(np.mean(np.log(seen / values) ** 2))
    if "observation_sd" in scenario.model_fields_set:
        sds = scenario.observation_sd
    elif sigma and not _weighs_its_errors(method, se):
        weight = getattr(method, "recruit_fit_weight", 1) if name == "recruits" else 1
        sds = np.hypot(sigma.value, se) / weight**0.5
    return Expected(times, values, np.broadcast_to(sds, len(times)), fine is not None)


def _weighs_its_errors(method: Method, se: Any) -> bool:
    """Tell whether a method's sigma is only a part of each sd, in some way of its own."""
    options = method.model_dump()
    is_spict = "spict" in (options.get("priors"), method.name)
    is_relative = (options.get("standard_errors") or "relative" * is_spict) == "relative"
    return bool(options.get("error_multipliers")) or (is_relative and bool(np.any(se)))


class Stages(NamedTuple):
    """A Catch-Survey Analysis's numbers in each year, and the share that lives to the next."""

    recruits: Floats
    postrecruits: Floats
    survival: Floats


@dataclass(frozen=True)
class FittedData:
    """What a run made of a stock. With `stages`, each replicate has recruits of its own."""

    stock: Stock
    expected: Mapping[str, Expected]
    lengths: Mapping[int, Lengths]  # the fitted shares, with how many are `measured`
    truth: Mapping[str, float]
    stages: Stages | None = None
    name: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)

    def operating_model(
        self, scenario: Scenario, rng: np.random.Generator, scale: float
    ) -> Redrawn:
        return Redrawn(scenario, self, rng)


def fitted_lengths(scenario: Scenario, stock: Stock, result: Result) -> dict[int, Lengths]:
    samples = {}
    for key, fit in result.length_fits.items():
        real, edges = stock.lengths[int(key)], np.array(fit["edges"])
        if not (measured := scenario.lengths_measured or real.measured):
            raise InputError(f"the lengths of {key} are not counts. Give lengths_measured.")
        shares = dict(zip((edges[1:] + edges[:-1]) / 2, fit["fitted"], strict=True))
        samples[int(key)] = Lengths(shares, edges, real.plus_group, measured)
    return samples


class Redrawn(Fishery):
    """It has a history, and no future."""

    def __init__(self, scenario: Scenario, fitted: FittedData, rng: np.random.Generator):
        real = fitted.stock
        first_year = int(real.years[0]) if real.catch else max(real.lengths) + 1
        super().__init__(scenario, first_year, {}, rng)
        self.fitted, self.rng, self.true = fitted, rng, dict(fitted.truth)
        self.catches = real.catch.values.tolist()
        self.changes = self._with_other_recruits(fitted.stages) if fitted.stages else {}
        self.data = self._observed()

    def _with_other_recruits(self, stages: Stages) -> dict[str, Floats]:
        """Return each series' factor on its fitted values. F and M stay as they were.

        The recruits are lognormal, with the mean and by default the log sd of the fitted ones.
        """
        logs = np.log(stages.recruits)
        deviation = Deviation.of(self.scenario, float(logs.std(ddof=1)))
        level = stages.recruits.mean() if self.scenario.bias_correct else np.exp(logs.mean())
        young, old = [], [float(stages.postrecruits[0])]
        for survival in stages.survival:
            deviation = deviation.next(self.rng.normal())
            young.append(level * deviation.factor)
            old.append(survival * (old[-1] + young[-1]))
        last = {"recruits": young[-1], "postrecruits": old[-2], "abundance": young[-1] + old[-2]}
        self.true |= last
        return {
            "recruits": young / stages.recruits,
            "postrecruits": old[:-1] / stages.postrecruits,
            "catch": np.add(young, old[:-1]) / (stages.recruits + stages.postrecruits),
        }

    def _observed(self) -> Stock:
        real, drawn = self.fitted.stock, {name: self._drawn(name) for name in self.fitted.expected}
        series: dict[str, Any] = {**real.series, **real.series_periods}
        series = {name: own for name, own in series.items() if name not in SHOW_THE_STOCK}
        series |= {name: self._reported(series[name]) for name in REMOVALS if name in series}
        series |= {name: own for name, own in drawn.items() if name not in real.indices}
        catch = self._reported(real.catch_periods or real.catch)
        indices = {name: self._index(name, drawn[name]) for name in real.indices if name in drawn}
        if efforts := [index.effort for index in indices.values() if index.effort]:
            series["effort"] = efforts[0]
        lengths = {}
        for year, fit in self.fitted.lengths.items():
            counts = self.rng.multinomial(round(fit.measured or 0), fit.numbers / fit.numbers.sum())
            lengths[year] = Lengths(dict(zip(fit, counts, strict=True)), fit.edges, fit.plus_group)
        about: dict[str, Any] = {"unit": real.unit, "catch_se": real.catch_se, "simulated": True}
        return Stock("simulated", catch, indices, series, lengths=lengths, **about)

    def _drawn(self, name: str) -> YearSeries | Periods:
        real, (times, values, sds, is_timed) = self.fitted.stock, self.fitted.expected[name]
        elapsed = times - self.first_year
        if name in self.changes:
            values = values * self.changes[name][elapsed.astype(int)]
        if name in real.indices and real.kind_of(name) != "survey":
            level = typical(values)
            values = level * self.scenario.as_index(values / level, elapsed)
        drawn = dict(zip(times.tolist(), values * self.rng.lognormal(0, sds), strict=True))
        if not is_timed:
            return YearSeries(drawn)
        fine = real.series_periods.get(name)
        return Periods(drawn, dict(zip(fine.starts, fine.lengths, strict=True)) if fine else 0.0)

    def _index(self, name: str, values: YearSeries | Periods) -> Index:
        """A catch rate's effort is what gives that rate."""
        real = self.fitted.stock.indices[name]
        timing, se = (0.0, real.timed_se) if isinstance(values, Periods) else (real.timing, real.se)
        index = Index(values, timing, se, kind=real.kind, q=real.q)
        if real.effort is None or len(index.instants) != len(real.instants):
            return index
        ratios = real.instants.values / index.instants.values
        places = np.searchsorted(real.effort.ends, real.instants.starts, "right")
        effort = real.effort.values.copy()
        effort[places] *= ratios
        return index.described_as(effort=self._reported(real.effort.with_values(effort)))

    def _reported(self, removals: Any) -> Any:
        """Return a series by year or by period with what changes each year's catch."""
        factors = np.array([self.reported_in(n) for n in range(len(self.catches))] or [1.0])
        factors = factors * self.changes.get("catch", 1.0)
        values = removals.values * factors.take(removals.years - self.first_year, mode="clip")
        if isinstance(removals, Periods):
            return removals.with_values(values)
        return dict(zip(removals.years.tolist(), values, strict=True)) or None

    def stock(self, lag: int = 1) -> Stock:
        return self.data

    def truth(self) -> dict[str, float]:
        return self.true

    def fish(self, tac: float) -> float:
        raise NotImplementedError("a study with a closed loop is given an operating model")

    def fish_as(self, baseline: str) -> float:
        return self.fish(0.0)
