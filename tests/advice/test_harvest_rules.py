"""Harvest control rules as plugins."""

import math
import os
import re
import textwrap

import numpy as np
import pytest
from browsing import Visitor, chromium, started_app
from made_up import PLAIN, Known, Other, after, answer_of, said, without_a_record
from support import ROOT, command

import comparative
from comparative import HarvestRule, InputError
from comparative.answer import decide


def rule(catch):
    return type("Mine", (HarvestRule,), {"name": "mine", "catch": lambda _, state: catch(state)})


def advised(catch, methods=None, **advice):
    return comparative.compare(PLAIN, methods or [Known()], advice={"rule": rule(catch), **advice})


def test_the_state_is_the_base_cases_own_in_the_advice_year():
    seen = []
    advised(lambda state: seen.append(state) or 1, year=1988, intermediate_catch=30)
    state, biomass = seen[0], after(450, 30)
    assert (state.year, state.previous_advice, state.last_catch) == (1988, None, 54)
    found = [state.b_bmsy, state.fmsy, state.catch_at_fmsy, state.index_trend]
    assert found == pytest.approx([biomass / 500, 0.2, 0.2 * biomass, 4.5 / 7])
    assert state.projection(70).b_bmsy == pytest.approx(after(biomass, 70) / 500)
    assert np.median(state.draws["b_bmsy"]) == pytest.approx(0.9)
    assert state.calibrated().low < state.b_bmsy < state.calibrated().high


def test_a_rules_catch_is_the_advice_with_what_it_read_as_its_terms():
    made = advised(lambda state: 0.5 * state.catch_at_fmsy)
    assert made.answers.loc[0, ["rule", "catch"]].tolist() == ["mine", pytest.approx(45)]
    assert answer_of(made).advice.terms == {"catch_at_fmsy": pytest.approx(90)}
    assert made.advice.set_index("rule")["advised"].to_dict() == {
        "mine": True,
        "ices-hockey-stick": False,
        "guarded": False,
    }
    assert made.catch_options.loc[0, "option"] == "mine"


@pytest.mark.parametrize(
    ("catch", "method", "why"),
    [
        (lambda state: state.draws["msy"][0], Known(spread=False), "no bootstrap replicates"),
        (lambda state: state.projection(9).catch, Known(projects=False), "cannot be projected"),
        (lambda state: state.calibrated().low, without_a_record(), "no calibrated interval"),
        (lambda state: 0.9 * state.previous_advice, Known(), "needs previous_advice"),
        (lambda state: state.b_bmsy, Other(), "does not estimate B/Bmsy"),
    ],
)
def test_a_rule_that_lacks_an_input_is_skipped_with_the_reason(catch, method, why):
    made = advised(catch, [method])
    row = made.advice.query("rule == 'mine'").iloc[0]
    assert row["status"] == "skipped"
    assert why in row["note"]
    assert why in said(made)
    assert math.isnan(made.answers.loc[0, "catch"])


@pytest.mark.parametrize(
    "catch", [lambda _: 1 / 0, lambda _: -1, lambda _: math.nan, lambda _: math.inf, lambda _: "9"]
)
def test_a_rule_that_fails_fails_alone_and_nothing_passes_for_its_advice(catch):
    made = advised(catch, [Known(), "ices-rb"])
    assert made.runs["status"].tolist() == ["ok", "ok"]
    assert made.advice["status"].tolist() == ["failed", "ok", "ok", "ok"]
    assert answer_of(made).advice is None
    assert answer_of(made).status["b_bmsy"].own == 0.9
    assert "The rule mine failed for known" in said(made)


def test_a_rule_that_needs_no_status_works_with_a_method_that_gives_none():
    made = advised(lambda state: state.last_catch * state.index_trend, [Other(), "ices-rb"])
    assert made.answers.loc[0, "catch"] == pytest.approx(54 * 4.5 / 7)


def test_a_method_that_is_a_rule_keeps_its_own_catch_and_the_answer_says_so():
    assert "The rule mine is not used, as ices-rb" in said(advised(lambda _: 1, ["ices-rb"]))


def test_calibrated_intervals_are_worked_out_only_for_a_rule_that_asks(monkeypatch):
    made = advised(lambda _: 1)
    monkeypatch.setattr(
        decide, "prediction_interval", lambda *_, **__: pytest.fail("it was worked out")
    )
    found = decide.decide(PLAIN, made.contents.runs, rule(lambda state: state.catch_at_fmsy)())
    assert found.catch == pytest.approx(90)


@pytest.mark.parametrize(
    ("advice", "message"),
    [
        ({"rule": "gaurded"}, "no rule 'gaurded'.*'guarded'"),
        ({"rule_options": {"share": 1}}, "guarded has no option 'share'"),
        ({"rule": 3}, "neither a rule's name nor a HarvestRule"),
    ],
)
def test_a_wrong_rule_is_refused_before_any_fit(advice, message):
    with pytest.raises(InputError, match=message):
        comparative.compare(PLAIN, [Known()], advice=advice)


@pytest.fixture
def site(fault):
    """A package that has the rule of the docs, one that fails, and one that does not load."""
    folder, page = fault("answer/advice-exceeds-the-stock"), ROOT / "docs" / "harvest-rules.md"
    code = re.search(r"```python\n(.*?)\n\n\nmade =", page.read_text("utf-8"), re.S)[1]
    (info := folder / "site" / "my_rules-1.dist-info").mkdir(parents=True)
    negative = 'class Negative(ShareOfFmsy):\n    name = "negative"\n    catch = lambda *_: -1\n'
    (info.parent / "my_rules.py").write_text(f"{code}\n{negative}")
    (info / "METADATA").write_text("Name: my-rules\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[comparative.rules]\nshare-of-fmsy = my_rules:ShareOfFmsy\n"
        "negative = my_rules:Negative\nbroken = nowhere:Rule\n"
    )
    return info.parent


@pytest.mark.slow
def test_an_installed_rule_is_offered_by_the_app(site):
    variables = os.environ | {"PYTHONPATH": str(site)}
    with started_app("stock.csv", env=variables) as (address, _), chromium() as browser:
        browser.get(address)
        visitor = Visitor(browser)
        visitor.sees("answer", "guarded")
        browser.execute_script("document.querySelectorAll('details').forEach(d => d.open = true)")
        visitor.chooses("entry advice.rule", "share-of-fmsy")
        visitor.sees("answer", "share-of-fmsy")


@pytest.mark.slow
def test_an_installed_rule_works_in_a_run_and_a_study_whose_results_open_without_it(site):
    folder = site.parent
    (folder / "spec.toml").write_text(
        textwrap.dedent("""
        format = 3
        replicates = 2
        advice.rule = "share-of-fmsy"
        runs.half = { method = "continuous-time" }
        runs.none = { method = "continuous-time", advice.rule_options.share = 0 }
        runs.bad = { method = "continuous-time", advice.rule = "negative" }
        scenarios.s = {}
        closed_loop.years = 2
        """)
    )

    def installed(*words):
        return command(*words, cwd=folder, PYTHONPATH=str(site), COLUMNS="200")

    listing = installed("methods").stdout
    assert "share-of-fmsy" in listing
    assert "The rule 'broken' did not load" in listing
    run = ["run", "stock.csv", "--method", "continuous-time", "--rule", "share-of-fmsy"]
    assert installed(*run, "--set", "advice.rule_options.share=0.3", "--out", "out").returncode == 0
    loaded = comparative.load(folder / "out")  # the rule is not installed here
    advice = answer_of(loaded).advice
    assert advice.catch == pytest.approx(0.3 * advice.terms["catch_at_fmsy"])
    assert loaded.contents.runs[0].rule.rule_options == {"share": 0.3}
    assert loaded.versions["python"]["my-rules"] == "1"
    assert "share-of-fmsy" in repr(loaded)
    assert installed(*run[:-1], "negative").returncode == 1
    installed("study", "spec.toml", "--jobs", "1", "--out", "study")
    study = comparative.load(folder / "study")
    loop = study["closed_loop"].set_index("run")
    assert loop.loc["none", "yield_msy"] == 0 < loop.loc["half", "yield_msy"]
    assert loop["years_without_advice"].to_dict() == {"half": 0, "none": 0, "bad": 1}
    assert study["failures"]["message"].str.contains("returned -1").any()


def test_a_rule_that_is_not_installed_manages_a_stock_in_a_dicts_study(tmp_path, quick_figures):
    class Fixed(comparative.HarvestRule):
        name = "fixed"

        tac: float

        def catch(self, state):
            return self.tac

    def study(*tacs):
        fit = {"method": "schaefer", "uncertainty": "none"}
        runs = {
            f"run {n}": fit | {"advice": {"rule": Fixed(tac=x), "run": f"run {n}"}}
            for n, x in enumerate(tacs)
        }
        spec = {"replicates": 2, "runs": runs, "scenarios": {"a": {}}, "closed_loop": {"years": 3}}
        return comparative.study.run_study(spec, tmp_path, jobs=1)

    yields = study(20, 50).closed_loop["yield_msy"]
    assert yields.tolist() == pytest.approx([0.2, 0.5])  # the default stock's MSY is 100
    assert comparative.load(tmp_path).stock("a", 1).catch
    with pytest.raises(comparative.InputError):  # other options make it another study
        study(20, 60)
