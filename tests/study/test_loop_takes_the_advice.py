"""A management strategy evaluation tests the advice that a user would get."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import comparative
from comparative.advice import registry
from comparative.methods.ices_rule import AdviceRule
from comparative.study.management import ManagementProcedure, manage
from comparative.study.operating_model import OperatingModel
from comparative.study.scenario import ClosedLoop, Scenario

METHODS = {
    "continuous-time": {},
    "schaefer": {"replicates": 20},
    "fox": {"uncertainty": "hessian"},
    "catch-only": {"paths": 200},
    "ices-rb": {},
    "ices-2-over-3": {},
    "index-status": {},
}


class Sloped(comparative.HarvestRule):
    name = "sloped"

    def catch(self, state):
        return min(state.b_bmsy, 1) * state.catch_at_fmsy


class Following(comparative.HarvestRule):
    name = "following"

    def catch(self, state):
        return state.starting_catch * state.index_trend


class Asked(OperatingModel):
    """Notes each catch that it is asked for, as the stock may not give it."""

    asked = ()

    def fish(self, tac):
        self.asked = (*self.asked, tac)
        return super().fish(tac)


@pytest.mark.slow
@settings(max_examples=80)
@given(
    name=st.sampled_from(sorted(METHODS)),
    rule=st.sampled_from(["guarded", "ices-hockey-stick", "sloped", "following"]),
    advice=st.fixed_dictionaries(
        {},
        optional={
            "previous_advice": st.sampled_from([8.0, 90.0, 900.0]),
            "largest_change": st.just(0.1),
            "fractile": st.just(0.2),
            "run": st.just("it"),
        },
    ),
    years=st.sampled_from([10, 18, 30]),
    observation_sd=st.sampled_from([0.1, 0.4]),
    lag=st.sampled_from([1, 2]),
    seed=st.integers(0, 1000),
)
def test_a_loops_first_catch_is_the_advice_of_run(
    name, rule, advice, years, observation_sd, lag, seed
):
    method, installed = comparative.method(name, **METHODS[name]), registry.rule_class
    scenario = Scenario(years=years, observation_sd=observation_sd)
    operating_model, advice = Asked(scenario, np.random.default_rng(seed)), advice | {"rule": rule}
    last_catch, own = operating_model.catches[-1], {"sloped": Sloped, "following": Following}
    operating_model.asked = ()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry, "rule_class", lambda name: own.get(name) or installed(name))
        made = comparative.compare(
            operating_model.stock(lag),
            {"it": method},
            advice=advice | {"year": operating_model.year},
            seed=seed,
        )
        loop = ClosedLoop(years=2, data_lag=lag)
        manage(operating_model, ManagementProcedure(method, AdviceRule(**advice)), loop, seed)
    expected = last_catch if math.isnan(advised := made.answers.loc[0, "catch"]) else advised
    # A lone likelihood fit gets a last polish, which moves its estimates by about a millionth.
    assert operating_model.asked[0] == pytest.approx(expected, rel=1e-5)
