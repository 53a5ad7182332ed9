"""Catch-Survey Analysis (Collie and Sissenwine)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from comparative.methods.csa.options import CatchSurveyModel

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.base import Solution
    from comparative.methods.result import Result


class CatchSurveyMethod(CatchSurveyModel):
    """What the native model and its R twin share."""

    def check(self, stock: Stock) -> str | None:
        from comparative.methods.csa.inputs import why_unusable

        return why_unusable(self, stock)

    def catch_at(self, result: Result, stock: Stock, target_f: float) -> float | None:
        from comparative.methods.csa.inputs import catch_at_f

        return catch_at_f(result, stock, target_f) or super().catch_at(result, stock, target_f)


class CatchSurveyAnalysis(CatchSurveyMethod):
    """Catch-Survey Analysis of recruits and post-recruits."""

    name = "csa"

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.csa.fit import fit_csa

        return fit_csa(self, stock, seed)

    def solution(self, stock: Stock, result: Result) -> Solution | None:
        from comparative.methods.csa.fit import solve_csa

        return solve_csa(self, stock, result)
