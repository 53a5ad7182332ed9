"""The inputs in faults/settings."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ROOT, fit, need_peer, values

import comparative

FAULTS = ROOT / "tests" / "faults" / "settings"
CT, BRIEF = "continuous-time", {"chains": 2, "draws": 200, "tune": 250}


@pytest.mark.slow
def test_cmsys_range_of_depletion_is_centred_on_its_midpoint():
    case = comparative.load_case(FAULTS / "cmsy-range-centred-low" / "Catch.csv")
    size = 0.205 * 0.795 / (0.39 / 3.92) ** 2 - 1
    beta = stats.beta(0.205 * size, 0.795 * size)
    mean = beta.expect(np.log)
    expected = {
        "median": np.exp(mean),
        "log_sd": beta.expect(lambda x: (np.log(x) - mean) ** 2) ** 0.5,
    }
    assert case.options["b1_k"] == pytest.approx(expected)
    assert values(fit(CT, case))["b_bmsy"] == pytest.approx(0.978, abs=0.005)


@pytest.mark.parametrize("creep", [0.03, {"cpue": 0.03}])
def test_creep_is_taken_out_of_the_effort_too(creep):
    """The truth is 1.23 and 0.70. With the creep left in, it gives 1.46 and 0.52."""
    file = FAULTS / "creep-left-in-effort" / "stock.csv"
    found = values(fit(CT, file, creep=creep, use_effort=True))
    assert [found["b_bmsy"], found["f_fmsy"]] == pytest.approx([1.23, 0.70], rel=0.13)


@pytest.mark.slow
def test_the_efforts_own_creep_can_be_given():
    frame = pd.read_csv(FAULTS / "creep-left-in-effort" / "survey.csv")
    by_hand = frame.assign(effort=frame["effort"] * 1.03 ** (frame["year"] - frame["year"].max()))
    told = fit(CT, frame, creep={"effort": 0.03}, use_effort=True)
    assert values(told) == pytest.approx(values(fit(CT, by_hand, use_effort=True)), rel=1e-6)


def test_a_surveys_creep_is_not_the_efforts():
    file = FAULTS / "creep-left-in-effort" / "survey.csv"
    assert "No creep is removed from the effort" in repr(
        comparative.compare(file, ["ices-rb"], creep={"survey": 0.01})
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", ["delay-difference", "r-delay-difference"])
def test_fmsy_is_a_share_of_the_biomass_for_the_delay_difference_model(method, r):
    life = {"growth_k": 0.3, "recruitment_age": 2, "natural_mortality": 0.4}
    life |= BRIEF | ({"thin": 2} if method.startswith("r-") else {})
    file = FAULTS / "delay-difference-fmsy-not-a-share" / "stock.csv"
    made = comparative.compare(file, [method], fmsy={"median": 0.25, "log_sd": 0.02}, **life)
    draws = made.result(method).draws
    assert np.median(draws["msy"] / draws["bmsy"]) == pytest.approx(0.25, rel=0.03)
    assert "contradict" not in repr(made)


def test_fmsy_from_m_says_that_it_is_for_bony_fish_and_takes_another_ratio():
    file = FAULTS / "fmsy-from-m-bony-fish-only" / "stock.csv"
    assert "from 0.87 M as for bony fish" in repr(comparative.compare(file, [CT], max_age=30))
    assert values(fit(CT, file, max_age=30, fmsy_over_m=0.41))["b_bmsy"] == pytest.approx(
        0.975, abs=0.002
    )


def test_jabba_takes_a_status_in_its_first_year_or_says_that_it_cannot():
    case = comparative.load_case(FAULTS / "jabba-first-year-status-ignored" / "jab.toml")
    told = comparative.method("jabba", **case.runs["told"].options)
    settings = told.arguments(case.stock)["settings"]
    assert settings["psi.prior"][0] == pytest.approx(0.5 * (0.45 * 0.55) ** 0.5)
    assert "b.prior" not in settings
    need_peer("JABBA")
    result = comparative.compare(case, runs=["told"], f_fmsy_in={1991: 0.3}).result("told")
    assert result.series["b_bmsy"].at(1991).value == pytest.approx(0.5, rel=0.15)
    assert result.told.unused[0].startswith("F/Fmsy in 1991")


@pytest.mark.slow
def test_the_oldest_age_reaches_the_lengths():
    file = FAULTS / "max-age-unused-by-lengths" / "lengths.csv"
    life = {"linf": 60, "growth_k": 0.1, "l50": 33, "uncertainty": "none"}
    by_age, by_m = (fit("lbspr", file, **life, **x) for x in ({"max_age": 18}, {"m_k": 3}))
    assert values(by_age)["spr"] == pytest.approx(values(by_m)["spr"])  # M = 5.4 / 18


@pytest.mark.slow
def test_a_mortality_that_changes_is_never_averaged():
    life = {"growth_k": 0.25, "recruitment_age": 3, "natural_mortality": "m"}
    file = FAULTS / "mortality-series-averaged" / "stock.csv"
    made = comparative.compare(file, ["delay-difference", CT], **life)
    assert made.result("delay-difference").status == "skipped"
    assert "'m' changes" in made.result("delay-difference").message
    assert values(made.result(CT)) == values(fit(CT, file))
    assert "Not used by continuous-time: natural_mortality, as this model has one" in repr(made)


def test_a_plugins_own_creep_leaves_the_others_theirs(stock):
    class Own(comparative.Method):
        name = "own"
        creep: float = 0.0

        def fit(self, stock, seed):
            return comparative.Result(estimates={"last": stock.observed("cpue").values[-1]})

    one = stock.with_indices(["cpue"])
    made = comparative.compare(one, [Own(), "ices-chr"], creep=0.02, harvest_rate=9)
    last = one.observed("cpue").values[-1]
    assert values(made.result("own"))["last"] == last
    assert values(made.result("ices-chr"))["index_latest"] == pytest.approx(last / 1.02**29)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["schaefer", "r-schaefer"])
def test_a_steep_profile_closes(method, r):
    """By hand, the objective has risen by 3.09 at 1,005 and by 2.39 at 1,008."""
    file = FAULTS / "profile-falsely-open" / "stock.csv"
    result = fit(method, file, r=0.5, b1_k=0.95, uncertainty="profile")
    assert result.status == "ok"
    assert result.estimates["k"][1:] == pytest.approx([1005.3, 1007.8], abs=0.15)


@pytest.mark.parametrize("run", ["as-spict", "spict"])
def test_a_spict_inputs_prior_on_f_keeps_its_weight(run, r):
    if run == "spict":
        need_peer("spict")
    file = FAULTS / "spict-input-f-prior-weakened" / "ff.rds"
    chosen = {"methods": [run]} if run == "spict" else {"runs": [run]}
    found = values(comparative.compare(file, **chosen).result(run))
    assert found["b_bmsy"] == pytest.approx(0.980, abs=0.005)
