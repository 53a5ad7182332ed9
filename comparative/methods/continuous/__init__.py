"""The continuous-time state-space surplus production model (Pedersen and Berg 2017)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

from comparative.estimation.settings import when
from comparative.methods.continuous.options import ContinuousModel

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.hooks import Solution
    from comparative.methods.ices_rule import AdviceRule
    from comparative.methods.result import Result


class ContinuousTime(ContinuousModel):
    """Surplus production in continuous time, with error in the stock, catches and indices."""

    name = "continuous-time"
    citations = ("pedersen2017",)
    by_period = True

    _earlier: Any = None

    def check(self, stock: Stock) -> str | None:
        from comparative.methods.continuous.inputs import why_unusable

        return why_unusable(self, stock, is_refit=self._earlier is not None)

    def idle(self, stock: Stock) -> dict[str, str]:
        from comparative.methods.continuous.inputs import fitted_effort

        errors = stock.catch_se or any(i.se or i.timed_se for i in stock.indices.values())
        has_effort = "effort" in stock.series or any(i.effort for i in stock.indices.values())
        unfitted = fitted_effort(self, stock, [])[0] is None
        return (
            when(unfitted, "no effort is fitted", "effort_q", "effort_sigma")
            | when(not has_effort, "there is no effort", "use_effort")
            | when(not errors, "there are no standard errors", "standard_errors")
            | when(self.r.has_prior or self.r.fixed, "r is given", "resilience")
        )

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.continuous.fit import fit_continuous

        return fit_continuous(self, stock, seed, None, self._earlier)

    def fit_to_advise(self, stock: Stock, seed: int, rule: AdviceRule) -> Result:
        from comparative.methods.continuous.fit import fit_continuous

        return fit_continuous(self, stock, seed, rule, self._earlier)

    def options_as_used(self, stock: Stock) -> dict[str, Any]:
        from comparative.methods.continuous.inputs import SINGLE, gather

        # To give "estimate" frees a parameter that the default priors would hold fixed.
        settings = gather(self, stock).settings
        return self.model_dump() | {n: settings[n].fixed for n in SINGLE if settings[n].fixed}

    def series_used(self, stock: Stock, result: Result) -> set[str]:
        effort = {"effort"} if "the effort" in result.residuals else set()
        return super().series_used(stock, result) | (stock.series.keys() & effort)

    def starting_from(self, result: Result) -> Self:
        warm = self.model_copy()
        warm._earlier = result.ending  # noqa: SLF001
        return warm

    def solution(self, stock: Stock, result: Result) -> Solution | None:
        from comparative.methods.continuous.fit import solve_continuous

        return solve_continuous(self, stock, result)

    def twin_options(self) -> dict[str, Any]:
        options = self.model_dump(exclude_unset=True)
        return options | {"like_continuous_time": {"priors": self.priors} | options}
