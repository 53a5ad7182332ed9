"""Hauls and logbooks. The files in faults/numbers hold invented data."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import comparative
from comparative import InputError, indices

FAULTS = ROOT / "tests" / "faults" / "numbers"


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


def test_a_year_that_misses_a_main_stratum_is_left_out():
    stock = comparative.load_case(FAULTS / "unsampled-stratum").stock
    hauls = pd.read_csv(FAULTS / "unsampled-stratum" / "hauls.csv")
    year = hauls.groupby("year")["stratum"].nunique().idxmin()
    assert stock.observed("survey").missing(hauls["year"].unique()) == [year]


def test_a_survey_that_caught_nothing_is_not_fitted_on_logs():
    stock = comparative.load_case(FAULTS / "zero-survey-year").stock
    totals = pd.read_csv(FAULTS / "zero-survey-year" / "hauls.csv").groupby("year")["catch"].sum()
    assert stock.observed("survey").missing(totals.index) == [totals.idxmin()]
    assert any(f"zero in {totals.idxmin()}" in note for note in stock.notes)
