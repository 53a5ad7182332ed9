"""What the rules share: the choice of an index."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pydantic import Field

from comparative.errors import InputError, suggest
from comparative.estimation.settings import declared
from comparative.methods.base import Method

if TYPE_CHECKING:
    from comparative.data.series import YearSeries
    from comparative.data.stock import Stock
    from comparative.methods.result import Result


class IndexRule(Method):
    index: str | None = Field(
        None, description="The index to use; by default the first that runs latest"
    )

    def index_name(self, stock: Stock) -> str:
        if len(stock.indices) == 1:
            return self.index or next(iter(stock.indices))
        ends = {n: i.with_zeros.years[-1] for n, i in stock.indices.items() if i.observed}
        return self.index or max(ends, key=ends.__getitem__)

    def values(self, stock: Stock) -> YearSeries:
        index = stock.indices[self.index_name(stock)]
        return index.with_zeros if self.counts_zeros else index.observed

    def indices_used(self, stock: Stock, result: Result) -> list[str]:
        return [self.index_name(stock)]

    def weighs_indices(self) -> bool:
        return self.index is not None

    def choice_notes(self, stock: Stock) -> list[str]:
        chosen = self.index is not None or len(stock.indices) == 1
        return (
            [] if chosen else [f"Uses the index '{self.index_name(stock)}'; set index for another."]
        )

    def check(self, stock: Stock) -> str | None:
        if self.index is not None and self.index not in stock.indices:
            hint = suggest(self.index, stock.indices)
            raise InputError(f"index: the stock has no index '{self.index}'. {hint}")
        if not any(index.observed for index in stock.indices.values()) or not self.values(stock):
            return "Needs an index."
        return None


class CatchRule(IndexRule):
    """It advises on what the models do: the catch with the discards that die."""

    discard_survival: float | None = declared("discard_survival")

    def catch(self, stock: Stock) -> YearSeries:
        """In the years whose discards are known, if there are any."""
        from comparative.data.series import YearSeries
        from comparative.methods.observations import dead_discards

        if "discards" not in stock.series:
            return stock.catch
        dead = dead_discards(stock, self.discard_survival)
        return YearSeries(dict(zip(stock.years.tolist(), stock.catch.values + dead, strict=True)))

    def choice_notes(self, stock: Stock) -> list[str]:
        if "discards" not in stock.series:
            return super().choice_notes(stock)
        from comparative.methods.observations import discard_note

        return [*super().choice_notes(stock), discard_note(self.discard_survival)]
