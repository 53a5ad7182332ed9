"""The state-space model in JAGS, written apart from the native one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pydantic import Field

from comparative.methods.state_space import StateSpaceMethod
from comparative.methods.state_space.options import MOST_DRAWS
from comparative.r.base import RMethod

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

NEEDS_JAGS = {"rjags": "Install r-cran-rjags on Debian, or see https://mcmc-jags.sourceforge.io."}


class RJags(StateSpaceMethod, RMethod):
    """The Bayesian state-space model, in JAGS."""

    name = "r-jags"
    same_model_as = "state-space"
    slow = True
    function = "fit_jags"
    packages = NEEDS_JAGS

    tune: int = Field(10_000, ge=50, le=10 * MOST_DRAWS, description="Warm-up of each chain")
    thin: int = Field(50, ge=1, le=100_000, description="Iterations to each draw kept")
    timeout: float = Field(7200, gt=0, le=604_800, description="Seconds before R is stopped")

    def arguments(self, stock: Stock) -> dict[str, Any]:
        from comparative.methods.state_space.inputs import gather, timing_of
        from comparative.r.translate import index_arguments

        inputs = gather(self, stock)
        ratios = {name: ratio.of for name, ratio in self.sigma_ratio.items()}
        indices = index_arguments(
            inputs.usable, {n: ratios.get(n, n) for n in inputs.usable.indices}
        )
        for name, index in indices.items():
            index["timing"] = timing_of(index["timing"])
            index["multiplier"] = inputs.multipliers[name]
            index["ratio"] = f"sigma_ratio_{name}" if name in ratios else None
        return {
            "year": stock.years,
            "catch": inputs.removals,
            "indices": indices,
            "priors": inputs.priors,
            "predators": {
                name: {"biomass": biomass, "response": self.predators[name].response}
                | dict(zip(("diet_year", "diet_ration"), inputs.diets.get(name, ()), strict=False))
                for name, biomass in inputs.predators.items()
            },
            "covariates": {
                name: {"value": values, "acts_on": self.covariates[name].acts_on}
                for name, values in inputs.covariates.items()
            },
            **self.model_dump(include={"chains", "draws", "tune", "thin"}),
        }

    def read(self, answer: Any, stock: Stock) -> Result:
        import numpy as np

        from comparative.methods.state_space.inputs import gather
        from comparative.methods.state_space.posterior import summarise

        draws = {name: np.array(values) for name, values in answer["draws"].items()}
        b_bmsy, eaten = (np.array(answer[name]).T for name in ("b_bmsy", "predation"))
        return summarise(self, stock, gather(self, stock), draws, b_bmsy, eaten, None, 0)
