"""The sampled models in JAGS, written apart from the native ones."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pydantic import Field

from comparative.methods.delay_difference import DelayDifference
from comparative.methods.population import PopulationModel
from comparative.methods.population.model import MOST_DRAWS
from comparative.methods.state_space import StateSpace
from comparative.r.base import RMethod

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.population.inputs import Inputs
    from comparative.methods.result import Result
    from comparative.methods.result_parts import Timed

NEEDS_JAGS = {"rjags": "Install r-cran-rjags on Debian, or see https://mcmc-jags.sourceforge.io."}


class InJags(RMethod, PopulationModel):
    slow = True
    packages = NEEDS_JAGS

    tune: int = Field(10_000, ge=50, le=10 * MOST_DRAWS, description="Warm-up of each chain")
    thin: int = Field(50, ge=1, le=100_000, description="Iterations to each draw kept")
    timeout: float = Field(7200, gt=0, le=604_800, description="Seconds before R is stopped")

    def idle(self, stock: Stock) -> dict[str, str]:
        return {"target_accept": "JAGS tunes its own steps"}

    def _inputs(self, stock: Stock) -> Inputs:
        from comparative.methods.population.inputs import gather

        return gather(self, stock)

    def arguments(self, stock: Stock) -> dict[str, Any]:
        from comparative.r.translate import index_arguments

        inputs, ratios = self._inputs(stock), {n: ratio.of for n, ratio in self.sigma_ratio.items()}
        indices = index_arguments(
            inputs.observations, {n: ratios.get(n, n) for n in inputs.indices}
        )
        for name, index in indices.items():
            index["timing"] = 0.5 if index["timing"] == "mean" else index["timing"]
            index["multiplier"] = inputs.indices[name].factors
            index["ratio"] = f"sigma_ratio_{name}" if name in ratios else None
        return {
            "year": stock.years,
            "catch": inputs.removals[:, 0],
            "indices": indices,
            "priors": {name: prior.given() for name, prior in inputs.priors.items()},
            "stated": [statement._asdict() for statement in inputs.penalties],
            **self.model_dump(include={"chains", "draws", "tune", "thin"}),
        }

    def read(self, answer: Any, stock: Stock) -> Result:
        import numpy as np

        from comparative.methods.population.density import Path
        from comparative.methods.population.summary import summarise
        from comparative.models.equations import Parameters

        def arrays(part: str) -> dict[str, Any]:
            return {name: np.array(values) for name, values in (answer[part] or {}).items()}

        biomass, f = (list(np.array(answer[name])) for name in ("biomass", "f"))
        path = Path(
            Parameters(arrays("draws")), biomass, f, [], [], arrays("totals"), arrays("state")
        )
        return summarise(self._inputs(stock), path, None, 0)


class RJags(InJags, StateSpace):
    """The Bayesian state-space model, in JAGS."""

    name = "r-jags"
    citations = ("kingsley2011", "pella1969", "plummer2003")
    same_model_as = "state-space"
    function = "fit_jags"

    def arguments(self, stock: Stock) -> dict[str, Any]:
        from comparative.r.translate import driver_arguments

        inputs = self._inputs(stock)
        driven = driver_arguments(inputs.observations.drivers)
        for name, predator in driven["predators"].items():
            if diet := inputs.sightings.get(f"diet of {name}"):
                predator |= {"diet_year": diet.years, "diet_ration": diet.values}
        return super().arguments(stock) | driven

    def read(self, answer: Any, stock: Stock) -> Result:
        result = super().read(answer, stock)
        return replace(result, residuals=kalman_residuals(self._inputs(stock), result))


class RDelayDifference(InJags, DelayDifference):
    """The yearly delay-difference model, in JAGS."""

    name = "r-delay-difference"
    citations = ("deriso1980", "schnute1985", "plummer2003")
    same_model_as = "delay-difference"
    function = "fit_delay_difference"

    thin: int = Field(10, ge=1, le=100_000, description="Iterations to each draw kept")
    tune: int = Field(4000, ge=50, le=10 * MOST_DRAWS, description="Warm-up of each chain")

    def check(self, stock: Stock) -> str | None:
        if self.steps(stock) > 1:
            return "It goes by year alone: set steps_per_year = 1."
        return super().check(stock)

    def fit(self, stock: Stock, seed: int) -> Result:
        return super().fit(self._seen(stock), seed)

    def arguments(self, stock: Stock) -> dict[str, Any]:
        weights = self._inputs(stock).sightings.get("mean_weight")
        return super().arguments(stock) | {
            "rho": self._rho,
            "recruit_weight": self._recruit_weight,
            "lag": self._lag,
            "weights": {"year": weights.years, "value": weights.values} if weights else None,
        }


def kalman_residuals(inputs: Inputs, result: Result) -> dict[str, Timed]:
    import numpy as np

    from comparative.methods.population.density import index_sds
    from comparative.r.one_step import Misfits, one_step_residuals, transitions

    at = {name: estimate.value for name, estimate in result.estimates.items()}
    series = result.series
    lost = inputs.removals[:, 0] + (series["predation"].values if "predation" in series else 0)
    r = np.full(len(lost), at["r"])
    for name, acts_on in inputs.method.dynamics().covariates.items():
        effect = at[f"effect_{name}"] * inputs.observations.drivers.series[name]
        r, lost = (r * np.exp(effect), lost) if acts_on == "r" else (r, lost - effect)
    misfits = {}
    for name, seen in inputs.indices.items():
        fitted, sds = result.fitted[name], np.array(index_sds(inputs, name, at))
        errors, power = np.log(seen.values / fitted.values), at.get(seen.power, 1.0)
        timing = seen.times[0] - fitted.years[0]
        misfits[name] = Misfits(fitted.years, timing, errors / power, sds / power)
    steps = transitions(series["biomass"].values, lost, r, at["k"], at["shape"])
    return one_step_residuals(int(inputs.stock.years[0]), steps, at["sigma_process"], misfits)
