"""
A simulation study
==================

Does process error matter to a surplus production model that ignores it? We simulate stocks with and
without it, and compare an observation-error fit with a state-space one. A paper would take more
replicates than these 60.
"""

from comparative import plot
from comparative.study import run_study

spec = {
    "seed": 1,
    "replicates": 60,
    "runs": {"schaefer": {"replicates": 200}, "continuous-time": {"shape": 2}},
    # Lists are crossed, so this is a factorial design of four scenarios.
    "scenarios": {"main": {"process_sd": [0, 0.15], "contrast": ["recovery", "one-way-trip"]}},
}
study = run_study(spec, jobs=1)

# %%
# The relative errors in B/Bmsy, by each factor.
plot.errors(study, "b_bmsy", by=["process_sd", "contrast"])

# %%
# Every performance measure has its Monte Carlo standard error.
measures = ["median_absolute_relative_error", "coverage"]
plot.performance(study, "b_bmsy", measures, by=["process_sd"])

# %%
# Both methods saw the same replicates, so a paired comparison is sharper than two separate ones.
paired = study.paired("continuous-time", "schaefer", by=["process_sd"])
chosen = paired.query("quantity == 'b_bmsy' and measure in @measures")
print(chosen[["process_sd", "measure", "difference", "mcse", "n"]].round(3))

# %%
# A zip plot ranks one scenario's 95% intervals, with those that miss the truth at the top.
plot.coverage(study, scenario=study.factors["scenario"].iloc[-1])
