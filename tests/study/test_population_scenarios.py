"""Population models as the operating models of a study."""

import runpy

import pytest
from support import ROOT

from comparative.study import run_study

Ricker = runpy.run_path(str(ROOT / "examples" / "plugin" / "ricker.py"))["Ricker"]


def test_a_population_model_is_an_operating_model(tmp_path):
    (tmp_path / "study.toml").write_text(
        """format = 3
        replicates = 3
        closed_loop = { years = 40, yardsticks = true }
        runs.schaefer = { uncertainty = "none", closed_loop = false }
        [scenarios.own]
        model = "population"
        observation_sd = 0.02
        [scenarios.own.population]
        method = "ricker"
        parameters = { r = 0.5, k = 900, b1_k = 1, sigma_process = 0 }
        """
    )
    tables = run_study(tmp_path / "study.toml", jobs=1)
    assert abs(tables["scores"].query("quantity == 'msy'")["bias"].item()) < 0.1  # by another curve
    perfect = tables["closed_loop"].query("run == 'perfect TAC'").iloc[0]
    assert perfect["final_b_bmsy"] == pytest.approx(1, abs=0.01)


@pytest.mark.slow
def test_an_effort_cap_that_falls_with_creep_keeps_the_stock_where_it_was(tmp_path):
    (tmp_path / "study.toml").write_text(
        """format = 3
        replicates = 2
        closed_loop = { years = 20, reporting_lag = 0 }
        runs.held = { method = "lpue-trigger", steps = { "0.01" = 1 } }
        runs.falling = { method = "lpue-trigger", steps = { "0.01" = 1 }, effort_decline = 0.03 }
        [scenarios.own]
        model = "population"
        monthly = true
        contrast = "flat"
        creep = [0, 0.03]
        [scenarios.own.population]
        method = "delay-difference"
        parameters = { msy = 100, m = 2, steepness = 0.5, b1_k = 1, sigma_recruits = 0 }
        fishing_season = [1, 1, 1, 1, 2, 2, 2, 2, 1, 1, 1, 1]
        options = { growth_k = 1.5, recruitment_age = 0.5, steps_per_year = 12 }
        """
    )
    final = run_study(tmp_path / "study.toml", jobs=1)["closed_loop"].set_index(
        ["scenario", "run"]
    )["final_b_bmsy"]
    assert final["own creep=0.03", "falling"] == pytest.approx(
        final["own creep=0", "held"], rel=0.02
    )
    assert final["own creep=0.03", "held"] < 0.7 * final["own creep=0", "held"]
