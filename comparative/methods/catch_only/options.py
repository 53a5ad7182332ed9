"""The options of the catch-only method."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from comparative.estimation.settings import declared, when
from comparative.methods.base import Method
from comparative.methods.informative_priors import InformativePriors
from comparative.methods.resilience import Resilience


def _in_order(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError("give the lower end, then a higher one")
    return ends


Range = Annotated[tuple[PositiveFloat, PositiveFloat], AfterValidator(_in_order)]


class StockReduction(InformativePriors, Method):
    cannot_use = ("q",)

    resilience: Resilience | None = declared("resilience")
    r_range: Range | None = Field(None, description="The range of r, instead of resilience")
    first_depletion: Range | None = Field(None, description="The range of B/K in the first year")
    middle_year: int | None = Field(None, description="A year in which B/K is roughly known")
    middle_depletion: Range | None = Field(None, description="The range of B/K then")
    last_depletion: Range | None = Field(None, description="The range of B/K in the last year")
    process_sd: float = Field(0.1, ge=0, le=1, description="Process error sd, on the log scale")
    paths: int = Field(2000, ge=100, le=100_000, description="Viable paths to look for")
    level: float = declared("level", 0.95)
    discard_survival: float | None = declared("discard_survival")

    def idle(self, stock: Any) -> dict[str, str]:
        return when(self.r_range, "r_range is given", "resilience")

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.middle_year is None) != (self.middle_depletion is None):
            raise ValueError("give middle_year and middle_depletion together")
        return self
