import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import (
    assert_exact_gradient,
    awkward_stock,
    by_year,
    ecosystem_stock,
    fit,
    outside_stock,
    values,
)

import comparative
from comparative import InputError, Stock
from comparative.methods.population.inputs import gather
from comparative.r.jags import kalman_residuals

# JAGS 4.3.1, with 1.5 and 0.6 million iterations.
JAGS = {
    "standard": (153.5, 1.22, 0.87, 0.079, 0.230, 0.046, 0.58),
    "survey-weighted": (133.6, 1.05, 1.11, 0.100, 0.132, 0.149, 0.52),
}


@pytest.mark.slow
@pytest.mark.parametrize("run", JAGS)
def test_west_greenland_matches_the_long_jags_runs(shared, run):
    comparison = comparative.compare("pandalus_west_greenland", runs=[run])
    result = comparison.result(run)
    found, (msy, b_bmsy, z_zmsy, *sds) = values(result), JAGS[run]
    assert result.status == "ok", result.message
    assert found["msy"] == pytest.approx(msy, rel=0.03)
    assert [found["b_bmsy"], found["z_zmsy"]] == pytest.approx([b_bmsy, z_zmsy], abs=0.04)
    names = ("process", "survey", "cpue", "predation")
    assert [found[f"sigma_{name}"] for name in names] == pytest.approx(sds, rel=0.1)
    assert any("prior sets the scale of biomass" in note for note in result.notes)

    reference = pd.read_csv(shared / "reference" / "west_greenland_risk.csv")
    reference["scenario"] = "cod-" + reference["cod"].astype(str)
    ours = comparison.risk.rename(columns={"p_above_fmsy": "p_above_zmsy"})
    both = ours.merge(reference.astype({"catch": float}), on=["run", "scenario", "catch", "year"])
    assert len(both) == 24
    for risk in ("p_below_bmsy", "p_below_blim", "p_above_zmsy"):
        assert (100 * both[f"{risk}_x"] - both[f"{risk}_y"]).abs().max() < 4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["polacheck_albacore", "swordfish_south_atlantic"])
def test_real_stocks_converge_with_the_wide_priors(shared, name):
    result = fit("state-space", outside_stock(name), priors="wide", draws=3500)
    assert result.status == "ok", result.message
    assert {"r", "b1_k", "sigma_process"} <= set(result.details["default_priors"])


def everything(**options):
    stock = awkward_stock()
    stock = stock.changed(series={**stock.series, "stomachs": {1985: 20, 1990: 25, 2001: 12}})
    cod = {"response": "holling-3", "vmax": {"mean": 0.3, "sd": 0.1}, "consumption": "stomachs"}
    return stock, {
        "predators": {"cod": cod, "seals": {"vmax": {"median": 0.1, "log_sd": 0.5}}},
        "covariates": {"warmth": "biomass", "nao": {"acts_on": "r", "effect": {"lower": -1}}},
        "sigma": {"survey": {"lower": 0.05, "upper": 0.3}},
        "sigma_ratio": {"cpue": {"of": "survey", "factor": {"lower": 0.2, "upper": 3}}},
        "error_multipliers": {"survey": {1981: 2}},
        "k": {"median": 1200, "log_sd": 0.3},
        **options,
    }


@pytest.mark.parametrize(
    "options",
    [
        {"shape": "estimate", "q": {"survey": {"median": 0.01, "log_sd": 0.3}}},
        {
            "shape": {"lower": 0.5, "upper": 3},
            "msy": {"median": 130, "log_sd": 0.3},
            "b1_bmsy": 1.7,
        },
        {"shape": 1, "sigma_process": {"precision_shape": 4, "precision_rate": 0.01}},
    ],
)
def test_the_gradient_is_exact(options):
    stock, options = everything(**options)
    late = {
        name: index.between(1981 if name == "cpue" else 1984, 2018)
        for name, index in stock.indices.items()
    }
    stock, method = stock.changed(indices=late), comparative.method("state-space", **options)
    assert_exact_gradient(method, stock)


@pytest.mark.slow
def test_the_residuals_are_those_of_a_kalman_filter(stock):
    stock = stock.with_indices(["cpue", "survey"])  # the filter takes them in order of name
    method = comparative.method("state-space", draws=3000, tune=300)  # fewer leave its path noisy
    result = method.fit(stock, 0)
    for name, filtered in kalman_residuals(gather(method, stock), result).items():
        # The two start from different priors on the first state, which a few years forget.
        assert result.residuals[name]["values"][4:] == pytest.approx(
            filtered["values"][4:], abs=0.08
        )


@pytest.mark.slow
def test_jags_agrees_on_a_model_with_every_part(r):
    known = {"fmsy": [0.15, 0.3], "b_bmsy_in": {1995: [0.9, 1.3]}, "f_fmsy_in": {2000: [0.4, 0.8]}}
    stock, options = everything(sigma_process={"median": 0.08, "log_sd": 0.1}, **known)
    methods = {
        "ours": comparative.method("state-space", draws=1000, **options),
        "jags": comparative.method("r-jags", draws=600, tune=3000, thin=12, **options),
    }
    both = comparative.crosscheck(stock.between(1981, 2004), methods)
    assert list(both.pairs["verdict"]) == ["agree"], both.crosscheck.to_string()
    rows = both.crosscheck.set_index("quantity")
    assert len(rows) > 20
    assert rows.loc["msy", "tolerance"] < 0.15 * rows.loc["msy", "a"]


@pytest.mark.slow
def test_with_uninformative_data_the_posterior_is_the_prior():
    stock = Stock("mute", by_year(np.full(6, 1e-3)), {"cpue": by_year([1, 2, 1, 2, 1, 2])})
    options = {"k": {"lower": 100, "upper": 300}, "r": {"median": 0.3, "log_sd": 0.2}}
    options |= {"b1_k": {"mean": 0.6, "sd": 0.1}, "sigma": {"cpue": 1000}}
    options["sigma_process"] = {"precision_shape": 5, "precision_rate": 0.02}
    result = fit("state-space", stock, **options)
    shares = [0.5, 0.025, 0.975]
    precision = stats.gamma(5, scale=1 / 0.02).ppf([0.5, 0.975, 0.025])
    assert result.estimates["k"] == pytest.approx(stats.uniform(100, 200).ppf(shares), rel=0.03)
    assert result.estimates["r"] == pytest.approx(
        stats.lognorm(0.2, scale=0.3).ppf(shares), rel=0.03
    )
    assert result.estimates["b1_k"] == pytest.approx(stats.norm(0.6, 0.1).ppf(shares), rel=0.04)
    assert result.estimates["sigma_process"] == pytest.approx(precision**-0.5, rel=0.05)
    assert result.prior_to_posterior["r"]["sd_ratio"] == pytest.approx(1, abs=0.06)


@pytest.mark.slow
def test_draws_come_as_arviz_data_in_chain_order(stock):
    result = fit("state-space", stock, draws=200, chains=3)
    data = result.to_arviz()
    assert dict(data.posterior["b_bmsy_by_year"].sizes) == {"chain": 3, "draw": 200, "year": 31}
    assert np.array_equal(data.posterior["k"][1], result.draws["k"][200:400])
    assert data.sample_stats["diverging"].shape == (3, 200)


def test_too_few_draws_are_doubtful(stock):
    result = fit("state-space", stock, draws=50, tune=100)
    assert result.status == "doubtful"
    assert "effective draws" in result.message


@pytest.mark.slow
def test_predation_and_temperature_are_recovered():
    cod = {"response": "holling-2", "half_saturation": 0.8}
    options = {"predators": {"cod": cod}, "covariates": {"warmth": "biomass"}, "draws": 500}
    options["priors"] = "wide"  # the stock is Schaefer's
    result = fit(
        "state-space", ecosystem_stock(0.02), sigma_process=0.01, sigma_predation=0.05, **options
    )
    for name, truth in {"vmax_cod": 0.3, "effect_warmth": 12, "msy": 125}.items():
        estimate = result.estimates[name]
        assert estimate.lower < truth < estimate.upper
        assert math.log(estimate.upper / estimate.lower) < 1.2


def test_two_priors_for_one_thing_are_refused():
    with pytest.raises(InputError, match="give r or msy"):
        comparative.method("state-space", r=0.3, msy=100, k=1000)
