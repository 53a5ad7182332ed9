"""The options of the continuous-time model."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from comparative.estimation.options import Jitter, Prior, prior_field
from comparative.estimation.settings import declared
from comparative.methods.base import Method
from comparative.methods.default_priors import SetName
from comparative.methods.dynamics import MOST_STEPS
from comparative.methods.hyperstability import Hyperstability
from comparative.methods.informative_priors import InformativePriors
from comparative.methods.production.options import Ecosystem
from comparative.methods.resilience import Resilience

Factors = dict[int, Annotated[float, Field(gt=0)]]
ReferencePoints = Literal["deterministic", "stochastic"]
Defaulted = Literal[
    "r",
    "msy",
    "b1_k",
    "shape",
    "sigma_process",
    "f_sigma",
    "catch_sigma",
    "effort_sigma",
    "sigma",
    "index_ratio",
    "catch_ratio",
]
SPICT_NAMES = {
    "r": "logr",
    "k": "logK",
    "msy": "logm",
    "b1_k": "logbkfrac",
    "shape": "logn",
    "sigma_process": "logsdb",
    "f_sigma": "logsdf",
    "catch_sigma": "logsdc",
    "effort_sigma": "logsde",
    "effort_q": "logqf",
    "index_ratio": "logalpha",
    "catch_ratio": "logbeta",
}


class ContinuousModel(InformativePriors, Jitter, Ecosystem, Hyperstability, Method):
    priors: SetName = declared("priors", "default")
    without_priors: list[Defaulted] = Field([], description="Those of them to leave out")
    resilience: Resilience | None = declared("resilience")

    r: Prior = declared("r", Prior)
    k: Prior = declared("k", Prior)
    msy: Prior = declared("msy", Prior)
    b1_k: Prior = declared("b1_k", Prior)
    shape: Prior = declared("shape", Prior)
    sigma_process: Prior = declared("sigma_process", Prior)
    f_sigma: Prior = prior_field("The sd of a year's change in log F")
    catch_sigma: Prior = declared("catch_sigma", Prior)
    q: dict[str, Prior] = declared("q", {})
    sigma: dict[str, Prior] = declared("sigma", {})
    index_ratio: Prior = prior_field("A prior on each index's sigma over sigma_process")
    catch_ratio: Prior = prior_field("A prior on catch_sigma over f_sigma")

    use_effort: bool | None = Field(
        None, description="Fit the effort; by default if the only index is catch over effort"
    )
    effort_q: Prior = prior_field("F over effort")
    effort_sigma: Prior = prior_field("Error sd of the log effort")

    standard_errors: Literal["added", "relative"] | None = Field(
        None,
        description="Added to sigma, or factors on it; by default relative with SPiCT's priors",
    )
    error_multipliers: dict[str, Factors] = declared("error_multipliers", {})
    catch_multipliers: Factors = Field({}, description="Factors on the catch's sd, by year")
    heavy_tails: float | None = Field(
        None, gt=2, le=100, description="Degrees of freedom of Student's t errors, such as 4"
    )

    seasons: int | None = Field(
        None,
        ge=1,
        le=24,
        description="Knots in F's yearly pattern; by default as the catches allow",
    )
    seasonal_production: int | None = Field(
        None,
        ge=0,
        le=4,
        description="Waves in K's yearly pattern; by default none, unless short-lived",
    )
    steps_per_year: int | None = Field(
        None, ge=1, le=MOST_STEPS, description="By default 16, or 24 for monthly catches"
    )
    reference_points: ReferencePoints = declared("reference_points", "deterministic")
    uncertainty: Literal["bootstrap", "profile", "hessian", "none"] = Field(
        "hessian", description="Intervals are by the delta method; none leaves out the draws"
    )
    level: float = declared("level", 0.95)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in ("index_ratio", "catch_ratio"):
            if getattr(self, name).given().keys() - {"fixed", "median", "log_sd", "mean", "sd"}:
                raise ValueError(f"{name} takes a number or a prior, not bounds")
        if self.seasons == 2:
            raise ValueError("seasons must be 1, for none, or 3 or more")
        return self
