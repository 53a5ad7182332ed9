"""Would data simulated from the priors, or from the posterior, look like the real ones?

Each check gives the share of simulations that are more extreme than the data, on one side.
"""

from __future__ import annotations

import numpy as np

from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.methods.forward import Population
from comparative.methods.state_space.inputs import StateSpaceInputs, complete, is_logged
from comparative.methods.state_space.options import StateSpaceModel
from comparative.methods.state_space.priors import is_proper, prior_row, quantiles
from comparative.models.projection import BIOMASS, EXHAUSTED

PRIOR_DRAWS = 1000
FEWEST_SURVIVORS = 20


def posterior_checks(standardised: dict[str, Floats], rng: np.random.Generator) -> dict[str, float]:
    """The size of each index's residuals, and their tendency to come in runs."""
    checks = {}
    for name, residuals in standardised.items():
        both = np.array([rng.standard_normal(residuals.shape), residuals])
        size = (both**2).sum(axis=2)
        checks[f"posterior spread of {name}"] = float(np.mean(size[0] > size[1]))
        if residuals.shape[1] > 4:
            runs = (both[:, :, 1:] * both[:, :, :-1]).sum(axis=2) / size
            checks[f"posterior runs of {name}"] = float(np.mean(runs[0] > runs[1]))
    return checks


def prior_checks(
    options: StateSpaceModel, stock: Stock, inputs: StateSpaceInputs, rng: np.random.Generator
) -> dict[str, float]:
    """The share of prior stocks that outlast the catches, and among those, each index's trend."""
    draws = {}
    for name, prior in inputs.priors.items():
        if is_proper(prior):
            values = quantiles(prior_row(name, prior), rng.uniform(size=PRIOR_DRAWS))
            draws[name] = np.exp(values) if is_logged(name) else values
    complete(draws)
    first = draws["b1_k"] * draws["k"] if "b1_k" in draws else draws["b1_bmsy"] * draws["bmsy"]
    population = Population(draws, first, options.dynamics())
    targets = np.tile(inputs.removals, (PRIOR_DRAWS, 1))
    paths = population.forward(targets, False, inputs.predators, inputs.covariates, rng)
    alive = ~paths[:, :, EXHAUSTED].any(axis=1)
    checks = {"prior survival": float(alive.mean())}
    if alive.sum() < FEWEST_SURVIVORS:
        return checks
    log_biomass = np.log(np.column_stack([first, paths[:, :, BIOMASS]])[alive])
    for name, index in inputs.usable.indices.items():
        years = index.observed.years
        sigma = draws.get(inputs.usable.quantity("sigma", name))
        if sigma is None:
            base = draws[inputs.usable.quantity("sigma", options.sigma_ratio[name].of)]
            sigma = base * draws[f"sigma_ratio_{name}"]
        sd = np.hypot(sigma[alive, None], 0 if index.se is None else index.se.at(years))
        simulated = log_biomass[:, years - stock.years[0]]
        simulated = simulated + sd * rng.standard_normal(simulated.shape)
        slope = years - years.mean()
        if len(years) > 2:
            steeper = simulated @ slope > np.log(index.observed.values) @ slope
            checks[f"prior trend of {name}"] = float(steeper.mean())
    return checks
