"""Residuals one step ahead, and conflict between indices."""

import numpy as np
import pytest
from support import by_year, continuous_stock, fit

from comparative import Stock
from comparative.answer.conflict import drifts
from comparative.diagnostics.residuals import ljung_box_p
from comparative.r.one_step import Misfits, one_step_residuals


def test_one_step_residuals_are_those_of_the_joint_normal():
    """The Cholesky factor of the observations' covariance gives them too."""
    rng, years, sd, error = np.random.default_rng(1), 9, 0.17, 0.23
    shifts, slopes, misfits = (
        rng.normal(0, 0.1, years),
        rng.uniform(0.6, 0.95, years),
        rng.normal(0, 0.3, years),
    )
    means, loads = [0.0], [np.eye(years + 1)[0] * 10]
    for t in range(years):
        means.append(slopes[t] * means[-1] + shifts[t])
        loads.append(slopes[t] * loads[-1] + sd * np.eye(years + 1)[t + 1])
    seen = 0.7 * np.eye(years, years + 1) + 0.3 * np.eye(years, years + 1, 1)
    covariance = seen @ loads @ (seen @ loads).T + error**2 * np.eye(years)
    expected = np.linalg.solve(np.linalg.cholesky(covariance), misfits - seen @ means)
    index = Misfits(2000 + np.arange(years), 0.3, misfits, np.full(years, error))
    found = one_step_residuals(2000, (shifts, slopes), sd, {"i": index})["i"]
    assert found["values"] == pytest.approx(expected[1:], abs=1e-4)


@pytest.mark.slow
def test_the_samplers_residuals_are_white_on_a_sound_stock():
    stock, _ = continuous_stock(2, years=60, sds=(0.15, 0.1, 0.01, 0.1), pressure=0.8)
    result = fit("state-space", stock, priors="wide", draws=300, tune=300, chains=2)
    residuals = np.array(result.residuals["survey"]["values"])
    assert residuals.std() == pytest.approx(1, abs=0.2)
    assert ljung_box_p(residuals, True) > 0.05


@pytest.mark.slow
@pytest.mark.parametrize("count", [5, 20])
def test_noise_seldom_makes_a_conflict(count):
    rng, alarms = np.random.default_rng(count), 0
    for _ in range(30):
        noise = {f"i{n}": by_year(rng.lognormal(0, 0.3, 12)) for n in range(count)}
        alarms += any(d.conflict for d in drifts(Stock("s", by_year(np.ones(12)), noise)))
    assert alarms <= 4
