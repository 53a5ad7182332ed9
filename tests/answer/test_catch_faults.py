"""Each folder of tests/faults/answer that concerns the catch or the status."""

import math
import runpy

import pandas as pd
import pytest
from made_up import answer_of, said
from support import ROOT, command, in_process, rscript

import comparative
from comparative import InputError, Stock
from comparative.study import run_study

FAULTS, CT = ROOT / "tests" / "faults" / "answer", "continuous-time"
pytestmark = pytest.mark.slow


def compared(folder, methods=CT, file="stock.csv", **options):
    return comparative.compare(FAULTS / folder / file, methods, **options)


def catch_of(made):
    return made.answers.loc[0, "catch"]


@pytest.mark.parametrize(("file", "previous"), [("stock.csv", 1000), ("spike.csv", None)])
def test_advice_never_exceeds_the_stock(file, previous):
    made = compared("advice-exceeds-the-stock", file=file, advice={"previous_advice": previous})
    option = made.catch_options.set_index("option").loc["guarded"]
    assert option["catch"] == pytest.approx(catch_of(made), rel=1e-3)
    assert math.isnan(option["asked"])
    if previous:  # which the fleet never took
        at_fmsy = made.catch_options.set_index("option").loc["Fmsy", "catch"]
        assert option["catch"] == pytest.approx(1.5 * at_fmsy, rel=1e-3)
    else:
        assert option["b_bmsy_next"] == pytest.approx(0.5, rel=1e-3)
        assert "far above that at Fmsy" in said(made)


def test_advice_is_printed_to_the_tonne_and_stored_unrounded():
    made = compared("advice-not-to-the-tonne", "ices-2-over-3", previous_advice=4321)
    assert catch_of(made) == 1.2 * 4321
    assert all(text in repr(made) for text in ("previous_advice 4,321", "tac_rounded 5,185"))
    assert not any(text in repr(made) for text in ("5,190", "5,180", "4,320"))


def test_the_change_is_on_the_previous_advice():
    made = compared("change-ignores-previous-advice", "ices-2-over-3", previous_advice=3000)
    assert "3,600, up 20% on the previous advice (3,000)" in said(made)
    assert made.answers.loc[0, "change"] == pytest.approx(0.2)


def test_the_fallback_keeps_the_largest_change():
    made = compared("cap-ignored-by-fallback", "schaefer", advice={"largest_change": 0.1})
    assert catch_of(made) == pytest.approx(0.9 * made.answers.loc[0, "last_catch"])


def test_a_closed_loop_takes_the_fallback_too(fault):
    found = runpy.run_path(str(fault("answer/closed-loop-uses-other-advice") / "try.py"))
    manager = found["manager"]
    taken = manager.assess(manager.method, found["stock"], manager.rule, 0).catch
    assert taken == catch_of(found["found"]) == pytest.approx(65.6, abs=0.05)


def test_a_contradiction_comes_with_a_number_that_shows_it():
    made = compared("contradiction-inside-the-range", fmsy=[0.1, 0.2])
    assert answer_of(made).doubt("contradiction").about["sds"] > 4
    assert "standard deviations" in said(made)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        (CT, {"fmsy": [20, 40]}),
        ("schaefer", {"natural_mortality": 30}),
        ("csa", {"natural_mortality": 30}),
        ("lbspr", {"natural_mortality": [20, 40], "linf": 30, "growth_k": 0.3}),
    ],
)
def test_a_percentage_given_as_a_rate_is_refused(method, options):
    with pytest.raises(InputError, match=r"percentage, give 0\.(283|3)"):
        comparative.method(method, **options)


@pytest.mark.parametrize("method", ["csa", "r-csa"])
def test_a_last_catch_beyond_the_stock_is_doubtful_and_gives_no_f(method):
    if method == "r-csa":
        rscript()
    result = compared("csa-ok-on-floor", method, natural_mortality=0.3).result(method)
    assert result.status == "doubtful"
    assert "the last catch exceeds the estimated stock" in result.message
    assert "f" not in result.estimates
    assert result.series["f"].values.max() < 9


def test_only_a_method_that_can_run_is_recommended():
    made = compared("csa-told-to-use-a-method-that-skips", "csa", natural_mortality=0.3)
    assert answer_of(made).remedy.kind == "reference_points"


def test_a_run_cut_to_earlier_years_does_not_start_from_later_advice():
    folder = "earlier-run-starts-from-later-advice"
    made = compared(folder, None, "case.toml")
    earlier = Stock.from_frame(pd.read_csv(FAULTS / folder / "stock.csv").query("year <= 2010"))
    row = made.advice.query("run == 'as-in-2011' and rule == 'guarded'")
    assert row["catch"].item() == pytest.approx(catch_of(comparative.compare(earlier, CT)))
    assert "does not use previous_advice" in " ".join(made.result("as-in-2011").notes)


def test_the_fallback_follows_an_old_index_down_but_never_up():
    frame = pd.read_csv(FAULTS / "fallback-claims-a-trend-it-dropped" / "stock.csv")
    index, last = frame["cpue"].dropna().to_numpy(), frame["catch"].iloc[-1]
    falling = comparative.compare(frame, "index-status")
    assert catch_of(falling) == pytest.approx(0.8 * last * index[-2:].mean() / index[-5:-2].mean())
    rising = comparative.compare(frame.assign(cpue=1 / frame["cpue"]), "index-status")
    assert catch_of(rising) == pytest.approx(0.8 * last)
    assert "on no trend" in said(rising)


def test_the_stability_clause_goes_by_the_catch_that_is_multiplied():
    options = {"base": "catch", "index_trigger": 4, "previous_advice": 400}
    made = compared("ices-clause-from-advice-not-catch", "ices-rb", **options)
    assert catch_of(made) == pytest.approx(92.2, abs=0.05)


def test_a_true_zero_counts_in_a_rule_and_makes_a_fit_on_logs_doubtful(fault, quick_figures):
    folder = fault("answer/ices-true-zero-index")
    words = [
        "run",
        "zero.csv",
        "--method",
        "ices-2-over-3",
        "--method",
        CT,
        "--previous-advice=100",
    ]
    asked = command(*words, cwd=folder, COLUMNS="300")
    assert asked.returncode == 2
    assert all(flag in asked.stderr for flag in ("--index-zeros", "--index-missing 0"))
    in_process(*words, "--index-zeros", "--out", "out")
    made = comparative.load(folder / "out")
    rule = made.result("ices-2-over-3")
    assert (rule.status, rule.estimates["tac"].value) == ("ok", 80)
    assert rule.estimates["ratio_r"].value == pytest.approx(3 / (14 / 3))
    assert "was zero in 2021" in made.result(CT).message
    assert catch_of(made) == 80
    stock = made.contents.cases[0].stock
    assert (stock.indices["survey"].zeros, stock.between(2010, 2020).indices["survey"].zeros) == (
        (2021,),
        (),
    )
    for name in ("ices-rb", "ices-1-over-2"):  # the index is below any trigger
        assert comparative.compare(stock, name).result(name).estimates["tac"].value == 0


def test_every_run_says_that_m_gave_it_a_prior_on_fmsy():
    made = compared(
        "m-becomes-unreported-fmsy-prior", "schaefer", natural_mortality=0.3, replicates=100
    )
    assert made.notes["note"].str.contains("prior on Fmsy .* from 0.87 M").any()
    assert "gives a prior on Fmsy in schaefer" in said(made)
    assert "a prior on fmsy" not in made.result("schaefer").message


def test_a_negative_tac_fails_in_a_run_and_in_a_study():
    rscript()
    made = compared("negative-tac-is-ok", None, "case.toml", allow_scripts=True)
    assert made.result("rule").status == "failed"
    assert "cannot be negative" in made.result("rule").message
    study = run_study(FAULTS / "negative-tac-is-ok" / "study.toml", jobs=1, allow_scripts=True)
    assert study["closed_loop"].set_index("run").loc["rule", "years_without_advice"] == 1


def test_no_status_names_the_check_that_the_best_run_failed():
    file = FAULTS / "no-status-blames-wrong-run" / "stock.csv"
    made = comparative.diagnose(file, [CT, "schaefer"], checks=["mohn_rho"], jobs=1)
    rho = made.diagnostics.query("run == @CT and verdict == 'fail'")["value"].iloc[0]
    assert f"{CT} fails the retrospective check, with Mohn's rho of {rho:.3g}" in said(made)
    assert "Warnings it fails a diagnostic" in said(made)


@pytest.mark.parametrize(
    "folder", ["plugin-borrows-spict-record", "plugin-option-level-crashes-all"]
)
def test_a_plugins_own_options_mean_nothing_to_shared_code(folder, fault):
    plugin = runpy.run_path(str(fault(f"answer/{folder}") / "try.py"))["Relative"]
    made = comparative.compare("stock.csv", [plugin(), "ices-rb"])
    assert made.runs["status"].tolist() == ["ok", "ok"]
    assert answer_of(made).ranges_from == "own"


def test_any_option_of_a_plugin_may_share_a_settings_name(tmp_path, quick_figures):
    from made_up import STOCK, Known

    names = ["level", "priors", "predators", "linf", "conditions", "discard_survival", "steps"]
    words = {"__annotations__": dict.fromkeys(names, str), **dict.fromkeys(names, "none")}
    made = comparative.compare(STOCK, [type("Wordy", (Known,), words)()])
    assert answer_of(made) == answer_of(comparative.compare(STOCK, [Known()]))
    comparative.save(made, tmp_path)
    assert answer_of(comparative.load(tmp_path)) == answer_of(made)


def test_a_plugins_tac_is_the_advice(fault):
    made = runpy.run_path(str(fault("answer/plugin-tac-gives-no-advice") / "try.py"))["found"]
    assert catch_of(made) == made.result("last-catch").estimates["tac"].value


def test_the_fallback_on_a_rule_does_not_jump_at_a_catch_of_zero():
    zero, tiny = (
        catch_of(compared("rule-fallback-jumps-at-zero", "ices-2-over-3", file))
        for file in ("zero.csv", "tiny.csv")
    )
    assert zero == pytest.approx(tiny, rel=0.01) == pytest.approx(0.02 * 53.4, rel=0.01)


def test_a_stale_index_earns_no_rise():
    made = compared("stale-index-no-doubt")
    assert catch_of(made) == made.answers.loc[0, "last_catch"]
    assert "No index has seen the stock since 2012" in said(made)


def test_an_estimate_on_a_bound_has_no_interval():
    made = compared("zero-width-interval-on-bound", predators={"seals": "linear"})
    assert math.isnan(made.result(CT).estimates["vmax_seals"].upper)
    options = {"natural_mortality": 0.3, "uncertainty": "hessian"}
    found = compared("m-becomes-unreported-fmsy-prior", "schaefer", **options).result("schaefer")
    assert math.isnan(found.estimates["k"].upper)
    assert found.estimates["shape"] == (2, 2, 2)


def test_a_clear_collapse_reads_as_one():
    made = compared("status-contradicts-advice", "fox")
    row = made.answers.iloc[0]
    assert row[["b_bmsy_model", "f_fmsy_model"]].tolist() == pytest.approx([0.189, 3.13], rel=0.01)
    assert row["b_bmsy"] < 0.5
    assert row["b_bmsy_p_above_1"] < 0.15
    assert row["f_fmsy"] > 1
    assert "at least twofold apart" in said(made)
