"""The world that a study simulates, and how well it is observed."""

from __future__ import annotations

from typing import Any, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from comparative.estimation.options import Options

# F as a multiple of Fmsy, at these shares of the series. All ours.
CONTRASTS: dict[str, tuple[list[float], list[float]]] = {
    "recovery": ([0, 0.45, 0.55, 0.7, 1], [0.1, 2.0, 2.0, 0.3, 0.6]),
    "one-way-trip": ([0, 1], [0.1, 1.8]),
    "flat": ([0, 1], [0.8, 0.8]),
}
OWN_KEYS = {
    "production": {"r", "k", "shape", "b1_k", "steps_per_year"},
    "two-stage": {"natural_mortality"},
    "shrimp": {"monthly"},
    "population": {"population", "monthly"},
    "fitted": {"case", "run", "monthly", "parameters"},
}


UNCHANGED_EFFORT, PERFECT_TAC = "unchanged effort", "perfect TAC"


class ClosedLoop(Options):
    years: int = Field(default=15, ge=2, le=200)
    replicates: int | None = Field(default=None, ge=1)  # if fewer than the study's
    when_doubtful: Literal["use", "keep"] = "use"  # "keep" holds last year's TAC
    reporting_lag: int = Field(default=1, ge=0, le=12)  # months until an effort rule sees a month
    compliance: float = Field(default=1, ge=0, le=1)  # the share of any cut that the fleet makes
    yardsticks: bool | None = None
    data_lag: int = Field(default=1, ge=0, le=5)  # from the last year of data to that of the advice
    advice_interval: int | None = Field(default=None, ge=1)  # by default each rule's own
    memory: bool = True  # a rule keeps its last advice and its triggers


class Described(Options):
    """A `PopulationModel`, with its options and a value for each of its parameters. The season has
    a factor on F for each of its steps. If `settled`, it starts in balance with its first F."""

    method: str
    options: dict[str, Any] = Field(default_factory=dict)
    parameters: dict[str, float]
    fishing_season: list[NonNegativeFloat] = Field(default_factory=list)
    settled: bool = True


class Scenario(Options):
    model: Literal["production", "two-stage", "shrimp", "population", "fitted"] = "production"
    years: int = Field(30, ge=5, le=500)
    contrast: Literal["recovery", "one-way-trip", "flat"] = "recovery"
    observation_sd: float = Field(0.15, ge=0, le=3)
    process_sd: float | None = Field(None, ge=0, le=3)
    lengths_measured: int = Field(0, ge=0, le=200_000)  # of the shrimp's landings, each year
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
    natural_mortality: float = Field(0.5, gt=0, le=5)
    case: str | None = None
    run: str | None = None
    parameters: dict[str, float] = Field(default_factory=dict)  # in place of the fitted ones
    population: Described | None = None

    def as_index(self, relative: float, elapsed: int) -> float:
        """What hyperstability and so many years of creep make of a relative biomass."""
        return relative**self.hyperstability * (1 + self.creep) ** elapsed

    def yardsticks(self, loop: ClosedLoop) -> tuple[str, ...]:
        return (UNCHANGED_EFFORT, PERFECT_TAC) if loop.yardsticks else ()

    @model_validator(mode="after")
    def _suits_its_model(self) -> Self:
        others = set().union(*OWN_KEYS.values()) - OWN_KEYS[self.model]
        if stray := sorted(self.model_fields_set & others):
            raise ValueError(f"the model '{self.model}' has no {stray[0]}")
        if self.model == "fitted" and not (self.case and self.run):
            raise ValueError("a fitted model needs case and run")
        if self.model == "population" and not self.population:
            raise ValueError("it needs a table population, with a method and its parameters")
        if self.population and (self.predation or self.process_sd is not None):
            raise ValueError("a population model has no predation or process_sd but its own")
        if self.r >= 2 * self.steps_per_year:
            raise ValueError("r must be below twice steps_per_year, or the stock oscillates")
        return self
