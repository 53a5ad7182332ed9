"""Each diagnostic's arithmetic and verdict, on refits that are made up so as to be easy to work."""

from dataclasses import replace

import numpy as np
import pytest
from support import by_year

import comparative
from comparative import Index, Result, Stock, Trajectory
from comparative.diagnostics import hindcast, residuals, retrospective, variations
from comparative.diagnostics.check import Subject
from comparative.runs.plan import Plan

YEARS = np.arange(1981, 1989)
STOCK = Stock("s", by_year([50] * 8), {"i": by_year([9, 8, 7, 6, 5, 4, 2, 3])})
FAILED = Result("failed", "No fit.")


def subject(result, stock=STOCK, peels=5):
    return Subject(Plan("run", comparative.method("fox"), stock), result, peels, {})


def scores(check, result, refits=None, **more):
    found = check.judge(subject(result, **more), refits or {}).scores
    return {name: (pytest.approx(value), passed) for name, value, passed in found}


def msy(value):
    return Result(estimates={"msy": value})


def test_leaving_out_an_index_may_move_an_estimate_by_a_quarter():
    assert scores(variations.LEAVE_ONE_OUT, msy(40), {"a": msy(32), "b": msy(52)}) == {
        "msy, a": (-0.2, True),
        "msy, b": (0.3, False),
    }


@pytest.mark.parametrize(("far", "change", "passes"), [(39.7, 0.0075, True), (41.2, 0.03, False)])
def test_jitter_goes_by_the_start_that_ends_furthest_off(far, change, passes):
    assert scores(variations.JITTER, msy(40), {0: msy(40.1), 1: msy(far), 2: FAILED}) == {
        "largest_change": (change, passes),
        "failed_refits": (1, None),
    }


@pytest.mark.parametrize(("above", "passes"), [(1.7, False), (2.2, True)])
def test_a_profile_must_rise_on_both_sides(above, passes):
    rises = {0.3: 6, 0.85: 0.4, 1.2: 0.1, 3: above}
    refits = {("r", factor): Result(estimates={"nll": 7 + rise}) for factor, rise in rises.items()}
    outcome = variations.PROFILE.judge(subject(Result(estimates={"r": 0.4, "nll": 7})), refits)
    assert outcome.scores == [("r", pytest.approx(above), passes)]
    values = [row["value"] for row in outcome.tables["profiles"]]
    assert values == pytest.approx([0.12, 0.34, 0.4, 0.48, 1.2])


def foreseeing(value):
    path = Trajectory(np.arange(1981, 1990), [100] * 6 + [10 * value] * 3)
    return Result(series={"biomass": path}, fitted={"i": Trajectory(YEARS[:3], [10.0] * 3)})


@pytest.mark.parametrize(("lost", "verdict"), [(2, None), (3, False)])
def test_a_check_fails_if_most_refits_do(lost, verdict):
    refits = {1988 - n: FAILED if n < lost else foreseeing(3) for n in range(5)}
    assert scores(hindcast.CHECK, foreseeing(1), refits)["failed_refits"] == (lost, verdict)
    # A peel for which too few years were left counts as failed.
    peels = {n: FAILED if n < lost else foreseeing(3) for n in range(1, 5)}
    assert scores(retrospective.CHECK, foreseeing(1), peels)["failed_peels"] == (lost, verdict)


def test_refits_keep_five_years_and_a_survey_that_runs_a_year_ahead():
    ahead = STOCK.changed(indices={"i": by_year(range(1, 10)), "old": by_year([1, 2, 3])})
    seen = replace(foreseeing(1), fitted=dict.fromkeys(ahead.indices, foreseeing(1).fitted["i"]))
    peels = retrospective.refits(subject(seen, ahead))
    ends = [(stock.years[-1], stock.observed("i").years[-1]) for _, stock in peels.values()]
    assert ends == [(1987, 1988), (1986, 1987), (1985, 1986)]
    assert retrospective.peeled(STOCK, 2).observed("i").years[-1] == 1986
    assert list(hindcast.refits(subject(seen, ahead))) == [1985, 1986, 1987, 1988]


def test_a_hindcast_of_a_yearly_mean_is_for_the_middle_of_the_year():
    stock = STOCK.changed(indices={"i": Index(STOCK.observed("i"), "mean")})
    path = Trajectory(YEARS, 100 + 20 * np.arange(8))
    fitted = Trajectory(YEARS[:3], [0.03 * 110, 0.02 * 130, 0.09 * 150])
    result = Result(series={"biomass": path}, fitted={"i": fitted})
    assert hindcast.predicted(result, stock, "i", 1987) == pytest.approx(0.03 * 230)
    assert hindcast.predicted(result, stock, "i", 1988) is None


def test_a_season_not_seen_before_is_set_against_the_last_value_of_the_year_before():
    times = [1985.25, 1985.5, 1985.75, 1986.1]
    stock = STOCK.changed(indices={"i": Index(dict(zip(times, [3, 5, 7, 4], strict=True)))})
    result = Result(
        timed_fits={"i": {"times": times[:3], "values": [2.0, 3.0, 9.0]}},
        biomass_path={"times": times, "values": [100.0, 100.0, 100.0, 150.0]},
    )
    (row,) = hindcast._seasonal(subject(result, stock), "i", 1986, result)
    assert [row.predicted, row.naive] == pytest.approx([4.5, 7])


def test_residuals_of_one_sign_are_as_rare_as_a_run_of_heads():
    assert residuals.runs_p(np.array([0.3, 0.1, 0, 0.2, 0.5, 0.1, 0.4])) == 1 / 32
    assert residuals.runs_p(np.array([0.3, -0.1, 0.2, -0.5, 0.1, -0.4])) > 0.9


def test_residuals_are_in_their_own_sds_and_few_are_not_tested():
    se = np.array([0.5, 0.9, 0.5, 0.9, 0.9, 0.5, 0.9, 0.9])
    stock = STOCK.changed(indices={"i": Index(STOCK.observed("i"), se=by_year(se))})
    errors = np.array([1, -2, 0.5, 1.5, -1, 2, -0.3, 0.7])
    expected = STOCK.observed("i").values / np.exp(errors * np.where(se == 0.5, 1.3, 1.5))
    result = Result(estimates={"sigma": 1.2}, fitted={"i": Trajectory(YEARS, expected)})
    assert residuals.of(subject(result, stock))["i"] == pytest.approx(errors)
    ahead = {
        name: {"times": YEARS[:count].tolist(), "values": errors[:count].tolist()}
        for name, count in (("short", 5), ("long", 7))
    }
    assert list(residuals.of(subject(Result(residuals=ahead)))) == ["long"]


def test_predictive_checks_share_their_one_percent_among_the_indices():
    shares = {"a": 0.004, "b": 0.007, "c": 0.993, "d": 0.996, "prior survival": 0.999}
    fitted = dict.fromkeys("ij", Trajectory(YEARS, np.ones(8)))
    found = scores(residuals.PREDICTIVE, Result(fitted=fitted, predictive=shares))
    assert [passed for _, passed in found.values()] == [False, True, True, False, True]


def test_one_failed_part_fails_the_check(stock):
    spoilt = stock.changed(indices={**stock.indices, "cpue": by_year(np.arange(1, 31), 1991)})
    spoilt = spoilt.changed(indices={**spoilt.indices, "again": stock.indices["survey"]})
    made = comparative.diagnose(spoilt, ["fox"], checks=["index_conflict"], uncertainty="none")
    assert set(made.diagnostics["verdict"]) == {"pass", "fail"}
    assert list(made.scorecard["verdict"]) == ["fail"]
