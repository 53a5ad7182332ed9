import numpy as np
import pytest
from scipy.stats import norm
from support import fit

from comparative import Dynamics, InputError, Result, Trajectory
from comparative.advice import hockey_stick, largest_catch, project


def known(b_bmsy, draws=1, steps=1, **more):
    """Draws of a Schaefer stock with r 0.4 and K 1000."""
    given = {"r": 0.4, "k": 1000, "shape": 2, "bmsy": 500, "fmsy": 0.2, "b_bmsy": b_bmsy, **more}
    predators = {"recruits": "linear"} if "vmax_recruits" in more else {}
    return Result(
        series={"b_bmsy": Trajectory([2019, 2020, 2021], [1, 1, 1])},
        draws={name: np.broadcast_to(np.array(x, float), draws) for name, x in given.items()},
        dynamics=Dynamics(steps_per_year=steps, predators=predators),
    )


def test_a_projection_follows_the_equation(stock):
    table = project(known(1.2), stock, catch=150, years=2)
    first = 600 + 0.4 * 600 * 0.4 - 150
    second = first + 0.4 * first * (1 - first / 1000) - 150
    assert list(table["year"]) == [2021, 2022]
    assert list(table["b_bmsy"]) == pytest.approx([first / 500, second / 500])
    assert table[["p_below_bmsy", "p_above_fmsy"]].to_numpy().tolist() == [[0, 1], [1, 1]]


@pytest.mark.slow
@pytest.mark.parametrize("steps", [1, 12])
def test_fishing_at_fmsy_leads_to_msy(stock, steps):
    last = project(known(0.4, steps=steps), stock, f_fmsy=1, years=120).iloc[-1]
    assert [last["catch"], last["b_bmsy"], last["p_above_fmsy"]] == pytest.approx(
        [100, 1, 0], rel=1e-5
    )


def test_process_error_gives_the_normal_risk(stock):
    table = project(known(1.1, 20_000, sigma_process=0.2), stock, catch=80, years=1)
    expected = (550 + 0.4 * 550 * 0.45 - 80) / 500
    assert table["p_below_bmsy"][0] == pytest.approx(norm.cdf(-np.log(expected) / 0.2), abs=0.01)


def test_the_largest_catch_is_the_quantile_of_the_catch_at_fmsy(stock):
    b_bmsy = np.random.default_rng(0).lognormal(0, 0.2, 5000)
    found = largest_catch(known(b_bmsy, 5000), stock, "p_above_fmsy", 0.25, years=1)
    assert found == pytest.approx(np.quantile(100 * b_bmsy, 0.25), rel=0.002)
    assert np.isnan(largest_catch(known(0.2), stock, "p_below_bmsy", 0.5))


@pytest.mark.parametrize(
    ("b_bmsy", "share"), [(0.29, 0), (0.3, 0.6), (0.4, 0.8), (0.5, 1), (1.6, 1)]
)
def test_the_hockey_stick(stock, b_bmsy, share):
    assert hockey_stick(known(b_bmsy), stock) == pytest.approx(share * 0.2 * 500 * b_bmsy)


def test_the_hockey_stick_takes_the_35th_percentile_and_leaves_predators_their_share(stock):
    b_bmsy = np.exp(0.3 * norm.ppf((np.arange(2000) + 0.5) / 2000))
    assert hockey_stick(known(b_bmsy, 2000), stock) == pytest.approx(
        100 * np.exp(-0.3853 * 0.3), rel=1e-3
    )
    eaten = known(1, vmax_recruits=0.5)
    assert hockey_stick(eaten, stock, predators={"recruits": 60}) == pytest.approx(100 - 30)


def test_bootstrap_replicates_project_and_risk_rises_with_the_catch(stock):
    table = project(
        fit("schaefer", stock), stock, catch=[0, 110, 140, 300], years=10, calibrated=False
    )
    final = table[table["year"] == 2030]["p_below_bmsy"].tolist()
    assert final == sorted(final)
    assert final[0] == 0
    assert final[-1] == 1
    with pytest.raises(InputError, match="can be projected"):
        project(fit("schaefer", stock, uncertainty="none"), stock, catch=1)
