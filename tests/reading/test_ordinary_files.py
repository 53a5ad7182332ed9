"""Ordinary files are read without a question, and input past a limit is refused at once."""

import tracemalloc

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import ROOT, fit, in_process

import comparative
from comparative import InputError, load_case
from comparative.output.draft import write_case
from comparative.reading.load import load_many
from comparative.reading.tables.question import Question
from comparative.reading.tables.settings import Reading
from comparative.testing import example_stock

FAULTS = ROOT / "tests" / "faults" / "reading"
CLEAN = pd.read_csv(FAULTS / "clean.csv")


def stock_of(frame, path, **reading):
    frame.to_csv(path, index=False)
    return load_many([path], reading=Reading(**reading))[0].stock


@pytest.mark.parametrize("prefix", ["l", "L", "len_", "CL.", "length ", "cm", "X"])
def test_lengths_under_a_prefix_are_those_under_bare_numbers(prefix, tmp_path):
    table = pd.read_csv(FAULTS / "lengths-across-with-prefix" / "lengths.csv")
    bare, named = (
        stock_of(table.rename(columns=lambda h, p=own: h.replace("l", p)), tmp_path / "a.csv")
        for own in ("", prefix)
    )
    assert named.lengths == bare.lengths
    assert named.lengths[2015].measured == table.iloc[0, 1:].sum()


def test_numbered_areas_are_not_lengths(tmp_path):
    areas = {f"area{number}": CLEAN["catch"] * number for number in range(1, 7)}
    assert not stock_of(CLEAN.assign(**areas), tmp_path / "a.csv").lengths


def test_landings_and_discards_at_length_by_sex_are_asked_about(tmp_path):
    table = pd.read_csv(FAULTS / "landings-at-length-dead-end" / "lengths.csv")
    with pytest.raises(Question, match="which column has the numbers") as asked:
        stock_of(table, tmp_path / "a.csv")
    assert asked.value.doubts[0].guess is None
    pooled = table.groupby(["year", "length"], as_index=False)["landings"].sum()
    roles = {"landings": "number", "discards": "ignore"}
    found = stock_of(table, tmp_path / "a.csv", roles=roles).lengths[2019]
    np.testing.assert_allclose(found.numbers, pooled.query("year == 2019")["landings"])


def test_rows_of_text_under_the_header_are_set_aside_and_named():
    stock = load_case(FAULTS / "three-rows-under-header" / "stock.csv").stock
    assert (stock.years[0], stock.catch.values[0], stock.unit) == (1995, 90, "tonnes")
    assert any("descriptions" in note and "2–3" in note for note in stock.notes)


@pytest.mark.parametrize("names", [("27.4", "27.3a"), ("27.3a", "27.4"), ("101", "102")])
def test_stocks_are_told_apart_whatever_their_codes(names, tmp_path):
    both = [CLEAN.assign(stock=name, catch=CLEAN["catch"] * n) for n, name in enumerate(names, 1)]
    pd.concat(both).to_csv(tmp_path / "a.csv", index=False)
    first, second = load_many([tmp_path / "a.csv"])
    assert (first.name, second.name) == names
    np.testing.assert_allclose(second.stock.catch.values, 2 * CLEAN["catch"])


@pytest.mark.parametrize("months", [[1], range(1, 13)])
def test_a_column_of_stock_sizes_names_no_stocks(months, tmp_path):
    sized = CLEAN.assign(stock=1000 + 7 * CLEAN.index)
    table = sized.merge(pd.DataFrame({"month": months}), how="cross") if months[1:] else sized
    assert stock_of(table, tmp_path / "a.csv").name == "a"


@pytest.mark.parametrize("header", ["k€", "US$", "£ million", "EUR", "sales (DKK)"])
def test_money_is_not_offered_as_an_index(header, tmp_path):
    table = pd.read_csv(FAULTS / "revenue-offered-as-index" / "stock.csv")
    assert not stock_of(table.rename(columns={"k€": header}), tmp_path / "a.csv").read_as.perhaps
    assert stock_of(table.rename(columns={"k€": "Nuuk"}), tmp_path / "a.csv").read_as.perhaps


def workbook(path, sheet, *cells):
    CLEAN.to_excel(path, sheet_name="Data", index=False)
    book = openpyxl.load_workbook(path)
    for cell in cells:
        (book[sheet] if sheet in book else book.create_sheet(sheet))[cell] = "x"
    book.save(path)
    return path


def test_a_far_cell_of_another_sheet_costs_nothing(tmp_path):
    stock = load_case(workbook(tmp_path / "a.xlsx", "Notes", "XFD1048576")).stock
    np.testing.assert_allclose(stock.catch.values, CLEAN["catch"])
    book = workbook(tmp_path / "b.xlsx", "Notes", "A1", "XFD1048576")
    assert load_many([book], reading=Reading(sheet="Data"))[0].stock.catch == stock.catch


@pytest.mark.parametrize("cell", ["Z1048576", "XFD1048576", "XFD100"])
def test_a_far_cell_beside_the_table_is_refused_by_its_address(cell, tmp_path):
    with pytest.raises(InputError, match=f"a.xlsx: the cell {cell} of the sheet 'Data'"):
        load_case(workbook(tmp_path / "a.xlsx", "Data", cell))


def test_two_sheets_make_one_stock_and_one_case_file(tmp_path):
    with pd.ExcelWriter(book := tmp_path / "bay.xlsx") as writer:
        for sheet, column in (("Sold", "catch"), ("Nuuk", "cpue")):
            table = CLEAN[["year", column]].set_axis(["year", "tonnes"], axis=1)
            table.to_excel(writer, sheet_name=sheet, index=False, startrow=2, startcol=1)
    sheets = [tmp_path / f"bay.xlsx#{name}" for name in ("Sold", "Nuuk")]
    reading = Reading(roles={"bay.xlsx#Sold:tonnes": "catch", "bay.xlsx#Nuuk:tonnes": "index"})
    write_case(sheets, tmp_path / "bay.toml", reading)
    for case in (*load_many(sheets, reading=reading), load_case(tmp_path / "bay.toml")):
        [index] = case.stock.indices.values()
        np.testing.assert_allclose(case.stock.catch.values, CLEAN["catch"])
        np.testing.assert_allclose(index.observed.values, CLEAN["cpue"])
        assert book in case.files  # so that --out never replaces it


@pytest.mark.parametrize("deep", ["x = " + "[" * 5000 + "]" * 5000, "x" + ".x" * 2000 + " = 1"])
def test_deep_nesting_is_refused_plainly(deep, tmp_path):
    (path := tmp_path / "deep.toml").write_text(f"format = 4\n{deep}\n")
    for words in (["run", path], ["study", path], ["run", FAULTS / "clean.csv", "--set", deep]):
        with pytest.raises(InputError, match="nested more than 50 deep"):
            in_process(*words)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("state-space", {"chains": 64, "draws": 200_000}),
        ("delay-difference", {"draws": 50_000, "steps_per_year": 52}),
        ("schaefer", {"replicates": 100_000}),
        ("catch-only", {"paths": 100_000}),
    ],
)
def test_settings_whose_product_is_past_the_limit_are_refused(method, options):
    long = pd.concat([CLEAN] * 30, ignore_index=True)[:300].assign(year=range(1701, 2001))
    life = {"natural_mortality": 0.3, "growth_k": 0.3, "recruitment_age": 2}
    with pytest.raises(InputError, match=f"run '{method}': its draws times .* over the limit"):
        comparative.compare(
            long, method, **options, **(life if method == "delay-difference" else {})
        )


def test_a_long_projection_holds_one_year_of_draws():
    stock = example_stock()
    result = fit("schaefer", stock, replicates=4000)
    tracemalloc.start()
    table = comparative.advice.project(result, stock, catch=60, years=100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000 * 100 * 8  # less than one array of draws by years
    pd.testing.assert_frame_equal(table[:5], comparative.advice.project(result, stock, catch=60))
