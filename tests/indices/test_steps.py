import shutil

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from support import ROOT, command, in_process

import comparative
from comparative import InputError, indices
from comparative.r.worker import WORKER

SIMULATED = ROOT / "cases" / "crangon_simulated"
R_MODELS = """
function(data, options) {
  tows <- read.csv(options$file)
  tows <- tows[ave(tows$year, tows$vessel, FUN = function(y) length(unique(y))) >= 3, ]
  tows <- transform(tows, lat = floor(lat), cpue = catch_pop_kg / effort_min, n = 1)
  tows$positive <- as.numeric(tows$cpue > 0)
  cells <- aggregate(cbind(n, positive, cpue) ~ year + vessel + month + lat, tows, sum)
  for (name in c("year", "vessel", "month", "lat")) cells[[name]] <- factor(cells[[name]])
  caught <- droplevels(cells[cells$positive > 0, ])
  size <- lm(log(cpue / positive) ~ year + vessel + month + lat + month:lat, caught,
             weights = positive)
  chance <- glm(cbind(positive, n - positive) ~ year + vessel + month + lat + month:lat, binomial,
                cells, control = list(epsilon = 1e-11, maxit = 100))
  tweedie <- quasi(link = "log", variance = list(
    name = "tweedie", varfun = function(mu) mu^1.5, validmu = function(mu) TRUE,
    dev.resids = function(y, mu, wt) 4 * wt * (sqrt(y) - sqrt(mu))^2 / sqrt(mu),
    initialize = expression({ n <- rep(1, nobs); mustart <- (y + mean(y)) / 2 })
  ))
  whole <- glm(cpue / n ~ year + vessel + month + lat, tweedie, cells, weights = n,
               control = list(epsilon = 1e-14, maxit = 300))
  years <- function(model) unname(c(0, coef(model)[2:12]))
  share <- sapply(levels(cells$year), function(y) {
    cells$year[] <- y
    weighted.mean(predict(chance, cells, type = "response"), cells$n)
  })
  list(positive = years(size), presence = years(chance), tweedie = years(whole),
       share = unname(share),
       squares = anova(size)[["Sum Sq"]], df = anova(size)$Df,
       cooks = max(cooks.distance(size)[hatvalues(size) < 1 - 1e-8]))
}
"""


@pytest.mark.slow
def test_year_effects_match_r(shared, r, tmp_path):
    file = shared / "data" / "logbook_bc_trawl" / "tows.csv"
    (tmp_path / "models.R").write_text(f"assess <- {R_MODELS}")
    arguments = {"path": str(tmp_path / "models.R"), "columns": {}, "options": {"file": str(file)}}
    theirs = WORKER.call("run_user_script", arguments).value
    options = {"catch": "catch_pop_kg", "bins": {"lat": 1}, "cell_mean": "arithmetic"}
    delta = indices.cpue(file, interactions=["month:lat"], **options)
    for part in ("positive", "presence"):
        effects = (
            delta.tables["effects"]
            .query("model == @part and factor == 'year'")["effect"]
            .to_numpy()
        )
        assert effects - effects[0] == pytest.approx(theirs[part], abs=1e-6)
    expected = np.exp(theirs["positive"]) * theirs["share"] / theirs["share"][0]
    assert delta.index["index"].to_numpy() == pytest.approx(expected, abs=1e-6)
    anova = delta.tables["anova"].query("model == 'positive'")
    assert list(anova["df"]) == theirs["df"]
    assert list(anova["deviance"]) == pytest.approx(theirs["squares"])
    assert delta.tables["influence"]["cooks_d"][0] == pytest.approx(theirs["cooks"][0])
    tweedie = indices.cpue(file, model="tweedie", **options)
    assert np.log(tweedie.index["index"]).to_numpy() == pytest.approx(theirs["tweedie"], abs=1e-6)


@pytest.fixture
def logbook():
    return pd.read_csv(SIMULATED / "logbooks.csv").query("year < 2004").reset_index(drop=True)


def test_errors_and_interaction_tests_match_statsmodels(logbook):
    made = indices.cpue(logbook, min_years=1, cell_mean="arithmetic")
    cells = logbook.assign(cpue=logbook["catch_kg"] / logbook["effort_hours"])
    cells = (
        cells.groupby(["year", "vessel", "month", "area"])["cpue"]
        .agg(["mean", "size"])
        .reset_index()
    )
    formula = "np.log(mean) ~ C(year, Sum) + vessel + C(month) + area"
    plain = smf.wls(formula, cells, weights=cells["size"]).fit()
    errors = plain.bse.filter(like="year").to_numpy()
    assert made.index["cv"][:-1].to_numpy() == pytest.approx(np.sqrt(np.expm1(errors**2)))
    crossed = smf.wls(f"{formula} + C(month):area", cells, weights=cells["size"]).fit()
    test = sm.stats.anova_lm(plain, crossed).iloc[1]
    ours = made.tables["interactions"].set_index("term").loc["month:area"]
    assert [ours["df"], ours["f"], ours["p"]] == pytest.approx(
        [test["df_diff"], test["F"], test["Pr(>F)"]]
    )
    effort = made.tables["effort"]
    assert list(effort["standardised_effort"] * made.index["index"]) == pytest.approx(
        list(logbook.groupby("year")["catch_kg"].sum())
    )


def test_standardising_removes_the_fleets_growing_power():
    truth = pd.read_csv(SIMULATED / "truth.csv")["mean_biomass"].dropna()
    made = indices.cpue(SIMULATED / "logbooks.csv")

    def drift(index):
        return np.polyfit(np.arange(30), np.log(index / truth), 1)[0]

    assert (
        abs(drift(made.index["index"]))
        < 0.005
        < 0.012
        < drift(made.tables["effort"]["nominal_cpue"])
    )


def test_like_levels_are_merged(logbook):
    twins = logbook.assign(area=logbook["area"] + (logbook.index % 2).astype(str))
    twins["catch_kg"] *= np.where(twins["area"].str.startswith("west"), 0.3, 1)
    groups = indices.cpue(twins, merge=["area"]).tables["effects"].query("factor == 'area'")
    west = groups["level"].str.startswith("west")
    assert groups["group"].nunique() < 6
    assert not set(groups["group"][west]) & set(groups["group"][~west])


def test_spellings_of_a_level_are_joined_but_codes_are_not_numbers(logbook):
    plain = indices.cpue(logbook).index
    logbook["area"] = logbook["area"].map({"north": "27.1", "east": "27.10", "west": "West"})
    logbook.loc[(logbook["area"] == "West") & (logbook["year"] > 2000), "area"] = "WEST."
    made = indices.cpue(logbook)
    pd.testing.assert_frame_equal(made.index, plain)
    assert "West and WEST." in made.notes[0]


def test_a_year_that_no_vessel_links_is_an_error(logbook):
    logbook.loc[logbook["year"] == 2000, "vessel"] += " new"
    with pytest.raises(InputError, match="no vessel links 2000 to the other years"):
        indices.cpue(logbook, min_years=1)
    with pytest.raises(InputError, match=r"no haul is left in \[2000\]"):
        indices.cpue(logbook)


def test_a_trend_that_differs_by_area_is_warned_of(logbook):
    logbook["catch_kg"] *= np.where(logbook["area"] == "west", 1.3 ** (logbook["year"] - 1996), 1)
    assert any("trend differs by area" in note for note in indices.cpue(logbook).notes)


@pytest.mark.parametrize(
    ("column", "value", "options", "message"),
    [
        ("effort_hours", 0, {}, "row 5, column 'effort_hours': the value is zero"),
        ("catch_kg", -1, {}, "row 5, column 'catch_kg': the value is negative"),
        ("area", None, {}, "row 5, column 'area'.*drop_incomplete"),
        ("catch_kg", 0, {"model": "lognormal"}, "1 of .* caught nothing"),
        ("catch_kg", 1, {"interactions": ["year:area"]}, "year cannot be merged or crossed"),
        ("catch_kg", 1, {"merge": ["aera"]}, "Did you mean 'area'"),
    ],
)
def test_bad_logbooks_are_refused(logbook, column, value, options, message):
    logbook.loc[5, column] = value
    with pytest.raises(InputError, match=message):
        indices.cpue(logbook, **options)


def test_swept_area_matches_the_r_survey_package(shared):
    folder = shared / "data" / "survey_pandalus_newfoundland"
    made = indices.swept_area(folder / "hauls.csv", folder / "strata.csv")
    reference = pd.read_csv(shared / "reference" / "swept_area_newfoundland.csv")
    coverage = made.tables["coverage"]
    # R has the sampled strata alone, to which the index adds what is filled in for the rest.
    assert list(coverage["biomass"] / 1000) == pytest.approx(list(reference["biomass_t"]), rel=1e-4)
    whole = coverage["biomass"] + coverage["filled_biomass"]
    assert list(made.index["index"]) == pytest.approx(list(whole))
    assert list(coverage["se"] / 1000) == pytest.approx(list(reference["se_t"]), rel=1e-4)
    assert list(coverage["single_haul_strata"]) == list(reference["single_haul_strata"])


def test_swept_area_by_hand():
    hauls = pd.DataFrame({"year": 2000, "stratum": list("aab"), "catch": [1, 3, 4], "swept": 0.5})
    strata = pd.DataFrame({"stratum": list("abc"), "area": [10, 5, 99]})
    made = indices.swept_area(hauls, strata, efficiency=0.5)
    assert made.index.iloc[0].tolist() == pytest.approx([2000, 160, 40 / 160])
    assert "1 stratum-years have one haul" in made.notes[1]
    assert made.notes[0].endswith("not part of the survey: c.")
    with pytest.raises(InputError, match="row 2.*'b' has no area"):
        indices.swept_area(hauls, strata[:1])


def test_the_davis_strait_index_is_matched():
    stock = comparative.load_case("pandalus_davis_strait_cpue").stock
    ours, published = stock.observed("combined").values, stock.series["published_combined"].values
    assert ours * (ours @ published) / (ours @ ours) == pytest.approx(published, abs=0.01)


def test_fleets_that_agree_combine_exactly_and_must_overlap():
    fleets = pd.DataFrame({"year": range(4), "a": [1, 2, None, None], "b": [None, 4, 6, 2]})
    assert list(indices.combine(fleets, base_year=0).index["index"]) == pytest.approx([1, 2, 3, 1])
    fleets.loc[1, "b"] = None
    with pytest.raises(InputError, match="no fleet links"):
        indices.combine(fleets)


def test_stages_follow_the_growth_curve():
    # With Linf 80 and k = ln 1.5, an animal of 35 reaches 50 in a year.
    lengths = pd.DataFrame(
        {"year": 2000, "length": [30, 34, 36, 48, 50, 70], "n": [1, 2, 4, 8, 16, 32]}
    )
    options = {"fishable_length": 50, "linf": 80, "k": np.log(1.5)}
    assert indices.stages(lengths, **options).index.iloc[0].tolist() == [2000, 12, 48]
    shared_out = indices.stages(lengths, class_width=2, **options).index
    assert shared_out["recruits"][0] == pytest.approx(13)


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        "cpue logbooks.csv --interaction month:area --base-year 2000",
        "swept-area strata.csv hauls.csv --efficiency 0.5",
        "stages lengths.csv --fishable-length 50 --linf 80 --k 1.5",
        "combine annual.csv --weight lpue=2 --weight mean_length=1",
    ],
)
def test_each_command_writes_an_index_and_a_figure(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(SIMULATED)
    done = in_process("index", *arguments.split(), "--out", tmp_path)
    assert done.exit_code == 0, done.stderr
    written = pd.read_csv(tmp_path / "index.csv")
    expected = ["recruits", "postrecruits"] if "stages" in arguments else ["index", "cv"]
    assert list(written) == ["year", *expected]
    assert len(written) == 30
    assert (tmp_path / "index.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_several_logbooks_are_stacked_and_an_error_names_its_file(logbook, tmp_path):
    logbook[:300].to_csv(tmp_path / "a.csv", index=False)
    logbook[300:].iloc[:, ::-1].to_csv(tmp_path / "b.csv", index=False, sep=";", decimal=",")
    assert command("index", "cpue", "a.csv", "b.csv", "--out", "out", cwd=tmp_path).returncode == 0
    written = pd.read_csv(tmp_path / "out" / "index.csv")
    pd.testing.assert_frame_equal(written, indices.cpue(logbook).index)
    shutil.copy(tmp_path / "a.csv", tmp_path / "b.csv")
    assert "given twice" in command("index", "cpue", "a.csv", "b.csv", cwd=tmp_path).stderr
