"""A run's draws, carried forward at a constant catch or F."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Annotated, Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from comparative.advice.prediction_interval import with_calibrated_draws
from comparative.arrays import Floats, median
from comparative.data.stock import Stock
from comparative.errors import InputError, require_names
from comparative.estimation.options import Options
from comparative.methods.forward import Ahead, Population, equations_of, total_mortality
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.result import AHEAD, STATE, Result
from comparative.models.biomass import Surplus
from comparative.models.equations import Number, Parameters, ProcessErrors, State

MOST_YEARS = 500
LEAST = 1e-9  # of Bmsy: a fit can put a stock so near zero that its log is lost
ROUNDS = 20  # of the search for Fmsy in other conditions
NOT_PROJECTED = (
    "Only a population model with bootstrap replicates or posterior draws can be projected. "
    "Catch-Survey Analysis also needs yearly data, with a recruit index in the last catch year."
)
RISKS = ("p_below_bmsy", "p_below_blim", "p_above_fmsy")


def _as_list(given: Any) -> Any:
    return np.atleast_1d(given).tolist()


Amounts = Annotated[list[Annotated[float, Field(ge=0)]], BeforeValidator(_as_list)]
Values = Annotated[list[float], BeforeValidator(_as_list)]


class Outlook(Options):
    """The years ahead. A predator or covariate has one value, or one for each year. Unless given,
    each stays as in the last catch year. Risks are `calibrated` if the run's intervals are."""

    years: int = Field(default=5, ge=1, le=MOST_YEARS)
    predators: dict[str, Amounts] = Field(default_factory=dict)
    covariates: dict[str, Values] = Field(default_factory=dict)
    calibrated: bool = True

    @model_validator(mode="after")
    def _one_a_year(self) -> Self:
        for name, values in (self.predators | self.covariates).items():
            if len(values) not in (1, self.years):
                raise ValueError(f"give '{name}' one value, or one for each of {self.years} years")
        return self


def can_project(result: Result) -> bool:
    if result.two_stage:
        return "postrecruits_forecast" in result.draws
    if result.dynamics is None or "b_bmsy" not in result.series:
        return False
    curve = () if result.dynamics.model else ("r", "k", "shape")
    return {"bmsy", "fmsy", "b_bmsy", *curve} <= set(result.draws)


def first_year_ahead(result: Result) -> int:
    """The year after the last catch, at whose start the run's status stands."""
    if result.two_stage:
        return int(result.series["postrecruits"].years[-1]) + 1
    return int(result.series["b_bmsy"].years[-1])


def has_last_f(result: Result) -> bool:
    return bool(result.two_stage) or "f_fmsy" in (result.draws or result.estimates)


def intermediate_catch_of(result: Result, stock: Stock, rule: AdviceRule) -> float | None:
    """What each year before the advice year takes; or None if F stays as it was."""
    if rule.intermediate_catch is not None or has_last_f(result):
        return rule.intermediate_catch
    return float(stock.catch.values[-1])


class Projector:
    """Every projection has the same random errors, so differences are those of the policy.

    It starts in the rule's year, if that is later, after any intermediate years. The outlook's
    values are always for the years from the last catch on, and its last one is held.
    """

    # The public name of each column, where the reference points are not those of MSY.
    names: ClassVar[Mapping[str, str]] = {}

    def __init__(
        self,
        result: Result,
        stock: Stock,
        outlook: Outlook,
        seed: int,
        rule: AdviceRule | None = None,
    ):
        if result.dynamics is None or not can_project(result):
            raise InputError(NOT_PROJECTED)
        draws, dynamics = result.draws, result.dynamics
        require_names("predators", outlook.predators, dynamics.predators, "predator")
        require_names("covariates", outlook.covariates, dynamics.covariates, "covariate")
        self.draws, self.dynamics, self.seed = draws, dynamics, seed
        self.rule = rule or AdviceRule()
        self.has_predators = bool(dynamics.predators)
        self.instantaneous = self.has_predators and dynamics.instantaneous_z
        self.population = Population(equations_of(result), Parameters(draws), dynamics)
        self.state = {n.removeprefix(STATE): x for n, x in draws.items() if n.startswith(STATE)}
        self.state["biomass"] = np.maximum(draws["b_bmsy"], LEAST) * draws["bmsy"]
        self.last_f = draws.get("f_fmsy", np.nan) * draws["fmsy"]
        self._set_years(result, outlook)

        fitted = np.arange(result.series["b_bmsy"].years[0], self.first_year)
        self.series = {
            name: outlook.predators.get(name, stock.series[name].at(fitted[-1:]))
            for name in dynamics.predators
        }
        for name in dynamics.covariates:
            past = stock.series[name].at(fitted)
            ahead = outlook.covariates.get(name, past[-1:])
            self.series[name] = np.subtract(ahead, dynamics.centre(past))
        self._pass_intermediate_years(result, stock)
        self._given = result, stock, outlook

    def _set_years(self, result: Result, outlook: Outlook) -> None:
        first = self.first_year = first_year_ahead(result)
        self.years = max(self.rule.year or first, first) + np.arange(outlook.years)

    @cached_property
    def calibrated(self) -> Projector:
        """The projection that gives the risks, with draws as wide as the calibrated intervals."""
        result, stock, outlook = self._given
        widened = with_calibrated_draws(result) if outlook.calibrated else result
        return (
            self if widened is result else Projector(widened, stock, outlook, self.seed, self.rule)
        )

    @cached_property
    def fmsy(self) -> Floats:
        """Each draw's Fmsy in the first year ahead, which poor conditions lower.

        It is the F at which a stock at Bmsy ends the year as it would under Fmsy in the conditions
        of the reference points. Good conditions may not last, and so do not raise it.
        """
        fmsy, bmsy = self.draws["fmsy"], self.draws["bmsy"]
        now = self._series_in(self.years[0])
        if not any(now[name] for name in self.dynamics.covariates):
            return fmsy
        # A model with more states cannot be put at Bmsy, so it starts where it is.
        start = {"biomass": bmsy} if len(self.state) == 1 else self.state

        def left(f: Floats, series: Mapping[str, Number]) -> Number:
            return self.population.year(start, f, True, series, ProcessErrors(float))[1].biomass

        usual, f = left(fmsy, now | dict.fromkeys(self.dynamics.covariates, 0.0)), fmsy
        for _ in range(ROUNDS):
            f = np.clip(f + (left(f, now) - usual) / start["biomass"], LEAST * fmsy, fmsy)
        return f

    def _series_in(self, year: int) -> dict[str, Number]:
        place = year - self.first_year
        return {name: values[min(place, len(values) - 1)] for name, values in self.series.items()}

    def _pass_intermediate_years(self, result: Result, stock: Stock) -> None:
        own = result.advised
        if own and own["year"] == self.rule.year and AHEAD + "b_bmsy" in self.draws:
            self.state["biomass"] = (
                np.maximum(self.draws[AHEAD + "b_bmsy"], LEAST) * self.draws["bmsy"]
            )
            self.last_f = self.draws[AHEAD + "f_fmsy"] * self.draws["fmsy"]
            return
        for year in range(self.first_year, self.years[0]):
            catch = intermediate_catch_of(result, stock, self.rule)
            target = self.last_f if catch is None else catch
            self.state, ahead = self._year(self.state, target, catch is None, year)
            self.last_f = ahead.f

    def _year(self, state: State, target: Number, by_f: bool, year: int) -> tuple[State, Ahead]:
        """One draw alone stands for a run's estimates, and so meets no process error."""
        process_errors, count = ProcessErrors(float), len(state["biomass"])
        if count > 1:
            rng = np.random.default_rng([self.seed, abs(year)])
            process_errors = ProcessErrors(partial(rng.standard_normal, count))
        lived, ahead = self.population.year(
            state, target, by_f, self._series_in(year), process_errors
        )
        return lived.state, ahead

    def status(self) -> float:
        """The median B/Bmsy at the start of the years ahead."""
        return median(self.state["biomass"] / self.draws["bmsy"])

    def each_year(self, target: Number, by_f: bool) -> Iterator[Ahead]:
        """Give the years one at a time, with each part as a column of draws.

        `target` is a catch or F, or one for each draw; or a list of those, for as many years.
        """
        levels, state = self._levels(target), self.state
        for year, level in enumerate(levels, self.years[0]):
            state, ahead = self._year(state, level, by_f, year)
            yield Ahead(*(part.reshape(-1, 1) for part in np.broadcast_arrays(*ahead)))

    def _levels(self, target: Number) -> list[Number]:
        return target if isinstance(target, list) else [target] * len(self.years)

    def paths(self, target: Number, by_f: bool) -> Ahead:
        """Return a few years at once, with each part as draw × year."""
        return Ahead(*map(np.hstack, zip(*self.each_year(target, by_f), strict=True)))

    def fishery_share(self, total: Floats) -> Floats:
        """The F that predators leave of a total mortality, in the first year."""
        if not self.has_predators:
            return total
        unfished = self.paths([0.0], True)
        removed = -np.expm1(-total) if self.instantaneous else total
        return np.maximum(removed - (unfished.eaten / unfished.exposed).ravel(), 0)

    def catch_at_fmsy(self) -> float:
        """Return the median catch of the first year at Fmsy, less any predators' share of it."""
        return median(self.paths([self.fishery_share(self.fmsy)], True).catch)

    def pressure(self, paths: Ahead) -> Floats:
        """Return F/Fmsy by draw and year; or with predators, Z/Zmsy."""
        removed = paths.f + paths.eaten / paths.exposed
        return total_mortality(removed, self.instantaneous) / self.fmsy[:, None]

    def risks(self, paths: Ahead) -> dict[str, Floats]:
        """Biomass is at the end of each year, and mortality during it."""
        b_bmsy, pressure = paths.biomass / self.draws["bmsy"][:, None], self.pressure(paths)
        # Fishing at exactly Fmsy is not above it, however it rounds.
        events = (b_bmsy < 1, b_bmsy < self.rule.blim, (pressure > 1 + 1e-6) | paths.exhausted)
        return {
            name: np.where(np.isnan(ratio), np.nan, event).mean(axis=0)
            for name, event, ratio in zip(RISKS, events, (b_bmsy, b_bmsy, pressure), strict=True)
        }

    def under(self, policy: str, level: float) -> Iterator[Ahead]:
        return self.each_year(level * self.fmsy if policy == "f_fmsy" else level, policy != "catch")

    def table(self, policy: str, level: float) -> pd.DataFrame:
        """Return a row for each year. Only one year's draws are held at a time."""
        wide, rows = self.calibrated, []
        widened = None if wide is self else wide.under(policy, level)
        for year, paths in zip(self.years, self.under(policy, level), strict=True):
            b_bmsy = paths.biomass / self.draws["bmsy"][:, None]
            status = np.quantile(b_bmsy, [0.5, 0.025, 0.975], axis=0)
            row = {"catch": np.median(paths.catch, axis=0), "year": np.array([year])}
            row |= wide.risks(next(widened) if widened else paths)
            row |= dict(zip(("b_bmsy", "lower", "upper"), status, strict=True))
            rows.append({name: one.item() for name, one in (row | self.mortality(paths)).items()})
        table = pd.DataFrame([{"policy": policy, "level": level, **row} for row in rows])
        return table.assign(msy_after_predation=self.left_by_predators()).rename(columns=self.names)

    def left_by_predators(self) -> Floats:
        """Return the median of what each year's predators would leave of MSY, at Bmsy."""
        if not (self.has_predators and isinstance(model := self.population.model, Surplus)):
            return np.full(len(self.years), np.nan)
        p = self.population.p
        eaten = (
            sum(
                self._series_in(year)[name] * model.ration(p, name, 1.0) for name in model.predators
            )
            for year in self.years.tolist()
        )
        return np.array([median(p.fmsy * p.bmsy - own) for own in eaten])

    def mortality(self, paths: Ahead) -> dict[str, Floats]:
        """Return each year's median F and F/Fmsy; and Z/Zmsy, which is NaN without predators."""
        with_predators = np.median(self.pressure(paths), axis=0)
        return {
            "f": np.median(paths.f, axis=0),
            "f_fmsy": np.median(paths.f / self.fmsy[:, None], axis=0),
            "z_zmsy": with_predators * (1.0 if self.has_predators else np.nan),
        }


class EnsembleProjector(Projector):
    """Projects each of an ensemble's runs on its own dynamics, and sets their draws end to end."""

    def __init__(self, parts: Sequence[Projector]):
        self.parts, first = parts, parts[0]
        self.rule, self.first_year, self.years = first.rule, first.first_year, first.years
        self.draws = {n: np.concatenate([p.draws[n] for p in parts]) for n in ("bmsy", "fmsy")}
        self.state = {"biomass": np.concatenate([part.state["biomass"] for part in parts])}
        self.fmsy = np.concatenate([part.fmsy for part in parts])
        self.has_predators = any(part.has_predators for part in parts)

    @cached_property
    def calibrated(self) -> Projector:
        return EnsembleProjector([part.calibrated for part in self.parts])

    def left_by_predators(self) -> Floats:
        """Each run has its own, and they are not pooled."""
        return np.full(len(self.years), np.nan)

    def _split(self, level: Number) -> list[Floats]:
        ends = np.cumsum([len(part.fmsy) for part in self.parts])
        return np.split(np.broadcast_to(level, ends[-1]), ends[:-1])

    def each_year(self, target: Number, by_f: bool) -> Iterator[Ahead]:
        by_part = zip(self.parts, *map(self._split, self._levels(target)), strict=True)
        for year in zip(*(part.each_year(own, by_f) for part, *own in by_part), strict=True):
            yield Ahead(*map(np.concatenate, zip(*year, strict=True)))

    def fishery_share(self, total: Floats) -> Floats:
        by_part = zip(self.parts, self._split(total), strict=True)
        return np.concatenate([part.fishery_share(own) for part, own in by_part])

    def pressure(self, paths: Ahead) -> Floats:
        ends = np.cumsum([len(part.fmsy) for part in self.parts])[:-1]
        by_part = zip(self.parts, *(np.split(x, ends) for x in paths), strict=True)
        return np.concatenate([part.pressure(Ahead(*own)) for part, *own in by_part])
