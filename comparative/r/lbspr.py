"""The package LBSPR (Hordyk)."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pydantic import Field

from comparative.methods.lbspr.options import LbsprModel
from comparative.r import peer
from comparative.r.base import RMethod

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

WARNINGS = {
    1: "its Hessian is not positive definite",
    2: "selectivity is put close to linf",
    3: "F/M is unrealistically high",
    4: "selectivity and F/M are unrealistically high",
}


class RLbspr(LbsprModel, RMethod):
    """The package LBSPR: spawning potential from lengths, with the life history taken as exact."""

    name = "r-lbspr"
    citations = ("hordyk2016",)
    same_model_as = "lbspr"
    shown_beside = "lbspr"
    function = "call_lbspr"
    cannot_use = ("level",)  # it shows no intervals
    packages = peer.install_page("LBSPR", "https://github.com/AdrianHordyk/LBSPR")

    compiled: bool = Field(
        False, description="Its quicker path, which differs a little from its own"
    )

    def check(self, stock: Stock) -> str | None:
        uneven = any(own.widths.max() > 1.001 * own.widths.min() for own in stock.lengths.values())
        return super().check(stock) or ("LBSPR needs classes of one width." if uneven else None)

    def model_options(self) -> dict[str, Any]:
        return super().model_options() | {"as_package": True}

    def sees_all_of(self, stock: Stock) -> bool:
        return not (self.compiled or any(own.plus_group for own in stock.lengths.values()))

    def arguments(self, stock: Stock) -> dict[str, Any]:
        import numpy as np

        from comparative.methods.lbspr.fit import classes

        life, samples = self.life(), []
        for year, own in stock.lengths.items():
            edges, numbers, _ = classes(own.without_gaps(), 1.3 * life.linf)
            numbers = np.pad(numbers, (0, len(edges) - 1 - len(numbers)))
            counts = numbers * (own.measured or 1000) / (numbers.sum() or 1)
            samples += [{"year": year, "edges": edges, "numbers": counts}] * bool(numbers.any())
        return life._asdict() | {"samples": samples, "cv": self.linf_cv, "compiled": self.compiled}

    def read(self, answer: Any, stock: Stock) -> Result:
        from comparative.methods.result import with_doubts

        result = super().read(answer, stock)
        warned = [text for code, text in WARNINGS.items() if code == result.details["fit_log"]]
        notes = ["The package's own intervals take the life history as exact, so are not shown."]
        result = replace(result, notes=notes, headlines=["spr", "f_m"])
        return with_doubts(result, self.doubts(stock) + warned, "Check linf and m_k.")
