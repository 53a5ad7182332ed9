"""Agreement between runs over many stocks, against numbers worked out here."""

import math

import numpy as np
import pytest
from made_up import PLAIN
from scipy.stats import pearsonr

import comparative
from comparative import InputError, Method, Result, Trajectory

GIVEN = {
    "a": [0.5, 0.9, 1.4, 2.0, 0.3],
    "b": [0.4, 1.2, 1.1, 4.0, None],
    "flat": [1.5] * 5,
    "once": [None, None, 0.7, None, None],
}


class Listed(Method):
    name = "listed"
    values: list[float | None]
    year: int = 1987
    instantaneous: bool = False

    def fit(self, stock, seed):
        if (value := self.values[int(stock.name)]) is None:
            return Result("failed", "No fit.")
        estimates = {"b_bmsy": value, "msy": 100 * value, "f": value}
        series = {"b_bmsy": Trajectory([self.year], [value])}
        status = "doubtful" if value > 1 else "ok"
        return Result(status, "", estimates, series, instantaneous_f=self.instantaneous)


def many(**more):
    methods = {name: Listed(values=values) for name, values in GIVEN.items()} | more
    return comparative.compare([PLAIN.changed(name=str(n)) for n in range(5)], methods, jobs=1)


def test_each_statistic_by_hand():
    table = comparative.agreement(many()).set_index(["run_a", "run_b"])
    logs = np.log([GIVEN["a"][:4], GIVEN["b"][:4]])
    expected = [4, (0.75 + 1.25) / 2, 0.75, pearsonr(*logs).statistic]
    assert table.loc["a", "b"].tolist() == pytest.approx(expected)
    assert table.loc["a", "flat"].tolist() == pytest.approx([5, 0.6, 0.4, math.nan], nan_ok=True)
    assert table.loc["a", "once"].tolist() == pytest.approx([1, 2, 0, math.nan], nan_ok=True)
    assert comparative.agreement(many(), "msy")["same_status"].isna().all()


@pytest.mark.parametrize(
    ("other", "quantity"), [({"year": 1985}, "b_bmsy"), ({"instantaneous": True}, "f")]
)
def test_another_year_or_definition_is_not_compared(other, quantity):
    table = comparative.agreement(many(other=Listed(values=GIVEN["a"], **other)), quantity)
    assert set(table.query("run_b == 'other' or run_a == 'other'")["stocks"]) == {0}


def test_the_figure_has_each_stock_and_a_mistyped_quantity_is_named():
    from matplotlib.figure import Figure

    axes = comparative.plot.agreement(many(), ax=Figure().add_subplot(), runs=["a", "b"])
    assert axes.lines[0].get_xydata().tolist() == [[0.4, 0.5], [1.2, 0.9], [1.1, 1.4], [4, 2]]
    with pytest.raises(InputError, match="Did you mean 'b_bmsy'"):
        comparative.agreement(many(), "bbmsy")
