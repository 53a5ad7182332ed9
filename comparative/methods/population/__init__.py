"""A population model is its priors and its equations. docs/plugins.md builds one step by step."""

from __future__ import annotations

from typing import TYPE_CHECKING

from comparative.methods.population.model import ModelDefinition

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result


class PopulationModel(ModelDefinition):
    """Give `parameters`, `start` and `step`; the rest follows."""

    def check(self, stock: Stock) -> str | None:
        from comparative.methods.population.inputs import why_unusable

        return why_unusable(self, stock)

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.population.fit import fit_population

        return fit_population(self, stock, seed)
