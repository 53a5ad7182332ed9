"""The options of the surplus production models, which the R implementations share."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from comparative.estimation.options import Options, Parameter, Positive, Uncertainty
from comparative.estimation.settings import declared, when
from comparative.methods.base import Method
from comparative.methods.dynamics import MOST_STEPS, Conditions, Dynamics, Response
from comparative.methods.hyperstability import Hyperstability
from comparative.methods.informative_priors import Belief, InformativePriors, PriorsUsed, Statement

if TYPE_CHECKING:
    from comparative.data.stock import Stock


class Predator(Options):
    """Written as its response alone, or as a table."""

    response: Response = "linear"
    vmax: Positive = Field(default_factory=Positive)
    half_saturation: Positive = Field(default_factory=Positive)

    @model_validator(mode="before")
    @classmethod
    def _from_response(cls, given: Any) -> Any:
        return {"response": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _saturates(self) -> Self:
        if self.response == "linear" and self.half_saturation.given():
            raise ValueError("a linear response has no half_saturation")
        return self


class Covariate(Options):
    """Written as what it acts on alone, or as a table."""

    acts_on: Literal["biomass", "r"] = "biomass"
    effect: Parameter = Field(default_factory=Parameter)

    @model_validator(mode="before")
    @classmethod
    def _from_target(cls, given: Any) -> Any:
        return {"acts_on": given} if isinstance(given, str) else given


class Ecosystem(Options):
    predators: Mapping[str, Predator] = declared("predators", {})
    covariates: dict[str, Covariate] = declared("covariates", {})
    conditions: Conditions = declared("conditions", "average")
    discard_survival: float | None = declared("discard_survival")

    def idle(self, stock: Stock) -> dict[str, str]:
        return when(not self.covariates, "there are no covariates", "conditions")

    def driver_settings(self) -> dict[str, Parameter]:
        found: dict[str, Parameter] = {}
        for name, predator in self.predators.items():
            found[f"vmax_{name}"] = predator.vmax
            if predator.response != "linear":
                found[f"half_saturation_{name}"] = predator.half_saturation
        return found | {f"effect_{name}": own.effect for name, own in self.covariates.items()}

    def dynamics(self) -> Dynamics:
        return Dynamics(
            predators={name: predator.response for name, predator in self.predators.items()},
            covariates={name: covariate.acts_on for name, covariate in self.covariates.items()},
            conditions=self.conditions,
        )


@cache
def _fixed(value: float) -> Positive:
    return Positive(fixed=value)


@cache
def _plain_dynamics(steps: int, conditions: Conditions) -> Dynamics:
    return Dynamics(steps_per_year=steps, conditions=conditions)


class ProductionModel(InformativePriors, Uncertainty, Ecosystem, Hyperstability, Method):
    fixed_shape: ClassVar[float]

    r: Positive = declared("r", Positive)
    k: Positive = declared("k", Positive)
    b1_k: Positive = declared("b1_k", Positive)
    penalised: bool = declared("penalised", False)
    known_msy: Belief | None = Field(None, description="A penalty that holds MSY near this")
    sigma: dict[str, Positive] = declared("sigma", {})
    steps_per_year: int = Field(1, ge=1, le=MOST_STEPS, description="Time steps in a year")

    @property
    def shape_setting(self) -> Positive:
        return getattr(self, "shape", None) or _fixed(self.fixed_shape)

    def dynamics(self) -> Dynamics:
        if not (self.predators or self.covariates):  # a fit asks many times
            return _plain_dynamics(self.steps_per_year, self.conditions)
        return super().dynamics().model_copy(update={"steps_per_year": self.steps_per_year})

    def told(self, stock: Stock, first: int, last: int) -> PriorsUsed:
        told, msy = super().told(stock, first, last), self.known_msy
        more = (Statement("msy", None, msy.median, msy.log_sd),) if msy else ()
        return told._replace(used=told.used + more)

    def twin_options(self) -> dict[str, Any]:
        return super().twin_options() | {"shape": self.shape_setting.model_dump()}


class FreeShape(Options):
    shape: Positive = declared("shape", Positive)
