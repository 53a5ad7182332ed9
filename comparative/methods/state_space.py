"""The Bayesian state-space surplus production model (Kingsley 2011). Its equations are in
models/biomass."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import model_validator

from comparative.errors import require_names
from comparative.estimation.options import Parameter, Prior, prior_field
from comparative.estimation.settings import declared, when
from comparative.methods import default_priors
from comparative.methods.default_priors import Circumstances, PriorSet, SetName, named_priors
from comparative.methods.dynamics import Dynamics
from comparative.methods.population import PopulationModel
from comparative.methods.production.options import Ecosystem, Predator
from comparative.methods.resilience import Resilience
from comparative.models.biomass import Surplus
from comparative.models.equations import Parameters

if TYPE_CHECKING:
    from comparative.arrays import Floats
    from comparative.data.periods import Periods
    from comparative.data.stock import Stock
    from comparative.methods.result import Result


class SampledPredator(Predator):
    """`consumption` names direct estimates of what it ate. `consumption_biomass` names the
    predator biomass that goes with them, if that is not the predator's own series."""

    consumption: str | None = None
    consumption_biomass: str | None = None


class StateSpace(Ecosystem, PopulationModel):
    """Bayesian surplus production with process error, and predation if any."""

    name = "state-space"
    citations: ClassVar[Sequence[str]] = ("kingsley2011", "pella1969")
    cannot_use = ("fmsy_proxy",)

    predators: Mapping[str, SampledPredator] = declared("predators", {})
    priors: SetName = declared("priors", "default")
    resilience: Resilience | None = declared("resilience")
    r: Prior = declared("r", Prior)
    msy: Prior = declared("msy", Prior, also="Give at most two of r, msy and k")
    k: Prior = declared("k", Prior)
    b1_k: Prior = declared("b1_k", Prior)
    b1_bmsy: Prior = prior_field("Give a prior on this instead of b1_k")
    shape: Prior = declared(
        "shape", lambda: Prior(fixed=2), also="Unless it is set, the default priors choose it"
    )
    sigma_process: Prior = declared("sigma_process", Prior)
    sigma_predation: Prior = prior_field("Predation error sd, on the log scale")

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if self.r.given() and self.msy.given() and self.k.given():
            raise ValueError("give r or msy with k, not both; set the other to 'estimate'")
        if self.b1_k.given() and self.b1_bmsy.given():
            raise ValueError("give b1_k or b1_bmsy, not both; set the other to 'estimate'")
        return self

    def dynamics(self) -> Dynamics:
        return super().dynamics().model_copy(update={"instantaneous_z": True})

    def equations(self) -> Surplus:
        return Surplus(self.dynamics().predators, self.dynamics().covariates)

    def check(self, stock: Stock) -> str | None:
        if self.priors in ("spict", "none"):
            return f"It has no set of priors '{self.priors}': choose default or wide."
        return super().check(stock)

    def idle(self, stock: Stock) -> dict[str, str]:
        has_r = self.r.given().keys() - {"lower", "upper"}
        return when(not self.predators, "there are no predators", "sigma_predation") | when(
            has_r or (self.k.given() and self.msy.given()),
            "r follows from what is given",
            "resilience",
        )

    def fit(self, stock: Stock, seed: int) -> Result:
        result = super().fit(stock, seed)
        return replace(result, details={**result.details, "prior_set": self.priors})

    def options_as_used(self, stock: Stock) -> dict[str, Any]:
        if "shape" in self.model_fields_set:
            return self.model_dump()
        return self.model_dump() | {"shape": self.parameters(stock)["shape"]["fixed"]}

    def setting(self, name: str) -> Parameter:
        own = self.driver_settings()
        if "shape" not in self.model_fields_set:
            own["shape"] = Parameter()
        return own.get(name, super().setting(name))

    def parameters(self, stock: Stock) -> dict[str, Any]:
        from comparative.methods.drivers import Drivers
        from comparative.methods.observations import removals

        catch = removals(stock, self.discard_survival)[0]
        usual, first = self._prior_set(stock, catch), "b1_bmsy" if self.b1_bmsy.given() else "b1_k"
        # Two of r, MSY and K have priors, and the third follows from them.
        rate = "r" if "r" in usual or self.r.given() else "fmsy"
        by_k = self.priors == "wide" or stock.short_lived
        two = (rate, "msy")
        if self.k.given() or (
            by_k and not (self.msy.given() and (self.r.given() or self.resilience))
        ):
            two = ("msy" if self.msy.given() else rate, "k")
        priors = {name: usual.get(name, {}) for name in (*two, first, "shape")}
        for key, unit in (
            Drivers.of(self.dynamics(), stock, stock.years).units(catch.mean()).items()
        ):
            is_effect = key.kind == "effect"
            priors[key.name] = (
                {"mean": 0, "sd": 0.5 * unit} if is_effect else {"median": unit, "log_sd": 1.5}
            )
            if not is_effect and self.predators[key.owner].response != "linear":
                priors[f"half_saturation_{key.owner}"] = {"median": 1, "log_sd": 1}
        priors |= {name: usual[name] for name in ("sigma_process", "sigma")}
        return priors | (
            {"sigma_predation": {"median": 0.3, "log_sd": 0.5}} if self.predators else {}
        )

    def _prior_set(self, stock: Stock, catch: Floats) -> PriorSet:
        yearly = dict(zip(stock.years.tolist(), catch.tolist(), strict=True))
        chosen = named_priors("wide", Circumstances(yearly)) | {
            "k": {"median": 10 * float(catch.max()), "log_sd": 1},
            "b1_bmsy": {"median": 1.6, "log_sd": 0.4},
            "sigma_process": {"median": 0.08, "log_sd": 0.4},
        }
        stated = "shape" in self.model_fields_set
        # What r and K mean depends on the shape, and most who give one mean Schaefer's.
        schaefer = (self.k.given() or self.r.given()) and self.priors == "default"
        shape = (self.shape.fixed or self.shape.median) if stated or schaefer else None
        # One step a year cannot take a short-lived stock's Fmsy.
        if self.priors != "wide" and not stock.short_lived:
            chosen |= named_priors(
                self.priors, Circumstances(yearly, False, shape, bool(self.predators))
            )
        told = self.told(stock, int(stock.years[0]), int(stock.years[-1]))
        chosen = default_priors.given_way(chosen, told)
        if self.resilience:
            chosen["r"] = default_priors.r_from_resilience(
                self.resilience, shape or chosen["shape"]["fixed"]
            )
        if stated or schaefer:
            chosen["shape"] = {"median": 1.5, "log_sd": 0.5} if stated else {"fixed": 2}
        return chosen

    def sightings(self, stock: Stock) -> dict[str, Periods]:
        """What a unit of each predator ate."""
        diets = {}
        for name, predator in self.predators.items():
            if eaten := predator.consumption:
                eaters = predator.consumption_biomass or name
                require_names("consumption", [eaten, eaters], stock.series, "series")
                series = stock.series[eaten]
                biomass = stock.series[eaters].at(stock.series[eaten].years)
                biomass[(series.years < stock.years[0]) | (series.years > stock.years[-1])] = 1
                series.refuse(series.values <= 0, "a consumption estimate must be above zero")
                series.refuse(~(biomass > 0), f"'{eaters}' is zero or missing in that year")
                diets[f"diet of {name}"] = series.as_periods().with_values(series.values / biomass)
        return diets

    def more_draws(self, draws: Mapping[str, Floats], stock: Stock) -> dict[str, Floats]:
        p, model = Parameters(draws), self.equations()
        more = {"b1_k": model.start(p)["biomass"] / p.k}
        if self.predators:
            eaten = (
                stock.series[n].at(stock.years)[-1] * model.ration(p, n, 1.0)
                for n in self.predators
            )
            more["msy_after_predation"] = p.msy - sum(eaten)
        return more
