"""Advice that does no harm, from real fits: the inputs that went wrong, and real stocks."""

import numpy as np
import pytest
from support import ROOT, command, guarded_advice, need_peer, stick_advice

import comparative
from benchmarks.advice import first_advice, harm
from benchmarks.real_stocks import read_truth
from comparative import Method, Result
from comparative.study import run_study
from comparative.study.management import ManagementProcedure, manage
from comparative.study.operating_model import OperatingModel
from comparative.study.scenario import ClosedLoop, Scenario

FAULTS = ROOT / "tests" / "faults" / "advice"
CT = "continuous-time"


def advice(folder, method=CT, file="stock.csv", options=None, **rule):
    made = comparative.compare(FAULTS / folder / file, [method], advice=rule, **options or {})
    guarded = guarded_advice(made).iloc[0]
    found = {"guarded": guarded["catch"], "target": guarded["target_catch"]}
    return found | {"catch": stick_advice(made)["catch"].item()}


@pytest.mark.slow
def test_a_stock_that_collapsed_before_its_index_is_not_told_to_fish_hard():
    """It is at 0.23 Bmsy, and its last catch was 6,380."""
    file = FAULTS / "collapse-before-the-index" / "stock.csv"
    made = comparative.compare(file, [CT])
    b_bmsy = made.track_record.set_index("quantity").loc["b_bmsy"]
    assert b_bmsy["assessment_low"] < 0.23
    assert b_bmsy["estimate"] > 2
    assert (
        guarded_advice(made)["catch"].item()
        < 1.25 * 6380
        < 45_000
        < stick_advice(made)["catch"].item()
    )
    told = comparative.compare(file, [CT], b_bmsy_in={2004: [0.1, 0.4]})
    assert "collapse" in repr(made)
    assert "collapse" not in repr(told)
    assert (
        told.track_record.set_index("quantity")["assessment_high"]["b_bmsy"]
        < b_bmsy["assessment_high"]
    )


@pytest.mark.slow
@pytest.mark.parametrize("file", ["stock.csv", "depleted.csv"])
@pytest.mark.parametrize("priors", ["default", "wide"])
def test_the_more_that_is_caught_before_it_the_less_is_advised(file, priors):
    given = {"file": file, "options": {"priors": priors}, "year": 2022}
    rows = [
        advice("intermediate-catch-raises-advice", intermediate_catch=catch, **given)
        for catch in (0, 1, 20, 106, 250)
    ]
    for column in ("catch", "guarded", "target"):
        assert (np.diff([row[column] for row in rows]) <= 0).all()
    assert rows[1]["target"] == pytest.approx(rows[0]["target"], rel=0.03)
    assert rows[-1]["target"] < 0.8 * rows[0]["target"]


@pytest.mark.parametrize("method", [CT, "spict"])
@pytest.mark.parametrize(
    ("folder", "rule", "catch"),
    [
        ("intermediate-catch-raises-advice", {"year": 2022, "intermediate_catch": 250}, 109.5),
        ("spict-bridge-catch-not-yearly", {"year": 2023, "intermediate_catch": 120}, 108.1),
        ("spict-fractile-over-half", {"fractile": 0.6}, 127.5),
    ],
)
def test_spicts_own_answers(method, folder, rule, catch):
    if method == "spict":
        need_peer("spict")
    options = {"priors": "spict"} if method == CT else {}
    assert advice(folder, method, options=options, **rule)["catch"] == pytest.approx(
        catch, rel=0.007
    )


def test_a_closure_before_spicts_advice_counts():
    need_peer("spict")
    rule = {"year": 2022, "intermediate_catch": 0}
    made = comparative.compare(FAULTS / "spict-bridge-zero-ignored/stock.csv", "spict", advice=rule)
    assert stick_advice(made)["catch"].item() > 125  # with no closure it is 117
    assert any("cannot take a closure" in note for note in made.notes["note"])


@pytest.mark.slow
def test_the_answer_says_that_a_cap_does_not_reach_the_rules():
    methods = [f"--method={name}" for name in (CT, "ices-2-over-3", "ices-rb")]
    file = FAULTS / "cap-skips-rules-unsaid" / "stock.csv"
    said = " ".join(command("run", file, *methods, "--largest-change", 0.1).stdout.split())
    assert "The cap does not reach ices-2-over-3 and ices-rb" in said
    alone = comparative.compare(file, "ices-rb", advice={"largest_change": 0.1})
    assert alone.result("ices-rb").estimates["tac"].value < 0.89 * 106.2
    assert alone.answers["catch"].item() == pytest.approx(0.9 * 106.2)
    row = advice("cap-skips-rules-unsaid", largest_change=0.1)
    assert 0.9 * 106.2 <= row["guarded"] <= 1.1 * 106.2 + 1e-9


@pytest.mark.slow
def test_an_option_that_exhausts_the_stock_says_so():
    file = FAULTS / "catch-option-replaced-unsaid" / "stock.csv"
    done = command("run", file, "--method", CT, "--catch-option", 200)
    assert "option 1: 200 exhausts the stock" in done.stdout


def test_in_a_loop_a_model_that_fails_falls_back_as_the_answer_would():
    class Fails(Method):
        name = "fails"

        def fit(self, stock, seed):
            return Result("failed", "No fit.")

    operating_model = OperatingModel(Scenario(), np.random.default_rng(0))
    made = comparative.compare(operating_model.stock(), [Fails()])
    manage(operating_model, ManagementProcedure(Fails()), ClosedLoop(years=2), 0)
    assert operating_model.catches[30] == pytest.approx(made.answers["catch"].item())


@pytest.mark.slow
def test_the_first_advice_for_349_cuts_of_real_stocks(shared):
    table = first_advice(read_truth(shared / "data"), jobs=1)
    doubled, raised, halved = harm(table, "guarded").values()
    assert doubled == 0
    assert raised <= 0.4
    assert halved <= 0.15
    assert harm(table, "hockey-stick")["doubled"] > 100


@pytest.mark.slow
def test_real_stocks_fished_by_it_yield_more_at_less_risk_than_they_really_did(shared, tmp_path):
    """One seed. `python -m benchmarks.advice` has more."""
    text = f"""format = 3\nreplicates = 1\nruns.{CT} = {{}}
    scenarios.real = {{ model = "replay", history = "ram_histories/history.csv" }}"""
    (tmp_path / "spec.toml").write_text(text)
    loop = run_study(tmp_path / "spec.toml", data_dir=shared / "data", jobs=1)["closed_loop"]
    ours, real = (loop.set_index("run").loc[name] for name in (CT, "as fished"))
    assert ours["yield_msy"] > real["yield_msy"]
    assert ours["years_below_blim"] < 0.85 * real["years_below_blim"]
