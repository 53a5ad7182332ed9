"""
A sensitivity analysis and an ensemble
======================================

A sensitivity analysis shows how much an assessment depends on its assumptions. An ensemble pools
the plausible ones. The stock is **simulated**.
"""

import comparative
from comparative import plot

stock = comparative.testing.example_stock()

# %%
# Each variant changes one thing in the base case: a prior, the data or the production curve.
variants = {
    "low Fmsy": {"fmsy": [0.05, 0.15]},
    "survey only": {"indices": ["survey"]},
    "from 2000": {"years": [2000, 2020]},
    "Schaefer shape": {"shape": 2},
}
found = comparative.sensitivity(stock, "continuous-time", variants)
plot.variants(found, ["b_bmsy", "f_fmsy", "msy", "advice"])

# %%
plot.trajectories(found, ["b_bmsy", "f_fmsy"])

# %%
# The ensemble is a weighted mixture of the runs' distributions, so its interval holds the
# disagreement between them as well as the uncertainty within each.
weights = {"base": 2, "low Fmsy": 1, "Schaefer shape": 1}
pooled = comparative.ensemble(found, weights=weights)
members = {name: found.result(name) for name in weights}
plot.intervals(members | {"ensemble": pooled}, ["b_bmsy", "f_fmsy"])

# %%
# It can be projected as a single run can.
risks = comparative.advice.project(pooled, stock, catch=[80, 110, 140], years=5)
print(risks.query("year == 2025")[["level", "b_bmsy", "p_below_bmsy", "p_above_fmsy"]])
