"""The delay-difference model (Deriso 1980; Schnute 1985), by year or by month.

Animals recruit at one age with the weight w_r, and then grow by w' = α + ρ·w in each step.

    s      = exp(−(M + F)·dt)              ρ = exp(−k·dt)         α = w∞·(1 − ρ)
    N[t+1] = s·N[t] + R[t+1]
    B[t+1] = s·(α·N[t] + ρ·B[t]) + w_r·R[t+1]
    C[t]   = F/(M + F)·(1 − s)·B[t]        seen with lognormal error
    R[t]   = season[t]·R0·4h·S/((1 − h)·K + (5h − 1)·S) · exp(σ·ε − σ²/2)

S is the biomass one recruitment age earlier, and ε holds for a calendar year. Weights are held as
shares of w∞, so the state's `numbers` are N·w∞.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from pydantic import Field, PositiveFloat

from comparative.errors import InputError
from comparative.estimation.options import Prior, prior_field
from comparative.estimation.settings import declared, when
from comparative.methods.default_priors import Circumstances, by_life_span, given_way, named_priors
from comparative.methods.population import PopulationModel
from comparative.models.equations import Now, Number, Parameters, State

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

# All are heuristics. The season is exp(a·cos + b·sin) of the time of year, and these are priors on
# a and b.
STEEPNESS = {"mean": 0.75, "sd": 0.15, "lower": 0.22, "upper": 0.99}
ANY_SEASON_SD, KNOWN_SEASON, KNOWN_SEASON_SD = 1.5, 1.5, 0.3


class DelayDifference(PopulationModel):
    """Growth, survival and recruitment apart, by year or by month. It can fit mean weight."""

    name = "delay-difference"
    citations: ClassVar[Sequence[str]] = ("deriso1980", "schnute1985")
    observes = ("mean_weight",)
    has_own_mortality = True
    cannot_use = ("derive_fmsy", "fmsy_over_m")

    growth_k: float | None = declared("growth_k", also="Required")
    recruitment_age: PositiveFloat | None = Field(None, le=100, description="In years. Required")
    recruit_weight_share: float | None = Field(
        None, gt=0, le=1, description="Of the asymptotic weight; by default (1 − exp(−k × age))³"
    )
    steps_per_year: int | None = Field(
        None, ge=1, le=52, description="By default one for each catch, up to 12"
    )
    recruitment_month: float | None = Field(
        None, ge=1, le=12, description="When recruitment peaks; by default estimated"
    )
    use_effort: bool = Field(False, description="Add the catch over the series effort as an index")
    steepness: Prior = prior_field("The share of its recruits that a stock at 0.2 K gets")
    msy: Prior = declared("msy", Prior, also="It is without seasons, and sets the scale")
    b1_k: Prior = declared("b1_k", Prior)
    sigma_recruits: Prior = prior_field("The sd of a year's log recruitment")
    catch_sigma: Prior = declared("catch_sigma", Prior)
    winf: Prior = prior_field("Asymptotic weight, in the unit of the series mean_weight")
    sigma_weight: Prior = prior_field("Error sd of the log mean weight")
    draws: int = Field(2500, ge=50, le=200_000, description="Draws kept from each chain")
    target_accept: float = Field(
        0.9, ge=0.5, le=0.999, description="Raise it for fewer divergences"
    )

    # The equations.

    def start(self, p: Parameters) -> State:
        """The mean weight is that under a steady F, which is 0 at K and Fmsy at Bmsy."""
        biomass, f = p.b1_k * p.k, p.fmsy * np.maximum(1 - p.b1_k, 0) / (1 - p.bmsy / p.k)
        numbers, weight = self._per_recruit(p, f)
        earlier = {f"biomass {back} back": biomass for back in range(1, self._lag)}
        return {"biomass": biomass, "numbers": biomass * numbers / weight, **earlier}

    def step(self, p: Parameters, state: State, now: Now) -> State:
        past = [state["biomass"], *(state[f"biomass {back} back"] for back in range(1, self._lag))]
        sd = p.sigma_recruits
        recruits = self._recruits(p, past[-1]) * np.exp(-(sd**2) / 2)
        recruits = now.noisy(recruits, sd, yearly=True) * self._season(p)[now.season]
        now.count("recruit_biomass", self._recruit_weight * recruits)
        numbers, biomass = self._grown(p, state["numbers"], state["biomass"], now.f, recruits)
        earlier = {f"biomass {back} back": past[back - 1] for back in range(1, self._lag)}
        return {"biomass": biomass, "numbers": numbers, **earlier}

    def catch(self, p: Parameters, state: State, now: Now) -> Number:
        return self._share_caught(p, now.f) * state["biomass"]

    def observed(self, p: Parameters, state: State, now: Now) -> dict[str, tuple[Number, Number]]:
        if "winf" not in p:
            return {}
        return {"mean_weight": (p.winf * state["biomass"] / state["numbers"], p.sigma_weight)}

    def equilibrium(self, p: Parameters, f: Number) -> tuple[Number, Number]:
        weight = self._per_recruit(p, f)[1]
        biomass = self._settled_recruits(p, weight) * weight
        return biomass, biomass * self._share_caught(p, f) / self._dt

    def seasonal_equilibrium(self, p: Parameters, rates: Sequence[Number]) -> tuple[Number, Number]:
        """The recruits' pattern and their number each depend on the other, and settle by turns."""
        pattern, h, steps = self._season(p), p.steepness, len(rates)
        for _ in range(3):
            path = self._yearly_cycle(p, rates, pattern)
            parents = [path[(step + 1 - self._lag) % steps] for step in range(steps)]
            each = sum(x * b for x, b in zip(pattern, parents, strict=True)) / steps
            guess = self._settled_recruits(p, each) + 1e-9 * p.recruits_at_k
            born = [
                x * self._recruits(p, guess * b)
                for x, b in zip(self._season(p), parents, strict=True)
            ]
            mean = sum(born) / steps
            steady_spawners = (1 - h) * p.k * mean / (4 * h * p.recruits_at_k - (5 * h - 1) * mean)
            recruits = self._settled_recruits(p, steady_spawners / guess)
            pattern = [x / mean for x in born]
        caught = sum(self._share_caught(p, f) * b for f, b in zip(rates, path, strict=False))
        return recruits * path[0], recruits * caught

    def derived(self, p: Parameters) -> dict[str, Number]:
        per_k = 1 / self._per_recruit(p, 0.0)[1]
        unit = self.reference_points(Parameters(p, k=1.0, recruits_at_k=per_k))
        k = p.msy / unit["msy"]
        return {"k": k, "recruits_at_k": k * per_k, "bmsy": k * unit["bmsy"], "fmsy": unit["fmsy"]}

    def _grown(
        self, p: Parameters, numbers: Number, biomass: Number, f: Number, recruits: Number
    ) -> tuple[Number, Number]:
        alive = np.exp(-(p.m + f) * self._dt)
        biomass = alive * ((1 - self._rho) * numbers + self._rho * biomass)
        return alive * numbers + recruits, biomass + self._recruit_weight * recruits

    def _recruits(self, p: Parameters, spawners: Number) -> Number:
        h = p.steepness
        return 4 * h * p.recruits_at_k * spawners / ((1 - h) * p.k + (5 * h - 1) * spawners)

    def _yearly_cycle(
        self, p: Parameters, rates: Sequence[Number], recruits: Sequence[Number]
    ) -> list[Number]:
        """The biomass at each step, once every year has these Fs and recruits."""

        def year(numbers: Number, biomass: Number) -> tuple[Number, list[Number]]:
            path = [biomass]
            for f, arriving in zip(rates, recruits, strict=True):
                numbers, biomass = self._grown(p, numbers, biomass, f, arriving)
                path.append(biomass)
            return numbers, path

        alive = np.exp(-p.m - sum(rates) * self._dt)
        numbers = year(0.0, 0.0)[0] / (1 - alive)
        return year(numbers, year(numbers, 0.0)[1][-1] / (1 - alive * self._rho ** len(rates)))[1]

    def _share_caught(self, p: Parameters, f: Number) -> Number:
        return f / (p.m + f) * (1 - np.exp(-(p.m + f) * self._dt))

    def _per_recruit(self, p: Parameters, f: Number) -> tuple[Number, Number]:
        """The numbers and biomass that one recruit in every step comes to."""
        alive = np.exp(-(p.m + f) * self._dt)
        grown = alive * (1 - self._rho) / (1 - alive) + self._recruit_weight
        return 1 / (1 - alive), grown / (1 - self._rho * alive)

    def _settled_recruits(self, p: Parameters, spawners_each: Number) -> Number:
        h = p.steepness
        return np.maximum(4 * h * p.recruits_at_k - (1 - h) * p.k / spawners_each, 0) / (5 * h - 1)

    def _season(self, p: Parameters) -> list[Number]:
        """Each step's recruits over the mean. They arrive at its end."""
        if "effect_cos" not in p:
            return [1.0] * round(1 / self._dt)
        if "season" not in p.kept:
            angles = [2 * math.pi * (step + 1) * self._dt for step in range(round(1 / self._dt))]
            weights = [
                np.exp(p.effect_cos * math.cos(a) + p.effect_sin * math.sin(a)) for a in angles
            ]
            mean = sum(weights) * self._dt
            p.kept["season"] = [weight / mean for weight in weights]
        return p.kept["season"]

    @property
    def _dt(self) -> float:
        return 1 / (self.steps_per_year or 1)

    @property
    def _lag(self) -> int:
        return max(round((self.recruitment_age or 0) / self._dt), 1)

    @property
    def _rho(self) -> float:
        return math.exp(-(self.growth_k or 0) * self._dt)

    @property
    def _recruit_weight(self) -> float:
        grown = 1 - math.exp(-(self.growth_k or 0) * (self.recruitment_age or 0))
        return self.recruit_weight_share or grown**3

    # What it takes from the stock and the user.

    def parameters(self, stock: Stock) -> dict[str, Any]:
        told = self.told(stock, int(stock.years[0]), int(stock.years[-1]))
        catch = dict(stock.catch.items())
        usual = by_life_span(
            lambda short: named_priors("default", Circumstances(catch, short)), stock.shortness
        )
        usual, (m, log_sd) = given_way(usual, told), self.mortality(stock) or (0, 0)
        priors: dict[str, Any] = {name: usual[name] for name in ("msy", "b1_k", "sigma")}
        priors |= {"m": {"median": m, "log_sd": log_sd} if log_sd else m, "steepness": STEEPNESS}
        priors["sigma_recruits"] = {"median": 0.4, "log_sd": 0.4}
        priors["catch_sigma"] = 0.1
        if "mean_weight" in stock.series:
            typical = float(np.mean(stock.by_period("mean_weight").values))
            priors["winf"] = {"median": 2 * typical / (1 + self._recruit_weight), "log_sd": 1}
            priors["sigma_weight"] = {"median": 0.1, "log_sd": 0.5}
        if self.steps(stock) > 1:
            angle = 2 * math.pi * ((self.recruitment_month or 0) - 0.5) / 12
            size, sd = (
                (KNOWN_SEASON, KNOWN_SEASON_SD) if self.recruitment_month else (0, ANY_SEASON_SD)
            )
            priors["effect_cos"] = {"mean": size * math.cos(angle), "sd": sd}
            priors["effect_sin"] = {"mean": size * math.sin(angle), "sd": sd}
        return priors

    def idle(self, stock: Stock) -> dict[str, str]:
        unweighed = "mean_weight" not in stock.series
        return (
            when(unweighed, "there is no series mean_weight", "winf", "sigma_weight")
            | when(self.steps(stock) == 1, "it steps by year", "recruitment_month")
            | when(self._has_a_catch_rate(stock), "an index is that already", "use_effort")
        )

    def _has_a_catch_rate(self, stock: Stock) -> bool:
        return any(index.effort for index in stock.indices.values())

    def steps(self, stock: Stock) -> int:
        return self.steps_per_year or int(
            np.clip(round(1 / stock.catch_by_period().lengths.min()), 1, 12)
        )

    def check(self, stock: Stock) -> str | None:
        given = {
            "natural_mortality": self.natural_mortality or self.max_age,
            "growth_k": self.growth_k,
            "recruitment_age": self.recruitment_age,
        }
        if missing := [name for name, value in given.items() if not value]:
            return f"Needs the stock's life history: set {', '.join(missing)}."
        if not self.mortality(stock):
            return (
                f"It takes one natural mortality for all years, and '{self.natural_mortality}' "
                "changes. Give one value or a range; csa takes it by year."
            )
        return super().check(self._seen(stock))

    def fit(self, stock: Stock, seed: int) -> Result:
        return PopulationModel.fit(
            self.with_options({"steps_per_year": self.steps(stock)}), self._seen(stock), seed
        )

    def series_used(self, stock: Stock, result: Result) -> set[str]:
        effort = set() if self._seen(stock) is stock else {"effort"}
        return super().series_used(stock, result) | effort

    def _seen(self, stock: Stock) -> Stock:
        from comparative.data.index import Index

        if not self.use_effort or self._has_a_catch_rate(stock):
            return stock
        if "effort" not in stock.series:
            raise InputError("use_effort: the stock has no series of effort.")
        effort = stock.by_period("effort")
        effort = effort.only((effort.values > 0) & (stock.catch_by_period().over(effort) > 0))
        rates = effort.with_values(stock.catch_by_period().over(effort) / effort.values)
        return stock.changed(indices={**stock.indices, "catch rate": Index(rates, "mean")})
