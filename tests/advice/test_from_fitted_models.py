"""Advice from fitted models: its year, seasons and regimes, and SPiCT's checklist."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import STICK, said
from scipy import stats
from support import (
    ROOT,
    by_year,
    command,
    ecosystem_stock,
    fit,
    need_peer,
    outside_stock,
    rscript,
    stick_advice,
    tight_priors,
    values,
)

import comparative
from comparative import Index, InputError, Periods, Stock
from comparative.methods.default_priors import r_from_resilience

FAULTS = ROOT / "tests" / "faults" / "advice"
CT = "continuous-time"


def advised(source, method=CT, **options):
    return stick_advice(comparative.compare(source, [method], **options))["catch"].item()


@pytest.mark.slow
@pytest.mark.parametrize("method", [CT, "spict"])
@pytest.mark.parametrize("name", ["polacheck_albacore", "pink_ling"])
def test_advice_after_an_intermediate_year_is_spicts(shared, name, method):
    if method == "spict":
        need_peer("spict")
    stock = outside_stock(name)
    late = {key: Index(index.observed, 0.25) for key, index in stock.indices.items()}
    stock = stock.changed(catch=stock.catch.between(0, stock.years[-2]), indices=late)
    reference = pd.read_csv(shared / "reference" / "advice_spict.csv").query("stock == @name")
    for (points, catch), rows in reference.fillna(0).groupby(
        ["reference_points", "intermediate_catch"]
    ):
        options = {"reference_points": points, "advice": {"intermediate_catch": catch or None}}
        options |= {"priors": "spict"} if method == CT else {}
        found = comparative.compare(stock, [method], **options).catch_options.set_index("option")
        for row in rows.itertuples():
            own = found.loc[{"ices": "ices-hockey-stick", "fmsy": "Fmsy"}[row.rule]]
            assert own["year"] == row.advice_year
            expected = [row.catch, row.b_bmsy_after, row.f_fmsy]
            assert own[["catch", "b_bmsy_next", "f_fmsy"]].tolist() == pytest.approx(
                expected, rel=0.005
            )


@pytest.mark.slow
def test_every_method_advises_for_one_year():
    folder = FAULTS / "advice-years-mixed"
    for file, year in (("stock.csv", 2026), ("part_year.csv", 2025)):
        made = comparative.compare(folder / file, [CT, "fox", "ices-rb"], replicates=50)
        assert set(stick_advice(made)["year"]) == {year}
        assert len(stick_advice(made)) == 3
    made = comparative.compare(
        folder / "stock.csv", [CT, "fox", "ices-rb"], advice_year=2027, replicates=50
    )
    assert set(stick_advice(made)["year"]) == {2027}
    assert "in 2025–2026 fishing mortality stays" in said(made)


@pytest.mark.slow
def test_the_flags_set_the_rule_and_the_sheet_has_it_all(tmp_path):
    flags = "--advice-year 2027 --intermediate-catch 900 --fractile 0.2 --btrigger 0.8 --blim 0.4"
    flags += " --largest-change 0.1 --catch-option 800,700 --method continuous-time"
    done = command(
        "run", FAULTS / "advice-year-interim" / "interim.csv", *flags.split(), "--out", tmp_path
    )
    assert "Advice for 2027" in done.stdout
    assert "option 1" in done.stdout
    rule = comparative.load(tmp_path).contents.runs[0].rule.model_dump(exclude_defaults=True)
    assert list(rule.values()) == [2027, 900, 0.2, 0.8, 0.4, 0.1, [[800, 700]]]
    sheet = (tmp_path / "advice-interim.html").read_text("utf-8")
    assert "image/svg+xml" in sheet
    assert "the catch is 900" in sheet
    assert "Not checked" in sheet


def test_a_rule_that_cannot_hold_is_refused():
    file = FAULTS / "advice-against-landings" / "stock.csv"
    for advice, words in (
        ({"year": 2024}, "catches end in 2024"),
        ({"intermediate_catch": 5}, "no intermediate year"),
        ({"blim": 0.7}, "above btrigger"),
        ({"yaer": 1}, "Did you mean 'year'"),
    ):
        with pytest.raises(InputError, match=words):
            comparative.compare(file, [CT], advice=advice)


def test_spict_keeps_a_users_own_year():
    need_peer("spict")
    file = FAULTS / "advice-year-interim" / "int.toml"
    options = {"advice": {"year": 2027}, "reference_points": "stochastic"}
    made = stick_advice(comparative.compare(file, runs=["ours", "spict-2026"], **options))
    assert made["year"].tolist() == [2027, 2026]
    assert made["catch"][1] == pytest.approx(1898, rel=0.005)


def test_the_interim_year_gives_spicts_number():
    made = stick_advice(
        comparative.compare(
            FAULTS / "advice-year-interim" / "int.toml",
            runs=["ours"],
            reference_points="stochastic",
        )
    )
    assert made[["year", "catch"]].iloc[0].tolist() == pytest.approx([2026, 1898], rel=1e-3)


@pytest.mark.slow
def test_stochastic_points_can_put_a_stock_on_the_other_side_of_blim():
    file = FAULTS / "advice-on-deterministic-points" / "blim.csv"
    assert advised(file, **tight_priors(file)) == 0
    made = comparative.compare(file, [CT], reference_points="stochastic", **tight_priors(file))
    assert [values(made.result(CT))["b_bmsy"], stick_advice(made)["catch"].item()] == pytest.approx(
        [0.310, 81.9], rel=0.005
    )
    low = comparative.compare(file, [CT], **tight_priors(file, shape=0.7)).result(CT)
    assert values(low)["msy_stochastic"] == pytest.approx(469, abs=1)


def test_advice_is_set_against_last_years_catch_on_its_own_basis():
    file = FAULTS / "advice-against-landings" / "stock.csv"
    made = comparative.compare(file, [CT], advice=STICK, **tight_priors(file))
    assert "1,189, down 1% on the catch in 2024 (1,202)" in said(made)
    assert "The advice is with the discards" in said(made)


@pytest.mark.slow
def test_a_closed_season_gets_the_advice_of_its_yearly_totals():
    folder = FAULTS / "closed-season-advice"
    assert advised(folder / "stock.csv") == pytest.approx(
        advised(folder / "control_yearly.csv"), rel=0.05
    )
    result = fit(CT, folder / "doubtful_variant.csv")
    assert result.status == "ok"
    assert result.dynamics.fishing_season[8:] == [0] * 8


@pytest.mark.slow
@settings(max_examples=12)
@given(st.sets(st.integers(0, 11), max_size=10), st.integers(0, 99))
def test_closing_any_months_leaves_the_advice_near_that_from_yearly_totals(closed, seed):
    rng, is_open = np.random.default_rng(seed), np.isin(np.arange(12), list(closed), invert=True)
    biomass, catches, survey = 900.0, [], []
    for f in np.interp(np.arange(20), [0, 9, 14, 19], [0.05, 0.36, 0.1, 0.16]):
        survey.append(0.01 * biomass * rng.lognormal(0, 0.1))
        for share in is_open / is_open.sum():
            catches.append(f * share * biomass)
            biomass += 0.4 * biomass * (1 - biomass / 1000) / 12 - catches[-1]
    catches, survey = catches * rng.lognormal(0, 0.05, 240), {"survey": by_year(survey)}
    monthly = Stock(
        "monthly",
        Periods(dict(zip(1981 + np.arange(240) / 12, catches, strict=True)), 1 / 12),
        survey,
    )
    yearly = Stock("yearly", by_year(catches.reshape(20, 12).sum(axis=1)), survey)
    method = comparative.method(CT, uncertainty="none")
    assert method.fit(monthly, 0).ices_advice == pytest.approx(
        method.fit(yearly, 0).ices_advice, rel=0.25
    )


@pytest.mark.slow
def test_a_grid_too_coarse_for_the_seasons_is_made_finer():
    file = FAULTS / "coarse-grid-seasonal-advice" / "stock.csv"
    assert advised(file, steps_per_year=4) == pytest.approx(advised(file), rel=0.02)
    assert any("raised to 8" in note for note in fit(CT, file, steps_per_year=4).notes)


def test_seasonal_advice_is_for_the_years_mean_f():
    table = pd.read_csv(FAULTS / "seasonal-gettac-wrong-reason" / "q.csv").set_index("time")
    stock = Stock(
        "q",
        Periods(table["catch"].to_dict(), 0.25),
        {"survey": Index(table["survey"].dropna().to_dict())},
    )
    assert advised(stock, priors="spict") == pytest.approx(
        1314, rel=0.01
    )  # SPiCT, with that factor


@pytest.mark.slow
@pytest.mark.parametrize("method", [CT, "schaefer", "r-schaefer"])
def test_the_present_regime_can_be_chosen(request, method):
    if method == "r-schaefer":
        request.getfixturevalue("r")
    file, options = (
        FAULTS / "covariate-called-not-used" / "stock.csv",
        {"covariates": {"regime": "r"}, "uncertainty": "hessian"},
    )
    average, present = (
        comparative.compare(file, [method], conditions=c, **options) for c in ("average", "present")
    )
    assert values(present.result(method))["msy"] == pytest.approx(50, rel=0.35)
    assert values(average.result(method))["msy"] > 1.25 * values(present.result(method))["msy"]
    catches = [stick_advice(made)["catch"].item() for made in (average, present)]
    assert catches[0] == pytest.approx(catches[1], rel=0.1)  # the advice is for the present in both
    effects = [values(made.result(method))["effect_regime"] for made in (average, present)]
    assert effects[0] == pytest.approx(effects[1], rel=0.01)  # the choice leaves the fit alone
    if method == CT:
        assert "reference points of average conditions" in said(average)
        assert "Not used: 'regime'" not in repr(average)
        assert "for the last catch year's 'regime'" in said(present)


@pytest.mark.slow
def test_a_lone_r_run_gets_no_tick(r):
    said = command("run", FAULTS / "r-run-confirms-itself" / "case.toml", "--allow-scripts").stdout
    assert "skipped" not in said
    assert "✓" not in said


@pytest.mark.slow
def test_the_checklist_finds_biased_residuals_as_r_does(r):
    file = FAULTS / "osa-bias-untested" / "stock.csv"
    made = comparative.diagnose(file, [CT], jobs=1, **tight_priors(file))
    items = made.checklist.set_index("check")
    assert made.checklist["item"].tolist() == [1, 2, 3, 3, 3, 4, 4, 5, 6, 6, 7, 8]
    assert set(items["verdict"]) == {"pass", "fail"}
    assert items.loc["residual bias", "verdict"] == "fail"
    residuals = made.result(CT).residuals["survey"]["values"]
    tests = (
        "x <- as.numeric(commandArgs(TRUE)); cat(t.test(x)$p.value, Box.test(x, 4, fitdf = "
        "1)$p.value, shapiro.test(x)$p.value)"
    )
    printed = subprocess.run(
        [rscript(), "-e", tests, *(f" {x}" for x in residuals)], capture_output=True, text=True
    ).stdout
    for name, p in zip(("bias", "autocorrelation", "normality"), printed.split(), strict=True):
        assert f"survey p = {float(p):.2g}" in items.loc[f"residual {name}", "detail"]
    made = comparative.diagnose(file, [CT], checks=["bias"], jobs=1, **tight_priors(file))
    assert "fails SPiCT's acceptance checklist, on residual bias" in said(made)


@pytest.mark.slow
def test_the_advice_follows_the_last_biomass_not_the_first(stock):
    fallen = stock.between(1991, 2007)
    result = fit(CT, fallen, priors="wide")
    b_bmsy = result.series["b_bmsy"].values
    assert b_bmsy[0] > 1.2
    assert 0.3 < b_bmsy[-1] < 0.9
    ramped, unramped = (advised(fallen, priors="wide", advice={"btrigger": b}) for b in (0.9, 0.3))
    assert ramped / unramped == pytest.approx(b_bmsy[-1] / 0.9, rel=0.04)
    draws, (_, lower, upper) = result.draws["b_bmsy"], result.estimates["b_bmsy"]
    assert np.log(draws).std() == pytest.approx(
        np.log(upper / lower) / (2 * stats.norm.ppf(0.975)), rel=0.06
    )


@pytest.mark.slow
@pytest.mark.parametrize("shape", [1.4, {"median": 1.2, "log_sd": 0.5}])
def test_the_draws_agree_with_the_intervals_and_each_with_its_own_curve(stock, shape):
    result = fit(CT, stock.between(1991, 2007), shape=shape, sigma_process=0.15)
    draws = result.draws
    for name in ("msy", "bmsy", "fmsy", "b_bmsy", "f_fmsy"):
        logs = np.log(result.estimates[name])
        found = np.quantile(np.log(draws[name]), [0.5, 0.025, 0.975])
        assert found == pytest.approx(logs, abs=0.06 * (logs[2] - logs[1]))
    shapes = draws["shape"]
    limits = np.quantile(shapes, [0.5, 0.025, 0.975])
    assert limits[0] == pytest.approx(result.estimates["shape"].value, rel=0.05)
    assert (limits[1] < 0.8 < 1.6 < limits[2]) == isinstance(shape, dict)
    assert draws["r"] / shapes == pytest.approx(draws["fmsy"])
    assert draws["k"] * shapes ** (1 / (1 - shapes)) == pytest.approx(draws["bmsy"])


@pytest.mark.slow
def test_the_risk_is_even_when_blim_is_where_an_option_leads():
    """The draws must start from the year that the later survey has told of."""
    file = FAULTS / "advice-year-interim" / "interim.csv"

    def unfished(**advice):
        made = comparative.compare(file, [CT], advice=advice)
        return made.result(CT), made.catch_options.set_index("option").loc["no fishing"]

    result, row = unfished()
    ahead = np.median(result.draws["ahead b_bmsy"])
    assert ahead == pytest.approx(result.advised["b_bmsy"], rel=0.03)
    level = row["b_bmsy_next"]
    assert unfished(blim=level, btrigger=level)[1]["p_below_blim"] == pytest.approx(0.5, abs=0.06)


@pytest.mark.slow
def test_a_bridge_with_no_new_data_leaves_a_known_f_where_it_was(stock):
    known = {"f_fmsy_in": {2020: {"median": 1.3, "log_sd": 0.02}}, "reference_points": "stochastic"}
    result = comparative.compare(stock, [CT], advice_year=2023, **known).result(CT)
    assert values(result)["f_fmsy"] == pytest.approx(1.3, rel=0.01)
    assert result.advised["f_fmsy"] == pytest.approx(values(result)["f_fmsy"], rel=0.003)


@pytest.mark.slow
def test_predators_take_their_share_of_the_advice_first():
    """The fit's own advice, on logs, against the projection of its estimates."""
    stock = ecosystem_stock(0.01, steps=50)
    held = {"shape": 2, "sigma_process": 0.01, "catch_sigma": 0.02, "priors": "none"}
    cod = {"response": "holling-2", "half_saturation": 0.8}

    options = {"predators": {"cod": cod}, "covariates": {"warmth": "biomass"}, **held}
    made = comparative.compare(stock, [CT], advice={"fractile": 0.5}, **options)
    rows = made.catch_options.set_index("option")
    # The fit takes their share at the start of the year, and the projection over all of it.
    assert rows["catch"]["ices-hockey-stick"] == pytest.approx(rows["catch"]["Zmsy"], rel=0.02)
    assert rows["f_fmsy"]["Zmsy"] < 0.9
    assert advised(stock, advice={"btrigger": 12}, **options) == 0  # they take over a tenth


def test_resilience_gives_the_same_fmsy_at_any_shape():
    assert r_from_resilience("medium", 1.4)["median"] / 1.4 == pytest.approx(0.2)


def test_catch_onlys_f_is_over_the_biomass_that_the_year_began_with(stock):
    result = fit("catch-only", stock, paths=101)
    expected = stock.catch.values / result.series["biomass"].values[:-1]
    assert result.series["f"].values == pytest.approx(expected)
