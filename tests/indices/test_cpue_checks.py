"""What shows whether a standardised CPUE can be trusted. The logbooks are simulated."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from support import in_process

from comparative import InputError, indices
from comparative.indices import factor_model

YEARS, TRENDS = np.arange(2001, 2007), {"north": 0.8, "south": 1.1}


def logbook(hauls=900, vessels=12, sd=0.3, trends=None, zeros=0.0, seed=0):
    """Stronger vessels fish more as the years go by."""
    rng = np.random.default_rng(seed)
    year = rng.choice(YEARS, hauls)
    vessel = (vessels * rng.random(hauls) ** (1 / (1 + 0.2 * (year - 2001)))).astype(int)
    book = pd.DataFrame({"year": year, "vessel": vessel, "month": rng.integers(1, 4, hauls)})
    book = book.assign(area=rng.choice(list(TRENDS), hauls), effort=2.0)
    rate = np.exp(vessel / vessels + 0.2 * book["month"] + sd * rng.normal(size=hauls))
    rate *= book["area"].map(trends or dict.fromkeys(TRENDS, 0.9)) ** (year - 2001)
    return book.assign(catch=2 * rate * (rng.random(hauls) >= zeros))


def by_statsmodels(made, model, formula, **more):
    cells = made.tables["cells"].query("model == @model")
    formula += " ~ C(year) + C(vessel, Sum) + C(month) + area"
    if more:
        return cells, smf.glm(formula, cells, var_weights=cells["hauls"], **more).fit(tol=1e-12)
    return cells, smf.wls(formula, cells, weights=cells["hauls"]).fit()


@pytest.mark.parametrize("is_sparse", [False, True])
def test_every_cell_and_the_absorbed_vessels_match_statsmodels(monkeypatch, is_sparse):
    monkeypatch.setattr(factor_model, "DENSE", 0 if is_sparse else 99)
    monkeypatch.setattr(factor_model, "BLOCK", 4)
    made = indices.cpue(logbook())
    cells, fit = by_statsmodels(made, "lognormal", "np.log(observed)")
    assert cells["hauls"].sum() == 900
    assert np.log(cells["fitted"]).tolist() == pytest.approx(list(fit.fittedvalues))
    assert cells["residual"].tolist() == pytest.approx(list(fit.resid))
    whitened = sm.OLS(fit.model.wendog, fit.model.wexog).fit().get_influence()
    studentised = whitened.resid_studentized_external
    assert cells["standardised_residual"].tolist() == pytest.approx(list(studentised))
    ours = made.tables["effects"].query("factor == 'vessel'").set_index("level")
    for column, theirs in (("effect", fit.params), ("se", fit.bse)):
        assert ours.loc["10", column] == pytest.approx(theirs["C(vessel, Sum)[S.10]"])


def test_the_chance_of_a_catch_matches_statsmodels_and_has_normal_residuals():
    made = indices.cpue(logbook(zeros=0.4))
    cells, fit = by_statsmodels(made, "presence", "observed", family=sm.families.Binomial())
    assert cells["fitted"].tolist() == pytest.approx(list(fit.fittedvalues))
    assert stats.kstest(cells["standardised_residual"], "norm").pvalue > 0.05


@pytest.mark.parametrize("interactions", [[], ["month:area"]])
def test_the_influences_multiply_to_the_gap_from_the_unstandardised_index(interactions):
    book = logbook()
    made = indices.cpue(book, interactions=interactions)
    influence = made.tables["factor_influence"].pivot(index="year", columns="term")["influence"]
    plain = np.exp(np.log(book["catch"]).groupby(book["year"]).mean())
    gap = plain / made.index["index"].to_numpy() / influence.prod(axis=1)
    assert (gap / gap.iloc[0]).tolist() == pytest.approx([1] * len(YEARS))
    assert influence["vessel"].iloc[-1] > 1.1 * influence["vessel"].iloc[0]


def truth(north):
    elapsed = YEARS - 2001
    return north * TRENDS["north"] ** elapsed + (1 - north) * TRENDS["south"] ** elapsed


def test_trends_that_differ_by_area_give_an_index_that_is_weighted_by_area():
    book = logbook(sd=0, trends=TRENDS)
    made = indices.cpue(book)
    assert made.tables["interaction_index"]["index"].tolist() == pytest.approx(truth(0.5))
    assert made.index["index"].iloc[-1] < 0.85 * truth(0.5)[-1]
    weighted = indices.cpue(book, trend_by="area", area_sizes={"North": 900, "south": 100})
    assert weighted.index["index"].tolist() == pytest.approx(truth(0.9))
    assert "interaction_index" not in indices.cpue(logbook()).tables
    with pytest.raises(InputError, match="no size for the area 'south'"):
        indices.cpue(book, area_sizes={"north": 1})
    with pytest.raises(InputError, match="do not link every year and area"):
        indices.cpue(book.assign(vessel=book["area"] + book["vessel"].astype(str)), trend_by="area")


def test_an_area_that_is_not_fished_in_a_year_follows_the_others():
    book = logbook(sd=0).query("year != 2004 or area == 'north'")
    made = indices.cpue(book, trend_by="area")
    assert made.index["index"].tolist() == pytest.approx(0.9 ** (YEARS - 2001))


@pytest.mark.parametrize("zeros", [0, 0.3])
def test_that_index_has_the_error_that_it_states(zeros):
    errors = []
    for seed in range(12):
        index = indices.cpue(logbook(trends=TRENDS, zeros=zeros, seed=seed), trend_by="area").index
        gaps = np.log(index["index"] / truth(0.5))
        errors += list((gaps - gaps.mean()) / index["cv"])
    assert np.std(errors) == pytest.approx(1, abs=0.22)


def test_a_vessel_that_never_catches_merges_no_others(fault):
    fault("indices/tweedie-idle-vessel-merges-all")
    made = indices.cpue("logbook.csv", model="tweedie", merge=["vessel"])
    assert made.index["index"].tolist() == pytest.approx([1, 1.03, 1.01], abs=0.005)
    vessels = made.tables["effects"].query("factor == 'vessel'")
    assert vessels["effect"].tolist() == pytest.approx([-0.67, -0.01, 0.68], abs=0.01)
    assert vessels["se"].max() < 0.03


def test_the_largest_factor_is_absorbed_so_has_no_limit():
    vessels = factor_model.MOST_COEFFICIENTS + 1000
    made = indices.cpue(logbook(40_000, vessels), min_years=1)
    assert made.tables["anova"].set_index("term").loc["vessel", "df"] > vessels - 1000
    assert made.index["index"].tolist() == pytest.approx(0.9 ** (YEARS - 2001), rel=0.02)


def test_the_command_writes_the_cells_and_their_figures(tmp_path):
    logbook(trends=TRENDS, zeros=0.2).to_csv(file := tmp_path / "book.csv", index=False)
    said = in_process("index", "cpue", file, "--out", out := tmp_path / "out").stdout
    assert "With a trend for each level" in said
    written = {path.name for path in out.iterdir()}
    assert {"cells.csv", "interaction_index.csv", "residuals.png", "influence.png"} <= written
