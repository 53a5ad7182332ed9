"""Surplus production models fitted by maximum likelihood."""

from __future__ import annotations

from typing import TYPE_CHECKING

from comparative.methods.production.options import FreeShape, ProductionModel

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.hooks import Solution
    from comparative.methods.result import Result


class ProductionMethod(ProductionModel):
    """What the native models and their R implementations share."""

    def check(self, stock: Stock) -> str | None:
        from comparative.methods.production.inputs import why_unusable

        return why_unusable(self, stock)


class NativeProduction(ProductionMethod):
    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.production.fit import fit_production

        return fit_production(self, stock, seed)

    def solution(self, stock: Stock, result: Result) -> Solution | None:
        from comparative.methods.production.fit import solve_production

        return solve_production(self, stock, result)


class Schaefer(NativeProduction):
    """Logistic surplus production, by maximum likelihood."""

    name = "schaefer"
    citations = ("schaefer1954",)
    fixed_shape = 2.0


class Fox(NativeProduction):
    """Gompertz surplus production, by maximum likelihood."""

    name = "fox"
    citations = ("fox1970",)
    fixed_shape = 1.0


class PellaTomlinson(FreeShape, NativeProduction):
    """Surplus production with a free shape, by maximum likelihood."""

    name = "pella-tomlinson"
    citations = ("pella1969",)
