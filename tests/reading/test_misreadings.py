"""Files in faults/reading that were misread, or refused with no way on."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from support import ROOT, fit, values

import comparative
from comparative import InputError, load_case
from comparative.reading.load import load_many
from comparative.reading.proposal import propose
from comparative.reading.tables.question import Question
from comparative.reading.tables.settings import Reading
from comparative.report.brief import in_numbers

FAULTS = ROOT / "tests" / "faults" / "reading"
LIFE = {"linf": 66, "m_k": 1.5, "l50": 34, "uncertainty": "none"}


def read(folder, *files, **reading):
    cases = load_many([FAULTS / folder / file for file in files], reading=Reading(**reading))
    return cases if cases[1:] else cases[0].stock


def accepted(folder, *files, **reading):
    """It must be asked about, and our guess is then taken."""
    with pytest.raises(Question):
        read(folder, *files, **reading)
    paths = [FAULTS / folder / file for file in files]
    return propose(partial(load_many, paths, None), Reading(**reading), paths).found[0].stock


def table(folder, file, **how):
    return pd.read_csv(FAULTS / folder / file, **how)


def test_versions_of_a_catch_are_not_summed():
    with pytest.raises(Question, match="which column is the catch"):
        read("catch-versions-summed", "catchBSH.csv")
    stock = read("catch-versions-summed", "catchBSH.csv", roles={"GAM": "catch"})
    assert stock.catch.values[0] == 164


def test_countries_are_summed():
    folder, each = "countries-cannot-be-summed", ("c_SEN", "c_GMB", "c_MRT")
    totals = table(folder, "captures.csv").groupby("year")["c"].sum().tolist()
    assert accepted(folder, "captures.csv").catch.values.tolist() == totals
    named = read(folder, "captures.csv", roles=dict.fromkeys(each, "catch"))
    assert named.catch.values.tolist() == totals


def test_what_a_case_file_declares_is_not_questioned(tmp_path):
    assert list(load_case(FAULTS / "declared-series-asked").stock.indices) == ["cpue"]
    folder = ROOT / "cases" / "pandalus_davis_strait_cpue"
    (tmp_path / "case.toml").write_text(
        (folder / "case.toml").read_text("utf-8").replace("format = 1", "format = 4"), "utf-8"
    )
    (tmp_path / "fleet_indices.csv").write_bytes((folder / "fleet_indices.csv").read_bytes())
    assert list(load_case(tmp_path).stock.indices) == ["combined"]


def test_a_file_of_effort_is_no_stock():
    given = "effort-file-assessed-as-catch", "catch.csv", "effort.csv"
    named = {"catch.csv:Snapper": "catch", "effort.csv:Snapper": "effort"}
    for stock in (accepted(*given, roles={"Snapper": "catch"}), read(*given, roles=named)):
        assert stock.catch.values[0] == 90
        assert stock.observed("cpue").values[0] == pytest.approx(90 / 1800)


def test_an_effort_goes_with_its_own_fleets_catch():
    stock = accepted("effort-of-one-fleet", "stock.csv")
    assert (stock.catch.values[0], stock.observed("cpue_industrial").values[0]) == (90, 63 / 315)
    assert values(fit("continuous-time", stock))["b_bmsy"] == pytest.approx(1.43, abs=0.01)
    small = accepted("effort-of-one-fleet", "stock.csv", roles={"Artisanal_catch_t": "catch"})
    assert small.observed("cpue").values[0] == 27 / 2430
    with pytest.raises(InputError, match="own fleet's catch"):
        comparative.Stock.from_frame(table("effort-of-one-fleet", "stock.csv"))


def test_an_empty_column_of_catches_gives_way_to_the_landings():
    cases = read("empty-catches-beside-landings", "sag.csv")
    assert [case.fault for case in cases] == [""] * 3
    assert ["'Landings'" in case.stock.read_as.split(".")[0] for case in cases] == [
        False,
        True,
        True,
    ]
    assert "discards" in cases[2].stock.series


@pytest.mark.parametrize(
    ("files", "roles", "first"),
    [
        (["sd-and-se.csv"], {"se": "natural-se"}, 0.0097 / 0.299),
        (["joined-name.csv"], {}, 0.18),
        (["Total_catch.csv", "CPUE.csv", "SE.csv"], {"LOGBOOK": "index"}, 0.18),
        (["Total_catch.csv", "CPUE.csv", "SE.csv"], {}, 0.18),
    ],
)
def test_an_index_gets_its_own_error(files, roles, first):
    (index,) = read("index-errors-wrong-or-unused", *files, roles=roles).indices.values()
    assert index.se.values[0] == pytest.approx(first, rel=1e-3)


def test_a_standard_error_comes_before_a_standard_deviation():
    paths = [FAULTS / "index-errors-wrong-or-unused" / "sd-and-se.csv"]
    stock = propose(partial(load_many, paths, None), Reading(), paths).found[0].stock
    assert "with 'se'. Not used: 'sd'." in stock.read_as


def test_a_program_is_told_of_the_indices_that_were_left_out():
    made = comparative.compare(
        FAULTS / "indices-left-out-unasked" / "stock.csv", "catch-only", paths=100
    )
    assert 'add: --role "surveysummer=index"' in repr(made)


def test_a_sliver_of_a_class_is_refused_by_name():
    with pytest.raises(InputError, match="the class 21.999999-22 is too narrow"):
        read("length-classes-unbounded", "thin.csv")


def test_counts_under_an_unknown_header_are_not_ignored():
    stock = accepted("length-counts-ignored", "lengths.csv")
    assert values(fit("lbspr", stock, **LIFE))["spr"] == pytest.approx(0.05, abs=0.005)
    assert "6,000 animals in 2020" in in_numbers(stock)
    total = sum(
        sample.measured for sample in read("length-counts-ignored", "lbb.csv").lengths.values()
    )
    assert total == table("length-counts-ignored", "lbb.csv")["CatchNo"].sum()


def test_a_weight_beside_each_length_is_no_count(tmp_path):
    animals = table("length-outlier-rebins", "clean.csv").drop_duplicates("length")
    animals.assign(w=animals["length"] ** 3 // 100).to_csv(tmp_path / "x.csv", index=False)
    assert load_case(tmp_path / "x.csv").stock.lengths[2019].measured == len(animals)


def test_lengths_under_an_unknown_header():
    assert accepted("length-header-not-known", "animals.csv").lengths[2019].measured > 20
    matrix = read("length-header-not-known", "matrix.csv").lengths
    assert (list(matrix), matrix[2018][18.5]) == ([2017, 2018, 2019, 2020], 11)


def test_years_of_two_digits_under_no_header_are_not_lengths(tmp_path):
    file = tmp_path / "bare.csv"
    file.write_text("".join(f"{85 + n},{1200 + 7 * n}\n" for n in range(6)))
    with pytest.raises(Question, match="unless the first column is of lengths"):
        load_many([file])
    [case] = load_many([file], None, Reading(roles={"column 1": "length"}))
    assert case.stock.lengths[1][87] == 1214
    file.write_text("".join(f"{85.5 + n},{1200 + 7 * n}\n" for n in range(6)))
    assert load_many([file])[0].stock.lengths[1][87.5] == 1214


def test_a_table_with_no_header_is_not_lengths():
    matrix = read("length-matrix-read-as-animals", "lengths.csv").lengths
    assert (list(matrix), matrix[2015][22]) == (list(range(2015, 2021)), 49)
    with pytest.raises(Question, match="no row of column names"):
        read("length-matrix-read-as-animals", "landings.txt")
    told = read("length-matrix-read-as-animals", "landings.txt", roles={"column 1": "length"})
    assert told.lengths[1].measured == 20


def test_one_mistyped_length_moves_no_other_animal():
    clean, slip = (read("length-outlier-rebins", file) for file in ("clean.csv", "slip.csv"))
    right, wrong = clean.lengths[2019], slip.lengths[2019]
    assert wrong.edges[: len(right.edges)] == pytest.approx(right.edges)
    assert np.abs(wrong.numbers[: len(right.numbers)] - right.numbers).sum() == 1
    row = table("length-outlier-rebins", "slip.csv")["length"].idxmax() + 2
    assert f"row {row} has a length far from the rest" in " ".join(slip.notes)
    life = {"linf": 70, "m_k": 1.7, "l50": 38, "uncertainty": "none"}
    right, wrong = (values(fit("lbspr", stock, **life))["spr"] for stock in (clean, slip))
    assert wrong == pytest.approx(right, abs=0.005)


def test_many_stocks_in_two_files_are_joined_on_stock_and_year():
    cases = read("many-stocks-in-two-files", "catch.csv", "index.csv")
    index = table("many-stocks-in-two-files", "index.csv").sort_values("year")
    for case in cases:
        own = index[index["stock"] == case.name]["cpue"]
        assert case.stock.observed("cpue").values.tolist() == own.tolist()
    assert len(cases) == 2


def test_a_survey_whose_dates_vary_keeps_its_years_and_a_loss_is_counted():
    stock = read("survey-years-dropped", "catch.csv", "survey.csv")
    assert stock.observed("survey").values[0] == (3385 + 3273) / 2
    assert "'survey': 20 years" in in_numbers(stock)
    cut = stock.changed(catch=stock.catch.between(2016, 2020))
    assert "'survey': 5 of 20 years used" in in_numbers(cut)


def test_a_header_in_two_rows():
    assert read("two-row-header", "units-below.csv").observed("cpue").values[0] == 9000 / 360
    stock = read("two-row-header", "gears-above.csv", roles={"Total Esforço (dias)": "effort"})
    assert (stock.catch.values[0], stock.observed("cpue").values[0]) == (90, 90 / 360)
