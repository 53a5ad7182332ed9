"""Closed seasons, months with no row, and a last year that is not complete."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import in_process

import comparative
from comparative.reading.load import load_many
from comparative.reading.tables.question import Question
from comparative.reading.tables.settings import Reading

MODEL, SEASON = "continuous-time", range(4, 10)


def read(*files, **reading):
    return load_many(files, reading=Reading(**reading))[0].stock


@pytest.fixture
def monthly(tmp_path):
    """Reads a catch of 1 in each of the given months of each year."""

    def made(months, years=range(2001, 2011), **reading):
        rows = [f"{y},{m},1" for y in years for m in months.get(y, months["usual"])]
        (file := tmp_path / "stock.csv").write_text("\n".join(["year,month,catch", *rows]))
        return read(file, **reading)

    return made


def test_a_closed_season_gives_the_advice_of_a_file_with_its_zeros(fault):
    fault("defaults/closed-season-doubles-advice")
    table = pd.read_csv("stock.csv").set_index(["year", "month"])
    every = pd.MultiIndex.from_product([range(2005, 2025), range(1, 13)], names=table.index.names)
    table.reindex(every, fill_value=0).to_csv("zeros.csv")
    found, clean = (
        comparative.compare(f, MODEL).answers.iloc[0] for f in ("stock.csv", "zeros.csv")
    )
    assert found["catch"] == pytest.approx(clean["catch"], rel=0.01)
    assert found["msy"] == pytest.approx(200, rel=0.1)
    assert found["catch"] == pytest.approx(200, rel=0.1)


def test_with_no_whole_year_the_rise_is_still_limited(fault, quick_figures):
    fault("defaults/closed-season-doubles-advice")
    flags = ["--method", MODEL, "--absent-as-unknown", "--largest-change", 0.1]
    in_process("run", "stock.csv", *flags, "--out", "out")
    last = pd.read_csv("stock.csv").query("year == 2024")["landings"].sum()
    assert comparative.load("out").answers["catch"].item() == pytest.approx(1.1 * last)


@pytest.mark.parametrize(
    ("months", "totals"),
    [
        ({"usual": SEASON}, [6] * 10),
        ({"usual": [10, 11, 12, 1, 2, 3]}, [6] * 10),
        ({"usual": SEASON, 2004: range(5, 10), 2006: range(3, 11)}, [6, 6, 6, 5, 6, 8] + [6] * 4),
    ],
)
def test_a_season_may_span_the_new_year_and_its_dates_may_vary(monthly, months, totals):
    stock = monthly(months)
    known = stock.catch_by_period().yearly_totals()
    assert [known[year] for year in range(2002, 2010)] == totals[1:-1]
    assert stock.years[-1] >= 2009


def test_a_season_that_is_not_over_is_not_a_small_catch(monthly):
    stock = monthly({"usual": SEASON, 2010: [4, 5]})
    assert stock.years[-1] == 2009
    assert stock.catch_by_period().ends[-1] == pytest.approx(2010 + 5 / 12)


def test_a_year_or_a_month_of_the_season_with_no_row_is_unknown(monthly):
    known = monthly({"usual": SEASON, 2003: [], 2006: [4, 5, 7, 8, 9]}, range(2001, 2021))
    assert set(range(2001, 2021)) - set(known.catch_by_period().yearly_totals()) == {2003, 2006}


def test_months_that_are_absent_in_most_years_are_asked_about(monthly):
    months = {"usual": SEASON, 2001: range(1, 13)}
    with pytest.raises(Question, match="--absent-as-zero"):
        monthly(months)
    assert monthly(months, absent_as_zero=True).catch.at([2005]) == 6
    assert not monthly(months, absent_as_zero=False).catch


def test_an_older_case_file_is_not_asked(monthly, tmp_path):
    monthly({"usual": SEASON, 2001: range(1, 13)}, absent_as_zero=True)
    (case := tmp_path / "old.toml").write_text('format = 4\ndata.file = "stock.csv"')
    stock = read(case)
    assert stock.catch.at([2005]) == 6
    assert "what no row means, which here is no catch" in stock.notes[0]


@pytest.mark.parametrize("files", [["partial.csv"], ["countries.csv", "cpue.csv"]])
def test_an_incomplete_last_year_is_left_out(fault, files):
    fault("defaults/incomplete-last-year-taken-whole")
    stock = read(*files)
    assert (stock.years[-1], stock.observed("cpue").years[-1]) == (2023, 2024)
    answer = comparative.compare(stock, MODEL).answers.iloc[0]
    assert (answer["year"], answer["last_catch"]) == (2025, pytest.approx(87.7, abs=0.1))
    assert answer["catch"] == pytest.approx(92.8, rel=0.1)  # as from the whole year


@pytest.mark.parametrize(
    ("last", "is_whole"),
    [
        ("2010 (to 30 Sep),4,2,", False),
        ("2010 (Jan–Jun),4,2,", False),
        ("2010 (partial),4,2,", False),
        ("2010 (Q1-Q3),4,2,", False),
        ("2010 (to 30/09),4,2,", False),
        ("2010,4,2,up to the end of May", False),
        ("2010*,4,2,\n* year to date", False),
        ("2010,4*,2,\n* January to August", False),
        ("2010 (provisional),4,2,", True),
        ("2010 (Jan-Dec),4,2,", True),
        ("2010*,4,2,\n* preliminary", True),
        ("2010,4,2,survey moved to May", True),
        ("2010,4,2,sold to market", True),
    ],
)
def test_a_year_is_incomplete_only_if_its_words_say_so(tmp_path, last, is_whole):
    rows = [f"{year},{year - 1990},5," for year in range(2001, 2010)]
    text = "\n".join(["year,catch,effort,comment", *rows, last])
    (file := tmp_path / "stock.csv").write_text(text, "utf-8")
    stock = read(file)
    ends = stock.years[-1], stock.series["effort"].years[-1], stock.indices["cpue"].effort.years[-1]
    assert set(ends) == {2010 if is_whole else 2009}


def test_a_fleet_with_no_row_caught_nothing_only_if_it_is_small_or_long_gone(tmp_path):
    def totals(catch, absent, **reading):
        rows = [f"{year},a,100" for year in range(2001, 2011)]
        rows += [f"{year},b,{catch}" for year in range(2001, 2011) if year not in absent]
        Path(file := tmp_path / "s.csv").write_text("\n".join(["year,country,catch", *rows]))
        return read(file, **reading).catch_by_period().yearly_totals()

    assert totals(2, [2010])[2010] == totals(50, range(2006, 2011))[2010] == 100
    assert totals(50, [2010], absent_as_zero=True)[2010] == totals(10, [2005])[2005] == 100
    assert max(totals(50, [2010])) == 2009
    for absent in ([2005], [2009, 2010]):
        with pytest.raises(Question, match="'catch_b' usually takes much of the catch"):
            totals(50, absent)
        assert not set(absent) & set(totals(50, absent, absent_as_zero=False))
    assert np.all(np.array([*totals(50, []).values()]) == 150)


def test_a_last_row_with_words_is_no_footnote(fault):
    fault("reading/last-row-dropped")
    stock = read("stock.csv")
    assert (stock.years[-1], stock.observed("cpue").years[-1]) == (2019, 2020)
    assert "2020 is marked '(to 30 Sep)'" in " ".join(stock.notes)
