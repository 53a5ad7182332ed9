"""Catch-Survey Analysis (Collie and Sissenwine)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

from comparative.errors import require_names
from comparative.methods.csa.options import CatchSurveyModel

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.hooks import Solution
    from comparative.methods.result import Result


class CatchSurveyMethod(CatchSurveyModel):
    """What the native model and its R implementation share."""

    def check(self, stock: Stock) -> str | None:
        from comparative.methods.csa.inputs import gather, why_unusable
        from comparative.methods.csa.references import references

        if not (reason := why_unusable(self, stock)) and self.reference_years:
            references(self, stock, gather(self, stock).cohort_catch)  # it refuses a wrong period
        return reason

    def for_refits(self, stock: Stock) -> Self:
        """A peel may end within the reference period, which has no bearing on the fit."""
        return self.model_copy(update={"reference_years": None})

    def is_annual(self, stock: Stock, result: Result) -> bool:
        return "postrecruits" not in stock.series_periods

    def catch_at(self, result: Result, stock: Stock, target_f: float) -> float | None:
        from comparative.methods.csa.inputs import catch_at_f

        return catch_at_f(result, stock, target_f) or super().catch_at(result, stock, target_f)


class ByPeriod(CatchSurveyMethod):
    """With stages by month or quarter, each period is fitted as a year would be."""

    def fit_steps(self, stock: Stock, seed: int, step: str = "") -> Result:
        """Fit a stock whose years are the steps. `step` is the word for one, if it is no year."""
        raise NotImplementedError

    def check(self, stock: Stock) -> str | None:
        from comparative.methods.csa.by_period import has_periods

        if has_periods(stock) and self.mortality is not None:
            method, counted = self._by_period(stock)
            return method.check(counted)
        return super().check(stock)

    def options_as_used(self, stock: Stock) -> dict[str, Any]:
        from comparative.methods.csa.by_period import has_periods

        # With a parameter for every period, a bootstrap would take minutes.
        is_quick = has_periods(stock) and "uncertainty" not in self.model_fields_set
        return self.model_dump() | ({"uncertainty": "hessian"} if is_quick else {})

    def _by_period(self, stock: Stock) -> tuple[Self, Stock]:
        from comparative.methods.csa.by_period import MORTALITY, numbered

        if isinstance(self.natural_mortality, str):
            require_names("natural_mortality", [self.natural_mortality], stock.series, "series")
        chosen = self.options_as_used(stock)["uncertainty"]
        method = self.with_options({"natural_mortality": MORTALITY, "uncertainty": chosen})
        return method, numbered(stock, self.mortality or 0)

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.csa.by_period import by_year, has_periods

        if not has_periods(stock):
            return self.fit_steps(stock, seed)
        method, counted = self._by_period(stock)
        result = method.fit_steps(counted, seed, "period ")
        return by_year(result, stock) if result.has_numbers else result


class CatchSurveyAnalysis(ByPeriod):
    """Catch-Survey Analysis of recruits and post-recruits."""

    name = "csa"
    citations = ("collie1983",)

    def fit_steps(self, stock: Stock, seed: int, step: str = "") -> Result:
        from comparative.methods.csa.fit import fit_csa

        return fit_csa(self, stock, seed, step)

    def solution(self, stock: Stock, result: Result) -> Solution | None:
        from comparative.methods.csa.fit import solve_csa

        return solve_csa(self, stock, result)
