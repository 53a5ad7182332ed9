"""The options of the state-space model, which its JAGS twin shares."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from comparative.estimation.options import Options, Prior
from comparative.methods.base import Method
from comparative.methods.default_priors import SetName
from comparative.methods.dynamics import Dynamics
from comparative.methods.production.options import Ecosystem, Predator
from comparative.methods.resilience import Resilience

MOST_DRAWS = 200_000


class SigmaRatio(Options):
    """An index whose sd is a multiple of another's."""

    of: str
    factor: Prior = Field(default_factory=lambda: Prior(lower=1, upper=10))


class SampledPredator(Predator):
    """`consumption` names direct estimates of what it ate. `consumption_biomass` names the
    predator biomass that goes with them, if that is not the predator's own series."""

    consumption: str | None = None
    consumption_biomass: str | None = None


def _prior(description: str) -> Any:
    return Field(default_factory=Prior, description=description)


class Sampling(Options):
    level: float = Field(0.95, ge=0.5, le=0.999, description="Coverage of the intervals")
    chains: int = Field(4, ge=2, le=64, description="Independent chains")
    draws: int = Field(2000, ge=50, le=MOST_DRAWS, description="Draws kept from each chain")
    tune: int = Field(700, ge=50, le=10 * MOST_DRAWS, description="Warm-up of each chain")


class StateSpaceModel(Sampling, Ecosystem, Method):
    predators: Mapping[str, SampledPredator] = Field({}, description="Series that eat the stock")
    priors: SetName = Field("default", description="The set that fills in all not given below")
    resilience: Resilience | None = Field(None, description="Sets the prior on r")
    r: Prior = _prior("Intrinsic rate of increase")
    msy: Prior = _prior("Maximum sustainable yield. Give at most two of r, msy and k.")
    k: Prior = _prior("Carrying capacity")
    b1_k: Prior = _prior("First biomass as a share of K")
    b1_bmsy: Prior = _prior("Give a prior on this instead of b1_k")
    shape: Prior = Field(
        default_factory=lambda: Prior(fixed=2),
        description="m: 2 is Schaefer, 1 is Fox. Unless it is set, the default priors choose it.",
    )
    sigma_process: Prior = _prior("Process error sd, on the log scale")
    sigma_predation: Prior = _prior("Predation error sd, on the log scale")
    q: dict[str, Prior] = Field({}, description="Catchability, by index")
    sigma: dict[str, Prior] = Field({}, description="Error sd by index; added to standard errors")
    sigma_ratio: dict[str, SigmaRatio] = Field({}, description="An sd as a multiple of another")
    error_multipliers: dict[str, dict[int, Annotated[float, Field(gt=0)]]] = Field(
        {}, description="Factors on an index's sd, by index and year"
    )

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if self.r.given() and self.msy.given() and self.k.given():
            raise ValueError("give r or msy with k, not both; set the other to 'estimate'")
        if self.b1_k.given() and self.b1_bmsy.given():
            raise ValueError("give b1_k or b1_bmsy, not both; set the other to 'estimate'")
        for name, ratio in self.sigma_ratio.items():
            if ratio.of in self.sigma_ratio or self.sigma.get(name, Prior()).given():
                raise ValueError(f"sigma_ratio.{name}: its sd must come from one plain sd alone")
        return self

    def dynamics(self) -> Dynamics:
        return super().dynamics().model_copy(update={"instantaneous_z": True})

    def without_index(self, name: str) -> Self:
        ratios = {own: ratio for own, ratio in self.sigma_ratio.items() if ratio.of != name}
        return self.model_copy(update={"sigma_ratio": ratios})
