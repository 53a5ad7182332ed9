"""The stated range and chance, and the constants behind them."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ROOT, by_year, command, continuous_stock, in_process, need_peer

import comparative
from benchmarks import shrimp_record
from benchmarks import track_record as making
from benchmarks.real_stocks import read_truth
from comparative import Estimate, Method, Result, Stock, Trajectory
from comparative.answer.calibration import Calibration, calibrations
from comparative.report import brief
from comparative.study import score
from comparative.study.accuracy import accuracy

CLEAN = ROOT / "tests" / "faults" / "reading" / "clean.csv"
REMAKE = "Make the record again: python -m benchmarks.track_record FOLDER NAME"


def test_the_range_and_chance_are_those_of_a_logistic():
    own = Estimate(1.7, 1.7 * math.exp(-1.645 * 0.2), 1.7 * math.exp(1.645 * 0.2))
    found = Calibration(-0.1, 0.6, 0.4).prediction_interval("b_bmsy", own, 0.9)
    answer = stats.logistic(-0.1 + 0.6 * math.log(1.7), 0.5 / stats.logistic.std())
    assert found[1:4] == pytest.approx([*np.exp(answer.interval(0.8)), answer.sf(0)], rel=1e-4)


def widths(stock, **options):
    rows = comparative.compare(stock, ["continuous-time"], **options).track_record
    return (rows["assessment_high"] / rows["assessment_low"]).to_numpy()


@pytest.mark.slow
def test_a_range_narrows_with_the_data_and_exists_for_any_options():
    stock = continuous_stock(1)[0]
    short = stock.changed(indices={"survey": stock.indices["survey"].between(2004, 2008)})
    assert (widths(stock) < widths(short)).all()
    assert len(widths(stock, b1_k=0.9, shape=2)) == 3
    assert widths(stock, level=0.8) == pytest.approx(widths(stock))


def test_the_short_lived_record_holds_in_a_world_that_it_was_not_fitted_to():
    table = shrimp_record.answers(shrimp_record.fourth_model(monthly=False), 5, jobs=1)
    made = {
        n: Calibration(*own["nothing"])
        for n, own in calibrations()["short-lived"]["records"].items()
    }
    scores = making.accuracy(shrimp_record.with_ranges(table, made), resamples=0)
    assert (scores["range_held"] >= 0.7).all()
    assert (scores["range_width"] < 8).all()


class Fixed(Method):
    """Has the record of continuous-time, and gives the first catch as each status."""

    name = "fixed"
    same_model_as = "continuous-time"

    def fit(self, stock, seed):
        value = stock.catch.values[0]
        limits = (value, value / 1.5, value * 1.5)
        status = "doubtful" if value == 1 else "ok"
        series = {"b_bmsy": Trajectory([1985], *limits), "tac": Trajectory([1986], [10 * value])}
        estimates = {"b_bmsy": limits, "f_fmsy": limits, "tac": 10 * value}
        doubts = ["it is flat"] if value == 1 else []
        return Result(status, "Try more.", estimates, series, doubts=doubts)


def fixed_at(*values):
    index = {"cpue": by_year([5, 4, 6, 5, 7])}
    return [Stock(f"s{n}", by_year([x, 2, 2, 2, 8]), index) for n, x in enumerate(values)]


@pytest.mark.slow
@pytest.mark.parametrize(("value", "side"), [(1.3, "above"), (0.5, "below"), (0.1, "below")])
def test_the_line_gives_the_chance_in_the_file(value, side):
    made = comparative.compare(fixed_at(value), [Fixed()])
    row = made.track_record.iloc[0]
    chance = 1 - row["p_above_1"] if side == "below" else row["p_above_1"]
    limits = f"({row['assessment_low']:#.2g}–{row['assessment_high']:#.2g})"
    assert f"{limits} {chance:.0%} {side} 1" in " ".join(repr(made).split())
    cross = comparative.figures(made)["intervals"].axes[0].lines[0].get_xdata()
    assert cross[0] == pytest.approx(row["assessment_low"])


@pytest.mark.slow
def test_the_overview_gives_chances_and_says_why_a_stock_has_no_model():
    made = comparative.compare(fixed_at(0.2, 1, 1.3, 2, 3), [Fixed()], jobs=1)
    rows = brief.stocks_grid(made.contents).rows
    assert rows[0][5] == f"{made.track_record['p_above_1'][0]:.0%}"
    fallback = "Falling back on the index: 7.68 for 1986."  # 8 × 1.2 × 0.8
    assert rows[1] == ["2", "s1", f"No accepted model: in fixed, it is flat. {fallback}"]
    marks = comparative.figures(made, None)["all_stocks"].axes[0].texts
    stated = made.answers["b_bmsy"].dropna()
    assert [(mark.get_text(), mark.xy[0]) for mark in marks] == [*zip("1345", stated, strict=True)]


@pytest.mark.slow
def test_lightly_fished_stocks_are_seldom_told_that_overfishing_is_likely():
    stocks = [continuous_stock(n, pressure=0.2)[0].changed(name=str(n)) for n in range(30)]
    rows = comparative.compare(stocks, ["continuous-time"], jobs=1).track_record
    assert (rows.query("quantity == 'f_fmsy'")["p_above_1"] > 2 / 3).sum() <= 3


@pytest.mark.slow
def test_score_judges_the_range_the_chance_and_the_advice_by_group(tmp_path, quick_figures):
    stocks = fixed_at(0.3, 1.4, 2.0)
    truth = pd.DataFrame({"case": ["s0", "s1", "s2"], "year": 1985, "sea": ["a", "a", "b"]})
    truth = truth.assign(b_bmsy=[0.4, 0.1, 1.6], next_catch_at_fmsy=[4, 7, 25])
    scores = score(stocks, [Fixed()], truth=truth, by=["sea", "b_bmsy"], jobs=1)["scores"]
    scores = scores.set_index(["scenario", "run", "quantity"])
    chances = comparative.compare(stocks, [Fixed()]).track_record["p_above_1"][::2].to_numpy()
    own = scores.loc["real stocks", "fixed", "b_bmsy"]
    expected = [2 / 3, np.mean((chances - [0, 0, 1]) ** 2), 2 / 9]
    assert own[["range_held", "brier", "brier_constant"]].tolist() == pytest.approx(expected)
    advice = scores.loc["real stocks", "fixed", "advice"]  # 3, 14, and 20 held to 1.8 × 8
    assert advice[["bias", "too_high"]].tolist() == pytest.approx([-0.25, 1 / 3])
    assert scores.loc[("real stocks", "last catch", "advice"), "bias"] == pytest.approx(1 / 7)
    assert scores.loc[("sea: b", "fixed", "b_bmsy"), "off_by"] == pytest.approx(1.25)
    assert scores.loc[("b_bmsy: under 0.5", "ices-rb", "advice"), "replicates"] == 2
    truth.assign(case="clean", year=[2018, 2019, 2020]).to_csv(tmp_path / "t.csv")
    given = ("score", CLEAN, "--truth", tmp_path / "t.csv", "--method", "fox", "--by")
    assert "Advice, sea: b" in in_process(*given, "sea").stdout
    assert "no column 'ocean'" in command(*given, "ocean").stderr


@pytest.mark.slow
@pytest.mark.parametrize("name", making.RUNS)
def test_no_method_has_drifted_from_its_record(name):
    if name == "jabba":
        need_peer("JABBA")
    sampled = name in ("state-space", "jabba")
    assert making.probe(name) == pytest.approx(
        calibrations()[name]["probe"], rel=0.06 if sampled else 0.005
    ), REMAKE


@pytest.mark.slow
@pytest.mark.parametrize(("trial", "errors"), [("nothing", [1.55, 1.85]), ("both", [1.35, 1.5])])
def test_the_lead_methods_record_is_what_real_stocks_give(shared, trial, errors):
    table = making.answers("continuous-time", read_truth(shared / "data"), trial, jobs=1)
    for quantity, own in table.groupby("quantity"):
        shipped = calibrations()["continuous-time"]["records"][quantity][trial]
        assert making.fitted_record(own, quantity) == pytest.approx(shipped, abs=0.01), REMAKE
    scores = making.accuracy(making.regions_left_out(table), resamples=0)[:2]
    assert (scores["off_by"] < errors).all()
    assert scores["range_held"].between(0.75, 0.85).all()
    assert (scores["brier"] < scores["brier_constant"]).all()


def test_a_track_record_spans_the_middle_four_fifths():
    truth = np.exp(np.linspace(-1, 2, 11))
    answers = pd.DataFrame({"truth": truth, "stock": "a", "run": "r", "quantity": "b_bmsy"})
    found = accuracy(answers.assign(estimate=1.0, lower=0.5, upper=2.0, status="ok")).iloc[0]
    assert np.log([found["truth_low"], found["truth_high"]]) == pytest.approx([-0.7, 1.7])


def test_no_calibration_all_but_ignores_its_model():
    for name, record in calibrations().items():
        slopes = [slope for trials in record["records"].values() for _, slope, _ in trials.values()]
        assert min(slopes) >= 0.5, name
