"""The length-based spawning potential ratio (Hordyk et al. 2016)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self

from comparative.methods.lbspr.options import LbsprOptions

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.hooks import Solution
    from comparative.methods.result import Result


class Lbspr(LbsprOptions):
    """Spawning potential, F/M and selectivity by year, from lengths alone."""

    name = "lbspr"
    citations = ("hordyk2016",)

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.lbspr.fit import fit

        return fit(self, stock, seed)

    def for_crosscheck(self) -> Self:
        return self.with_options({"as_package": True})

    def solution(self, stock: Stock, result: Result) -> Solution | None:
        from comparative.methods.lbspr.fit import solution

        return solution(self, stock, result)
