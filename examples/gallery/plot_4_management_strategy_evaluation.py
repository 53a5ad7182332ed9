"""
A management strategy evaluation of your own rule
=================================================

A harvest control rule is a class with one function. Here ours meets the two built-in rules and an
empirical one, on **simulated** stocks that begin depleted and have a noisy index.
"""

import comparative
from comparative import plot
from comparative.study import run_study


class Ramp(comparative.HarvestRule):
    """Advises a share of the catch at Fmsy, which falls to zero between Bmsy and 0.2 Bmsy."""

    name = "ramp"

    share: float = 0.8

    def catch(self, state):
        ramp = min(max((state.b_bmsy - 0.2) / 0.8, 0), 1)
        return self.share * ramp * state.catch_at_fmsy


# %%
# Each run is a management procedure: an assessment method with a rule.
def with_rule(rule):
    return {"method": "continuous-time", "advice": {"rule": rule}}


spec = {
    "seed": 1,
    "replicates": 60,
    "closed_loop": {"years": 12, "yardsticks": True},
    "runs": {
        "ramp": with_rule(Ramp()),
        "guarded": with_rule("guarded"),
        "hockey stick": with_rule("ices-hockey-stick"),
        "ices-2-over-3": {},
    },
    "scenarios": {"depleted": {"final_depletion": 0.2, "process_sd": 0.25, "observation_sd": 0.3}},
}
study = run_study(spec, jobs=1)
print(study.closed_loop[["run", "yield_msy", "years_below_blim"]].round(2))

# %%
# The trade-off between yield and risk. The hollow marks are baselines.
plot.trade_off(study)

# %%
# The median biomass and catch under each procedure, with bands for 80% of the replicates. The ramp
# owes its low risk to nearly closing the fishery at first, which ``guarded`` is made to avoid.
plot.closed_loop(study, ["b_bmsy", "catch"], runs=["ramp", "guarded", "ices-2-over-3"])
