"""Risks and the hockey stick, against answers worked out here."""

import numpy as np
import pytest
from by_hand import STOCK, YEARS, advice

from comparative import Dynamics, Result, Trajectory
from comparative.advice import hockey_stick, largest_catch, project


def schaefer_draws(b_bmsy, dynamics=None, **more):
    """r is 0.4 and K 1000."""
    given = {"r": 0.4, "k": 1000, "shape": 2, "bmsy": 500, "fmsy": 0.2, "b_bmsy": b_bmsy, **more}
    draws = {name: np.broadcast_to(value, len(b_bmsy)) for name, value in given.items()}
    path = Trajectory(np.append(YEARS, 1987), np.ones(7))
    return Result(series={"b_bmsy": path}, draws=draws, dynamics=dynamics or Dynamics())


def after(biomass, catch):
    return biomass + 0.4 * biomass * (1 - biomass / 1000) - catch


def test_blim_and_the_limits_of_a_projection():
    start = np.linspace(0.2, 0.8, 601)
    (row,) = project(schaefer_draws(start), STOCK, catch=30, years=1).itertuples()
    ends = after(500 * start, 30) / 500
    assert row.p_below_blim == pytest.approx((ends < 0.3).mean())
    assert 0.1 < row.p_below_blim < 0.2
    assert [row.lower, row.upper] == pytest.approx(np.quantile(ends, [0.025, 0.975]))


def test_a_covariate_is_centred_and_a_predator_stays_as_in_the_last_year():
    warmed = schaefer_draws([1.2], Dynamics(covariates={"warmth": "biomass"}), effect_warmth=7)
    found = project(warmed, STOCK, catch=30, years=1, covariates={"warmth": 13})["b_bmsy"][0]
    assert 500 * found == pytest.approx(after(600, 30) + 7 * (13 - 10))
    eaten = schaefer_draws([1.2], Dynamics(predators={"cod": "linear"}), vmax_cod=0.7)
    assert 500 * project(eaten, STOCK, catch=30, years=1)["b_bmsy"][0] == pytest.approx(
        after(600, 30) - 0.7 * 40
    )


def test_a_risk_limit_holds_in_every_year():
    found = largest_catch(schaefer_draws([1.6]), STOCK, "p_below_bmsy", 0.1, years=3)
    assert after(after(after(800, found), found), found) == pytest.approx(500, abs=1)


def test_the_hockey_stick_goes_by_the_median_stock():
    assert hockey_stick(schaefer_draws([0.4, 0.4, 0.4, 2.0]), STOCK) == pytest.approx(
        0.2 * 0.8 * 200
    )


def test_predation_counts_towards_the_limit_and_the_middle_draw_is_shown():
    eaten = schaefer_draws([1.2], Dynamics(predators={"cod": "linear"}), vmax_cod=0.7)
    # Fmsy allows 120 of the 600, and the cod eat 28.
    assert project(eaten, STOCK, catch=[90, 95], years=1)["p_above_fmsy"].tolist() == [0, 1]
    found = project(schaefer_draws([0.4, 0.7, 1.6]), STOCK, catch=30, years=1)["b_bmsy"][0]
    assert 500 * found == pytest.approx(after(350, 30))


def test_advice_from_a_status_alone():
    result = Result(estimates={"msy": 130, "b_bmsy": 0.4})
    assert advice(result) == pytest.approx(130 * 0.4 * 0.8)
