"""Advice is for recent conditions, and every risk is of one kind."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_up import PLAIN, advising, known_but
from support import by_year

import comparative
from comparative import Dynamics
from comparative.advice import hockey_stick, largest_catch, project

MODEL = "continuous-time"


def driven(acts_on, effect, last, **dynamics):
    """Fmsy is 0.2, Bmsy 500 and the biomass 450. The covariate's mean is zero."""
    more = {"effect_heat": effect, "b_bmsy": 0.9}
    result = known_but(more, dynamics=Dynamics(covariates={"heat": acts_on}, **dynamics))
    result = replace(result, estimates={**result.estimates, "effect_heat": effect})
    return result, PLAIN.changed(series={"heat": by_year([-last, 0, 0, 0, 0, last])})


@pytest.mark.parametrize(
    ("acts_on", "effect", "last", "fmsy"),
    [
        ("r", -0.3, 2, 0.2 * np.exp(-0.6)),
        ("biomass", -15, 2, 0.2 - 30 / 500),
        ("biomass", -80, 2, 0),
        ("r", -0.3, -2, 0.2),  # good conditions do not raise it
    ],
)
def test_fmsy_is_that_of_the_last_years_conditions(acts_on, effect, last, fmsy):
    result, stock = driven(acts_on, effect, last)
    assert hockey_stick(result, stock) == pytest.approx(450 * fmsy, abs=1e-4)
    assert hockey_stick(result, stock, covariates={"heat": 0}) == pytest.approx(90)
    options = advising(result, stock).catch_options.set_index("option")
    assert options.loc["Fmsy", "catch"] == pytest.approx(450 * fmsy, abs=1e-4)


def test_the_stock_is_projected_in_them_and_so_is_the_risk_of_overfishing():
    result, stock = driven("r", -0.3, 2)
    table = project(result, stock, catch=[45, 55], years=1)
    grown = 450 + 0.4 * np.exp(-0.6) * 450 * 0.55
    assert (500 * table["b_bmsy"]).tolist() == pytest.approx([grown - 45, grown - 55])
    assert table["p_above_fmsy"].tolist() == [0, 1]  # the catch at Fmsy is 49.4


def test_in_continuous_time_it_is_the_same_share():
    result, stock = driven("r", -0.3, 2, continuous=True, steps_per_year=16)
    usual = project(result, stock, f=0.2 * np.exp(-0.6), years=1)["catch"].item()
    assert hockey_stick(result, stock) == pytest.approx(usual, rel=1e-6)


@pytest.mark.parametrize("year", [2025, 2026])
def test_a_warm_spell_brings_a_cut(fault, year):
    """The true catch at Fmsy is 30 and the last catch 56.8. The advice was 80.6."""
    fault("defaults/advice-for-past-conditions")
    given = {"covariates": {"temperature": "r"}, "advice": {"year": year}}
    usual, present = (
        comparative.compare("stock.csv", MODEL, **given, **more).answers.iloc[0]
        for more in ({}, {"conditions": "present"})
    )
    assert usual["catch"] == pytest.approx(present["catch"], rel=0.05)
    assert max(usual["catch"], usual["hockey_stick"]) < 50


def test_a_catch_from_a_risk_limit_has_that_risk_among_the_catch_options(fault, quick_figures):
    fault("defaults/risk-limit-uses-own-intervals")
    made = comparative.compare("case.toml")
    found = made.advice.query("scenario == 'safe'")["catch"].item()
    options = comparative.compare("case.toml", advice={"catches": [found, 100]}).catch_options
    risks = options["p_below_blim"].tail(2).tolist()
    assert risks == pytest.approx([0.05, made.risk["p_below_blim"].item()], abs=0.002)
    comparative.save(made, "out")
    result, stock = comparative.load("out").result(MODEL), made.contents.cases[0].stock
    assert largest_catch(result, stock, "p_below_blim", 0.05, years=1) == pytest.approx(found)
    own = largest_catch(result, stock, "p_below_blim", 0.05, years=1, calibrated=False)
    assert own == pytest.approx(300, rel=0.01)
    Path("case.toml").write_text(Path("case.toml").read_text() + "calibrated = false\n")
    assert comparative.compare("case.toml").advice["catch"].iloc[-1] == pytest.approx(own)
