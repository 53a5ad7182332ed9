"""The rule guarded, its fallbacks and the risks of the options, worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import (
    PLAIN,
    STOCK,
    Known,
    Other,
    advising,
    after,
    answer_of,
    known_but,
    said,
    without_a_record,
)
from scipy import stats
from support import by_year, guarded_advice, stick_advice

import comparative
from comparative import Estimate, Stock, Trajectory
from comparative.advice.guarded import Inputs, guarded
from comparative.advice.index_trend import index_ratio
from comparative.advice.prediction_interval import with_calibrated_draws
from comparative.answer.calibration import Calibration, calibrations
from comparative.answer.collapse import fall_in
from comparative.data.series import YearSeries
from comparative.methods.ices_rule import AdviceRule
from comparative.methods.informative_priors import PriorsUsed, Statement

HEALTHY = Inputs(b_bmsy=1.4, cautious=1.12, at_fmsy=150, fmsy=0.08, trend=1)
RULE = AdviceRule()


@pytest.mark.parametrize(
    ("changes", "start", "catch"),
    [
        ({}, 110, 120),
        ({"trend": 0.9}, 110, 108),
        ({"trend": 1.6}, 140, 150),  # never above the model's own catch at Fmsy
        ({"cautious": 1.9}, 140, 150),
        ({}, 60, 72),
        ({}, 200, 160),
        ({"fmsy": 0.27}, 60, 60 * 1.54),
        ({"fmsy": 0.27}, 200, 200 * 0.73),
        ({"fmsy": 3}, 60, 108),
        ({"cautious": 0.56}, 50, 150 * 0.4 * 0.8),
        ({"cautious": 0.56}, 200, 160 * 0.8),
        ({"cautious": 0.42}, 10, 10 * (1 + 0.2 * 0.6)),
        ({"cautious": 0.28}, 10, 10),
        ({}, 0, 0.02 * 120),
        ({"cautious": 0.42}, 0, 0.02 * 27 * 0.3),
        ({"cautious": 0.28}, 0, 0),
        ({"b_bmsy": 0}, 90, 0),
        ({}, math.nan, 120),
    ],
)
def test_the_catch(changes, start, catch):
    assert guarded(HEALTHY._replace(**changes), start, RULE).catch == pytest.approx(catch)


@pytest.mark.parametrize(("start", "catch"), [(60, 64.2), (200, 186)])
def test_the_users_cap_replaces_both_limits(start, catch):
    rule = AdviceRule(largest_change=0.07)
    assert guarded(HEALTHY._replace(fmsy=0.6), start, rule).catch == pytest.approx(catch)


sizes, starts = st.floats(0.01, 4), st.floats(0, 300)


@given(sizes, sizes, st.floats(0.02, 3), st.floats(0.2, 3), starts)
def test_it_has_no_cliff_and_allows_more_of_a_stock_that_is_surer(b, cautious, fmsy, ratio, start):
    def catch(b, cautious, start=start):
        return guarded(Inputs(b, cautious, 100 * b, fmsy, ratio), start, RULE).catch

    here = catch(b, cautious)
    for near in (
        catch(b + 1e-4, cautious),
        catch(b, cautious + 1e-4),
        catch(b, cautious, start + 1e-3),
    ):
        assert -1e-9 <= near - here < 0.3
    assert here <= max(1.8 * start, 2 * b) + 1e-9


def test_the_trend_is_of_the_indices_that_are_up_to_date():
    indices = {"a": by_year([9, 2, 2, 5, 6, 6]), "b": by_year([1, 8, np.nan, 8, 1, np.nan, 3])}
    stock = PLAIN.changed(indices={**indices, "old": by_year([1, 1, 1, 9])})
    assert index_ratio(stock, ["a"]) == pytest.approx(2)
    assert index_ratio(stock, stock.indices) == pytest.approx((2 * 3 / 4.5) ** 0.5)
    assert index_ratio(stock, ["old"]) is None


def stated_b(b):
    """Of `Known`."""
    centre, slope, excess = calibrations()["continuous-time"]["records"]["b_bmsy"]["nothing"]
    sd = math.hypot(excess, 1.5 * math.log(1.8) / 1.959964)
    return stats.logistic(centre + slope * math.log(b), sd / stats.logistic.std())


@pytest.mark.parametrize("fractile", [0.35, 0.2])
def test_a_run_is_advised_on_its_stated_range_in_the_advice_year(fractile):
    rule = {"intermediate_catch": 30, "previous_advice": 60, "fractile": fractile}
    made = comparative.compare(STOCK, [Known(b=1.7, spread=False)], advice=rule)
    b = after(850, 30) / 500
    aim = 100 * math.exp(stated_b(b).ppf(fractile)) * 3.5 / 6
    row = guarded_advice(made).loc[0, ["catch", "target_catch", "starting_catch"]]
    assert row.tolist() == pytest.approx([aim, aim, 60], rel=1e-4)
    assert stick_advice(made)["catch"].item() == pytest.approx(100 * b)
    assert f"Advice for 1988 {aim:.1f} t" in said(made)
    assert f"hockey stick: {100 * b:.0f} " in said(made)


@pytest.mark.parametrize("given", [{"advice": {"previous_advice": 20}}, {"previous_advice": 20}])
def test_the_previous_advice_is_where_every_rule_starts(given):
    made = comparative.compare(PLAIN, [Known(b=1.7), "ices-2-over-3"], **given)
    assert guarded_advice(made)["catch"][0] == pytest.approx(28)
    assert stick_advice(made)["catch"][1] == pytest.approx(16)
    assert "limits the rise from the previous advice" in said(made)


def test_a_run_with_no_record_is_advised_on_its_own_range_and_no_trend():
    made = comparative.compare(PLAIN, [without_a_record(b=1.7, projects=False)])
    assert guarded_advice(made)["target_catch"].item() == pytest.approx(
        170 * 1.8 ** (-0.38532 / 1.959964)
    )


def advice_for(methods, stock=PLAIN):
    made = comparative.compare(stock, methods)
    return answer_of(made).advice, said(made)


def test_the_fallbacks_in_their_order():
    doubtful, accepted = Known(status="doubtful"), advice_for([Known()])[0].catch
    given, text = advice_for(["ices-2-over-3", doubtful])
    assert (given.ground, given.catch) == ("doubtful model", accepted)
    assert "on a doubtful model" in text
    given, _ = advice_for(["ices-2-over-3", doubtful], PLAIN.changed(short_lived=True))
    assert (given.ground, given.catch) == ("rule", 48)
    given, text = advice_for([Known(status="failed"), Other(status="failed")])
    assert (given.ground, given.catch) == ("index", pytest.approx(0.8 * 54 * 4.5 / 7))
    assert "its trend, less 20%" in text
    assert advice_for([Other(status="failed")], PLAIN.changed(indices={}))[0] is None


def test_a_rule_that_it_falls_back_on_may_not_double_the_catch():
    stock = PLAIN.changed(catch=by_year([90, 90, 90, 90, 90, 10]))
    given, text = advice_for(["ices-2-over-3"], stock)
    assert given.catch == pytest.approx(18)
    assert "target is 50.7, but it limits the rise" in text


def test_the_fallback_starts_from_the_discards_of_whichever_run_was_told_of_them():
    methods = [Other(status="failed"), Known(status="failed", discard_survival=0.7)]
    assert advice_for(methods, STOCK)[0].catch == pytest.approx(0.8 * 63 * 3.5 / 6)


def test_one_index_value_is_enough_for_a_catch():
    stock = Stock("s", by_year([30, 45, 50, 60, 66]), {"cpue": {1985: 3}})
    assert advice_for(["continuous-time", "ices-2-over-3"], stock)[0].catch == pytest.approx(52.8)


def test_the_draws_take_the_stated_ranges_and_still_give_the_last_catch():
    result = known_but({"f_fmsy": np.linspace(1.1, 0.5, 401), "msy": 100})
    ranges = {"b_bmsy": (0.4, 2.5), "f_fmsy": (0.2, 1.9)}
    draws = with_calibrated_draws(replace(result, calibrated=ranges)).draws
    for name, (low, high) in ranges.items():
        assert np.quantile(draws[name], [0.1, 0.9]) == pytest.approx([low, high], rel=0.01)
    caught = [d["f_fmsy"] * d["fmsy"] * d["b_bmsy"] * d["bmsy"] for d in (draws, result.draws)]
    assert caught[0] == pytest.approx(caught[1])
    assert draws["k"] == pytest.approx(2 * draws["bmsy"])


def test_the_risk_with_no_fishing_is_that_of_the_stated_range():
    made = comparative.compare(PLAIN, [Known(b=0.6)], advice={"blim": 0.45})
    risks = made.catch_options.set_index("option")["p_below_blim"]
    grows_to_blim = 3.5 - math.sqrt(3.5**2 - 0.45 / 0.2)  # b + 0.4·b·(1 − b/2) = 0.45
    assert risks["no fishing"] == pytest.approx(
        stated_b(0.6).cdf(math.log(grows_to_blim)), abs=0.003
    )
    assert risks["no fishing"] < risks["guarded"] < risks["ices-hockey-stick"] < risks["Fmsy"]


def test_a_catch_that_cannot_be_taken_keeps_its_name():
    made = advising(known_but(), catches=[9000, 20])
    assert made.catch_options["asked"].tolist()[-2:] == pytest.approx([9000, math.nan], nan_ok=True)
    assert "option 1: 9,000 exhausts the stock" in repr(made)


COLLAPSED = YearSeries(by_year([80, 100, 120, 110, 90, 60, 20, 8, 7, 5]))


@pytest.mark.parametrize(
    ("seen_from", "told", "share"),
    [
        (1986, [], 500 / 600),
        (1981, [], 0),
        (1986, [Statement("b_bmsy", 1988, 1, 0.3)], 0),
        (1986, [Statement("b_bmsy", 1983, 1, 0.3)], 320 / 600),
        (1986, [Statement("b_bmsy", 1986, 1, 30)], 500 / 600),
        (1986, [Statement("fmsy", None, 0.2, 0.3), Statement("q", "cpue", 1, 0.3)], 0),
    ],
)
def test_the_unseen_fall_and_the_knowledge_that_overrules_it(seen_from, told, share):
    fall = fall_in(COLLAPSED, seen_from, PriorsUsed(tuple(told)))
    assert fall.shift("b_bmsy") == pytest.approx(0.4 * share * math.log(20 / 3 / 100), abs=1e-5)


def test_a_collapse_moves_the_range_and_widens_it():
    found = Calibration(0.1, 0.6, 0.3).prediction_interval(
        "b_bmsy", Estimate(1.7, 1.7, 1.7 + 1e-9), 0.95, -0.4
    )
    answer = stats.logistic(0.1 + 0.6 * math.log(1.7) - 0.4, 0.5 / stats.logistic.std())
    assert [found.low, found.high] == pytest.approx(np.exp(answer.interval(0.8)))
    assert found.quantile(0.35) == pytest.approx(math.exp(answer.ppf(0.35)))


class Late(Known):
    def fit(self, stock, seed):
        return replace(super().fit(stock, seed), fitted={"cpue": Trajectory([1986], [9])})


def test_the_answer_says_what_it_assumed_of_a_collapse():
    text = said(comparative.compare(PLAIN.changed(catch=COLLAPSED), [Late(last_year=1991)]))
    assert "down to 7% of their peak, and no index saw the years before 1986" in text
    assert '--set "b_bmsy_in.1986=[LOW,HIGH]"' in text


def test_a_collapse_enters_a_models_own_range_too():
    class Unrecorded(Late):
        same_model_as = None

    made = comparative.compare(
        PLAIN.changed(catch=COLLAPSED), [Unrecorded(b=2.2, last_year=1991, projects=False)]
    )
    shift = 0.4 * 500 / 600 * math.log(20 / 3 / 100)
    b = stats.lognorm(math.hypot(math.log(1.8) / 1.959964, shift), scale=2.2 * math.exp(shift))
    assert guarded_advice(made)["target_catch"].item() == pytest.approx(
        100 * b.ppf(0.35) ** 2 / 0.7
    )
    assert f"{b.median():#.2g} ({b.ppf(0.1):#.2g}–{b.ppf(0.9):#.2g}) " in said(made)


@pytest.mark.parametrize(("latest", "rise"), [(1, 0.2), (4.5, 0.5), (9, 0.8)])
def test_a_short_lived_stocks_catch_rises_fast_only_with_its_index(latest, rise):
    stock = PLAIN.changed(short_lived=True, indices={"cpue": by_year([9, 9, 9, 2, 4, latest])})
    made = comparative.compare(stock, [Known(b=2.2, projects=False, more={"fmsy": 1.7})])
    assert guarded_advice(made)["catch"].item() == pytest.approx(54 * (1 + rise))


def test_the_previous_advice_lets_a_rule_advise_after_a_closure():
    closed = PLAIN.changed(catch=by_year([30, 45, 50, 0, 0, 0]))
    made = comparative.compare(closed, ["ices-2-over-3"], advice={"previous_advice": 20})
    assert stick_advice(made)["catch"].item() == pytest.approx(16)
