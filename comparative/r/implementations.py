"""Our own R versions of the likelihood methods. They share options and verdict rules with the
native ones, and no mathematics."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pydantic import Field

from comparative.estimation.options import MOST_REPLICATES, Uncertainty
from comparative.methods.csa import ByPeriod
from comparative.methods.production import ProductionMethod
from comparative.methods.production.options import FreeShape
from comparative.r.base import RMethod, from_cran

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result


# R refits several hundred times more slowly than the compiled code.
MOST_PERIODS = 120  # of csa, which then takes half a minute
REPLICATES = Field(200, ge=20, le=MOST_REPLICATES, description="Bootstrap replicates")


def _uncertainty(options: Uncertainty) -> dict[str, Any]:
    return options.model_dump(include=set(Uncertainty.model_fields), exclude_none=True)


class RProduction(ProductionMethod, RMethod):
    function = "fit_production"
    packages = from_cran("minpack.lm")

    replicates: int = REPLICATES

    def arguments(self, stock: Stock) -> dict[str, Any]:
        from comparative.methods.production.inputs import gather
        from comparative.r.translate import driver_arguments, index_arguments

        inputs = gather(self, stock)
        return {
            "year": stock.years,
            "catch": inputs.removals,
            "indices": index_arguments(inputs, inputs.sigma_owners),
            "settings": {name: setting.given() for name, setting in inputs.settings.items()},
            "steps": self.steps_per_year,
            **driver_arguments(inputs.drivers),
            "stated": [statement._asdict() for statement in inputs.stated],
            "options": _uncertainty(self),
        }

    def read(self, answer: Any, stock: Stock) -> Result:
        from comparative.methods.production.inputs import advice, gather
        from comparative.r.translate import read_evidence, read_r_fit

        evidence = read_evidence(answer.pop("evidence"))
        inputs = gather(self, stock)
        tips = advice(self, evidence, inputs.told)
        result = read_r_fit(answer, evidence, self, tips, inputs.notes, self.dynamics())
        hidden = ("aic", "aicc") if inputs.stated else ()
        estimates = {name: e for name, e in result.estimates.items() if name not in hidden}
        priors = {**result.priors, **inputs.default_priors}
        return replace(result, estimates=estimates, told=inputs.told, priors=priors)


class RSchaefer(RProduction):
    """Logistic surplus production, on R's optimisers."""

    name = "r-schaefer"
    citations = ("schaefer1954",)
    same_model_as = "schaefer"
    fixed_shape = 2.0


class RFox(RProduction):
    """Gompertz surplus production, on R's optimisers."""

    name = "r-fox"
    citations = ("fox1970",)
    same_model_as = "fox"
    fixed_shape = 1.0


class RPellaTomlinson(FreeShape, RProduction):
    """Surplus production with a free shape, on R's optimisers."""

    name = "r-pella-tomlinson"
    citations = ("pella1969",)
    same_model_as = "pella-tomlinson"


class RCatchSurvey(ByPeriod, RMethod):
    """Catch-Survey Analysis, on R's optimisers."""

    name = "r-csa"
    citations = ("collie1983",)
    same_model_as = "csa"
    function = "fit_csa"
    packages = from_cran("minpack.lm")

    replicates: int = REPLICATES

    def check(self, stock: Stock) -> str | None:
        if len(stock.series_periods.get("postrecruits", ())) > MOST_PERIODS:
            return f"In R, it takes at most {MOST_PERIODS} periods. Give it fewer years."
        return super().check(stock)

    def fit_steps(self, stock: Stock, seed: int, step: str = "") -> Result:
        return RMethod.fit(self, stock, seed)

    def arguments(self, stock: Stock) -> dict[str, Any]:
        from comparative.methods.csa.inputs import gather
        from comparative.methods.csa.references import references

        inputs = gather(self, stock)
        points = references(self, stock, inputs.cohort_catch)
        by_name = zip(("f", "abundance"), *points, strict=True)
        return {
            "year": stock.years,
            "catch": inputs.catch,
            "recruits": inputs.recruits.at(stock.years),
            "postrecruits": inputs.postrecruits.at(stock.years),
            "natural_mortality": inputs.mortality,
            "catch_timing": self.catch_timing,
            "recruit_catchability": self.recruit_catchability,
            "baranov": self.catch_equation == "baranov",
            "recruit_fit_weight": self.recruit_fit_weight,
            "process_weight": self.process_weight,
            "mean_weights": inputs.mean_weights,
            "references": {
                name: {"value": given} if given else {"weights": weights}
                for name, given, weights in by_name
                if given or weights.any()
            },
            "settings": {"q": self.q.given(), "sigma": self.sigma.given()},
            "options": _uncertainty(self),
        }

    def read(self, answer: Any, stock: Stock) -> Result:
        from comparative.methods.csa.inputs import ADVICE, completed, gather
        from comparative.r.translate import read_evidence, read_r_fit

        evidence, inputs = read_evidence(answer.pop("evidence")), gather(self, stock)
        result = read_r_fit(answer, evidence, self, ADVICE, inputs.notes, None)
        return completed(result, self, stock, inputs)
