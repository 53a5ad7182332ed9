"""Where a danger is seen, the number changes or the run is not accepted."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up import PLAIN, Known, answer_of, said
from support import fit

import comparative
from comparative import Stock
from comparative.data.lengths import Lengths
from comparative.study.management import ManagementProcedure
from comparative.study.operating_model import OperatingModel
from comparative.study.scenario import Scenario


def test_a_survey_that_caught_nothing_has_a_true_zero(fault):
    fault("defaults/swept-area-scale-unused")
    hauls = pd.read_csv("hauls.csv")
    hauls.loc[hauls["year"] == 2024, "catch_t"] = 0
    hauls.to_csv("hauls.csv", index=False)
    made = comparative.compare("case.toml", ["continuous-time", "ices-2-over-3"])
    assert made.runs["status"].tolist() == ["doubtful", "ok"]
    assert made.answers["change"].item() == pytest.approx(-0.2, abs=0.02)


def test_a_model_of_numbers_is_not_accepted_on_a_catch_in_tonnes():
    case = comparative.load_case("pandalus_simulated")
    series = {name: own for name, own in case.stock.series.items() if name != "catch_numbers"}
    options = case.options | case.runs["csa"].options | {"uncertainty": "none"}
    for unit, is_weight in (("millions", False), ("t", True)):
        method = comparative.method("csa", **options)
        result = fit_alone(method, case.stock.changed(series=series, unit=unit))
        assert ("the catch is a weight" in result.message) == is_weight


def fit_alone(method, stock):
    return comparative.compare(stock, [method]).result(method.name)


def test_a_plus_group_puts_an_indicator_in_doubt_only_if_that_is_not_met():
    counts = dict(
        zip(range(21, 45, 2), [5, 30, 90, 80, 60, 50, 40, 30, 25, 20, 15, 200], strict=True)
    )
    stock = Stock("s", None, lengths={2020: Lengths(counts, plus_group=True)})
    for linf, status in ((70, "doubtful"), (42, "ok")):
        assert fit("length-indicators", stock, linf=linf, m_k=1.5, l50=22).status == status


def test_advice_that_cannot_reach_the_year_asked_for_says_so():
    made = comparative.compare(PLAIN, [Known(projects=False)], advice={"year": 1989})
    assert answer_of(made).advice.year == 1987
    assert "Warnings it is for an earlier year" in said(made)


def test_an_effort_rule_sees_catch_rates_without_the_creep_that_it_is_told():
    stock = OperatingModel(
        Scenario(model="shrimp", monthly=True, years=8), np.random.default_rng(1)
    )
    method, stock = comparative.method("lpue-trigger"), stock.stock()
    rates = {19 + time: rate for time, rate in list(method.rates(stock).items())[-12:]}
    assert ManagementProcedure(method).effort_rule(stock)(rates) == 1
    assert ManagementProcedure(method, creep={"effort": 0.1}).effort_rule(stock)(rates) < 1


def test_a_sensitivity_run_on_mortality_changes_the_life_span_too(fault):
    fault("defaults/short-life-not-inferred")
    given = {"checks": ["sensitivity"], "vary": {"natural_mortality": [3]}, "jobs": 1}
    table = comparative.diagnose("stock.csv", "continuous-time", **given).variants
    alone = fit("continuous-time", Path("stock.csv"), natural_mortality=3).estimates["b_bmsy"]
    assert table.query("quantity == 'b_bmsy'").iloc[-1]["estimate"] == pytest.approx(alone.value)
