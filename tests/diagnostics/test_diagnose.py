import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, norm
from support import by_year, fit, values

import comparative
from comparative import Index, Method, Result, Stock, Trajectory
from comparative.answer.conflict import drifts
from comparative.diagnostics.residuals import ljung_box_p, runs_p
from comparative.diagnostics.retrospective import peeled


def scores(comparison, check, run=None):
    table = comparison.diagnostics
    table = table[(table["check"] == check) & ((table["run"] == run) if run else True)]
    return dict(zip(table["quantity"], table["value"], strict=True))


def verdicts(comparison):
    return dict(zip(comparison.scorecard["check"], comparison.scorecard["verdict"], strict=True))


@pytest.mark.slow
def test_mohns_rho_by_hand_with_a_late_mid_year_index(stock):
    seen = {year: value for year, value in stock.observed("survey").items() if year != 2020}

    def until(last):
        catch = {year: value for year, value in stock.catch.items() if year <= last}
        return Stock(
            "s", catch, {"survey": Index({y: v for y, v in seen.items() if y <= last}, 0.5)}
        )

    full, peels = (
        fit("fox", until(2020)),
        {last: fit("fox", until(last)) for last in range(2015, 2020)},
    )
    found = scores(comparative.diagnose(until(2020), "fox", checks=["mohn_rho"]), "mohn_rho")
    for name, lag in (("b_bmsy", 1), ("f_fmsy", 0)):
        errors = [
            values(peel)[name] / full.series[name].at(last + lag).value - 1
            for last, peel in peels.items()
        ]
        # These fits are polished, and the peels are not.
        assert found[name] == pytest.approx(np.mean(errors), abs=1e-6)


def test_a_peel_keeps_an_index_that_runs_past_the_catches(stock):
    ahead = stock.changed(catch=stock.catch.between(0, 2019))
    assert peeled(ahead, 2).observed("cpue").years[-1] == 2018 == peeled(ahead, 2).years[-1] + 1


@pytest.mark.slow
def test_mase_by_hand(stock):
    one = stock.with_indices(["survey"])
    seen, errors, naive = dict(one.observed("survey").items()), [], []
    for year in range(2016, 2021):
        blind = Stock(
            "s", one.catch.between(0, year), {"survey": one.observed("survey").between(0, year - 1)}
        )
        result = fit("schaefer", blind)
        errors.append(
            math.log(values(result)["q"] * result.series["biomass"].at(year).value / seen[year])
        )
        naive.append(math.log(seen[year - 1] / seen[year]))
    found = scores(comparative.diagnose(one, "schaefer", checks=["mase"]), "mase")
    assert found == pytest.approx({"survey": np.abs(errors).mean() / np.abs(naive).mean()})


def simulated(drift, seed=5):
    rng, years = np.random.default_rng(seed), np.arange(30)
    rates, biomass = np.interp(years, [0, 12, 18, 29], [0.05, 0.35, 0.1, 0.3]), [1000.0]
    for rate in rates[:-1]:
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 1000) - rate))
    index = biomass * np.exp(drift * np.maximum(years - 20, 0) + rng.normal(0, 0.05, 30))
    return Stock("s", by_year(rates * biomass), {"cpue": by_year(index)})


@pytest.mark.slow
@pytest.mark.long
def test_drifting_catchability_is_flagged_and_a_clean_stock_is_not():
    def failures(drift):
        checks = ["mohn_rho", "mase", "runs_test"]
        stocks = (simulated(drift, seed) for seed in range(20))
        cards = [
            verdicts(comparative.diagnose(s, "schaefer", checks=checks, uncertainty="none", jobs=1))
            for s in stocks
        ]
        return (pd.DataFrame(cards) == "fail").sum().to_dict()

    assert failures(0) == {"mohn_rho": 0, "mase": 0, "runs_test": 0}
    # A model without process error is often too stiff to show the drift as a retrospective pattern.
    drifting = failures(0.12)
    assert drifting["runs_test"] == 20
    assert drifting["mase"] == 19  # in the other, five hindcasts are too few to be sure
    assert drifting["mohn_rho"] >= 5


class Fragile(Method):
    """Its biomass is 1.25 in a peel and 1 in the full run, and it breaks on one peel."""

    name = "fragile"

    def fit(self, stock, seed):
        if stock.years[-1] == 2018:
            raise RuntimeError("broke")
        level = 1 if stock.years[-1] == 2020 else 1.25
        return Result(
            series={"b_bmsy": Trajectory(stock.years + 1, np.full(len(stock.years), level))}
        )


@pytest.mark.parametrize(("short_lived", "verdict"), [(False, "fail"), (True, "pass")])
def test_a_failed_peel_is_counted_and_limits_follow_the_life_span(stock, short_lived, verdict):
    comparison = comparative.diagnose(stock, Fragile(), short_lived=short_lived)
    assert scores(comparison, "mohn_rho") == {
        "b_bmsy": 0.25,
        "failed_peels": 1,
        "doubtful_peels": 0,
    }
    assert verdicts(comparison) == {"mohn_rho": verdict}


def test_residual_tests_by_their_formulas():
    residuals = np.array([1, 2, 1, 3, -1, -2, -1, -3, -1, 2, 1, 1], float)
    expected = 2 * 7 * 5 / 12 + 1
    assert runs_p(residuals) == pytest.approx(
        norm.cdf((3 - expected) / math.sqrt((expected - 1) * (expected - 2) / 11))
    )
    centred = residuals - residuals.mean()
    q = (
        12
        * 14
        * sum((centred[k:] @ centred[:-k] / (centred @ centred)) ** 2 / (12 - k) for k in (1, 2))
    )
    assert ljung_box_p(residuals) == pytest.approx(chi2.sf(q, 2))


def test_west_greenlands_indices_conflict_after_2003_and_clean_ones_rarely_do():
    [drift] = drifts(comparative.load_case("pandalus_west_greenland").stock)
    assert drift.conflict
    assert drift.since == 2003
    assert [drift.first_change, drift.second_change] == pytest.approx(
        [247.8 / 548.3 - 1, 2.575 / 2.153 - 1]
    )
    rng = np.random.default_rng(0)
    pairs = ({name: by_year(rng.lognormal(0, 0.2, 25)) for name in "ab"} for _ in range(300))
    assert np.mean([drifts(Stock("s", None, pair))[0].conflict for pair in pairs]) < 0.05


@pytest.mark.slow
def test_the_grid_the_dropped_index_and_the_profile_are_plain_refits(stock):
    comparison = comparative.diagnose(stock, "schaefer", vary={"b1_k": [0.6]})
    changed = comparison.variants.set_index(["variant", "quantity"])["estimate"]
    assert changed["b1_k = 0.6", "msy"] == pytest.approx(
        values(fit("schaefer", stock, b1_k=0.6))["msy"]
    )
    alone = fit("schaefer", stock.with_indices(["survey"]))
    assert changed["without cpue", "b_bmsy"] == pytest.approx(values(alone)["b_bmsy"])
    point = comparison.profiles.iloc[3]
    rise = (
        values(fit("schaefer", stock, r=point["value"]))["nll"]
        - values(fit("schaefer", stock))["nll"]
    )
    assert point["rise"] == pytest.approx(rise, abs=1e-6)


@pytest.mark.slow
def test_workers_give_the_same_scores(stock):
    one, two = (
        comparative.diagnose(stock, ["fox", "csa"], natural_mortality=0.5, jobs=n) for n in (1, 2)
    )
    pd.testing.assert_frame_equal(one.diagnostics, two.diagnostics)
    assert {"abundance", "f"} < set(scores(one, "mohn_rho", "csa"))
    assert "postrecruits" in scores(one, "mase", "csa")


class Fixed(Method):
    name = "fixed"
    value: float

    def fit(self, stock, seed):
        return Result(
            estimates={"b_bmsy": self.value * np.exp([0, -1.959964 * 0.1, 1.959964 * 0.1])}
        )


def test_the_ensemble_parts_disagreement_from_uncertainty(stock):
    methods = {"low": Fixed(value=1), "high": Fixed(value=math.exp(0.6)), "same": Fixed(value=1)}
    comparison = comparative.diagnose(stock, methods)
    row = comparison.ensemble.iloc[0]
    assert [row["estimate"], row["between_sd"], row["within_sd"]] == pytest.approx(
        [math.exp(0.3), 0.3, 0.1]
    )
    assert row["lower"] == pytest.approx(math.exp(0.1 * norm.ppf(0.05)), rel=1e-4)


@pytest.mark.slow
def test_r_gets_the_same_diagnostics_and_a_twin_counts_once(r):
    options = {"checks": ["mohn_rho", "mase"], "peels": 3, "weights": "hindcast", "replicates": 30}
    comparison = comparative.diagnose(
        simulated(0), ["r-schaefer", "schaefer", "fox"], b1_k=1, **options
    )
    assert scores(comparison, "mohn_rho", "r-schaefer") == pytest.approx(
        scores(comparison, "mohn_rho", "schaefer"), abs=1e-4
    )
    members = comparison.ensemble_weights.set_index("run")
    assert members["reason"]["r-schaefer"] == "counted as schaefer"
    assert members["weight"].sum() == pytest.approx(1)


@pytest.mark.slow
def test_predictive_checks_catch_a_prior_that_cannot_bear_the_catches(stock):
    options = {"draws": 300, "checks": ["predictive"], "r": {"median": 0.1, "log_sd": 0.2}}
    strained = comparative.diagnose(
        stock, "state-space", k={"median": 400, "log_sd": 0.2}, **options
    )
    assert scores(strained, "predictive")["prior survival"] == 0
    assert verdicts(strained) == {"predictive": "fail"}
    assert verdicts(
        comparative.diagnose(stock, "state-space", draws=300, checks=["predictive"])
    ) == {"predictive": "pass"}
