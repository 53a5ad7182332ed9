"""A catch rate does not outweigh a survey that it conflicts with."""

from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import answer_of, said
from support import by_year, in_process

import comparative
from comparative import Index, InputError, Stock
from comparative.methods.ices_rule import AdviceRule
from comparative.runs.creep_estimate import estimated_creep
from comparative.study.management import ManagementProcedure

MODEL, YEARS = "continuous-time", np.arange(24)
FOLDER = "defaults/conflict-follows-the-cpue"


def stock_with(creep, sd=0.1, seed=0, names=("cpue", "survey")):
    noise = np.random.default_rng(seed).lognormal(0, sd, (2, len(YEARS)))
    biomass = 2 + np.cos(YEARS / 6)
    values = biomass * (1 + creep) ** YEARS * noise[0], 70 * biomass * noise[1]
    return Stock("s", by_year(50 + YEARS), dict(zip(names, map(by_year, values), strict=True)))


def unasked(stock, method=MODEL, **options):
    return estimated_creep(stock, {}, comparative.method(method, **options))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(-0.1, 0.2))
def test_without_noise_the_rate_is_exact(creep):
    found = estimated_creep(stock_with(creep, 0), {"cpue": "estimate"})["cpue"]
    assert found[:3] == pytest.approx([creep] * 3, abs=1e-7)


def test_the_interval_is_that_of_least_squares_and_wider_if_the_errors_run_together():
    def both(errors):
        stock = stock_with(0.03, 0)
        cpue = stock.observed("cpue").values * np.exp(errors)
        stock = stock.changed(indices={**stock.indices, "cpue": by_year(cpue)})
        fit = sm.OLS(np.log(cpue / stock.observed("survey").values), sm.add_constant(YEARS)).fit()
        return estimated_creep(stock, {"cpue": "estimate"})["cpue"], np.expm1(fit.conf_int()[1])

    ours, plain = both(0.2 * (-1.0) ** YEARS)
    assert ours[1:3] == pytest.approx(plain)
    ours, plain = both(0.2 * np.sin(YEARS / 1.5))
    assert ours.upper - ours.lower > 2 * np.ptp(plain)


def test_it_is_seldom_found_where_there_is_none_and_its_interval_holds():
    assert np.mean([bool(unasked(stock_with(0, seed=n))) for n in range(400)]) < 0.07
    found = [unasked(stock_with(0.03, seed=n))["cpue"] for n in range(400)]
    assert np.mean([own.lower < 0.03 < own.upper for own in found]) == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize(
    ("names", "is_found"),
    [
        (("LPUE", "spring_survey"), True),
        (("cpue", "survey_cpue"), True),
        (("survey", "cpue"), False),  # it is the survey that rises
        (("cpue_a", "cpue_b"), False),
        (("one", "other"), False),
    ],
)
def test_only_a_catch_rate_is_corrected_unasked_and_only_against_a_survey(names, is_found):
    assert list(unasked(stock_with(0.04, names=names))) == [names[0]] * is_found


def test_an_index_may_say_its_kind_and_a_short_survey_is_not_carried_far_back():
    stock = stock_with(0.04, 0.02)
    cpue, survey = (stock.observed(name) for name in ("cpue", "survey"))
    named = {"a": Index(cpue, kind="commercial"), "b": Index(survey, kind="survey")}
    assert unasked(stock.changed(indices=named))["a"].survey == "b"
    assert not unasked(stock.changed(indices={"cpue": cpue, "survey": survey.between(1999, 2004)}))
    with pytest.raises(InputError, match="creep.cpue: to estimate it takes a survey"):
        comparative.compare(stock.with_indices(["cpue"]), MODEL, creep="estimate")


def test_the_default_corrects_the_catch_rate_and_says_so(fault, quick_figures):
    """The truth is 0.44 Bmsy, with a creep of 4% and a catch at Fmsy of 44."""
    fault(FOLDER)
    in_process("run", "stock.csv", "--method", MODEL, "--out", "out")
    made = comparative.load("out")
    estimates = made.result(MODEL).estimates
    assert estimates["b_bmsy"].value == pytest.approx(0.44, abs=0.1)
    assert estimates["creep_cpue"].value == pytest.approx(0.04, abs=0.015)
    assert 30 < made.answers["catch"].item() < 44
    assert made.advice.query("advised")["run"].tolist() == [MODEL]
    assert "the catch rate creeps" in said(made)
    assert made.contents.runs[0].estimated_creep["cpue"].survey == "survey"
    exact = comparative.compare("stock.csv", MODEL, creep={"cpue": estimates["creep_cpue"].value})
    assert exact.answers["catch"].item() == pytest.approx(made.answers["catch"].item())


@pytest.mark.parametrize("rule", ["guarded", "ices-hockey-stick"])
def test_in_any_other_conflict_the_advice_is_that_of_the_more_cautious_index(
    fault, rule, quick_figures
):
    fault(FOLDER)
    Path("stock.csv").write_text(Path("stock.csv").read_text().replace("cpue,", "index,"))
    stock, advice = comparative.load_case("stock.csv").stock, {"rule": rule}
    made = comparative.compare(stock, MODEL, advice=advice)
    alone = comparative.compare(stock.with_indices(["survey"]), MODEL, advice=advice)
    catch = made.answers["catch"].item()
    assert catch == pytest.approx(alone.answers["catch"].item(), rel=1e-3)
    assert answer_of(made).advice.terms["on_every_index"] > 1.5 * catch
    assert "what 'survey' alone gives" in said(made)
    assert made.advice.query("advised")[["rule", "catch"]].values.tolist() == [[rule, catch]]
    assert made.catch_options["catch"][0] == pytest.approx(catch)
    comparative.save(made, "out")
    assert comparative.load("out").contents.runs[0].ceiling == (catch, "survey")


@pytest.mark.parametrize("names", [("cpue", "survey"), ("one", "other")])
@pytest.mark.parametrize("name", [MODEL, "ices-2-over-3", "fox"])
def test_a_closed_loop_advises_as_run_does(names, name):
    stock, method = stock_with(0.05, names=names), comparative.method(name)
    looped = ManagementProcedure(method).assess(method, stock, AdviceRule(), 0).catch
    assert looped == pytest.approx(comparative.compare(stock, name).answers["catch"].item())


def test_a_rule_and_the_fallback_take_the_more_cautious_index():
    rising, falling = 1.05**YEARS, 0.95**YEARS
    stock = Stock("s", by_year([100] * 24), {"a": by_year(rising), "b": by_year(falling)})
    ratio = falling[-2:].mean() / falling[-5:-2].mean()
    for method, buffer in (("ices-2-over-3", 1), ("lbspr", 0.8)):
        catch = comparative.compare(stock, method).answers["catch"].item()
        assert catch == pytest.approx(100 * ratio * buffer)
    assert comparative.compare(stock, "ices-2-over-3", index="a").answers["catch"].item() > 110


def test_explicit_settings_are_followed_as_given(fault):
    fault(FOLDER)
    Path("case.toml").write_text(
        f"""format = 5
        data.file = "stock.csv"
        runs.weighed = {{ method = "{MODEL}", sigma.cpue = 0.1 }}
        runs.alone = {{ method = "{MODEL}", indices = ["cpue"] }}"""
    )
    made = comparative.compare("case.toml")
    assert not any(run.estimated_creep or run.ceiling for run in made.contents.runs)
    assert made.advice.query("rule == 'guarded'")["catch"].min() > 75
    assert not comparative.compare("stock.csv", MODEL, creep=0).contents.runs[0].estimated_creep
