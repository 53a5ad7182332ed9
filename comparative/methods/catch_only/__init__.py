"""Status from catches alone, by stochastic stock reduction (Froese et al. 2017)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from comparative.methods.catch_only.options import StockReduction

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

FEWEST_YEARS = 10


class CatchOnly(StockReduction):
    """MSY from catches alone. Its status is mostly its prior, handed back."""

    name = "catch-only"
    citations = ("froese2017",)

    def values_drawn(self, stock: Stock) -> int:
        return self.paths * len(stock.catch)

    def check(self, stock: Stock) -> str | None:
        from comparative.errors import InputError

        if (stock.catch.values > 0).sum() < FEWEST_YEARS:
            return f"Needs catches above zero in {FEWEST_YEARS} years."
        if self.middle_year is not None and self.middle_year < stock.years[0]:
            raise InputError(f"middle_year: {self.middle_year} is before the first catch.")
        return None

    def unsuited(self, stock: Stock) -> str | None:
        seen = any(len(index.instants) >= FEWEST_YEARS // 2 for index in stock.indices.values())
        return "An index says more than catches alone can." if seen else None

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.catch_only.fit import fit_catch_only

        return fit_catch_only(self, stock, seed)
