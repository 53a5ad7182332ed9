"""The trend in the indices, and the lines that hold it, on series made by hand."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import PLAIN, Known, Other, answer_of, said
from support import by_year

import comparative
from comparative import Periods
from comparative.answer.parts import AdvisedCatch, Answer, Ranged, Remark, Trend
from comparative.answer.trend import trend_of
from comparative.report.answer import lines
from comparative.report.remarks import TAGS

RISING, FALLING = [30, 20, 10, *(4 * 1.1 ** np.arange(5))], [9, 9, 9, *(9 * 0.8 ** np.arange(5))]


def trend(fitted=(), **indices):
    series = {n: x if isinstance(x, dict) else by_year(x) for n, x in indices.items()}
    return trend_of(PLAIN.changed(indices=series), fitted)


def test_it_is_the_change_along_a_line_through_the_last_five_years():
    found = trend(a=RISING)
    assert (found.direction, found.first, found.last) == ("rising", 1984, 1988)
    assert found.change == pytest.approx(1.1**4 - 1)
    assert found.of_peak == pytest.approx(sum(RISING[-3:]) / 60)


@pytest.mark.parametrize(
    ("values", "direction"),
    [
        (FALLING, "falling"),
        (1.02 ** np.arange(5), "steady"),  # sure, but under 10%
        ([3, 9, 2, 8, 5], "unclear"),  # up 47%, with a p of 0.7
        ([3, 4, 3.2, 5, 4.6], "rising"),  # a p of 0.14
        ([3, 4.4, 3.2, 5, 4.3], "unclear"),  # 0.3
    ],
)
def test_a_direction_is_named_only_if_it_stands_out_from_the_noise(values, direction):
    assert trend(a=values).direction == direction


def test_several_indices():
    assert trend(a=RISING, b=FALLING).direction == "mixed"
    assert trend(["b"], a=RISING, b=FALLING).direction == "falling"
    both = trend(a=RISING, b=[5] * 8)
    assert (both.direction, both.change) == ("rising", pytest.approx(math.sqrt(1.1**4) - 1))
    assert list(trend(a=RISING, ended=FALLING[3:]).by_index) == ["a"]


def test_a_sparse_index_needs_three_values():
    assert trend(a={1970: 9, 1980: 8, 1983: 4, 1986: 2}).first == 1980
    assert trend(a=[3, 4]) is None


MONTHS = Periods({1981 + n / 12: 5 for n in range(72)}, 1 / 12)
TRIGGER = Other(given={"estimates": {"effort_share": 0.75, "effort_limit": 30}})


@pytest.mark.parametrize(
    ("short_lived", "effort", "methods", "first"),
    [
        (True, MONTHS, [TRIGGER], "Effort 75% of usual 30.0, by other Catch in 1987"),
        (True, MONTHS, [], "Effort cap it"),
        (True, by_year([5] * 6), [], "Advice for 1987"),
        (False, MONTHS, [TRIGGER], "Advice for 1987"),
    ],
)
def test_a_short_lived_stock_with_monthly_data_leads_with_effort(
    short_lived, effort, methods, first
):
    stock = PLAIN.changed(short_lived=short_lived, series={"effort": effort})
    made = comparative.compare(stock, [Known(projects=False), *methods])
    assert said(made).startswith(first)
    assert bool(answer_of(made).doubt("yearly_catch")) == short_lived


catches, ratios = st.floats(0.01, 9e6), st.floats(0.002, 90)


@given(catches, st.floats(0.56, 100), catches, ratios, ratios, st.floats(0, 1), st.floats(-0.99, 9))
def test_a_bare_files_lines_fit_in_80_columns(catch, before, stick, low, high, chance, change):
    ranged = Ranged(low, low, low, high, chance, None, low, high)
    limited = {"aim": 2 * catch, "hockey_stick": stick, "previous_advice": before * catch}
    answer = Answer(
        "s",
        "t",
        ["continuous-time"],
        {"b_bmsy": ranged, "f_fmsy": ranged},
        "simulated",
        advice=AdvisedCatch("a", "sound model", "guarded", 2021, catch, **limited),
        trend=Trend("falling", 2016, 2020, change, chance, {"a": 1, "b": 1}),
        doubts=[Remark(kind) for kind in TAGS],
    )
    assert [line.label for line in lines(answer)][-3:] == ["B/Bmsy", "F/Fmsy", "Warnings"]
    assert max(len(line.text) for line in lines(answer)) <= 80


@pytest.mark.parametrize(
    ("b", "index", "doubted"),
    [(2.6, FALLING[2:], True), (0.7, FALLING[2:], False), (2.6, [4] * 6, False)],
)
def test_a_rise_in_the_catch_of_a_falling_stock_is_a_doubt(b, index, doubted):
    stock = PLAIN.changed(indices={"cpue": by_year(index)})
    made = comparative.compare(stock, [Known(b=b, projects=False)])
    assert ("Warnings more catch from a falling stock" in said(made)) == doubted
