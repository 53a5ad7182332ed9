"""Hindcast skill and its standard errors."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel

import comparative
from comparative import Method, Result, Trajectory
from comparative.diagnostics import skill

YEARS = np.arange(2001, 2016)
INDEX = np.exp(np.tile([0.0, 0.2, 0.5], 5))
STOCK = comparative.Stock(
    "s", dict.fromkeys(YEARS.tolist(), 10), {"i": dict(zip(YEARS.tolist(), INDEX, strict=True))}
)


class Constant(Method):
    """Fits the index, and then predicts one level. It fails if the index ends in `breaks`."""

    name = "constant"
    log_level: float
    breaks: int = 0

    def fit(self, stock, seed):
        seen = stock.observed("i")
        if seen.years[-1] == self.breaks:
            return Result("failed", "No fit.")
        years = np.arange(2001, stock.years[-1] + 2)
        path = Trajectory(years, np.nan_to_num(seen.at(years), nan=math.exp(self.log_level)))
        fitted = {"i": Trajectory(seen.years, seen.values)}
        return Result(estimates={"biomass": 1}, series={"biomass": path}, fitted=fitted)


def diagnosed(**methods):
    return comparative.diagnose(STOCK, methods, checks=["mase"], jobs=1)


def test_mase_one_to_three_years_ahead_by_hand():
    table = diagnosed(a=Constant(log_level=0.3)).skill.set_index("horizon")
    logs = np.log(INDEX)
    assert table["observations"].to_dict() == {1: 5, 2: 4}  # three years on, naive is exact
    for ahead in (1, 2):
        targets = np.arange(9 + ahead, 15)
        ours, naive = abs(logs[targets] - 0.3), abs(logs[targets] - logs[targets - ahead])
        assert table["mase"][ahead] == pytest.approx(ours.sum() / naive.sum())


def test_a_failed_refit_takes_its_observations_from_every_run():
    made = diagnosed(a=Constant(log_level=0.3), b=Constant(log_level=0.1, breaks=2012))
    counts = made.skill.query("horizon == 1").set_index("run")["observations"]
    assert counts.to_dict() == {"a": 4, "b": 4}
    mase = made.skill.query("horizon == 1").set_index("run")["mase"]
    difference = made.skill_differences.query("horizon == 1")["difference"].item()
    assert difference == pytest.approx(mase["a"] - mase["b"])


def test_with_a_steady_naive_error_the_difference_is_a_paired_t_test():
    a, b = np.array([0.1, 0.5, 0.2, 0.4, 0.9]), np.array([0.3, 0.1, 0.2, 0.1, 0.2])
    rows = pd.DataFrame({"year": range(5), "observed": 1.0, "naive": math.exp(0.25)})
    difference, se, _ = skill.ratio_with_error(rows, pd.Series(a - b))
    assert difference / se == pytest.approx(ttest_rel(a, b).statistic)
    # Twelve copies within each year are no more evidence than one.
    months = rows.loc[rows.index.repeat(12)].reset_index(drop=True)
    months["year"] += np.tile(np.arange(12) / 12, 5)
    assert skill.ratio_with_error(months, pd.Series((a - b).repeat(12)))[1] == pytest.approx(se)


def test_a_run_is_barred_only_if_it_is_significantly_worse_than_naive():
    levels = {"good": 0.25, "unsure": -0.15, "bad": -3}
    card = diagnosed(**{name: Constant(log_level=x) for name, x in levels.items()}).scorecard
    assert card["verdict"].tolist() == ["pass", "unclear", "fail"]
