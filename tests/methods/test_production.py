import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import minimize
from scipy.stats import norm
from support import awkward_stock, by_year, ecosystem_stock, fit, outside_stock, slopes, values

import comparative
from comparative import Index, InputError, Stock
from comparative.estimation.likelihood import evaluate
from comparative.methods.production.fit import build_problem
from comparative.methods.production.inputs import gather
from comparative.models.rates import bmsy_over_k, growth


@pytest.mark.slow
@pytest.mark.parametrize("prefix", ["", "r-"])
def test_every_reference_row_is_matched(shared, prefix, request):
    if prefix:
        request.getfixturevalue("r")
    reference = pd.read_csv(shared / "reference" / "production_ml.csv")
    assert len(reference) == 13
    for row in reference.itertuples():
        b1_k = 1 if row.b1 == "fixed" else "estimate"
        found = values(
            fit(prefix + row.method, outside_stock(row.data), b1_k=b1_k, uncertainty="none")
        )
        assert found["nll"] == pytest.approx(row.nll, abs=0.001)
        for name in ("msy", "r", "k", "bmsy", "b_bmsy", "f_fmsy", "sigma", "shape"):
            assert found[name] == pytest.approx(getattr(row, name), rel=0.005), (row, name)


def test_bootstrap_matches_the_reference(shared):
    options = {"replicates": 4000, "level": 0.9, "inflate_residuals": False}
    result = fit("schaefer", outside_stock("pink_ling"), **options)
    found = np.quantile(result.draws["msy"], [0.05, 0.5, 0.95])
    assert found == pytest.approx([289, 318, 352], rel=0.012)
    assert result.estimates["msy"][1:] == pytest.approx(found[[0, 2]])


def test_a_shape_on_its_bound_is_doubtful(shared):
    result = fit("pella-tomlinson", outside_stock("pink_ling"), b1_k=1, uncertainty="none")
    assert result.status == "doubtful"
    assert "shape is on its" in result.message
    assert "Try continuous-time" in result.message


@pytest.mark.slow
def test_real_brown_shrimp_data_identify_nothing(shared):
    case = comparative.load_case("crangon_north_sea", shared / "data")
    runs = comparative.compare(case, runs=["schaefer", "fox", "monthly", "nao"], replicates=50).runs
    assert set(runs["status"]) == {"doubtful"}


@given(st.floats(0.01, 1.9), st.floats(-1e-5, 1e-5))
def test_the_shape_is_smooth_through_fox(depletion, excess):
    assert growth(depletion, 1 + excess) == pytest.approx(-math.log(depletion), rel=1e-4, abs=1e-9)
    assert bmsy_over_k(1 + excess)[0] == pytest.approx(1 / math.e, rel=1e-5)


@given(st.floats(0.2, 8))
def test_production_peaks_at_bmsy_with_fmsy_r_over_m(shape):
    peak = bmsy_over_k(shape)[0]
    assert growth(peak, shape) == pytest.approx(1 / shape, rel=1e-7)
    assert all(x * growth(x, shape) < peak / shape for x in (0.99 * peak, 1.01 * peak))


@pytest.mark.parametrize("steps", [1, 5])
@pytest.mark.parametrize("shape", [0.6, 1.0002, 2.7])
def test_the_gradient_is_exact(steps, shape):
    method = comparative.method(
        "pella-tomlinson",
        steps_per_year=steps,
        predators={"cod": "holling-3", "seals": "linear"},
        covariates={"warmth": "biomass", "nao": "r"},
        r={"median": 0.4, "log_sd": 0.3},
        k={"mean": 1200, "sd": 300},
    )
    stock = awkward_stock()
    problem = build_problem(method, stock, gather(method, stock))
    theta = np.array([*np.log([0.6, 25, 0.8, shape, 0.2, 0.7, 0.05, 1]), 0.1, 0.1, -2, -2, -1, -2])
    numeric = slopes(lambda at: evaluate(*problem.arguments, at)[0], theta)
    assert evaluate(*problem.arguments, theta)[1] == pytest.approx(numeric, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("steps", [1, 6])
def test_known_predation_and_temperature_are_recovered(steps):
    options = {"predators": {"cod": "holling-2"}, "covariates": {"warmth": "biomass"}}
    stock = ecosystem_stock(sd=0.001, steps=steps)
    found = values(fit("schaefer", stock, steps_per_year=steps, uncertainty="none", **options))
    truth = {"r": 0.5, "k": 1000, "vmax_cod": 0.3, "half_saturation_cod": 0.8, "effect_warmth": 12}
    assert {name: found[name] for name in truth} == pytest.approx(truth, rel=0.06)


@pytest.mark.slow
def test_the_r_twin_has_every_extension(r):
    stock = awkward_stock()
    stock = stock.changed(series={**stock.series, "discards": by_year(np.full(40, 8))})
    options = {
        "steps_per_year": 3,
        "predators": {"cod": {"response": "holling-3", "half_saturation": 0.7}},
        "covariates": {"warmth": "biomass", "nao": "r"},
        "r": {"median": 0.5, "log_sd": 0.2},
        "discard_survival": 0.75,
        "uncertainty": "hessian",
    }
    ours, theirs = (fit(name, stock, **options) for name in ("schaefer", "r-schaefer"))
    assert ours.estimates.keys() == theirs.estimates.keys()
    for name in ("msy", "z_zmsy", "vmax_cod", "effect_warmth", "effect_nao", "q_cpue", "nll"):
        assert theirs.estimates[name].value == pytest.approx(ours.estimates[name].value, rel=2e-3)
    assert theirs.estimates["msy"] == pytest.approx(ours.estimates["msy"], rel=0.01)


@pytest.mark.slow
def test_many_steps_converge_on_the_logistic_solution():
    r, k, first, catch, years = 1.5, 1000, 300, 200, np.arange(6)
    # With a constant catch the logistic equation has a closed form, in its two equilibria.
    low, high = sorted(np.roots([-r / k, r, -catch]))
    odds = (first - low) / (high - first) * np.exp(r / k * (high - low) * years)
    exact = (low + high * odds) / (1 + odds)
    stock = Stock(
        "logistic", by_year([catch] * 5), {"survey": by_year(exact[:5] + np.arange(5) % 2)}
    )
    errors = []
    for steps in (10, 100, 1000):
        result = fit(
            "schaefer", stock, r=r, k=k, b1_k=0.3, steps_per_year=steps, uncertainty="none"
        )
        errors.append(np.abs(result.series["biomass"].values / exact - 1).max())
    assert errors[2] < 2e-4
    assert np.divide(errors[:-1], errors[1:]) == pytest.approx([10, 10], rel=0.1)


@pytest.mark.slow
def test_a_stock_that_yields_three_times_its_biomass():
    r, k, b, catch, means = 9.0, 20.0, 19.0, [], []
    for wanted in 38 + 6.5 * np.sin(np.arange(25) / 2) - 20 * np.exp(-np.arange(25) / 2):
        path = solve_ivp(
            lambda _, y, c=wanted: [r * y[0] * (1 - y[0] / k) - c, y[0]], (0, 1), [b, 0], rtol=1e-9
        )
        b = path.y[0, -1]
        catch.append(wanted)
        means.append(path.y[1, -1])
    assert max(np.divide(catch, means)) > 3
    index = Index(by_year(means * np.random.default_rng(1).lognormal(0, 0.003, 25)), "mean")
    stock = Stock("fast", by_year(catch), {"survey": index})
    result = fit("schaefer", stock, steps_per_year=100, q={"survey": 1}, uncertainty="none")
    assert values(result)["msy"] == pytest.approx(r * k / 4, rel=0.01)
    assert values(result)["r"] == pytest.approx(r, rel=0.03)
    assert result.series["f"].values == pytest.approx(np.divide(catch, means), rel=0.02)


def test_standard_errors_and_a_prior_enter_as_written(stock):
    seen = stock.observed("cpue")
    se = 0.03 + 0.1 * (seen.years % 3)
    weighed = stock.changed(
        indices={"cpue": Index(seen, se=dict(zip(seen.years, se, strict=True)))}
    )

    def objective(x):
        r, k, q, sigma = np.exp(x)
        biomass = [k]
        for catch in stock.catch.values[:-1]:
            biomass.append(max(biomass[-1] * (1 + r * (1 - biomass[-1] / k)) - catch, 1e-3))
        fitted = norm.logpdf(
            np.log(seen.values), np.log(q * np.array(biomass)), np.hypot(se, sigma)
        )
        return -fitted.sum() + 0.5 * (math.log(r / 0.3) / 0.05) ** 2

    settings = {"xatol": 1e-8, "fatol": 1e-10, "maxiter": 5000}
    best = minimize(
        objective, np.log([0.4, 1200, 0.002, 0.1]), method="Nelder-Mead", options=settings
    )
    found = values(fit("schaefer", weighed, b1_k=1, r={"median": 0.3, "log_sd": 0.05}))
    assert [found[name] for name in ("r", "k", "q", "sigma")] == pytest.approx(
        np.exp(best.x), rel=1e-4
    )
    assert "aic" not in found


@pytest.mark.parametrize("name", ["r", "k"])
def test_a_profile_limit_is_where_the_likelihood_has_fallen_by_1_92(stock, name):
    result = fit("schaefer", stock, uncertainty="profile")
    for limit in result.estimates[name][1:]:
        held = fit("schaefer", stock, uncertainty="none", **{name: limit})
        assert values(held)["nll"] - values(result)["nll"] == pytest.approx(1.92, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"uncertainty": "profile"},
        {"uncertainty": "hessian"},
        {"bootstrap": "parametric"},
        {"bootstrap": "block"},
        {"interval": "bias-corrected"},
    ],
)
def test_with_good_data_every_kind_of_interval_is_alike(stock, options):
    usual, other = fit("schaefer", stock), fit("schaefer", stock, **options)
    assert other.status == "ok"
    widths = [
        result.estimates["msy"].upper - result.estimates["msy"].lower for result in (usual, other)
    ]
    assert widths[1] == pytest.approx(widths[0], rel=0.3)
    for path in other.series.values():
        assert (path.lower < path.values).all()
        assert (path.values < path.upper).all()


@pytest.mark.slow
def test_the_twins_profile_intervals_agree(r, stock):
    short = stock.between(1991, 2012).with_indices(["survey"])
    ours, theirs = (fit(n, short, b1_k=1, uncertainty="profile") for n in ("fox", "r-fox"))
    for name in ("msy", "k", "b_bmsy", "f_fmsy"):
        assert theirs.estimates[name] == pytest.approx(ours.estimates[name], rel=0.005)


def test_a_bound_is_kept_and_reported(stock):
    result = fit("schaefer", stock, r={"lower": 0.1, "upper": 0.3})
    assert values(result)["r"] == pytest.approx(0.3)
    assert result.status == "doubtful"
    assert "r is on its upper bound" in result.message


def test_dead_discards_count_as_catch(stock):
    discarding = stock.changed(
        catch={year: 0.5 * catch for year, catch in stock.catch.items()},
        series={"discards": {year: 2 * catch for year, catch in stock.catch.items()}},
    )
    found = fit("schaefer", discarding, discard_survival=0.75, uncertainty="none")
    assert values(found) == pytest.approx(values(fit("schaefer", stock, uncertainty="none")))


def test_a_zero_catch_is_a_real_zero(stock):
    closed = stock.changed(catch={**dict(stock.catch.items()), 2020: 0})
    assert values(fit("schaefer", closed))["f_fmsy"] == 0


def test_a_covariate_with_a_gap_names_the_year():
    stock = ecosystem_stock()
    holed = {year: value for year, value in stock.series["warmth"].items() if year != 1990}
    with pytest.raises(InputError, match="'warmth' has no value for 1990"):
        comparative.compare(
            stock.changed(series={"warmth": holed}), "fox", covariates={"warmth": "r"}
        )


def test_index_years_beyond_the_catches_are_reported(stock):
    result = comparative.compare(stock.changed(catch=stock.catch.between(1995, 2015)), "fox")
    notes = " ".join(result.notes["note"])
    assert "left out in 1991–1994, 2017–2020" in notes
    assert result.result("fox").fitted["cpue"].years[-1] == 2016


@pytest.mark.slow
def test_stocks_without_contrast_get_a_verdict_not_a_crash():
    for seed in range(12):
        rng = np.random.default_rng(seed)
        flat = Stock(
            "flat",
            by_year(rng.lognormal(4, 0.1, 25)),
            {"cpue": by_year(rng.lognormal(0, 0.15, 25))},
        )
        assert fit("schaefer", flat, replicates=50).status == "doubtful"


def test_the_numbers_do_not_depend_on_the_cores(stock, monkeypatch):
    draws = []
    for cores in (1, 5):
        monkeypatch.setattr("os.cpu_count", lambda cores=cores: cores)
        monkeypatch.setattr("multiprocessing.parent_process", lambda: None)
        draws.append(fit("schaefer", stock).draws["msy"])
    assert np.array_equal(*draws)
