"""SPiCT (Pedersen and Berg)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from pydantic import Field

from comparative.estimation.options import Jitter, Positive
from comparative.r import peer

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

FEWEST_VALUES = 5


class Spict(Jitter, peer.Peer):
    """The package spict: surplus production in continuous time."""

    name = "spict"
    function = "call_spict"
    packages = peer.install_page("spict", "https://github.com/DTUAqua/spict")
    differences = (
        "SPiCT runs in continuous time, with process error in biomass and F, error in the catches, "
        "a free shape, and priors of its own."
    )

    r: Positive = peer.setting("Intrinsic rate of increase")
    k: Positive = peer.setting("Carrying capacity")
    b1_k: Positive = peer.setting("First biomass as a share of K")
    shape: Positive = peer.setting("SPiCT's n: 2 is Schaefer")
    zero_catch: float | None = Field(None, gt=0, description="A small catch to stand in for zeros")

    def check(self, stock: Stock) -> str | None:
        from comparative.data.series import span
        from comparative.methods.observations import removals, usable_indices

        settings = {name: getattr(self, name) for name in ("r", "k", "b1_k", "shape")}
        if reason := peer.why_no_index(stock) or peer.why_not_lognormal("SPiCT", settings):
            return reason
        if usable_indices(stock).count < FEWEST_VALUES:
            return f"Needs {FEWEST_VALUES} index values."
        zeros = stock.years[removals(stock, self.discard_survival)[0] == 0]
        if len(zeros) and self.zero_catch is None:
            return (
                f"SPiCT would take the zero catch of {span(zeros)} as unknown. "
                "Set zero_catch to a small catch that may stand in."
            )
        return None

    def arguments(self, stock: Stock) -> dict[str, Any]:
        return self._translated(stock)[0]

    def _translated(self, stock: Stock) -> tuple[dict[str, Any], list[str]]:
        import numpy as np

        from comparative.methods.observations import removals, usable_indices

        usable = usable_indices(stock)
        catch, notes = removals(stock, self.discard_survival)
        notes += usable.notes
        if not catch.all():
            catch = np.where(catch > 0, catch, self.zero_catch or 0)
            notes.append(f"A catch of {self.zero_catch:g} stands in for each zero.")
        inp: dict[str, Any] = {"obsC": catch, "timeC": stock.years, "dtc": 1, "msytype": "d"}
        inp |= {"obsI": [], "timeI": [], "stdevfacI": [], "priors": {}}
        for name, index in usable.indices.items():
            years = index.observed.years
            se = np.ones(len(years)) if index.se is None else index.se.at(years)
            inp["obsI"].append(index.observed.values)
            inp["timeI"].append(years + min(0.5 if index.timing == "mean" else index.timing, 0.999))
            inp["stdevfacI"].append(se / se.mean())
            if index.se is not None:
                notes.append(f"SPiCT takes the errors of '{name}' as relative, not as absolute.")
        for name, own in (("r", "logr"), ("k", "logK"), ("b1_k", "logbkfrac"), ("shape", "logn")):
            given = getattr(self, name)
            if name == "shape" and given.fixed is not None:
                # Its equations divide by n − 1.
                n = 1.001 if given.fixed == 1 else given.fixed
                inp |= {"ini": {"logn": math.log(n)}, "phases": {"logn": -1}}
                notes += ["A shape of 1.001 stands in for 1."] * (n != given.fixed)
            elif prior := peer.as_lognormal(given, name, notes, 0.001):
                inp["priors"][own] = [math.log(prior[0]), prior[1], 1]
        arguments = {"inp": inp, "extra": self.package_options, "year": stock.years}
        arguments["jitter"] = self.jitter
        arguments["quantities"] = {
            stem: [usable.quantity(stem, name) for name in usable.indices]
            for stem in ("q", "sigma")
        }
        return arguments | {"labels": list(usable.indices), "level": self.level}, notes

    def read(self, answer: Any, stock: Stock) -> Result:
        result = super().read(answer, stock)
        share = result.details["bmsy_k"]
        skewed = [f"Bmsy/K is {share:.2f}, outside 0.1 to 0.9"] * (not 0.1 <= share <= 0.9)
        return self.judged(result, peer.flags(result), self._translated(stock)[1], skewed)
