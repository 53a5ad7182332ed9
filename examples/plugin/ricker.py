"""A model with process error. It gets a posterior, a verdict, residuals, diagnostics, projections
and advice, and can be a study's operating model."""

import math

from comparative import PopulationModel, Prior


class Ricker(PopulationModel):
    """The stock that escapes the fishery grows by Ricker's curve."""

    name = "ricker"

    # An option with a parameter's name lets a user replace its prior, or fix it.
    r: Prior = Prior()
    k: Prior = Prior()
    b1_k: Prior = Prior()
    sigma_process: Prior = Prior()

    def parameters(self, stock):
        largest = stock.catch.values.max()
        return {
            "r": [0.1, 1.0],
            "k": [2 * largest, 40 * largest],
            "b1_k": [0.4, 1.1],
            "sigma_process": {"median": 0.1, "log_sd": 0.3},
        }

    def start(self, p):
        return {"biomass": p.b1_k * p.k}

    def step(self, p, state, now):
        escaped = state["biomass"] * (1 - now.f) / p.k
        grown = escaped * math.exp(p.r * (1 - escaped))
        return {"biomass": p.k * now.noisy(grown, p.sigma_process)}

    def equilibrium(self, p, f):
        spared = max(1 - f, 1e-9)
        biomass = p.k * max(1 + math.log(spared) / p.r, 0) / spared
        return biomass, f * biomass
