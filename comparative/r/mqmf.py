"""The surplus production model of MQMF (Haddon)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from comparative.errors import require_names
from comparative.estimation.options import MOST_REPLICATES, Jitter, Positive
from comparative.estimation.settings import declared, when
from comparative.r import peer

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

FEWEST_VALUES = 5


class Mqmf(Jitter, peer.Peer):
    """The package MQMF: a Schaefer or Fox model of one index."""

    name = "mqmf"
    citations = ("haddon2021",)
    function = "call_mqmf"
    packages = peer.install_page("MQMF", "https://github.com/haddonm/MQMF")
    differences = (
        "MQMF fits one index, at the start of the year, with no standard errors or bounds."
    )

    index: str | None = Field(None, description="The index to use; by default the first")
    shape: Positive = declared("shape", lambda: Positive(fixed=2), also="No other")
    b1_k: Positive = declared("b1_k", Positive, also="1, or estimate")
    uncertainty: Literal["bootstrap", "profile", "hessian", "none"] = Field(
        "bootstrap", description="MQMF has the bootstrap alone"
    )
    replicates: int = Field(200, ge=20, le=MOST_REPLICATES, description="Bootstrap replicates")

    def idle(self, stock: Stock) -> dict[str, str]:
        return when(self.uncertainty == "none", "there are no intervals", "replicates", "level")

    def model_name(self) -> str | None:
        return {2.0: "schaefer", 1.0: "fox"}.get(self.shape.fixed or 0)

    def sees_all_of(self, stock: Stock) -> bool:
        plain = all(i.timing == 0 and i.se is None for i in stock.indices.values())
        after = [stock.years[-1] + 1]
        return plain and [i.observed.missing(after) for i in stock.indices.values()] == [after]

    def check(self, stock: Stock) -> str | None:
        require_names("index", [self.index] if self.index else [], stock.indices, "index")
        if self.model_name() is None:
            return "MQMF has only the shapes 2 (Schaefer) and 1 (Fox)."
        if self.b1_k.given() not in ({}, {"fixed": 1}):
            return "MQMF takes b1_k only as 1, or estimates it freely."
        usable = peer.start_of_year_indices(stock, "MQMF").indices
        chosen = usable.get(self.index or next(iter(usable), ""))
        if chosen is None or len(chosen.observed) < FEWEST_VALUES:
            return f"Needs an index with {FEWEST_VALUES} values in the catch years."
        return peer.why_no_index(stock)

    def weighs_indices(self) -> bool:
        return self.index is not None

    def _index(self, stock: Stock) -> str:
        return self.index or next(iter(peer.start_of_year_indices(stock, "MQMF").indices))

    def arguments(self, stock: Stock) -> dict[str, Any]:
        from comparative.methods.observations import removals

        return {
            "year": stock.years,
            "catch": removals(stock, self.discard_survival)[0],
            "cpue": stock.indices[self._index(stock)].observed.at(stock.years),
            "label": self._index(stock),
            "schaefer": self.shape.fixed == 2,
            "estimate_b1": self.b1_k.fixed is None,
            "replicates": self.replicates * (self.uncertainty != "none"),
            "level": self.level,
            "jitter": self.jitter,
            "extra": self.package_options,
        }

    def read(self, answer: Any, stock: Stock) -> Result:
        from comparative.methods.observations import removals

        name, result = self._index(stock), super().read(answer, stock)
        notes = peer.start_of_year_indices(stock.with_indices([name]), "MQMF").notes
        notes += removals(stock, self.discard_survival)[1]
        if len(stock.indices) > 1:
            notes.append(f"MQMF fits the index '{name}' alone; set index for another.")
        if stock.indices[name].se is not None:
            notes.append("MQMF cannot use standard errors.")
        if self.uncertainty in ("profile", "hessian"):
            notes.append("MQMF's intervals are from its bootstrap.")
        return peer.judged(result, peer.flags(result), notes)
