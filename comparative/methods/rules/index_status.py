"""Where the latest index stands in its own history (van der Hammen and Poos 2010)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from comparative.methods.rules.base import IndexRule

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

FEWEST_YEARS = 6  # a heuristic: two in each third
LEVELS = ("low", "moderate", "high")


class IndexStatus(IndexRule):
    """Whether the latest index is in the lowest, middle or top third of its history."""

    name = "index-status"
    citations = ("hammen2010",)
    needs_catch = False
    counts_zeros = True

    def check(self, stock: Stock) -> str | None:
        if (reason := super().check(stock)) or len(self.values(stock)) >= FEWEST_YEARS:
            return reason
        return f"Needs {FEWEST_YEARS} values of the index '{self.index_name(stock)}'."

    def fit(self, stock: Stock, seed: int) -> Result:
        import numpy as np

        from comparative.methods.result import Estimate, Result

        index = self.values(stock)
        latest, year = index.values[-1], index.years[-1]
        lower, upper = np.quantile(index.values, [1 / 3, 2 / 3])
        level = 0 if latest < lower else 2 if latest > upper else 1
        percentile = ((index.values < latest).mean() + (index.values <= latest).mean()) / 2
        terms = {
            "index_level": level + 1,
            "index_percentile": percentile,
            "index_latest": latest,
            "lower_third": lower,
            "upper_third": upper,
        }
        headline = f"index {LEVELS[level]} in {year}, above {percentile:.0%} of its history"
        return Result(
            message=f"The {headline.replace('index', 'index is', 1)}.",
            estimates={name: Estimate(value) for name, value in terms.items()},
            notes=[*self.choice_notes(stock), "A level is against this history, not against Bmsy."],
            details={"level": LEVELS[level]},
            headline=headline,
            terms=list(terms),
        )
