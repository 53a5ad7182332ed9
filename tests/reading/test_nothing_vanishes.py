"""Every row and column of a file is used, or is named as unused."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import comparative
from comparative import InputError
from comparative.data.series import in_periods
from comparative.reading.load import load_many
from comparative.reading.tables.settings import Reading

YEARS = range(2001, 2011)
HEADERS = [
    *("(days)", "(kg/h)", "%", "#", "<", "", "?", "x", "X", "x (t)", "x (kg)", "x>1", "x<1", "x+"),
    *("cpue", "CPUE (kg/h)", "cpue (n/h)", "cpue_>12", "cpue_<12", "cpue 12", "survey", "Survey 2"),
    *("effort", "effort (days)", "effort (h)", "Effort_>12", "temp", "temp (unused)", "recruits"),
    *(
        "Recruits (n)",
        "discards",
        "größe",
        "漁獲",
        "depth (m)",
        "depth [ft]",
        "index",
        "mean_length",
    ),
]
COMMENTS = ["", "good year", '"', "''", '"a, b"', '"two\nlines"', '"storm', 'gear"', "# no", "*"]
QUICK = settings(
    max_examples=150,
    deadline=None,
    derandomize=True,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


def read(*files, **reading):
    return load_many(files, reading=Reading(**reading))[0].stock


def held(stock):
    """The values of every series of the stock that a method can be given."""
    every = [stock.catch, *(i.observed for i in stock.indices.values()), *stock.series.values()]
    return [in_periods(series).values for series in every]


def has(stock, values):
    return any(len(own) == len(values) and np.allclose(own, values) for own in held(stock))


@QUICK
@given(
    st.lists(st.sampled_from(HEADERS), min_size=1, max_size=12),
    st.lists(st.sampled_from(COMMENTS), min_size=10, max_size=10) | st.just([""] * 10),
    st.booleans(),
)
def test_each_row_and_column_of_a_wide_table_is_used_or_named(tmp_path, headers, comments, told):
    values = np.random.default_rng(len(headers)).uniform(1, 9, (len(headers) + 1, 10)).round(4)
    rows = [",".join(map(str, row)) for row in zip(YEARS, *values, comments, strict=True)]
    text = "\n".join([",".join(["year", "landings", *headers, "comment"]), *rows])
    (file := tmp_path / "stock.csv").write_text(text, "utf-8")
    roles = {h: "index" for h in headers if told and "cpue" in h.lower()}
    try:
        stock = read(file, roles=roles)
    except InputError as error:
        assert "stock.csv" in str(error)
        return
    said = " ".join(stock.remarks())
    assert stock.catch.values.tolist() == values[0].tolist()
    for place, (header, own) in enumerate(zip(headers, values[1:], strict=True), 3):
        assert (f"'{header}'" if header else f"column {place} ") in said
        # What is named as used is there with its own values, and so has not merged with another.
        unused = re.search(r"Not used: (.*)", stock.read_as)
        if header and not (unused and f"'{header}'" in unused[1]):
            assert has(stock, own), header


@QUICK
@given(
    st.lists(
        st.sampled_from([">12", "<12", "12", "12+", "≥12", "a b", "a_b", "A-B", "large", "(old)"]),
        min_size=2,
        max_size=4,
        unique=True,
    )
)
def test_each_fleet_of_a_long_table_keeps_its_own_index(tmp_path, fleets):
    catch, effort = np.random.default_rng(1).uniform(1, 9, (2, len(fleets), 10)).round(3)
    rows = [
        f"{year},{fleet},{catch[n, t]},{effort[n, t]}"
        for t, year in enumerate(YEARS)
        for n, fleet in enumerate(fleets)
    ]
    (file := tmp_path / "s.csv").write_text(
        "\n".join(["year,fleet,landings,effort", *rows]), "utf-8"
    )
    stock = read(file, roles={f"effort_{f}": f"effort:landings_{f}" for f in fleets})
    assert stock.catch.values == pytest.approx(catch.sum(axis=0))
    assert len(stock.indices) == len(fleets)
    assert all(has(stock, own) for own in catch / effort)


def test_a_header_that_is_only_a_unit_is_named_and_takes_a_role(fault):
    fault("defaults/bracketed-header-vanishes")
    assert "Not used: '(days)'" in read("stock.csv").read_as
    stock = read("stock.csv", roles={"(days)": "effort"})
    assert stock.observed("cpue").at([1995]) == pytest.approx(90 / 322)


def test_ditto_marks_are_refused_at_their_rows_and_a_comment_of_two_lines_is_not(fault):
    fault("defaults/ditto-marks-swallow-rows")
    with pytest.raises(InputError, match=r"stock.csv, row 12: .* runs on to row 13.* ditto mark"):
        read("stock.csv")
    text = Path("stock.csv").read_text().replace(',"\n', ',"calm, warm, dry, and\n2 boats left"\n')
    Path("stock.csv").write_text(text)
    assert read("stock.csv").years[-1] == 2020


def test_fleets_that_differ_by_a_sign_stay_apart(fault):
    fault("defaults/fleets-named-by-size-merge")
    with pytest.raises(InputError) as asked:
        read("stock.csv", all_rows=["size_class"])
    roles = {f"effort_{size}": f"effort:landings_{size}" for size in (">12", "<12")}
    assert asked.value.doubts[0].guess == {"roles": roles}
    stock = read("stock.csv", all_rows=["size_class"], roles=roles)
    assert list(stock.indices) == ["cpue_over12", "cpue_under12"]
    answer = comparative.compare(stock, "ices-2-over-3").answers.iloc[0]
    assert "conflict" in answer["doubts"]
    assert answer["catch"] == pytest.approx(0.8 * 2128, rel=0.001)


def test_a_column_beside_a_matrix_of_lengths_is_named(tmp_path):
    rows = [f"{10 + 2 * n},{n + 1},{2 * n + 1},checked" for n in range(9)]
    (file := tmp_path / "lengths.csv").write_text("\n".join(["length,2019,2020,status", *rows]))
    assert "'status'" in " ".join(read(file).notes)
