"""
A new population model
======================

A model is its priors and its equations. The sampler, reference points, diagnostics and advice then
come with it. Here a Beverton-Holt model of biomass is set beside two built-in ones, on a
**simulated** stock.
"""

import comparative
from comparative import plot


class BevertonHolt(comparative.PopulationModel):
    """What escapes the fishery grows towards K, by Beverton and Holt's curve."""

    name = "beverton-holt"

    def parameters(self, stock):
        largest = stock.catch.values.max()
        return {  # each range holds 95% of a lognormal prior
            "growth": [0.2, 2.0],
            "k": [2 * largest, 30 * largest],
            "sigma_process": [0.03, 0.15],
        }

    def start(self, p):
        return {"biomass": 0.9 * p.k}

    def step(self, p, state, now):
        escaped = state["biomass"] * (1 - now.f)
        grown = (1 + p.growth) * escaped / (1 + p.growth * escaped / p.k)
        return {"biomass": now.noisy(grown, p.sigma_process)}


stock = comparative.testing.example_stock()
found = comparative.compare(stock, [BevertonHolt(), "state-space", "continuous-time"])
print(found.runs[["run", "status"]])

# %%
# Its MSY and Bmsy were found by running its own step to equilibrium.
plot.intervals(found, ["msy", "b_bmsy", "f_fmsy"])

# %%
plot.fit(found)

# %%
# A posterior that matches its prior has learnt little from the data.
plot.prior_posterior(found, ["growth", "k", "sigma_process"], runs="beverton-holt")
