"""The Catch-Survey Analysis of fishmethods (Nelson)."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pydantic import model_validator

from comparative.estimation.options import Jitter
from comparative.methods.csa.options import TwoStage
from comparative.r import peer

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

SHORT_OF_OPTIMUM = 0.01  # a heuristic, in log likelihood
OUR_NAMES = {
    "M": "natural_mortality",
    "T": "catch_timing",
    "phi": "recruit_catchability",
    "w": "recruit_fit_weight",
}


class Fishmethods(Jitter, TwoStage, peer.Peer):
    """The package fishmethods: Catch-Survey Analysis."""

    name = "fishmethods"
    citations = ("collie1983", "fishmethods")
    same_model_as = "csa"
    function = "call_fishmethods"
    packages = peer.install_page("fishmethods", "https://cran.r-project.org/package=fishmethods")
    differences = "fishmethods has one M, a pulse catch and no process error."

    @model_validator(mode="before")
    @classmethod
    def _in_our_terms(cls, given: Any) -> Any:
        """Its options that are also ours become ours, so that results are read back with them."""
        theirs = dict(given.get("package_options") or {}) if isinstance(given, dict) else {}
        if data := sorted(theirs.keys() & {"year", "catch", "recr", "post"}):
            raise ValueError(f"package_options.{data[0]}: the data come from the stock")
        ours = {OUR_NAMES[name]: theirs.pop(name) for name in OUR_NAMES if name in theirs}
        if isinstance(weight := ours.get("recruit_fit_weight"), int | float):
            ours["recruit_fit_weight"] = weight**2  # it weights the residuals, not their squares
        return given | ours | {"package_options": theirs} if ours else given

    def check(self, stock: Stock) -> str | None:
        from comparative.methods.csa.inputs import why_unusable

        if isinstance(self.natural_mortality, str):
            return "fishmethods takes one natural mortality for all years."
        return why_unusable(self, stock)

    def arguments(self, stock: Stock) -> dict[str, Any]:
        from comparative.methods.csa.inputs import gather

        inputs = gather(self, stock)
        return {
            "year": stock.years,
            "catch": inputs.catch,
            "recruits": inputs.recruits.at(stock.years),
            "postrecruits": inputs.postrecruits.at(stock.years),
            "extra": self.package_options,
            "natural_mortality": self.mortality,
            **self.model_dump(
                include={*OUR_NAMES.values(), "level", "jitter"} - {"natural_mortality"}
            ),
        }

    def read(self, answer: Any, stock: Stock) -> Result:
        from comparative.methods.csa.inputs import gather

        result, found = super().read(answer, stock), []
        if result.on_bound:
            found.append("an estimate is on one of fishmethods' bounds")
        if result.details["shortfall"] > SHORT_OF_OPTIMUM:
            found.append("its optimiser stopped short of the optimum")
        notes = [*gather(self, stock).notes, "fishmethods leaves the last recruit index unused."]
        shown = [name for name in ("postrecruits", "q") if name in result.estimates]
        result = replace(result, headlines=shown, instantaneous_f=True)
        return peer.judged(result, peer.flags(result), notes, found)
