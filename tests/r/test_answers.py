"""What comes back from R, in the user's terms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import ROOT, by_year, fit, need_peer, values

import comparative
from comparative import InputError


def test_jabbas_answer_comes_back_in_the_users_units(stock):
    """Its inputs are rescaled. An answer in those units must give q·B in the index's own."""
    tiny = stock.with_indices(["cpue"])
    tiny = replace(
        tiny,
        catch=by_year(tiny.catch.values * 1e-6, 1991),
        indices={"cpue": tiny.indices["cpue"].scaled(1e5)},
    )
    method = comparative.method("jabba")
    sent, noise = method.arguments(tiny), np.random.default_rng(0).lognormal(0, 0.001, 200)
    k, q = 20 * sent["catch"]["catch"].max(), sent["cpue"]["index1"][0]
    sizes = {
        "r": 0.4,
        "k": k,
        "shape": 2,
        "msy": 0.1 * k,
        "bmsy": k / 2,
        "fmsy": 0.2,
        "sigma_process": 0.1,
    }
    answer = {
        "draws": {name: size * noise for name, size in sizes.items()},
        "biomass": [k * noise] * 31,
        "f": [0.1 * noise] * 30,
        "q": [q / k * noise],
        "index_sd": [[0.2] * 30],
        "watched": {"msy": noise},
        "chains": [2],
        "priors": {},
    }
    found = values(method.read(answer, tiny))
    assert found["k"] == pytest.approx(20 * tiny.catch.values.max(), rel=0.001)
    assert found["q"] * found["k"] == pytest.approx(tiny.observed("cpue").values[0], rel=0.001)


FAULTS = ROOT / "tests" / "faults" / "numbers"


def test_an_na_in_a_scripts_series_is_a_gap(r):
    table = pd.read_csv(FAULTS / "r-script-gap-fails" / "stock.csv")
    result = comparative.compare(FAULTS / "r-script-gap-fails", allow_scripts=True).result("mine")
    assert (
        result.series["f"].years.tolist()
        == table.dropna()["year"].tolist()
        != table["year"].tolist()
    )


def test_jabba_takes_a_zero_catch(r):
    need_peer("JABBA")
    stock = comparative.load_case(FAULTS / "jabba-zero-catch" / "stock.csv").stock
    result = fit("jabba", stock, package_options={"ni": 1500, "nb": 500, "nt": 1})
    assert any("as exact" in note for note in result.notes)
    assert result.residuals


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
