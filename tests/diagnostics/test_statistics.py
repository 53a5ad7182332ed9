"""Rho, hindcasts and residual tests, against answers worked out here."""

import numpy as np
import pytest
from by_hand import STOCK, YEARS
from scipy.stats import chi2
from support import ROOT, need_peer

import comparative
from comparative import Index, Result, Trajectory
from comparative.diagnostics import hindcast, residuals, retrospective
from comparative.diagnostics.check import Subject
from comparative.runs.plan import Plan


def subject(result, stock=STOCK, method="fox"):
    return Subject(Plan("run", comparative.method(method), stock), result, 1, {})


def test_a_hindcast_hides_the_stages_and_keeps_to_the_time_of_year(stock):
    seen = {"postrecruits": Trajectory(stock.years, np.ones(30))}
    ((year, (_, blind)),) = hindcast.refits(subject(Result(fitted=seen), stock, "csa")).items()
    assert [blind.series[name].years[-1] for name in ("recruits", "postrecruits")] == [year - 1] * 2
    late = STOCK.changed(indices={"i": Index(STOCK.observed("i"), 0.75)})
    path = Trajectory(np.append(YEARS, 1987), [100, 100, 100, 100, 100, 100, 300])
    result = Result(series={"biomass": path}, fitted={"i": Trajectory(YEARS[:4], [2.0] * 4)})
    assert hindcast.predicted(result, late, "i", 1986) == pytest.approx(0.02 * 250)


@pytest.mark.parametrize(
    ("rho", "passes"), [(-0.17, False), (-0.13, True), (0.18, True), (0.22, False)]
)
def test_rho_fails_on_either_side(rho, passes):
    full = Result(series={"b_bmsy": Trajectory(YEARS, [2.0] * 6)})
    peel = Result(series={"b_bmsy": Trajectory(YEARS[:-1], [2 * (1 + rho)] * 5)})
    assert retrospective.judge(subject(full), {1: peel}).scores[0] == (
        "b_bmsy",
        pytest.approx(rho),
        passes,
    )


def test_a_monthly_hindcast_is_set_against_the_same_month_a_year_before():
    times = np.array([1985.25, 1985.75, 1986.25, 1986.75])
    stock = STOCK.changed(indices={"i": Index(dict(zip(times, [3, 7, 4, 9], strict=True)))})
    result = Result(
        timed_fits={"i": {"times": [1985.25, 1985.75], "values": [3.0, 6.0]}},
        biomass_path={"times": times.tolist(), "values": [100.0, 200.0, 150.0, 400.0]},
    )
    rows = list(hindcast._seasonal(subject(result, stock), "i", 1986, result))
    assert np.array(rows) == pytest.approx(np.array([[1986.25, 4, 4.5, 3], [1986.75, 9, 12, 7]]))


def test_both_forms_of_the_ljung_box_test():
    noise = np.random.default_rng(4).normal(size=25)
    centred, lags = noise - noise.mean(), np.arange(1, 5)
    rho = np.array([centred[k:] @ centred[:-k] for k in lags]) / (centred @ centred)
    assert residuals.ljung_box_p(noise, True) == pytest.approx(chi2.sf(25 * rho @ rho, 3))
    paths = dict.fromkeys("ab", Trajectory(YEARS, np.ones(6)))
    test = residuals._ljung_box_for(Result(estimates={"msy": 1}, fitted=paths))
    assert test(noise) == pytest.approx(
        chi2.sf(25 * 27 * ((rho + 2.5 / 25) ** 2 / (25 - lags)).sum(), 4)
    )


@pytest.mark.parametrize(("p", "passes"), [(0.024, False), (0.027, True)])
def test_two_indices_share_the_five_percent(p, passes):
    stock = STOCK.changed(indices=dict.fromkeys("ab", STOCK.observed("i")))
    result, seen = Result(fitted=dict.fromkeys("ab", Trajectory(YEARS, [2.0] * 6))), []
    check = residuals._residual_check(lambda _: lambda values: seen.append(values) or p, "")
    assert check.judge(subject(result, stock), {}).scores == [("a", p, passes), ("b", p, passes)]
    assert seen[0] == pytest.approx(np.log(np.arange(1, 7) / 2))


FAULTS = ROOT / "tests" / "faults" / "numbers"


def test_peels_that_did_not_converge_enter_no_statistic(r):
    need_peer("spict")
    made = comparative.diagnose(
        FAULTS / "unconverged-peels" / "stock.csv", ["spict"], checks=["mohn_rho"]
    )
    assert made.diagnostics.set_index("quantity")["value"]["f_fmsy"] == pytest.approx(
        -0.157, abs=0.002
    )
