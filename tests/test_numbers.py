"""Numbers on their way to and from a fit. The files in faults/numbers hold invented data."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from support import COMMAND, ROOT, by_year, command, continuous_stock, fit, need_peer, values

import comparative
from comparative import Index, InputError, Result, Stock, indices
from comparative.cli.presenting import present
from comparative.comparison.conflict import drifts
from comparative.diagnostics.residuals import ljung_box_p
from comparative.r.one_step import Misfits, one_step_residuals
from comparative.testing import check_method

FAULTS = ROOT / "tests" / "faults" / "numbers"
CLEAN = ROOT / "tests" / "faults" / "reading" / "clean.csv"


def survey(name, **options):
    return indices.swept_area(FAULTS / name / "hauls.csv", FAULTS / name / "strata.csv", **options)


@pytest.mark.parametrize("name", ["haul-on-several-rows", "swept-area-units"])
def test_a_haul_is_one_sample_in_any_unit(name):
    index = survey(name).index
    assert index["index"].tolist() == pytest.approx([300_000] * len(index))
    assert index["cv"].tolist() == pytest.approx([0.0745] * len(index), abs=1e-4)


def test_hauls_numbered_afresh_stay_apart_and_unknown_units_are_refused():
    hauls = pd.DataFrame({"year": 2010, "stratum": "A", "haul": 1, "cruise": ["x", "y"]})
    hauls = hauls.assign(**{"swept (nm2)": 0.02, "catch": [3, 5]})
    strata = pd.DataFrame({"stratum": ["A"], "area_km2": [700]})
    assert indices.swept_area(hauls, strata).index["index"][0] == pytest.approx(
        700 * 4 / 0.02 / 1.852**2
    )
    with pytest.raises(InputError, match=r"acres.*km2"):
        indices.swept_area(hauls.rename(columns={"swept (nm2)": "swept (acres)"}), strata)
    with pytest.raises(InputError, match="several species"):
        indices.swept_area(hauls.rename(columns={"cruise": "species"}), strata)


def constant_logbook(hauls_a_cell):
    rng = np.random.default_rng(0)
    rows = [
        (2001 + n, f"V{vessel}", haul, 2.0, rng.lognormal(3, 1))
        for n, count in enumerate(hauls_a_cell)
        for vessel in range(400)
        for haul in range(count)
    ]
    return pd.DataFrame(rows, columns=["year", "vessel", "haul", "effort", "catch"])


def test_fewer_hauls_a_cell_make_no_trend():
    logbook = constant_logbook([10, 4, 1])
    assert indices.cpue(logbook).index["index"].iloc[-1] == pytest.approx(1, abs=0.1)
    assert indices.cpue(logbook, cell_mean="arithmetic").index["index"].iloc[-1] < 0.72


def test_a_logbooks_haul_split_by_size_is_one_haul():
    whole = constant_logbook([2, 2, 2])
    last = whole[whole["year"] == 2003]
    split = [
        last.assign(size=size, catch=last["catch"] * share)
        for size, share in (("S", 0.3), ("L", 0.7))
    ]
    made = indices.cpue(pd.concat([whole[whole["year"] < 2003].assign(size="all"), *split]))
    pd.testing.assert_frame_equal(made.index, indices.cpue(whole).index)


def test_a_tweedie_level_without_catch():
    made = indices.cpue(FAULTS / "tweedie-level-without-catch" / "logbook.csv", model="tweedie")
    assert made.index["index"][1:].tolist() == pytest.approx([1.078, 1.058, 0.920], abs=0.001)


def test_a_missed_stratum_puts_the_advice_in_doubt():
    result = comparative.compare(FAULTS / "unsampled-stratum", ["survey-tac"]).result("survey-tac")
    hauls = pd.read_csv(FAULTS / "unsampled-stratum" / "hauls.csv")
    year = hauls.groupby("year")["stratum"].nunique().idxmin()
    assert result.status == "doubtful" and f"'survey' is in doubt in {year}" in result.message


def test_a_survey_that_caught_nothing_leaves_its_year_out():
    stock = comparative.load_case(FAULTS / "zero-survey-year").stock
    totals = pd.read_csv(FAULTS / "zero-survey-year" / "hauls.csv").groupby("year")["catch"].sum()
    assert stock.observed("survey").missing(totals.index) == [totals.idxmin()]
    assert any(f"zero in {totals.idxmin()}" in note for note in stock.notes)


def test_rules_advise_on_the_catch_with_its_discards():
    apart, whole = (
        comparative.load_case(FAULTS / "rules-ignore-discards" / name).stock
        for name in ("stock.csv", "control.csv")
    )
    assert values(fit("ices-2-over-3", apart))["tac"] == pytest.approx(120, abs=0.5)
    for name, options in (("ices-rb", {}), ("survey-tac", {}), ("ices-chr", {"harvest_rate": 9})):
        assert values(fit(name, apart, **options)) == pytest.approx(
            values(fit(name, whole, **options))
        )
    spared = values(fit("ices-2-over-3", apart, discard_survival=0.6))["tac"]
    assert spared == pytest.approx(values(fit("ices-2-over-3", whole))["tac"] * (0.7 + 0.3 * 0.4))


def test_a_model_without_draws_still_has_a_row_of_advice():
    made = comparative.compare(CLEAN, ["schaefer"], uncertainty="none")
    found, (row,) = values(made.result("schaefer")), made.advice.itertuples()
    assert (row.year, row.catch) == (2021, pytest.approx(found["msy"] * found["b_bmsy"]))
    assert "no margin" in row.rule


def test_a_projection_takes_no_more_than_there_is():
    made = comparative.compare(FAULTS / "projected-catch-exceeds-stock")
    start = np.median(
        made.result("schaefer").draws["b_bmsy"] * made.result("schaefer").draws["bmsy"]
    )
    assert made.risk["catch"][0] == pytest.approx(start) and made.risk["catch"][1] < 1
    assert made.risk["p_above_fmsy"].tolist() == [1, 1]


def test_an_na_in_a_scripts_series_is_a_gap(r):
    table = pd.read_csv(FAULTS / "r-script-gap-fails" / "stock.csv")
    result = comparative.compare(FAULTS / "r-script-gap-fails").result("mine")
    assert (
        result.series["f"].years.tolist()
        == table.dropna()["year"].tolist()
        != table["year"].tolist()
    )


def test_peels_that_did_not_converge_enter_no_statistic(r):
    need_peer("spict")
    made = comparative.diagnose(
        FAULTS / "unconverged-peels" / "stock.csv", ["spict"], checks=["mohn_rho"]
    )
    assert made.diagnostics.set_index("quantity")["value"]["f_fmsy"] == pytest.approx(
        -0.157, abs=0.002
    )


def test_jabba_takes_a_zero_catch(r):
    need_peer("JABBA")
    stock = comparative.load_case(FAULTS / "jabba-zero-catch" / "stock.csv").stock
    result = fit("jabba", stock, package_options={"ni": 1500, "nb": 500, "nt": 1})
    assert any("as exact" in note for note in result.notes) and result.residuals


def test_spict_reports_its_priors_and_refuses_a_misspelt_option(r):
    need_peer("spict")
    made = comparative.compare(FAULTS / "spict-q-prior-unreported")
    assert ["logq" in str(run.result.priors) for run in made.contents.runs] == [False, True]
    statuses = comparative.compare(FAULTS / "spict-misspelt-option").runs["status"]
    assert (statuses == "failed").tolist() == [False, True, False]


def test_fishmethods_options_in_its_own_words_are_ours():
    theirs = comparative.method(
        "fishmethods",
        natural_mortality=0.25,
        package_options={"M": 0.6, "phi": 0.7, "T": 0.3, "w": 3},
    )
    ours = {"natural_mortality": 0.6, "recruit_catchability": 0.7, "catch_timing": 0.3}
    assert theirs == comparative.method(
        "fishmethods", **ours, recruit_fit_weight=9, package_options={}
    )
    with pytest.raises(InputError, match="come from the stock"):
        comparative.method("fishmethods", package_options={"catch": [1]})


def test_one_step_residuals_are_those_of_the_joint_normal():
    """The Cholesky factor of the observations' covariance gives them too."""
    rng, years, sd, error = np.random.default_rng(1), 9, 0.17, 0.23
    shifts, slopes, misfits = (
        rng.normal(0, 0.1, years),
        rng.uniform(0.6, 0.95, years),
        rng.normal(0, 0.3, years),
    )
    means, loads = [0.0], [np.eye(years + 1)[0] * 10]
    for t in range(years):
        means.append(slopes[t] * means[-1] + shifts[t])
        loads.append(slopes[t] * loads[-1] + sd * np.eye(years + 1)[t + 1])
    seen = 0.7 * np.eye(years, years + 1) + 0.3 * np.eye(years, years + 1, 1)
    covariance = seen @ loads @ (seen @ loads).T + error**2 * np.eye(years)
    expected = np.linalg.solve(np.linalg.cholesky(covariance), misfits - seen @ means)
    index = Misfits(2000 + np.arange(years), 0.3, misfits, np.full(years, error))
    found = one_step_residuals(2000, (shifts, slopes), sd, {"i": index})["i"]
    assert found["values"] == pytest.approx(expected[1:], abs=1e-4)


def test_the_samplers_residuals_are_white_on_a_sound_stock():
    stock, _ = continuous_stock(2, years=60, sds=(0.15, 0.1, 0.01, 0.1), pressure=0.8)
    result = fit("state-space", stock, priors="wide", draws=300, tune=300, chains=2)
    residuals = np.array(result.residuals["survey"]["values"])
    assert residuals.std() == pytest.approx(1, abs=0.2) and ljung_box_p(residuals, True) > 0.05


@pytest.mark.parametrize("count", [5, 20])
def test_noise_seldom_makes_a_conflict(count):
    rng, alarms = np.random.default_rng(count), 0
    for _ in range(30):
        noise = {f"i{n}": by_year(rng.lognormal(0, 0.3, 12)) for n in range(count)}
        alarms += any(d.conflict for d in drifts(Stock("s", by_year(np.ones(12)), noise)))
    assert alarms <= 4


def test_very_good_data_are_ok():
    rng, biomass, catch = np.random.default_rng(0), [900.0], []
    for year in range(300):
        catch.append(biomass[-1] * (0.2 + 0.03 * np.sin(year / 9)))
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 1000)) - catch[-1])
    seen = {f"i{n}": by_year(biomass[:-1] * rng.lognormal(0, 0.1, 300), 1701) for n in range(20)}
    result = fit("schaefer", Stock("good", by_year(catch, 1701), seen), uncertainty="none")
    assert result.status == "ok" and values(result)["r"] == pytest.approx(0.4, rel=0.05)


class Careless(comparative.Method):
    name = "careless"

    def fit(self, stock, seed):
        name, index = next(iter(stock.indices.items()))
        q = stock.catch.values.mean() / index.observed.values.mean()
        return Result(estimates={"q": q, "r": 0.1 * len(name)})


def test_the_contract_covers_catchability_and_names():
    with pytest.raises(AssertionError, match=r"(?s)q went from.*names do not matter: r went"):
        check_method(Careless())


def test_results_are_saved_though_nothing_reads_the_output(tmp_path):
    arguments = ["run", str(CLEAN), "--method", "ices-rb", "--out", str(tmp_path)]
    with subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert comparative.load(tmp_path).runs["status"].tolist() == ["ok"]


def test_a_clash_is_refused_before_the_fitting_or_loses_nothing(tmp_path, monkeypatch):
    (tmp_path / "advice.csv").write_text("mine")
    done = command("run", "no-such-file.csv", "--out", tmp_path)
    assert done.returncode == 2 and "advice.csv" in done.stderr
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(InputError, match="nothing is lost"):
        present(comparative.compare(CLEAN, ["ices-rb"]), tmp_path, False)
    (spare,) = tmp_path.glob("comparative-results-*")
    assert comparative.load(spare).advice["catch"][0] == pytest.approx(70)
    assert (tmp_path / "advice.csv").read_text() == "mine"


def test_an_index_named_process_keeps_its_own_sd(stock):
    named = stock.changed(
        indices={"process": stock.indices["survey"], "cpue": Index(stock.observed("cpue"))}
    )
    result = fit("schaefer", named, replicates=20)
    assert "sigma_process" not in result.draws and "sigma_index_process" in result.estimates
