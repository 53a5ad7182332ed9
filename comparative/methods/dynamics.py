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
    """What a projection needs to know of a model besides its draws.

    A result that has it, with draws of ``r``, ``k``, ``shape``, ``bmsy``, ``fmsy`` and ``b_bmsy``,
    gets projections and advice. The equations are then Pella and Tomlinson's.

    Parameters
    ----------
    steps_per_year : int, default 1
        The number of time steps in a year.
    predators, covariates : dict, optional
        How each acts, by the name of its series.
    instantaneous_z : bool, default False
        Whether total mortality is −ln(1 − the share removed).
    continuous : bool, default False
        Whether the steps are taken on logs, with process error in each.
    fishing_season, growth_season : list of float, optional
        For each step of a continuous model, a factor on F, and an addition to log K.
    conditions : {"average", "present"}
        The values of the covariates for which the reference points hold.
    model, options, witness : optional
        A `PopulationModel` fills these in: its name, its options, and a number that shows whether
        its equations have changed.

    Examples
    --------
    >>> import comparative
    >>> comparative.Result(dynamics=comparative.Dynamics(steps_per_year=12)).dynamics.continuous
    False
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
