"""What a projection has to know of a production model, besides its draws."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from comparative.estimation.options import Options

Response = Literal["linear", "holling-2", "holling-3"]
MOST_STEPS = 10_000


class Dynamics(Options):
    """`predators` and `covariates` are by the name of their series. With `instantaneous_z`, total
    mortality is −ln(1 − the share removed)."""

    steps_per_year: int = Field(default=1, ge=1, le=MOST_STEPS)
    predators: dict[str, Response] = Field(default_factory=dict)
    covariates: dict[str, Literal["biomass", "r"]] = Field(default_factory=dict)
    instantaneous_z: bool = False
