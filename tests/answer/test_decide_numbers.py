"""The base case and its catch, on made-up results."""

import itertools
import math

import pytest
from made_up import PLAIN, STICK, Known, Other, after, answer_of, said
from support import by_year

import comparative
from comparative import InputError
from comparative.data.case import Case, RunSection

OVERFISHED = PLAIN.changed(catch=by_year([30, 45, 50, 60, 66, 4000]))


def decided(methods, stock=PLAIN, **advice):
    return answer_of(comparative.compare(stock, methods, advice=advice))


def kinds(answer):
    return {doubt.kind for doubt in answer.doubts}


def gives(tac):
    return Other(given={"estimates": {"tac": tac}})


def test_the_order_of_the_runs_decides_nothing_and_a_tie_goes_to_the_cautious():
    models = {"a": Known(b=1.4), "b": Known(b=0.6), "c": Known(b=0.9)}
    rules = {"a": gives(50), "b": gives(31), "c": gives(40)}
    for order in itertools.permutations("abc"):
        found = decided({name: models[name] for name in order})
        assert (found.accepted, found.advice.run) == (["b", "c", "a"], "b")
        assert found.doubt("unnamed_base_case").about == {
            "run": "b",
            "tied": ["c", "a"],
            "size": "b_bmsy",
        }
        assert found.doubt("dissent").about == {"b_bmsy": {"a": 1.4}}
        assert decided({name: rules[name] for name in order}).advice.catch == 31


def test_a_named_base_case_gives_the_status_and_the_catch():
    models = {"a": Known(b=1.4), "b": Known(b=0.6)}
    found = decided(models, run="a")
    assert found.status["b_bmsy"].own == 1.4
    assert found.advice.catch == decided({"a": models["a"]}).advice.catch
    assert "dissent" in kinds(found)
    assert "unnamed_base_case" not in kinds(found)


def test_a_named_run_is_used_though_doubtful_and_nothing_stands_in_for_one_that_failed():
    methods = {"a": Known(), "b": Known(b=0.6, status="doubtful"), "c": Other(status="failed")}
    found = decided(methods, run="b", **STICK)
    assert (found.status_run, found.advice.run) == ("b", "b")
    assert "doubtful_base_case" in kinds(found)
    found = decided(methods, run="c")
    assert found.advice is None
    assert "no_base_case" in kinds(found)


def test_a_named_empirical_rule_gives_the_catch_and_a_model_the_status():
    found = decided({"model": Known(), "rule": gives(31)}, run="rule")
    assert (found.run, found.status_run, found.advice.catch) == ("rule", "model", 31)


def test_a_base_case_must_be_a_run_but_a_cases_own_may_be_left_out():
    with pytest.raises(InputError, match=r"base case 'knwon' is not among the runs.*'known'"):
        decided([Known()], run="knwon")
    case = Case(PLAIN, runs={"main": RunSection(method="fox")}, advice={"run": "main"})
    found = answer_of(comparative.compare(case, [Known()]))
    assert found.status_run == "known"
    assert "base_case_not_run" in kinds(found)


@pytest.mark.parametrize(("b", "leaves"), [(0.9, 0.5), (0.45, 0.45), (0.2, 0.2)])
def test_the_limit_on_a_cut_gives_way_to_the_stock(b, leaves):
    found = decided([Known(b=b)], OVERFISHED, previous_advice=5000)
    assert after(500 * b, found.advice.catch) == pytest.approx(500 * leaves, rel=1e-4)
    assert "held_to_the_stock" in kinds(found)
    assert not kinds(found) & {"exhausts_the_stock", "crosses_blim"}


def test_advice_that_was_never_taken_does_not_hold_the_catch_far_above_fmsy():
    """The catch at Fmsy is 90, and the last catch 54."""
    assert decided([Known()], previous_advice=5000).advice.catch == pytest.approx(1.5 * 90)
    assert decided([Known()], previous_advice=150).advice.catch == pytest.approx(0.8 * 150)


def test_guarded_never_takes_a_stock_from_above_blim_to_below():
    """Even the target would, as at Fmsy a stock of 1.9 Bmsy falls to 1.56."""
    advice = {"blim": 1.85, "btrigger": 1.85, "previous_advice": 150, "fractile": 0.9}
    found = decided([Known(b=1.9)], **advice).advice
    assert found.terms["target_catch"] > 50
    assert found.catch == pytest.approx(after(950, 0) - 925, rel=1e-4)


class Fixed(comparative.HarvestRule):
    name = "fixed"

    tonnes: float

    def catch(self, state):
        return self.tonnes


@pytest.mark.parametrize(
    ("tonnes", "warning"),
    [
        (170, None),
        (190, "far_above_fmsy"),
        (398, "far_above_fmsy"),
        (400, "crosses_blim"),
        (600, "exhausts_the_stock"),
    ],
)
def test_another_rule_keeps_its_catch_and_gets_a_warning(tonnes, warning):
    """The stock is 450 and grows by 99. Blim is 150, and the catch at Fmsy 90."""
    about_the_catch = {"far_above_fmsy", "crosses_blim", "exhausts_the_stock"}
    found = decided([Known()], rule=Fixed(tonnes=tonnes))
    assert found.advice.catch == tonnes
    assert kinds(found) & about_the_catch == {warning} - {None}


@pytest.mark.parametrize(("years", "is_stale"), [(4, False), (3, True)])
def test_an_index_that_ended_years_ago_earns_no_rise(years, is_stale):
    stock = PLAIN.changed(indices={"cpue": by_year([5] * years)})
    found = decided([Known(b=1.5)], stock)
    assert (found.advice.catch == 54) == ("stale_index" in kinds(found)) == is_stale
    assert found.advice.catch >= 54
    assert decided([Known(b=0.4)], stock).advice.catch < 54


def test_the_terms_give_the_catch_and_are_shown_in_order():
    made = comparative.compare(OVERFISHED, [Known()], advice={"previous_advice": 4321, "blim": 0.1})
    terms = answer_of(made).advice.terms
    caution = terms["cautious_b_bmsy"] / terms["b_bmsy"]
    factors = caution, terms["biomass_safeguard"], terms["index_trend"]
    assert terms["target_catch"] == pytest.approx(terms["catch_at_fmsy"] * math.prod(factors))
    assert made.answers.loc[0, "catch"] == terms["stock_can_take"]
    shown = repr(made).partition("How the catch was derived")[2]
    assert shown.index("Catch at Fmsy") < shown.index("4,321") < shown.index("Advice for 1987")
    assert "on the previous advice (4,321)" in said(made)
