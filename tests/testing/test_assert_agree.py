"""assert_agree, on our own pairs and on a port with slips planted in it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import in_r, need_peer

import comparative
from comparative import Method, Result, Trajectory
from comparative.testing import assert_agree, varied_stocks

PORT = """
assess <- function(data, options) {
  names <- intersect(c("survey", "cpue", "acoustic"), names(data))
  if (!length(names)) return(list(status = "skipped"))
  relative <- sapply(names, function(name) data[[name]] / mean(data[[name]], na.rm = TRUE))
  level <- rowMeans(relative, na.rm = TRUE)
  rate <- data$catch / level
  list(tac = mean(rate, na.rm = TRUE) * tail(level[!is.na(level)], 1),
       rate = data.frame(year = data$year, estimate = rate))
}
"""


class MeanRate(Method):
    """The catch at the mean ratio of the catch to the indices."""

    name = "mean-rate"

    def check(self, stock):
        return None if stock.indices else "Needs an index."

    def fit(self, stock, seed):
        table = pd.DataFrame({n: i.observed.at(stock.years) for n, i in stock.indices.items()})
        level = (table / table.mean()).mean(axis=1).set_axis(stock.years).dropna()
        rate = stock.catch.at(level.index) / level
        series = {"rate": Trajectory(level.index, rate)}
        return Result(estimates={"tac": rate.mean() * level.iloc[-1]}, series=series)


def port(folder, old="", new=""):
    assert old in PORT
    (folder / "port.R").write_text(PORT.replace(old, new, 1))
    return comparative.method("r-script", script=str(folder / "port.R"))


def test_the_stocks_differ_in_kind():
    stocks = list(varied_stocks(20))
    assert {len(stock.indices) for stock in stocks} == {1, 2, 3}
    assert len({len(stock.years) for stock in stocks}) == 7
    assert any(not stock.catch.values.all() for stock in stocks)
    assert any(i.observed.missing(s.years) for s in stocks for i in s.indices.values())
    assert np.ptp([np.log10(stock.catch.values.max()) for stock in stocks]) > 8
    assert list(varied_stocks(3)) == stocks[:3] != list(varied_stocks(3, seed=1))


def test_a_true_port_agrees(r, tmp_path):
    assert_agree(MeanRate, port(tmp_path), 30, rtol=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "said", "shows"),
    [
        (
            "year = data$year",
            "year = data$year + 1",
            r"rate, first in \d{4}",
            lambda t: len(t) == 5,
        ),
        ("rowMeans(", "rowSums(", "rate", lambda t: t.shape[1] <= 4),
        (
            "rate <- data$catch",
            "rate <- replace(data$catch, data$catch == 0, NA)",
            "tac",
            lambda t: (t["catch"] == 0).any(),
        ),
        ("data$catch /", "round(data$catch, 2) /", "rate", lambda t: len(t) == 5),
        (
            "tail(level[!is.na(level)], 1)",
            "tail(level, 1)",
            "r-script is failed",
            lambda t: t.iloc[-1].isna().any(),
        ),
        ("mean(rate, na", "mean(tail(rate, 35), na", "tac", lambda t: len(t) == 36),
        (
            "if (!length",
            "if (length(names) == 2) stop('two'); if (!length",
            "R error: two",
            lambda t: t.shape == (5, 4),
        ),
    ],
)
def test_a_slip_is_caught_on_the_smallest_stock_that_shows_it(r, tmp_path, old, new, said, shows):
    with pytest.raises(AssertionError, match=said):
        assert_agree(MeanRate, port(tmp_path, old, new), folder=tmp_path / "saved")
    assert shows(pd.read_csv(tmp_path / "saved" / "stock.csv"))


def test_the_stock_runs_again_in_plain_r(r, tmp_path):
    slipped = port(tmp_path, "list(tac = ", "list(tac = 2 * ")
    with pytest.raises(AssertionError) as caught:
        assert_agree(MeanRate, slipped, folder=tmp_path / "saved")
    theirs = re.search(r"tac: \S+ and (\S+)", str(caught.value))[1]
    assert (
        theirs[:7] in in_r(Path(tmp_path / "saved/again.R").read_text(), tmp_path / "saved").stdout
    )


def test_what_compares_nothing_is_no_agreement(tmp_path):
    class Broken(Method):
        name = "broken"

        def fit(self, stock, seed):
            raise ValueError("no")

    with pytest.raises(AssertionError, match="Both fail"):
        assert_agree(Broken, Broken, folder=tmp_path)
    with pytest.raises(AssertionError, match=r"only 0 of 9 stocks.*natural mortality"):
        assert_agree("csa", "csa", 9)
    with pytest.raises(AssertionError, match="One has"):
        assert_agree(MeanRate, "index-status", folder=tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"), [("schaefer", {}), ("csa", {"natural_mortality": 0.5})]
)
def test_our_own_pairs_agree(r, name, options):
    assert_agree(*(comparative.method(each, **options) for each in (name, f"r-{name}")), stocks=4)


@pytest.mark.slow
def test_lbspr_agrees_with_its_package(r):
    """The package rounds F/M to two decimals."""
    need_peer("LBSPR")
    life = {"linf": 50, "m_k": 1.5, "l50": 30}
    assert_agree(*(comparative.method(n, **life) for n in ("lbspr", "r-lbspr")), 10, rtol=0.03)
