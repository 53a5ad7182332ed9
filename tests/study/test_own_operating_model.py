"""A user's model as the operating model of a study."""

import numpy as np
import pytest
from own_models import Warmed

from comparative import InputError
from comparative.study import run_study
from comparative.study.spec import load_spec

SPEC = """format = 3
replicates = 2
runs.schaefer = { uncertainty = "none" }
[scenarios.own]
model = "population"
years = 400
contrast = "flat"
observation_sd = 0
[scenarios.own.population]
method = "warmed"
covariate_sd = { warmth = 0.7 }
[scenarios.own.population.parameters]
r = 0.5
k = 900
b1_k = 1
sigma_process = 0
effect_warmth = -0.4
sigma_eggs = 0.13
"""


@pytest.mark.slow
def test_its_covariates_and_further_observations_are_simulated(tmp_path):
    (tmp_path / "study.toml").write_text(SPEC)
    stock = load_spec(tmp_path / "study.toml").trials[0].operating_model(0)[0].stock()
    warmth, b = stock.series["warmth"].values, 450 * stock.observed("cpue").values
    errors = np.log(stock.series["eggs"].values / (70 * b / 900))
    assert [warmth.std(), errors.std()] == pytest.approx([0.7, 0.13], rel=0.12)
    assert errors.mean() == pytest.approx(0, abs=0.02)
    grown = b + 0.5 * np.exp(-0.4 * warmth) * b * (1 - b / 900) - stock.catch.values
    assert b[1:] == pytest.approx(grown[:-1], rel=2e-3)


def test_a_covariate_needs_its_sd(tmp_path):
    (tmp_path / "study.toml").write_text(SPEC.replace("covariate_sd", "# "))
    with pytest.raises(InputError, match="needs the sd of 'warmth'"):
        load_spec(tmp_path / "study.toml")


@pytest.mark.slow
def test_workers_are_sent_a_model_that_they_cannot_import(tmp_path):
    class Local(Warmed):
        name = "local"

    (tmp_path / "study.toml").write_text(SPEC.replace('"warmed"', '"local"').replace("400", "20"))
    assert set(run_study(tmp_path / "study.toml", jobs=2)["scores"]["failures"]) == {0}
