"""The closed loop for a short-lived stock."""

import numpy as np
import pytest

from comparative.study import run_study
from comparative.study.operating_model import OperatingModel
from comparative.study.scenario import ClosedLoop, Scenario


def operating_model(**factors):
    return OperatingModel(Scenario(model="shrimp", years=8, **factors), np.random.default_rng(3))


def test_months_leave_the_rest_of_the_world_as_it_was():
    plain, fine = operating_model().stock(), operating_model(monthly=True).stock()
    assert fine.catch.values == pytest.approx(plain.catch.values)
    assert fine.indices == plain.indices


def test_lag_compliance_and_creep_act_on_effort():
    shrimp, latest = operating_model(monthly=True, creep=0.04), []

    def rule(rates):
        latest.append(max(rates))
        return 0.4

    usual = shrimp.usual_effort()
    shrimp.fish_by_effort(rule, ClosedLoop(reporting_lag=2, compliance=0.7))
    assert latest == pytest.approx(9 + (np.arange(12) - 3) / 12)
    assert shrimp.population.months.fishing == pytest.approx(usual * (1 - 0.7 * 0.6) * 1.04**8)


def test_the_trigger_rule_rebuilds_an_overfished_stock(tmp_path):
    (tmp_path / "study.toml").write_text(
        """format = 3
        replicates = 4
        closed_loop = { years = 5, yardsticks = true }
        runs.lpue-trigger = {}
        scenarios.s = { model = "shrimp", monthly = true, contrast = "one-way-trip" }
        """
    )
    loop = run_study(tmp_path / "study.toml", jobs=1)["closed_loop"].set_index("run")
    assert list(loop.index) == ["lpue-trigger", "unchanged effort", "perfect TAC"]
    assert loop["final_b_bmsy"]["lpue-trigger"] > 1.2 * loop["final_b_bmsy"]["unchanged effort"]
    assert loop["yield_msy"]["lpue-trigger"] > 0.85
