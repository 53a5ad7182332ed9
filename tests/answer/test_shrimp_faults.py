"""Numbers that once misled on the shrimp cases, and the working group's tables."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import by_year, continuous_stock, ecosystem_stock, fit, gulf_of_maine, values

import comparative
from comparative.advice import project
from comparative.data.case import Case
from comparative.report.advice import options_grid

QUICK = {"draws": 300, "tune": 300, "chains": 2}


def test_catch_survey_analysis_answers_a_catch_option(shared):
    made = comparative.compare(gulf_of_maine(), "csa", advice={"catches": [500]}, replicates=50)
    assert made.catch_options.set_index("option").loc["option 1", "catch"] == pytest.approx(500)


def test_the_target_on_a_fast_growing_stock_is_what_its_terms_and_the_sheet_say(shared):
    case = comparative.load_case("crangon_north_sea", shared / "data")
    made = comparative.compare(case, runs=["continuous-time"])
    terms = made.contents.answers[case.name].advice.terms
    lowered = terms["catch_at_fmsy"] * terms["cautious_b_bmsy"] / terms["b_bmsy"]
    assert terms["cautious_catch"] == pytest.approx(lowered) == terms["target_catch"]
    assert terms["index_trend"] == terms["biomass_safeguard"] == 1
    assert "lowered in proportion to the cautious size" in repr(made)


def test_an_option_and_a_scenario_give_one_risk_for_one_catch():
    case = Case(continuous_stock(3)[0], scenarios={"a": {"catch": [260], "years": 1}})
    made = comparative.compare(case, "continuous-time", advice={"catches": [260]})
    risks = ["p_below_bmsy", "p_below_blim", "p_above_fmsy"]
    of_the_option = made.catch_options.iloc[-1][risks].tolist()
    assert of_the_option == made.risk.iloc[0][risks].tolist()
    assert of_the_option[1] > 0


@pytest.mark.parametrize("method", ["schaefer", "continuous-time", "r-schaefer"])
def test_what_predators_leave_is_for_the_last_years(method, request):
    if method.startswith("r-"):
        request.getfixturevalue("r")
    stock = ecosystem_stock(years=26)
    cod = stock.series["cod"].values
    assert abs(cod[-1] / cod.mean() - 1) > 0.4
    found = values(fit(method, stock, predators={"cod": "linear"}, uncertainty="none"))
    assert found["msy_after_predation"] == pytest.approx(found["msy"] - found["vmax_cod"] * cod[-1])


@pytest.fixture(scope="module")
def eaten():
    scenarios = {f"{n}": {"catch": [40], "years": 2, "predators": {"cod": n}} for n in (60, 900)}
    case = Case(ecosystem_stock(), scenarios=scenarios)
    drivers = {"predators": {"cod": "holling-2"}, "covariates": {"warmth": "biomass"}}
    return comparative.compare(case, "schaefer", **drivers, replicates=100)


def test_each_scenario_has_what_its_predators_leave_and_a_warning_if_that_is_nothing(eaten):
    left = eaten.projections.groupby("scenario")["msy_after_predation"].first()
    assert left.tolist() == pytest.approx(125 - np.array([60, 900]) * 0.3 / 1.8, abs=4)
    [note] = [note for note in eaten.notes["note"] if "more than MSY" in note]
    assert "'900'" in note


def test_the_answer_warns_if_the_latest_predators_leave_nothing(eaten):
    [run] = eaten.contents.runs
    result = replace(run.result, estimates={**run.result.estimates, "msy_after_predation": -9})
    made = comparative.Comparison(eaten.contents.cases, [replace(run, result=result)], 0, {})
    assert "nothing_left" in made.answers.loc[0, "doubts"]
    assert "nothing_left" not in eaten.answers.loc[0, "doubts"]


def test_with_predators_the_options_and_projections_are_in_z(eaten):
    [case], result = eaten.contents.cases, eaten.result("schaefer")
    found, row = values(result), eaten.catch_options.set_index("option").loc["unchanged catch"]
    ration = found["vmax_cod"] / (1 + found["half_saturation_cod"] / found["b_bmsy"])
    removed = row["catch"] + case.stock.series["cod"].values[-1] * ration
    ahead = project(result, case.stock, catch=row["catch"], years=1).iloc[0]
    assert row["p_above_fmsy"] == ahead["p_above_fmsy"]
    assert row["z_zmsy"] / row["f_fmsy"] == pytest.approx(removed / row["catch"])
    assert ahead["z_zmsy"] == pytest.approx(row["z_zmsy"], rel=0.02)
    assert {"Z/Zmsy", "Z>Zmsy"} <= set(options_grid(eaten.contents, case).headers)


def test_accepted_runs_that_disagree_on_overfishing_alone_get_a_warning(eaten):
    [run] = eaten.contents.runs
    runs = [
        replace(run, name=name, result=replace(run.result, estimates=run.result.estimates | own))
        for name, own in (("standard", {"z_zmsy": 0.87}), ("weighted", {"z_zmsy": 1.11}))
    ]
    made = comparative.Comparison(eaten.contents.cases, runs, 0, {})
    assert "Other accepted runs disagree: Z/Zmsy is 1.11 in weighted" in repr(made)


def test_the_cautious_tac_can_be_the_advice_and_both_have_a_row():
    case = comparative.load_case("pandalus_west_greenland_tac")
    for chosen, advised in (("tac_lower", 125.6), ("tac", 162.8)):
        made = comparative.compare(case, runs=["survey-tac"], advise=chosen)
        assert made.answers.loc[0, "catch"] == pytest.approx(advised, abs=0.1)
        assert sorted(made.advice["catch"]) == pytest.approx([125.6, 162.8], abs=0.1)
        assert made.advice.query("advised")["catch"].item() == made.answers.loc[0, "catch"]


def test_a_rise_from_a_collapse_names_the_exploitation_rate(shared):
    said = repr(
        comparative.compare(shared / "data/pandalus_st_lawrence/sept_iles.csv", "survey-tac")
    )
    assert "exploitation rate that the rule applies, from 0.21 in 2015 to 0.39" in said
    assert "seems small" not in said


@pytest.mark.parametrize(("shape", "is_noted"), [(0.7, True), (1, True), (2, False)])
def test_a_stochastic_correction_that_does_not_apply_is_noted(shape, is_noted):
    given = {"shape": shape, "reference_points": "stochastic", "uncertainty": "none"}
    notes = fit("continuous-time", continuous_stock(3)[0], **given).notes
    assert any("correction does not apply" in note for note in notes) == is_noted


def test_a_pooled_catch_rate_is_not_fitted_beside_its_parts(shared, tmp_path):
    file, rates = shared / "data/crangon_north_sea/annual.csv", ["lpue_deu", "lpue_nld", "lpue_dnk"]
    text = f"format = 5\ndata = {{ file = '{file}', years = [1991, 2015] }}\n"
    text += "catch.column = 'landings_t'\n" + "".join(f"[indices.{name}]\n" for name in rates)
    (tmp_path / "case.toml").write_text(text)
    stock = comparative.load_case(tmp_path / "case.toml").stock
    assert list(stock.indices) == rates
    assert any("'lpue_kg_per_kw_day' is not fitted, as it pools" in note for note in stock.notes)
    assert len(stock.fleets) == 6


@pytest.mark.parametrize(("third", "fitted"), [("cpue", 2), ("cpue_gillnet", 3), ("survey", 3)])
def test_only_an_index_that_names_no_fleet_is_taken_as_pooled(third, fitted):
    rates = np.random.default_rng(0).lognormal(0, 0.3, (2, 12))
    table = pd.DataFrame({"year": range(2000, 2012), "catch": 9.0, third: [0.3, 0.7] @ rates})
    table["cpue_trawl"], table["cpue_longline"] = rates
    assert len(comparative.Stock.from_frame(table).indices) == fitted


def test_patterned_residuals_of_continuous_time_are_noted():
    stock = continuous_stock(3)[0]
    [(name, index)] = stock.indices.items()
    wave = np.exp(0.6 * np.sin(np.arange(len(index.observed)) / 2.5))
    both = {name: index, "wavy": by_year(index.observed.values * wave, index.observed.years[0])}
    for indices, expected in ((both, 1), (stock.indices, 0)):
        notes = fit("continuous-time", stock.changed(indices=indices), uncertainty="none").notes
        assert sum("come in runs" in note for note in notes) == expected


@pytest.mark.slow
def test_the_tables_of_a_bayesian_run_summarise_its_draws():
    given = {"predators": {"cod": "linear"}, "advice": {"run": "state-space"}}
    made = comparative.compare(ecosystem_stock(0.2, years=20), "state-space", **given, **QUICK)
    draws = pd.DataFrame({n: x for n, x in made.result("state-space").draws.items() if x.ndim == 1})
    row = made.parameters.set_index("quantity").loc["msy"]
    assert row[["mean", "sd", "lower_quartile", "median", "upper_quartile"]].tolist() == (
        pytest.approx(draws["msy"].describe()[["mean", "std", "25%", "50%", "75%"]].tolist())
    )
    assert row["kind"] == "reference point"
    pairs = made.correlations.set_index(["first", "second"])["correlation"]
    first, second = pairs.index[3]
    assert pairs.iloc[3] == pytest.approx(draws[first].corr(draws[second], "spearman"))
    risks = made.yearly_risk.set_index(["quantity", "year"])["risk"]
    below = (made.result("state-space").draws["b_bmsy_by_year"] < 1).mean(axis=0)
    assert risks["p_below_bmsy"].to_numpy() == pytest.approx(below, abs=0.06)
    assert risks["p_above_fmsy"].iloc[-1] == pytest.approx(np.mean(draws["z_zmsy"] > 1), abs=0.06)
    assert all(title in repr(made) for title in ("Posterior correlations", "Z>Zmsy"))


def test_the_last_yearly_risk_is_the_calibrated_one_of_the_answer():
    made = comparative.compare(continuous_stock(3)[0], "continuous-time")
    last, answer = made.yearly_risk.groupby("quantity")["risk"].last(), made.answers.iloc[0]
    assert last["p_below_bmsy"] == pytest.approx(1 - answer["b_bmsy_p_above_1"])
    assert last["p_above_fmsy"] == pytest.approx(answer["f_fmsy_p_above_1"])


def test_the_exploitation_index_and_the_fleets_are_tables_that_are_stored(tmp_path, quick_figures):
    table = pd.DataFrame({"year": range(2000, 2006), "catch_trawl": [6, 8, 9, 7, 5, 4]})
    table["catch_gillnet"], table["survey"] = 2, [40, 50, None, 30, 20, 12]
    table["cpue"] = [1.0, 1.2, 1.1, 0.9, 0.7, 0.5]
    comparative.save(comparative.compare(table, "ices-2-over-3"), tmp_path)
    loaded = comparative.load(tmp_path)
    assert loaded.exploitation["exploitation"].tolist() == [0.2, 0.2, 0.3, 0.35, 0.5]
    totals = pd.read_csv(tmp_path / "catch_by_fleet.csv").groupby("fleet")["catch"].sum()
    assert totals.to_dict() == {"catch_gillnet": 12, "catch_trawl": 39}
    assert len(loaded.catch_by_fleet) == 12
