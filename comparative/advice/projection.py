"""A run's draws, carried forward at a constant catch or F."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.estimation.options import Options, validated
from comparative.methods.forward import Ahead, Population, equations_of, total_mortality
from comparative.methods.ices_rule import BLIM, AdviceRule
from comparative.methods.observations import require_names
from comparative.methods.result import AHEAD, STATE, Result
from comparative.models.equations import Luck, Number, Parameters, State

MOST_YEARS = 500
RISKS = ("p_below_bmsy", "p_below_blim", "p_above_fmsy")


def _as_list(given: Any) -> Any:
    return np.atleast_1d(given).tolist()


Amounts = Annotated[list[Annotated[float, Field(ge=0)]], BeforeValidator(_as_list)]
Values = Annotated[list[float], BeforeValidator(_as_list)]


class Outlook(Options):
    """The years ahead. A predator or covariate has one value, or one for each year. Unless given,
    a predator stays as in the last catch year, and a covariate at its mean."""

    years: int = Field(default=5, ge=1, le=MOST_YEARS)
    predators: dict[str, Amounts] = Field(default_factory=dict)
    covariates: dict[str, Values] = Field(default_factory=dict)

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


class Projector:
    """Every projection has the same random errors, so differences are those of the policy."""

    def __init__(
        self,
        result: Result,
        stock: Stock,
        outlook: Outlook,
        seed: int,
        rule: AdviceRule | None = None,
    ):
        """With a rule, the years ahead begin with its year, and any before that are bridged."""
        if result.dynamics is None or not can_project(result):
            raise InputError(
                "Only a model with bootstrap replicates or posterior draws can be projected."
            )
        self.draws, self.dynamics, self.seed = result.draws, result.dynamics, seed
        self.eaten = bool(self.dynamics.predators)
        self.instantaneous = self.eaten and self.dynamics.instantaneous_z
        self.population = Population(
            equations_of(self.dynamics), Parameters(self.draws), self.dynamics
        )
        self.state = {
            n.removeprefix(STATE): x for n, x in self.draws.items() if n.startswith(STATE)
        }
        self.state["biomass"] = self.draws["b_bmsy"] * self.draws["bmsy"]
        fitted = np.arange(*result.series["b_bmsy"].years[[0, -1]])
        self.years = fitted[-1] + 1 + np.arange(outlook.years)
        self.last_f = self.draws.get("f_fmsy", np.nan) * self.draws["fmsy"]
        self.lucky = len(self.draws["bmsy"]) > 1
        require_names("predators", outlook.predators, self.dynamics.predators, "predator")
        require_names("covariates", outlook.covariates, self.dynamics.covariates, "covariate")
        self.series = {}
        for name in self.dynamics.predators:
            given = outlook.predators.get(name, stock.series[name].at(fitted[-1:]))
            self.series[name] = np.resize(given, outlook.years)
        for name in self.dynamics.covariates:
            mean = self.dynamics.centre(stock.series[name].at(fitted))
            self.series[name] = np.resize(outlook.covariates.get(name, mean), outlook.years) - mean

        if rule and rule.year:
            self._bridge(result, stock, rule, rule.year)

    def _bridge(self, result: Result, stock: Stock, rule: AdviceRule, until: int) -> None:
        if result.advised and result.advised["year"] == until and AHEAD + "b_bmsy" in self.draws:
            self.state["biomass"] = self.draws[AHEAD + "b_bmsy"] * self.draws["bmsy"]
            self.last_f = self.draws[AHEAD + "f_fmsy"] * self.draws["fmsy"]
        else:
            by_f = rule.intermediate_catch is None and "f_fmsy" in self.draws
            given = (
                stock.catch.values[-1]
                if rule.intermediate_catch is None and not by_f
                else rule.intermediate_catch
            )
            for year in range(self.years[0], until):
                self.state, ahead = self._year(
                    self.state, self.last_f if by_f else given, by_f, year, 0
                )
                self.last_f = ahead.f
        self.years = until + np.arange(len(self.years))

    def _year(
        self, state: State, target: Number, by_f: bool, year: int, place: int
    ) -> tuple[State, Ahead]:
        """One draw alone stands for a run's estimates, and so meets no process error."""
        rng = np.random.default_rng([self.seed, abs(year)])
        luck = Luck(partial(rng.standard_normal, len(state["biomass"])) if self.lucky else float)
        series = {name: values[place] for name, values in self.series.items()}
        lived, ahead = self.population.year(state, target, by_f, series, luck)
        return lived.state, ahead

    def status(self) -> float:
        """The median B/Bmsy at the start of the years ahead."""
        return float(np.median(self.state["biomass"] / self.draws["bmsy"]))

    def paths(self, target: Number, by_f: bool) -> Ahead:
        """Each part is draw × year. `target` is a catch or F, or one for each draw; or a list of
        those, for as many years."""
        state, years = self.state, []
        for place, level in enumerate(
            target if isinstance(target, list) else [target] * len(self.years)
        ):
            state, ahead = self._year(state, level, by_f, int(self.years[place]), place)
            years.append(ahead)
        return Ahead(*map(np.column_stack, zip(*years, strict=True)))

    def risks(self, paths: Ahead, blim: float = BLIM) -> dict[str, Floats]:
        """Biomass is at the end of each year, and mortality during it."""
        b_bmsy = paths.biomass / self.draws["bmsy"][:, None]
        removed = paths.f + paths.eaten / paths.exposed
        z_zmsy = total_mortality(removed, self.instantaneous) / self.draws["fmsy"][:, None]
        # Fishing at exactly Fmsy is not above it, however it rounds.
        events = (b_bmsy < 1, b_bmsy < blim, (z_zmsy > 1 + 1e-6) | paths.exhausted)
        return {name: event.mean(axis=0) for name, event in zip(RISKS, events, strict=True)}

    def table(self, policy: str, level: float) -> pd.DataFrame:
        target = level * self.draws["fmsy"] if policy == "f_fmsy" else level
        paths = self.paths(target, policy != "catch")
        b_bmsy = paths.biomass / self.draws["bmsy"][:, None]
        middle, lower, upper = np.quantile(b_bmsy, [0.5, 0.025, 0.975], axis=0)
        columns = {"catch": np.median(paths.catch, axis=0), "year": self.years}
        status = {"b_bmsy": middle, "lower": lower, "upper": upper}
        return pd.DataFrame(
            {"policy": policy, "level": level, **columns, **self.risks(paths), **status}
        )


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
    seed: int = 0,
) -> pd.DataFrame:
    """Risks and B/Bmsy, with 95% limits, for each constant catch or F and each year ahead.

    With predators, p_above_fmsy is the risk that Z is above Zmsy.
    """
    given = {"catch": catch, "f": f, "f_fmsy": f_fmsy, "years": years}
    scenario = validated(
        Policies, given | {"predators": predators or {}, "covariates": covariates or {}}
    )
    projector = Projector(result, stock, scenario, seed)
    return pd.concat(
        [projector.table(*policy) for policy in scenario.policies()], ignore_index=True
    )
