"""The machinery under the continuous-time model, against dense algebra and differences."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import by_year, slopes

import comparative
from comparative import Index, Periods, Stock
from comparative.estimation import chain
from comparative.estimation.joint import loss
from comparative.methods.continuous.inputs import gather
from comparative.methods.continuous.setup import Setup
from comparative.methods.continuous.starts import starting_points


@given(st.integers(0, 10_000), st.integers(1, 14))
def test_the_chain_is_the_dense_matrix(seed, steps):
    rng = np.random.default_rng(seed)
    matrix, dense = chain.new_curvature(steps), np.zeros((steps + 1, 2, steps + 1, 2))
    for t in range(steps):
        matrix.own[t] = dense[t, :, t] = 9 * np.eye(2) + rng.normal()
        matrix.onward[t] = dense[t, :, t + 1] = rng.normal(size=(2, 2)) * (t + 1 < steps)
        dense[t + 1, :, t] = matrix.onward[t].T
    dense, sums = dense[:-1, :, :-1].reshape(2 * steps, -1).copy(), []
    for channel in range(2):
        for span in np.split(np.arange(steps), np.flatnonzero(rng.random(steps - 1) < 0.3) + 1):
            loads = np.zeros((steps, 2))
            matrix.loads[span, channel] = loads[span] = rng.normal(0, 0.5, (len(span), 2))
            matrix.carried[span[:-1], channel] = 1
            matrix.strength[span[0], channel] = strength = rng.uniform(-0.3, 4)
            dense += strength * np.outer(loads, loads)
            sums.append((channel, span, loads.ravel()))
    assert chain.factorise(matrix) == pytest.approx(np.linalg.slogdet(dense)[1])
    inverse, right = np.linalg.inv(dense), rng.normal(size=(steps, 2))
    assert chain.solve(matrix, right).ravel() == pytest.approx(inverse @ right.ravel())
    within = chain.covariances(matrix)[0]
    for channel, span, loads in sums:
        own = matrix.loads[:, channel], matrix.carried[:, channel]
        found = chain.with_earlier(matrix, within, *own) + within[:-1, :2, 2 + channel]
        assert found[span] == pytest.approx((inverse @ loads).reshape(-1, 2)[span])
    matrix.own[-1] -= 200 * np.eye(2)
    assert np.isnan(chain.factorise(matrix))


def test_the_heavy_tailed_loss_is_students():
    def of(residual):
        return np.array(loss_at(residual[0]))

    @numba.njit
    def loss_at(residual):
        return loss(residual, 0.09, 4.5)

    found = of([0.8])
    assert found[0] == pytest.approx(-stats.t(4.5, scale=0.3).logpdf(0.8))
    assert found[1:] == pytest.approx(slopes(of, np.array([0.8]))[0, :3])


@pytest.mark.parametrize("exact", [True, False])
def test_the_gradient_is_exact_with_every_part_of_the_model(exact):
    rng = np.random.default_rng(2)
    quarters = 2001 + np.arange(32) / 4
    catch = dict(zip(quarters, rng.lognormal(3, 0.3, 32), strict=True)) | {2003.25: 0, 2005.5: None}
    survey = dict(zip(2001.3 + np.arange(9), rng.lognormal(0, 0.2, 9), strict=True))
    series = {
        name: by_year(rng.lognormal(0, 0.3, 8), 2001)
        for name in ("cod", "seal", "a", "b", "effort")
    }
    indices = {"survey": Index(survey, se=dict.fromkeys(survey, 0.1)), "late": {2006: 3, 2008: 4}}
    stock = Stock("all", Periods(catch, 0.25), indices, series, catch_se={2002: 0.2})
    method = comparative.method(
        "continuous-time",
        predators={"cod": "holling-3", "seal": "linear"},
        covariates={"a": "r", "b": "biomass"},
        shape="estimate",
        b1_k={"lower": 0.2, "upper": 1},
        r={"mean": 0.5, "sd": 0.2},
        index_ratio={"median": 2, "log_sd": 1},
        use_effort=True,
        heavy_tails=5,
        seasonal_production=1,
        steps_per_year=8,
    )
    setup = Setup(method, stock, gather(method, stock))
    theta, states, *_ = next(starting_points(setup, 0))
    theta += rng.normal(0, 0.1, len(theta))
    mode = setup.approximate(theta, states, 1e-17, exact)
    numeric = slopes(
        lambda at: setup.approximate(at, mode.states, 1e-17, exact).objective, theta, 1e-4
    )
    assert mode.gradient == pytest.approx(numeric, rel=1e-4, abs=1e-4)
    assert (np.abs(mode.gradient) > 1e-3).sum() >= 20
