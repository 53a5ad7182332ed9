"""What a projection has to know of a model, besides its draws."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from comparative.estimation.options import Options
from comparative.estimation.settings import declared

Response = Literal["linear", "holling-2", "holling-3"]
Conditions = Literal["average", "present"]
MOST_STEPS = 10_000


class Dynamics(Options):
    """`predators` and `covariates` are by the name of their series. With `instantaneous_z`, total
    mortality is −ln(1 − the share removed).

    A `continuous` model takes its steps on logs, with process error in each. It may have a value
    for each step in `fishing_season`, a factor on F, and `growth_season`, an addition to log K.

    The equations are Pella and Tomlinson's, unless `model` names a `PopulationModel`. If that is
    not one of ours, `witness` is a number that its equations gave, to show if they have changed.
    """

    steps_per_year: int = Field(default=1, ge=1, le=MOST_STEPS)
    predators: dict[str, Response] = declared("predators", dict)
    covariates: dict[str, Literal["biomass", "r"]] = declared("covariates", dict)
    instantaneous_z: bool = False
    continuous: bool = False
    fishing_season: list[Annotated[float, Field(ge=0)]] = Field(default_factory=list)
    growth_season: list[float] = Field(default_factory=list)
    conditions: Conditions = "average"
    model: str | None = None
    options: dict[str, Any] = Field(default_factory=dict)
    witness: float | None = None

    @model_validator(mode="after")
    def _one_for_each_step(self) -> Self:
        if {len(self.fishing_season), len(self.growth_season)} - {0, self.steps_per_year}:
            raise ValueError("a season needs one value for each step")
        return self

    def centre(self, covariate: Any) -> float:
        """Of its values in the catch years, the one for which the reference points hold."""
        return float(covariate[-1] if self.conditions == "present" else covariate.mean())
