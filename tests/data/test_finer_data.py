"""Catches by period, indices at any time, errors on the catch, and lengths."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import comparative
from comparative import Index, InputError, Periods, Stock, load_case
from comparative.diagnostics.retrospective import peeled
from comparative.reading.timeline import lengths_between


def seasonal_table():
    """Two whole years, four by quarter, then 2007 and five months of 2008 by month."""
    rows = [(year, "", "", 40, 2, "") for year in (2001, 2002)]
    rows += [
        (y, q, "", q, 1, 7 + y % 10 if q == 3 else "")
        for y in range(2003, 2007)
        for q in (1, 2, 3, 4)
    ]
    rows += [(2007 + m // 12, "", m % 12 + 1, 3, 0.5, "") for m in range(17)]
    return pd.DataFrame(rows, columns=["year", "quarter", "month", "catch", "effort", "survey"])


@pytest.fixture
def fine():
    stock = Stock.from_frame(seasonal_table())
    times = {2003.1: 4, 2003.6: 6, 2004.1: 2, 2004.6: 3, 2005.1: 9, 2008.1: 1, 2008.6: 3}
    index = Index(times, se=dict.fromkeys(times, 0.2), doubts={2004: "a stratum was missed"})
    return stock.changed(
        indices={**stock.indices, "twice": index},
        catch_se={2001: 0.3, 2007: 0.1},
        lengths={2004: {10: 3, 12: 5}, 2007: {10: 1}},
        short_lived=True,
    )


def test_annual_methods_see_whole_years_alone(fine):
    assert dict(fine.catch.items()) == {
        2001: 40,
        2002: 40,
        **dict.fromkeys(range(2003, 2007), 10),
        2007: 36,
    }
    assert fine.series["effort"].at([2002, 2003, 2007]).tolist() == [2, 4, 6]
    assert len(fine.catch_periods) == 35
    assert fine.catch_periods.ends[-1] == pytest.approx(2008 + 5 / 12)
    assert "yearly totals for 2001–2007, and not 2008" in " ".join(fine.remarks())
    assert fine.indices["survey"].timing == 0.5
    assert fine.observed("survey").at([2004]) == 11
    twice = fine.indices["twice"]
    assert dict(twice.observed.items()) == {2003: 5, 2004: 2.5, 2008: 2}
    assert twice.timing == 0.35
    assert twice.se.at([2003]) == pytest.approx(0.2 / np.sqrt(2))
    assert "leave out 2005" in " ".join(fine.remarks())


def test_cutting_peeling_and_changing_keep_the_finer_data(fine):
    for cut in (fine.between(0, 2006), peeled(fine, 2)):
        assert len(cut.catch_periods) == len(cut.series_periods["effort"]) == 18
        assert len(cut.indices["twice"].instants) == 5
        assert cut.indices["twice"].doubts
        assert list(cut.lengths) == [2004]
        assert list(cut.catch_se.years) == [2001]
    assert fine.changed(unit="t").catch_periods == fine.catch_periods
    assert fine.changed(catch=dict.fromkeys(range(2001, 2008), 1)).catch_periods is None


@pytest.mark.slow
def test_finer_data_are_stored_and_come_back_whole(fine, stock, tmp_path):
    class Thorough(type(comparative.method("ices-rb"))):
        reads_series = (*fine.series, *stock.series)

    for given_stock in (fine, stock):
        comparative.save(comparative.compare(given_stock, [Thorough()]), tmp_path, replace=True)
        assert comparative.load(tmp_path).contents.cases[0].stock == given_stock


@given(st.lists(st.sampled_from([1, 2, 4, 12]), min_size=5, max_size=9), st.integers(0, 11))
def test_a_year_totals_the_same_however_it_is_cut(parts, months_more):
    lengths = {
        2000 + y + n / count: 1 / count for y, count in enumerate(parts) for n in range(count)
    }
    lengths |= {2000 + len(parts) + n / 12: 1 / 12 for n in range(months_more)}
    stock = Stock(
        "cut", Periods({start: 70 * length for start, length in lengths.items()}, lengths)
    )
    assert stock.catch.values == pytest.approx([70] * len(parts))


def test_decimal_times_give_periods_and_a_gap_is_no_long_period(tmp_path):
    times = np.array([1, 2, 3, 3.25, 3.5, 4, 4.25, 4.5])
    assert lengths_between(times).tolist() == [1, 1, *[0.25] * 6]
    rows = [f"{2000 + n / 12:.3f},2" for n in range(72) if n != 3]
    (tmp_path / "s.csv").write_text("\n".join(["time,catch", *rows]))
    assert dict(load_case(tmp_path / "s.csv").stock.catch.items()) == dict.fromkeys(
        range(2001, 2006), 24
    )


def test_a_case_file_gives_errors_gaps_and_lengths(tmp_path):
    rows = [f"{year},{'' if year == 2002 else 9},0.2" for year in range(2000, 2009)]
    (tmp_path / "s.csv").write_text("\n".join(["year,catch,error", *rows]))
    (tmp_path / "l.csv").write_text("year,length,number\n2008,10,3\n2008,10,4\n2008,12,1\n")
    text = 'format = 5\n[data]\nfile = "s.csv"\n[lengths]\nfile = "l.csv"\nclass_width = 2\n'
    (tmp_path / "case.toml").write_text(f'{text}[catch]\nse = "error"\n')
    with pytest.raises(InputError, match="set gaps = true"):
        load_case(tmp_path)
    (tmp_path / "case.toml").write_text(f'{text}[catch]\nse = "error"\ngaps = true\n')
    stock = load_case(tmp_path).stock
    assert list(stock.years) == list(range(2003, 2009))
    assert len(stock.catch_by_period()) == 8
    assert stock.lengths == {2008: {11: 7, 13: 1}}
    assert set(stock.catch_se.values) == {0.2}


def test_lengths_given_as_an_option_are_not_redated_by_a_cut(stock):
    rule = comparative.method("ices-rfb", linf=50, length_frequency={20: 5, 25: 9, 30: 4})
    assert list(rule.mean_lengths(stock).years) == [2020]
    assert not rule.for_refits(stock).mean_lengths(stock.between(0, 2018))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ((3, "quarter", 5), "row 3, column 'quarter': '5' is not from 1 to 4"),
        ((3, "quarter", 1), "row 3, column 'catch': this period is repeated"),
        ((3, "catch", -1), "row 3, column 'catch'.*cannot be negative"),
        ((2, "quarter", ""), "row 3, column 'catch'.*overlaps"),
    ],
)
def test_bad_periods_name_their_cell(change, message):
    table = seasonal_table()
    table.loc[change[:2]] = change[2]
    with pytest.raises(InputError, match=message):
        Stock.from_frame(table)
