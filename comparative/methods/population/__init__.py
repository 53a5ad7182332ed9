"""A population model is its priors and its equations. docs/plugins.md builds one step by step."""

from __future__ import annotations

from typing import TYPE_CHECKING

from comparative.methods.population.model import ModelDefinition

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result


class PopulationModel(ModelDefinition):
    """The base class of a Bayesian state-space model that is given by its equations alone.

    A subclass gives its priors in `parameters`, its first state in `start` and its dynamics in
    `step`. It then gets the sampler, reference points, diagnostics, projections and advice, and can
    be an operating model.

    Parameters
    ----------
    **options
        The values of its options, such as ``chains`` and ``draws``.

    Examples
    --------
    >>> import comparative
    >>> class Logistic(comparative.PopulationModel):
    ...     name = "logistic"
    ...
    ...     def parameters(self, stock):
    ...         return {"r": [0.1, 1], "k": [300, 5000], "sigma_process": [0.02, 0.1]}
    ...
    ...     def start(self, p):
    ...         return {"biomass": 0.9 * p.k}
    ...
    ...     def step(self, p, state, now):
    ...         b = state["biomass"]
    ...         b += p.r * b * (1 - b / p.k) - now.f * b
    ...         return {"biomass": now.noisy(b, p.sigma_process)}
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> result = comparative.compare(stock, Logistic(chains=2, draws=200)).result("logistic")
    >>> 100 < result.estimates["msy"].value < 125  # the truth is 112.5
    True
    """

    def check(self, stock: Stock) -> str | None:
        from comparative.methods.population.inputs import why_unusable

        return why_unusable(self, stock)

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.population.fit import fit_population

        return fit_population(self, stock, seed)
