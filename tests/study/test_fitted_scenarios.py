"""A self-test or a cross-test of the user's own stock."""

import numpy as np
import pytest

import comparative
from comparative import InputError
from comparative.study import run_study
from comparative.study.spec import load_spec

pytestmark = pytest.mark.slow


def spec(run, case="pandalus_simulated", loop=False, runs=None, replicates=1, **scenario):
    scenario = {"model": "fitted", "case": case, "run": run, **scenario}
    given = {"replicates": replicates, "runs": runs or {"index-status": {}}}
    return given | {"scenarios": {"s": scenario}} | ({"closed_loop": {"years": 3}} if loop else {})


def operating_models(count, *arguments, **scenario):
    trial = load_spec(spec(*arguments, **scenario)).trials[0]
    return [trial.operating_model(n)[0] for n in range(count)]


def fit(run, case="pandalus_simulated"):
    case = comparative.load_case(case)
    chosen = {"runs": [run]} if run in case.runs else {"methods": [run]}
    return case.stock, comparative.compare(case, jobs=1, **chosen).result(run)


@pytest.mark.parametrize("loop", [False, True])
def test_conditional_keeps_the_history_and_redraws_the_observations(loop):
    real, result = fit("continuous-time")
    made = operating_models(200, "continuous-time", conditional=True, loop=loop)
    for name in ("b_bmsy", "f_fmsy", "msy"):
        truths = [each.truth()[name] for each in made]
        assert truths == pytest.approx([result.estimates[name].value] * 200, rel=1e-6)
    assert made[0].stock().catch == real.catch
    assert made[0].stock().simulated
    seen = np.array([each.stock().observed("cpue").values for each in made])
    errors = np.log(seen / result.fitted["cpue"].values)
    sigma = result.estimates["sigma"].value
    assert errors.std() == pytest.approx(sigma, rel=0.04)
    assert np.abs(errors.mean(axis=0)).max() < 0.3 * sigma


def test_a_closed_loop_goes_on_from_the_fitted_state_with_new_luck():
    made = operating_models(2, "continuous-time", conditional=True, loop=True)
    for each in made:
        each.fish(each.msy)
    assert made[0].sizes[:-1] == made[1].sizes[:-1]
    assert made[0].sizes[-1] != made[1].sizes[-1]
    assert made[0].stock().years[-1] == 2026


def test_without_conditional_the_process_errors_are_redrawn():
    assert len({each.b_bmsy for each in operating_models(3, "continuous-time")}) == 3


def test_a_self_test_with_little_noise_returns_the_estimates():
    options = {"natural_mortality": 0.3, "uncertainty": "none"}
    for conditional in (True, False):
        given = spec("csa", runs={"csa": options}, replicates=3, conditional=conditional)
        given["scenarios"]["s"]["observation_sd"] = 1e-4
        rows = run_study(given, jobs=1).replicates
        assert set(rows["quantity"]) == {"abundance", "recruits", "postrecruits", "f"}
        assert rows["estimate"].to_numpy() == pytest.approx(rows["truth"], rel=0.01)
        assert rows.query("quantity == 'recruits'")["truth"].nunique() == (1 if conditional else 3)


def test_data_by_month_stay_by_month():
    case = "crangon_monthly_simulated"
    real = comparative.load_case(case).stock
    [stock] = (w.stock() for w in operating_models(1, "continuous-time", case, conditional=True))
    assert stock.catch_periods == real.catch_periods
    errors = np.log(stock.by_period("effort").values / real.by_period("effort").values)
    assert 0.05 < errors.std() < 0.5
    [stock] = (w.stock() for w in operating_models(1, "csa", case, conditional=True))
    assert stock.by_period("recruits").spans() == real.by_period("recruits").spans()
    assert stock.by_period("recruits") != real.by_period("recruits")


def test_the_faults_of_the_data_apply_to_a_kept_history():
    faults = {"creep": 0.02, "hyperstability": 0.5, "unreported": 0.2}
    plain, spoilt = (
        operating_models(1, "schaefer", conditional=True, observation_sd=0, **own)[0].stock()
        for own in ({}, faults)
    )
    assert spoilt.catch.values == pytest.approx(0.8 * plain.catch.values)
    ratios = spoilt.observed("cpue").values / plain.observed("cpue").values ** 0.5
    assert ratios / ratios[0] == pytest.approx(1.02 ** np.arange(len(ratios)))


def test_a_run_with_predators_gives_its_own_history_back(shared):
    case = comparative.load_case("crangon_north_sea", shared / "data")
    result = comparative.compare(case, runs=["cod-whiting"], uncertainty="none").result(
        "cod-whiting"
    )
    given = spec("cod-whiting", "crangon_north_sea", observation_sd=0)
    made = load_spec(given, shared / "data").trials[0].operating_model(0)[0]
    assert made.sizes == pytest.approx(result.series["b_bmsy"].values[1:], rel=2e-3)
    assert made.stock().series["cod"] == case.stock.series["cod"].between(1991, 2015)


def test_lengths_are_sampled_again():
    made = operating_models(2, "lbspr", "crangon_simulated", conditional=True, lengths_measured=700)
    first, second = (each.stock().lengths[2025].numbers for each in made)
    assert first.sum() == second.sum() == 700
    assert (first != second).any()
    assert 0 < made[0].truth()["spr"] < 1


def test_what_is_not_simulated_is_named():
    assert "lack recruits and postrecruits" in " ".join(load_spec(spec("schaefer")).notes)


@pytest.mark.parametrize(
    ("run", "scenario", "cause"),
    [
        ("csa", {"loop": True}, "no model of the future"),
        ("csa", {"creep": 0.1}, "need a catch rate"),
        ("ices-rb", {}, "neither a population model nor fitted values"),
        ("schaefer", {"conditional": True, "final_depletion": 0.3}, "takes no final_depletion"),
        ("schaefer", {"parameters": {"msy": 3}}, "parameters.*msy"),
        ("schaefer", {"years": 12}, "has no years"),
    ],
)
def test_what_a_fitted_world_cannot_do_is_refused(run, scenario, cause):
    with pytest.raises(InputError, match=cause):
        load_spec(spec(run, **scenario))
