"""
Brown and northern shrimp side by side
======================================

Northern shrimp live for years, and brown shrimp for little more than one. Here each is assessed by
the models that suit it, and the results are drawn side by side.

The northern shrimp are those of West Greenland, with the data of Kingsley (2011, NAFO SCR Doc.
11/058). The brown shrimp are **simulated**, so their true status is known, and is drawn too.
"""

import comparative
from comparative import plot

# %%
# A shipped case has its own runs. We take two Bayesian state-space models for West Greenland, which
# weight its survey and its catch rate differently, and the continuous-time model for brown shrimp.
cases = ["pandalus_west_greenland", "crangon_simulated"]
found = comparative.compare(cases, runs=["standard", "survey-weighted", "continuous-time"], jobs=1)

# %%
# Each stock has one answer, from its base case. The brown shrimp's ``b_bmsy`` is calibrated, and so
# differs from the model's own estimate. A model with predators has no calibration.
columns = ["case", "run", "year", "catch", "b_bmsy", "b_bmsy_model"]
print(found.answers[columns].round(2).to_string(index=False))

# %%
# Biomass relative to Bmsy, with each run's own 95% interval.
plot.trajectories(found, "b_bmsy")

# %%
# Cod eat the northern shrimp, so their Kobe plot has total mortality in the place of F.
plot.kobe(found)

# %%
# The two indices of West Greenland conflict after 2003, and each run follows the one that it
# trusts.
plot.fit(found, ["survey", "cpue"], case="pandalus_west_greenland")
