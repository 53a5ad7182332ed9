"""A run's draws, carried forward at a constant catch or F."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from comparative.advice.stated import with_calibrated_draws
from comparative.arrays import Floats, median
from comparative.data.stock import Stock
from comparative.errors import InputError, require_names
from comparative.estimation.options import Options, validated
from comparative.methods.forward import Ahead, Population, equations_of, total_mortality
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.result import AHEAD, STATE, Result
from comparative.models.equations import Luck, Number, Parameters, State
from comparative.names import joined

MOST_YEARS = 500
LEAST = 1e-9  # of Bmsy: a fit can put a stock so near zero that its log is lost
ROUNDS = 20  # of the search for Fmsy in other conditions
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
    if result.dynamics is None or "b_bmsy" not in result.series:
        return False
    curve = () if result.dynamics.model else ("r", "k", "shape")
    return {"bmsy", "fmsy", "b_bmsy", *curve} <= set(result.draws)


def first_year_ahead(result: Result) -> int:
    """The year after the last catch, at whose start the run's status stands."""
    return int(result.series["b_bmsy"].years[-1])


def has_last_f(result: Result) -> bool:
    return "f_fmsy" in (result.draws or result.estimates)


def bridging_catch(result: Result, stock: Stock, rule: AdviceRule) -> float | None:
    """What each year before the advice year takes; or None if F stays as it was."""
    if rule.intermediate_catch is not None or has_last_f(result):
        return rule.intermediate_catch
    return float(stock.catch.values[-1])


class Projector:
    """Every projection has the same random errors, so differences are those of the policy.

    It starts in the rule's year, if that is later, and bridges any years before. The outlook's
    values are always for the years from the last catch on, and its last one is held.
    """

    def __init__(
        self,
        result: Result,
        stock: Stock,
        outlook: Outlook,
        seed: int,
        rule: AdviceRule | None = None,
    ):
        if result.dynamics is None or not can_project(result):
            raise InputError(
                "Only a model with bootstrap replicates or posterior draws can be projected."
            )
        draws, dynamics = result.draws, result.dynamics
        require_names("predators", outlook.predators, dynamics.predators, "predator")
        require_names("covariates", outlook.covariates, dynamics.covariates, "covariate")
        self.draws, self.dynamics, self.seed = draws, dynamics, seed
        self.rule = rule or AdviceRule()
        self.instantaneous = bool(dynamics.predators) and dynamics.instantaneous_z
        self.population = Population(equations_of(result), Parameters(draws), dynamics)
        self.state = {n.removeprefix(STATE): x for n, x in draws.items() if n.startswith(STATE)}
        self.state["biomass"] = np.maximum(draws["b_bmsy"], LEAST) * draws["bmsy"]
        self.last_f = draws.get("f_fmsy", np.nan) * draws["fmsy"]
        self.first_year = first_year_ahead(result)
        self.years = max(self.rule.year or self.first_year, self.first_year) + np.arange(
            outlook.years
        )

        fitted = np.arange(result.series["b_bmsy"].years[0], self.first_year)
        self.series = {
            name: outlook.predators.get(name, stock.series[name].at(fitted[-1:]))
            for name in dynamics.predators
        }
        for name in dynamics.covariates:
            past = stock.series[name].at(fitted)
            ahead = outlook.covariates.get(name, past[-1:])
            self.series[name] = np.subtract(ahead, dynamics.centre(past))
        self._bridge(result, stock)
        self._given = result, stock, outlook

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
            return self.population.year(start, f, True, series, Luck(float))[1].biomass

        usual, f = left(fmsy, now | dict.fromkeys(self.dynamics.covariates, 0.0)), fmsy
        for _ in range(ROUNDS):
            f = np.clip(f + (left(f, now) - usual) / start["biomass"], LEAST * fmsy, fmsy)
        return f

    def _series_in(self, year: int) -> dict[str, Number]:
        place = year - self.first_year
        return {name: values[min(place, len(values) - 1)] for name, values in self.series.items()}

    def _bridge(self, result: Result, stock: Stock) -> None:
        own = result.advised
        if own and own["year"] == self.rule.year and AHEAD + "b_bmsy" in self.draws:
            self.state["biomass"] = (
                np.maximum(self.draws[AHEAD + "b_bmsy"], LEAST) * self.draws["bmsy"]
            )
            self.last_f = self.draws[AHEAD + "f_fmsy"] * self.draws["fmsy"]
            return
        for year in range(self.first_year, self.years[0]):
            catch = bridging_catch(result, stock, self.rule)
            target = self.last_f if catch is None else catch
            self.state, ahead = self._year(self.state, target, catch is None, year)
            self.last_f = ahead.f

    def _year(self, state: State, target: Number, by_f: bool, year: int) -> tuple[State, Ahead]:
        """One draw alone stands for a run's estimates, and so meets no process error."""
        luck, count = Luck(float), len(state["biomass"])
        if count > 1:
            rng = np.random.default_rng([self.seed, abs(year)])
            luck = Luck(partial(rng.standard_normal, count))
        lived, ahead = self.population.year(state, target, by_f, self._series_in(year), luck)
        return lived.state, ahead

    def status(self) -> float:
        """The median B/Bmsy at the start of the years ahead."""
        return median(self.state["biomass"] / self.draws["bmsy"])

    def paths(self, target: Number, by_f: bool) -> Ahead:
        """Each part is draw × year. `target` is a catch or F, or one for each draw; or a list of
        those, for as many years."""
        levels = target if isinstance(target, list) else [target] * len(self.years)
        state, years = self.state, []
        for year, level in enumerate(levels, self.years[0]):
            state, ahead = self._year(state, level, by_f, year)
            years.append(np.broadcast_arrays(*ahead))
        return Ahead(*map(np.column_stack, zip(*years, strict=True)))

    def fishery_share(self, total: Floats) -> Floats:
        """The F that predators leave of a total mortality, in the first year."""
        if not self.dynamics.predators:
            return total
        unfished = self.paths([0.0], True)
        removed = -np.expm1(-total) if self.instantaneous else total
        return np.maximum(removed - (unfished.eaten / unfished.exposed).ravel(), 0)

    def risks(self, paths: Ahead) -> dict[str, Floats]:
        """Biomass is at the end of each year, and mortality during it."""
        b_bmsy = paths.biomass / self.draws["bmsy"][:, None]
        removed = paths.f + paths.eaten / paths.exposed
        z_zmsy = total_mortality(removed, self.instantaneous) / self.fmsy[:, None]
        # Fishing at exactly Fmsy is not above it, however it rounds.
        events = (b_bmsy < 1, b_bmsy < self.rule.blim, (z_zmsy > 1 + 1e-6) | paths.exhausted)
        return {name: event.mean(axis=0) for name, event in zip(RISKS, events, strict=True)}

    def under(self, policy: str, level: float) -> Ahead:
        return self.paths(level * self.fmsy if policy == "f_fmsy" else level, policy != "catch")

    def table(self, policy: str, level: float) -> pd.DataFrame:
        paths, wide = self.under(policy, level), self.calibrated
        risks = wide.risks(paths if wide is self else wide.under(policy, level))
        b_bmsy = paths.biomass / self.draws["bmsy"][:, None]
        middle, lower, upper = np.quantile(b_bmsy, [0.5, 0.025, 0.975], axis=0)
        columns = {"catch": np.median(paths.catch, axis=0), "year": self.years}
        status = {"b_bmsy": middle, "lower": lower, "upper": upper}
        return pd.DataFrame({"policy": policy, "level": level, **columns, **risks, **status})


class EnsembleProjector(Projector):
    """Projects each of an ensemble's runs on its own dynamics, and sets their draws end to end."""

    def __init__(self, parts: Sequence[Projector]):
        self.parts, first = parts, parts[0]
        self.rule, self.first_year, self.years = first.rule, first.first_year, first.years
        self.draws = {n: np.concatenate([p.draws[n] for p in parts]) for n in ("bmsy", "fmsy")}
        self.state = {"biomass": np.concatenate([part.state["biomass"] for part in parts])}
        self.fmsy = np.concatenate([part.fmsy for part in parts])

    @cached_property
    def calibrated(self) -> Projector:
        return EnsembleProjector([part.calibrated for part in self.parts])

    def _split(self, level: Number) -> list[Floats]:
        ends = np.cumsum([len(part.fmsy) for part in self.parts])
        return np.split(np.broadcast_to(level, ends[-1]), ends[:-1])

    def paths(self, target: Number, by_f: bool) -> Ahead:
        levels = target if isinstance(target, list) else [target] * len(self.years)
        by_part = zip(self.parts, *map(self._split, levels), strict=True)
        paths = [part.paths(own, by_f) for part, *own in by_part]
        return Ahead(*map(np.concatenate, zip(*paths, strict=True)))

    def fishery_share(self, total: Floats) -> Floats:
        by_part = zip(self.parts, self._split(total), strict=True)
        return np.concatenate([part.fishery_share(own) for part, own in by_part])

    def risks(self, paths: Ahead) -> dict[str, Floats]:
        counts = [len(part.fmsy) for part in self.parts]
        by_part = zip(
            self.parts, *(np.split(x, np.cumsum(counts)[:-1]) for x in paths), strict=True
        )
        found = [part.risks(Ahead(*own)) for part, *own in by_part]
        return {name: np.average([own[name] for own in found], 0, counts) for name in RISKS}


def projector_of(result: Result, stock: Stock, outlook: Outlook, seed: int) -> Projector:
    """Return the projector of a run, or of an ensemble."""
    if not result.members:
        return Projector(result, stock, outlook, seed)
    if unable := [name for name, member in result.members.items() if not can_project(member)]:
        raise InputError(
            f"The ensemble cannot be projected, as there are no draws of a model's dynamics in "
            f"{joined(unable)}. Fit with the bootstrap, or pool the other runs."
        )
    if not {"b_bmsy", "f_fmsy"} <= set(result.estimates):
        raise InputError("The ensemble cannot be projected, as its runs' reference points differ.")
    parts = [Projector(member, stock, outlook, seed) for member in result.members.values()]
    return EnsembleProjector(parts)


class Policies(Outlook):
    """Catches, or Fs, or Fs as multiples of Fmsy, each to be held for the years ahead."""

    catch: Amounts = Field(default_factory=list)
    f: Amounts = Field(default_factory=list)
    f_fmsy: Amounts = Field(default_factory=list)

    @model_validator(mode="after")
    def _has_a_policy(self) -> Self:
        if not self.policies():
            raise ValueError("give catch, f or f_fmsy")
        return self

    def policies(self) -> Sequence[tuple[str, float]]:
        return [(name, level) for name in ("catch", "f", "f_fmsy") for level in getattr(self, name)]


def project(
    result: Result,
    stock: Stock,
    *,
    catch: float | Sequence[float] = (),
    f: float | Sequence[float] = (),
    f_fmsy: float | Sequence[float] = (),
    years: int = 5,
    predators: Mapping[str, float | Sequence[float]] | None = None,
    covariates: Mapping[str, float | Sequence[float]] | None = None,
    calibrated: bool = True,
    seed: int = 0,
) -> pd.DataFrame:
    """Risks and B/Bmsy, with 95% limits, for each constant catch or F and each year ahead.

    The risks allow for the method's errors on real stocks, if it has a record of those and
    `calibrated` is true. B/Bmsy is the model's own. With predators, p_above_fmsy is the risk that Z
    is above Zmsy.
    """
    given = {"catch": catch, "f": f, "f_fmsy": f_fmsy, "years": years, "calibrated": calibrated}
    scenario = validated(
        Policies, given | {"predators": predators or {}, "covariates": covariates or {}}
    )
    projector = projector_of(result, stock, scenario, seed)
    return pd.concat(
        [projector.table(*policy) for policy in scenario.policies()], ignore_index=True
    )
