"""The public way to define a model."""

import math
import runpy

import numpy as np
import pytest
from scipy.optimize import brentq
from support import ROOT, stick_advice, values

import comparative
from comparative import PopulationModel
from comparative.advice import project
from comparative.models.equations import Parameters

Ricker = runpy.run_path(str(ROOT / "examples" / "plugin" / "ricker.py"))["Ricker"]


FEW = {"chains": 2, "draws": 300, "tune": 300}


def test_reference_points_follow_from_the_equilibrium():
    p = Parameters(r=0.7, k=1300.0)
    f = brentq(lambda u: 0.7 + math.log(1 - u) - u, 1e-6, 0.99)  # where the yield's slope is zero
    biomass = 1300 * (1 + math.log(1 - f) / 0.7) / (1 - f)
    assert Ricker().reference_points(p) == pytest.approx(
        {"fmsy": f, "bmsy": biomass, "msy": f * biomass}, rel=1e-4
    )


@pytest.mark.slow
def test_the_example_gets_a_posterior_checks_advice_and_its_own_projection(stock, tmp_path):
    made = comparative.diagnose(
        stock,
        [Ricker(**FEW)],
        checks=["mohn_rho", "ljung_box", "predictive"],
        peels=1,
        jobs=1,
        sigma_process=0.02,
    )
    assert set(made.scorecard["check"]) == {"mohn_rho", "ljung_box", "predictive"}
    comparative.save(made, tmp_path)
    result = comparative.load(tmp_path).result("ricker")
    assert values(result)["msy"] == pytest.approx(112.5, rel=0.1)
    assert len(stick_advice(made)) == 1
    draws = result.draws
    escaped = draws["b_bmsy"] * draws["bmsy"] - 200
    expected = escaped * np.exp(draws["r"] * (1 - escaped / draws["k"])) / draws["bmsy"]
    assert project(result, stock, catch=200, years=1)["b_bmsy"][0] == pytest.approx(
        np.median(expected), rel=0.01
    )


def branch(x):
    return x if x > 0 else 0


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (lambda self, p, state, now: {"biomass": p.rr}, "no parameter 'rr'. Did you mean 'r'"),
        (
            lambda self, p, state, now: {"biomass": branch(p.r)},
            "in branch: TypeError: this value is",
        ),
        (lambda self, p, state, now: p.r, "step must return a dict"),
        (lambda self, p, state, now: {"biomass": np.sin(p.r)}, "np.sin cannot be used"),
    ],
)
def test_a_mistake_gets_a_short_error(stock, step, words):
    wrong = type(Ricker)(
        "Wrong", (Ricker,), {"name": "wrong", "step": step, "__module__": __name__}
    )
    result = comparative.compare(stock, [wrong()]).result("wrong")
    assert result.status == "failed"
    assert words in result.message
    assert len(result.message) < 250


def test_a_model_that_lacks_a_part_is_told_which(stock):
    class Bare(PopulationModel):
        name = "bare"

        def parameters(self, stock):
            return {"k": [100, 1000]}

    assert "needs a method start" in comparative.compare(stock, [Bare()]).result("bare").message
