import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar
from support import (
    continuous_stock,
    ecosystem_stock,
    fit,
    outside_stock,
    stick_advice,
    values,
)

import comparative
from comparative import Index, InputError, Periods, Stock
from comparative.advice import project
from comparative.diagnostics.residuals import ljung_box_p
from comparative.methods.continuous.setup import Setup

NAME = "continuous-time"
# SPiCT 1.3.9. On the quarterly stock its own rule fishes at 2.13 Fmsy and advises 573.58, so that
# advice is its catch with F scaled to Fmsy.
NAMES = (
    "objective",
    "msy",
    "k",
    "shape",
    "sigma_process",
    "f_sigma",
    "sigma",
    "catch_sigma",
    "b_bmsy",
)
SPICT = {
    "data/polacheck_albacore/annual.csv": (
        (2.065494, 22.583, 201.48, 0.6875, 0.01281, 0.3674, 0.1094, 0.04455, 0.9305),
        (17.07, 29.88, 0.293, 2.954, 19.284),
    ),
    "data/pink_ling/annual.csv": (
        (0.540427, 355.44, 3682.9, 0.9543, 0.1295, 0.1908, 0.02906, 0.1906, 1.7267),
        (209.7, 602.4, 0.545, 5.474, 527.92),
    ),
    "reference/quarterly_simulated.csv": (
        (-36.025861, 180.33, 2429.1, 0.7827, 0.01773, 0.2178, 0.1450, 0.1127, 1.7533),
        (160.1, 203.2, 1.100, 2.794, 282.38),
    ),
}


@pytest.mark.parametrize("file", SPICT)
def test_spicts_answers_are_matched(shared, file):
    comparison = comparative.compare(shared / file, NAME, priors="spict")
    found, (estimates, limits) = comparison.result(NAME).estimates, SPICT[file]
    assert found["objective"].value == pytest.approx(estimates[0], abs=1e-3)
    assert [found[name].value for name in NAMES[1:]] == pytest.approx(estimates[1:], rel=0.005)
    ours = [*found["msy"][1:], *found["b_bmsy"][1:], stick_advice(comparison)["catch"].item()]
    assert ours == pytest.approx(limits, rel=0.01)


@pytest.mark.parametrize(("name", "p"), [("polacheck_albacore", 0.530), ("pink_ling", 0.565)])
def test_one_step_residuals_test_as_spicts_do(shared, name, p):
    residuals = fit(NAME, outside_stock(name), priors="spict").residuals["cpue"]["values"]
    assert ljung_box_p(np.array(residuals), one_step=True) == pytest.approx(p, abs=0.03)


@pytest.mark.slow
def test_other_peoples_spict_runs_are_matched(shared):
    folder = shared / "data" / "spict_published_runs"
    inputs, runs, results, settings = (
        pd.read_csv(folder / f"{name}.csv") for name in ("inputs", "runs", "results", "settings")
    )
    options = {
        "logn": "shape",
        "n": "shape",
        "logalpha": "index_ratio",
        "logbeta": "catch_ratio",
        "logbkfrac": "b1_k",
        "logr": "r",
    }
    names = {"msy": "m", "k": "K", "r": "r", "sigma_process": "sdb", "catch_sigma": "sdc"}
    matched = 0
    for run in runs[runs["converged"] == 1].itertuples():
        rows = inputs[inputs["dataset"] == run.dataset].groupby("series")
        series = {name: dict(zip(own["time"], own["value"], strict=True)) for name, own in rows}
        stock = Stock(run.run, Periods(series.pop("catch"), 1.0), series)
        given = {
            options[row.parameter]: row.value
            if row.kind == "fixed"
            else {"median": row.value, "log_sd": row.sd_log}
            for row in settings[settings["run"] == run.run].sort_values("kind")[::-1].itertuples()
        }
        found = values(fit(NAME, stock, priors="spict", **given))
        theirs = results[results["run"] == run.run].set_index("quantity")["estimate"]
        assert found["objective"] == pytest.approx(run.objective, abs=1e-3), run.run
        matched += all(abs(found[a] / theirs[b] - 1) < 0.005 for a, b in names.items())
        if run.run == "Cod7a_default":
            stochastic = [found[f"{name}_stochastic"] for name in ("msy", "bmsy", "fmsy")]
            assert stochastic == pytest.approx(list(theirs[["MSYs", "Bmsys", "Fmsys"]]), rel=0.01)
    assert matched >= 42


def anchovy(shared):
    folder = shared / "data" / "anchoveta_quarterly"
    catch = pd.read_csv(folder / "catch.csv").set_index("time")["catch_t"]
    indices = (
        pd.read_csv(folder / "indices.csv").set_index("time").groupby("index")["ssb_million_t"]
    )
    return Stock("anchovy", Periods(catch, 0.25), dict(list(indices)))


@pytest.mark.slow
def test_long_quarterly_data_with_closures_give_a_result(shared):
    result = fit(NAME, anchovy(shared))
    assert result.converged
    assert any("closure" in note for note in result.notes)
    assert len(result.residuals["the catch"]["values"]) == 292 - 20 - 1


@pytest.mark.slow
@pytest.mark.long
def test_intervals_hold_the_truth_of_its_own_model():
    """The priors are part of the model, so each is as far off the truth as it claims."""
    held, rng = [], np.random.default_rng(0)

    def prior(true):
        return {"median": true * rng.lognormal(0, 0.4), "log_sd": 0.4}

    known = {
        "r": 0.6,
        "msy": 150,
        "b1_k": 0.85,
        "sigma_process": 0.1,
        "f_sigma": 0.2,
        "catch_sigma": 0.1,
    }
    for seed in range(150):
        stock, truth = continuous_stock(seed, pressure=0.9)
        priors = {name: prior(true) for name, true in known.items()} | {
            "sigma": {"survey": prior(0.15)}
        }
        found = fit(NAME, stock, priors="none", shape=2, uncertainty="none", **priors).estimates
        held.append(
            [found[name].lower < value < found[name].upper for name, value in truth.items()]
        )
    assert np.mean(held) >= 0.9


@pytest.mark.slow
def test_a_closure_and_a_gap_are_what_they_are():
    stock, _ = continuous_stock(1)
    catch = dict(stock.catch.items())
    # One set of priors for both: this stock is at the edge of the choice between two.
    gap = fit(NAME, stock.changed(catch=Periods(catch | {1995: None}, 1.0)), priors="wide")
    assert gap.series["f"].at(1995).value == pytest.approx(
        fit(NAME, stock, priors="wide").series["f"].at(1995).value, rel=0.2
    )
    closed = fit(NAME, stock.changed(catch=catch | {1995: 0, 2010: 0}))
    assert closed.series["f"].at(1995).value == 0
    assert values(closed)["f_fmsy"] == 0
    assert closed.ices_advice > 0
    assert closed.converged


@pytest.mark.slow
def test_heavy_tails_shrug_off_an_outlier():
    stock, _ = continuous_stock(3)
    survey = dict(stock.observed("survey").items())
    spoilt = stock.changed(indices={"survey": survey | {2010: 8 * survey[2010]}})
    without = stock.changed(indices={"survey": survey | {2010: None}})
    clean, normal, robust = (
        values(fit(NAME, s, priors="wide", heavy_tails=t))["b_bmsy"]
        for s, t in ((without, None), (spoilt, None), (spoilt, 3))
    )
    assert abs(robust / clean - 1) < 0.12 < 0.25 < abs(normal / clean - 1)


def test_a_multiplier_is_an_error_on_one_value():
    stock, _ = continuous_stock(3)
    survey = stock.observed("survey")
    catch = Periods(dict(stock.catch.items()) | {1990: None}, 1.0)
    without = stock.changed(catch=catch, indices={"survey": survey.between(0, 2009)})
    given = {"priors": "spict", "shape": 2, "sigma": {"survey": 0.15}, "catch_sigma": 0.1}
    muted, without = (
        fit(
            NAME,
            stock,
            error_multipliers={"survey": {2010: 1e4}},
            catch_multipliers={1990: 1e4},
            **given,
        ),
        fit(NAME, without, **given),
    )
    assert values(muted)["b_bmsy"] == pytest.approx(values(without)["b_bmsy"], rel=1e-3)


@pytest.mark.slow
def test_parameters_can_be_fixed_bounded_or_given_priors_in_natural_units(stock):
    found = values(
        fit(
            NAME,
            stock,
            r=0.37,
            k={"lower": 1300},
            b1_k={"lower": 0.3, "upper": 0.6},
            q={"cpue": 0.0017},
        )
    )
    assert [found[name] for name in ("r", "q_cpue")] == pytest.approx([0.37, 0.0017])
    assert found["k"] >= 1300 * 0.9999
    assert found["b1_k"] < 0.601
    assert found["msy"] == pytest.approx(0.37 * found["k"] / 4)
    found = fit(
        NAME, stock, msy={"mean": 90, "sd": 0.5}, sigma_process={"median": 0.2, "log_sd": 0.001}
    )
    assert found.estimates["msy"][1:] == pytest.approx([89, 91], abs=0.3)
    assert values(found)["sigma_process"] == pytest.approx(0.2, rel=0.001)
    with pytest.raises(InputError, match="two of r, k and msy at most"):
        comparative.method(NAME, r=0.3, k=900, msy=80).fit(stock, 0)


def test_a_fit_that_cannot_be_made_says_why(stock):
    result = comparative.compare(
        stock, NAME, k=1e-3, r=0.01, sigma_process=1e-4, catch_sigma=1e-4
    ).result(NAME)
    assert result.status in ("failed", "doubtful")
    assert (
        "wrong unit" in result.message or "converge" in result.message or "bound" in result.message
    )


def test_predation_and_temperature_are_recovered():
    cod = {"response": "holling-2", "half_saturation": 0.8}
    options = {"predators": {"cod": cod}, "covariates": {"warmth": "biomass"}, "shape": 2}
    stock = ecosystem_stock(0.01, steps=50)
    result = fit(NAME, stock, priors="none", sigma_process=0.01, catch_sigma=0.02, **options)
    found = [values(result)[name] for name in ("vmax_cod", "effect_warmth", "msy")]
    assert found == pytest.approx([0.3, 12, 125], rel=0.15)
    assert values(result)["z_zmsy"] > values(result)["f_fmsy"]


def seasonal_world(level, years=1, start=400.0):
    """Solved by scipy: r 2, K 1000, growth that peaks in spring and F in autumn."""

    def rates(t, state):
        f = level(t) * np.exp(0.6 * np.cos(2 * np.pi * (t - 0.75))) / np.i0(0.6)
        growth = 2 * (1 - state[0] / (1000 * np.exp(0.9 * np.sin(2 * np.pi * t))))
        return [(growth - f) * state[0], f * state[0]]

    months = np.arange(12 * years + 1) / 12
    return solve_ivp(rates, (0, years), [start, 0], t_eval=months, rtol=1e-7).y


@pytest.mark.slow
def test_seasonal_fishing_and_production_are_recovered():
    biomass, landed = seasonal_world(
        lambda t: np.interp(t, [0, 7, 11, 15], [0.2, 1.6, 0.4, 0.9]), 15
    )
    months, rng = 2000 + np.arange(180) / 12, np.random.default_rng(0)
    catch = Periods(
        dict(zip(months, np.diff(landed) * rng.lognormal(0, 0.03, 180), strict=True)), 1 / 12
    )
    index = Index(dict(zip(months, biomass[:-1] * rng.lognormal(0, 0.03, 180), strict=True)))
    stock = Stock("seasonal", catch, {"survey": index})
    result = fit(
        NAME, stock, priors="none", shape=2, sigma_process=0.02, seasonal_production=1, seasons=6
    )

    def settled(f):
        path = seasonal_world(lambda t: f, 25)
        return path[1, -1] - path[1, -13], path[0, -1]

    best = minimize_scalar(lambda f: -settled(f)[0], bounds=(0.5, 1.5), method="bounded").x
    found = [values(result)[name] for name in ("msy", "bmsy", "fmsy")]
    assert found == pytest.approx([*settled(best), best], rel=0.06)
    ahead = project(result, stock, f_fmsy=1, years=15).iloc[-1]
    assert [ahead["catch"], ahead["b_bmsy"]] == pytest.approx([found[0], 1], rel=0.02)


def test_projections_follow_the_logistic_curve_and_take_no_more_than_there_is(stock):
    result = fit(NAME, stock, r=0.44, k=1020, sigma_process=0.001)
    start = np.median(result.draws["b_bmsy"]) / 2
    rested = project(result, stock, catch=0, years=3)["b_bmsy"]
    assert rested.iloc[-1] == pytest.approx(
        2 / (1 + (1 / start - 1) * np.exp(-0.44 * 3)), rel=0.003
    )
    taken = project(result, stock, catch=[70, 5000], years=1)["catch"]
    assert taken[0] == pytest.approx(70, rel=1e-4)
    assert taken[1] < 1300


@pytest.mark.slow
def test_effort_stands_in_for_an_index_and_every_diagnostic_runs(stock):
    effort = stock.catch.values / stock.observed("survey").values
    frame = pd.DataFrame({"year": stock.years, "catch": stock.catch.values, "effort": effort})
    tested = comparative.diagnose(frame, NAME, jobs=1)
    assert values(tested.result(NAME))["msy"] == pytest.approx(112.5, rel=0.1)
    assert "the effort" in tested.result(NAME).residuals
    checks = {"mohn_rho", "mase", "runs_test", "ljung_box", "normality", "jitter", "profile"}
    assert checks <= set(tested.scorecard["check"])


@pytest.mark.slow
def test_catches_to_midyear_are_used_and_the_rest_is_forecast():
    stock, _ = continuous_stock(2)
    quarters = {year + n / 4: catch / 4 for year, catch in stock.catch.items() for n in range(4)}
    result = fit(
        NAME,
        stock.changed(catch=Periods(quarters | {2011: 20, 2011.25: 20}, 0.25)),
        catch_sigma=0.1,
    )
    assert result.series["b_bmsy"].years[-1] == 2012
    assert "50% of 2011" in " ".join(result.notes)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("cut", [(2007, 2010), (2010, 2007)], ids=["a loop", "a retrospective"])
def test_a_refit_from_the_last_finds_the_same_optimum_in_fewer_steps(seed, cut, monkeypatch):
    stock, method = continuous_stock(seed)[0], comparative.method("continuous-time")
    before, now = (stock.between(0, year) for year in cut)
    warm, steps, approximate = method.starting_from(method.fit(before, 0)), [], Setup.approximate
    monkeypatch.setattr(
        Setup, "approximate", lambda *a, **k: steps.append(1) or approximate(*a, **k)
    )
    cold = method.fit(now, 0)
    cold_steps, refit = len(steps), warm.fit(now, 0)
    assert len(steps) - cold_steps < 0.75 * cold_steps
    for name in ("objective", "msy", "b_bmsy", "f_fmsy", "q"):
        assert refit.estimates[name] == pytest.approx(cold.estimates[name], rel=3e-3, nan_ok=True)


def test_a_refit_with_other_parameters_starts_afresh(stock):
    method = comparative.method("continuous-time")
    warm, fewer = method.starting_from(method.fit(stock, 0)), stock.with_indices(["cpue"])
    assert values(warm.fit(fewer, 0)) == values(method.fit(fewer, 0))
