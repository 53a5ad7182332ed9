"""The operating model that a study simulates, and how well it is observed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from comparative.arrays import Floats
from comparative.estimation.options import Options
from comparative.methods.forward import models_named
from comparative.methods.population.model import ModelDefinition
from comparative.models.equations import Number

# F as a multiple of Fmsy, at these shares of the series. All are heuristics.
CONTRASTS: dict[str, tuple[list[float], list[float]]] = {
    "recovery": ([0, 0.45, 0.55, 0.7, 1], [0.1, 2.0, 2.0, 0.3, 0.6]),
    "one-way-trip": ([0, 1], [0.1, 1.8]),
    "flat": ([0, 1], [0.8, 0.8]),
}
FISHING = {"years", "contrast", "f_history", "f_walk_sd"}
ERRORS = {"process_sd", "process_autocorrelation", "bias_correct"}
INVENTED = FISHING | ERRORS | {"final_depletion", "lengths_measured", "predation", "survey"}
CURVE = {"r", "k", "shape", "b1_k", "steps_per_year", "continuous", "reference_points"}
CHANGE_THE_HISTORY = ("final_depletion", "predation", "parameters", "monthly", "survey")
FROM_FILES = {"stocks", "known", "index_years", "autocorrelation"}
OWN_KEYS = {
    "production": INVENTED | CURVE,
    "two-stage": INVENTED | {"natural_mortality"},
    "shrimp": INVENTED | {"monthly"},
    "population": INVENTED | {"population", "monthly"},
    "fitted": INVENTED - FISHING | {"case", "run", "monthly", "parameters", "conditional"},
    "replay": FROM_FILES | {"history"},
    "age-structured": FROM_FILES
    | INVENTED - {"predation", "survey"}
    | {"life_history", "at_age", "index_of", "length_sd"},
}
# Where a model's defaults are not those of the fields. The last are Fischer et al.'s.
DEFAULTS: dict[str, dict[str, Any]] = {
    "replay": {"observation_sd": 0.3, "autocorrelation": 0.4, "known": []},
    "age-structured": {"observation_sd": 0.2, "years": 51, "contrast": "random"},
}
KNOWABLE = {
    "replay": ("fmsy", "q", "b_bmsy_in"),
    "age-structured": ("linf", "lc", "growth_k", "l50"),
}
UNCHANGED_EFFORT, PERFECT_TAC = "unchanged effort", "perfect TAC"
AS_FISHED, PERFECT_KNOWLEDGE, NO_FISHING = "as fished", "perfect knowledge", "no fishing"
BASELINES = {
    "replay": (AS_FISHED, PERFECT_KNOWLEDGE, NO_FISHING),
    "age-structured": (PERFECT_KNOWLEDGE, NO_FISHING),
}
MOST_YEARS_MANAGED, MOST_LAG = 200, 5


def defaults_of(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the defaults that a scenario's other keys change."""
    own = dict(DEFAULTS.get(str(given.get("model")), {}))
    if "f_history" in given:
        own["contrast"] = None
    elif "f_walk_sd" in given:
        own["contrast"] = "flat"
    return own


def persisting(last: float | None, shock: float, autocorrelation: float) -> float:
    """Return the next of a series of standard normal numbers that has this autocorrelation."""
    if last is None:
        return shock
    return autocorrelation * last + math.sqrt(1 - autocorrelation**2) * shock


class ClosedLoop(Options):
    years: int = Field(default=15, ge=2, le=MOST_YEARS_MANAGED)
    replicates: int | None = Field(default=None, ge=1)  # if fewer than the study's
    when_doubtful: Literal["use", "keep"] = "use"  # "keep" holds last year's TAC
    reporting_lag: int = Field(default=1, ge=0, le=12)  # months until an effort rule sees a month
    compliance: float = Field(default=1, ge=0, le=1)  # the share of any cut that the fleet makes
    yardsticks: bool | None = None  # by default for a replay or an age-structured stock
    data_lag: int = Field(
        default=1, ge=0, le=MOST_LAG
    )  # from the last year of data to that of the advice
    advice_interval: int | None = Field(default=None, ge=1)  # by default each rule's own
    advice_in_force: bool = False  # the history's last catch counts as the previous advice
    memory: bool = True  # a rule keeps its last advice and its triggers


class Described(Options):
    """A `PopulationModel`, with its options and a value for each of its parameters. The season has
    a factor on F for each of its steps. If `settled`, it starts in balance with its first F.
    Each covariate is normal about zero."""

    method: str
    options: dict[str, Any] = Field(default_factory=dict)
    parameters: dict[str, float]
    fishing_season: list[NonNegativeFloat] = Field(default_factory=list)
    settled: bool = True
    covariate_sd: dict[str, PositiveFloat] = Field(default_factory=dict)

    def model(self) -> ModelDefinition:
        return models_named(self.method)[0](**self.options)


class Scenario(Options):
    model: Literal[
        "production", "two-stage", "shrimp", "population", "fitted", "replay", "age-structured"
    ] = "production"
    years: int = Field(30, ge=5, le=500)
    contrast: Literal["recovery", "one-way-trip", "flat", "random"] | None = "recovery"
    f_history: dict[int, Annotated[float, Field(ge=0, le=100)]] | None = Field(None, min_length=1)
    f_walk_sd: float = Field(0, ge=0, le=3)  # of a year's change in log F
    final_depletion: float | None = Field(None, gt=0, lt=1)
    observation_sd: float = Field(0.15, ge=0, le=3)
    process_sd: float | None = Field(None, ge=0, le=3)
    process_autocorrelation: float = Field(0, gt=-1, lt=1)
    bias_correct: bool = True
    catch_sd: float = Field(0, ge=0, le=3)  # of the reported catch, on logs
    lengths_measured: int = Field(0, ge=0, le=200_000)  # of the catch, each year
    hyperstability: float = Field(1, gt=0, le=3)  # CPUE goes as biomass to this power
    creep: float = Field(0, gt=-0.5, le=0.5)  # yearly rise in catchability
    unreported: float = Field(0, ge=0, lt=1)  # share of the true catch
    predation: float = Field(0, ge=0, le=5)  # by the last year, as a multiple of Fmsy
    survey: bool = False  # adds an index with neither hyperstability nor creep
    monthly: bool = False  # landings and effort are known by month
    options: dict[str, Any] = Field(default_factory=dict)

    r: float = Field(0.4, gt=0, le=25)
    k: float = Field(1000, gt=0)
    shape: float = Field(2, ge=0.2, le=8)
    b1_k: float | None = Field(None, gt=0, le=2)
    steps_per_year: int = Field(1, ge=1, le=1000)
    continuous: bool = False  # the steps are those of continuous-time
    reference_points: Literal["deterministic", "stochastic"] = "deterministic"
    natural_mortality: float = Field(0.5, gt=0, le=5)
    case: str | None = None
    run: str | None = None
    parameters: dict[str, float] = Field(default_factory=dict)  # in place of the fitted ones
    conditional: bool = False  # the fitted history is kept
    population: Described | None = None

    history: str | None = None
    life_history: str | dict[str, Any] = Field(default_factory=dict)
    at_age: str | None = None
    stocks: list[str] = Field(default_factory=list)  # by default all in the file
    known: list[str] = Field(["linf", "lc"])  # what the runs are told of each stock
    index_years: int | None = Field(None, ge=1)  # before the first advice
    autocorrelation: float = Field(0, gt=-1, lt=1)  # of the index's errors
    index_of: Literal["survey", "total-biomass"] = "survey"
    length_sd: float = Field(0.2, ge=0, le=3)  # of the mean length, on logs

    def index_errors(self, shocks: Iterable[float]) -> list[float]:
        """A factor for each year, from as many standard normal numbers."""
        logs = itertools.accumulate(
            shocks, partial(persisting, autocorrelation=self.autocorrelation)
        )
        return [math.exp(self.observation_sd * log) for log in logs]

    def pattern_of_f(self) -> Floats:
        """Return F/Fmsy in each year, before any noise or scaling."""
        if self.f_history:
            years, levels = zip(*sorted(self.f_history.items()), strict=True)
            return np.interp(np.arange(1, self.years + 1), years, levels)
        return np.interp(np.linspace(0, 1, self.years), *CONTRASTS[str(self.contrast)])

    def as_index(self, relative: Number, elapsed: Number) -> Number:
        """What hyperstability and so many years of creep make of a relative biomass."""
        return relative**self.hyperstability * (1 + self.creep) ** elapsed

    def baselines(self, loop: ClosedLoop) -> tuple[str, ...]:
        wanted = self.model in BASELINES if loop.yardsticks is None else loop.yardsticks
        return BASELINES.get(self.model, (UNCHANGED_EFFORT, PERFECT_TAC)) if wanted else ()

    @model_validator(mode="before")
    @classmethod
    def _with_its_models_defaults(cls, given: dict[str, Any]) -> dict[str, Any]:
        return defaults_of(given) | given

    @model_validator(mode="after")
    def _has_its_stocks(self) -> Self:
        is_aged = self.model == "age-structured"
        if self.model == "replay" and not self.history:
            raise ValueError("a replay needs history, the file of an assessment")
        if is_aged and not (self.life_history or self.at_age):
            raise ValueError("it needs life_history, or a table at_age")
        if is_aged and not (self.index_years or 0) <= self.years <= 100:
            raise ValueError("years must be from index_years to 100")
        knowable = KNOWABLE.get(self.model, self.known)
        if unknown := set(self.known) - set(knowable):
            raise ValueError(f"known has '{min(unknown)}'. Choose from: {', '.join(knowable)}")
        return self

    @model_validator(mode="after")
    def _has_one_pattern_of_f(self) -> Self:
        is_aged = self.model == "age-structured"
        contrasts = ("one-way-trip", "random", "flat") if is_aged else CONTRASTS
        if self.f_history and self.contrast:
            raise ValueError("give f_history or contrast, not both")
        if not self.f_history and self.contrast not in contrasts:
            raise ValueError(f"the contrast of '{self.model}' is one of: {', '.join(contrasts)}")
        if beyond := [year for year in self.f_history or () if not 1 <= year <= self.years]:
            raise ValueError(
                f"f_history has the year {beyond[0]}, but its years count from 1 to years, which "
                f"is {self.years}"
            )
        return self

    @model_validator(mode="after")
    def _suits_its_model(self) -> Self:
        others = set().union(*OWN_KEYS.values()) - OWN_KEYS[self.model]
        given = self.model_fields_set & others
        if stray := sorted(given - {"contrast"} or given):  # which another key may have set
            raise ValueError(f"the model '{self.model}' has no {stray[0]}")
        if self.model == "fitted" and not (self.case and self.run):
            raise ValueError("a fitted model needs case and run")
        changed = [key for key in CHANGE_THE_HISTORY if getattr(self, key)]
        if self.conditional and changed:
            raise ValueError(f"conditional keeps the fitted history, so takes no {changed[0]}")
        if self.model == "population" and not self.population:
            raise ValueError("it needs a table population, with a method and its parameters")
        if self.population and (self.predation or self.process_sd is not None):
            raise ValueError("a population model has no predation or process_sd but its own")
        if self.continuous and self.steps_per_year == 1:
            raise ValueError("continuous needs several steps_per_year, such as 16")
        if self.r >= 2 * self.steps_per_year:
            raise ValueError("r must be below twice steps_per_year, or the stock oscillates")
        return self
