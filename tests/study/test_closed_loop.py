"""The loop gives advice as it is given in practice."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from support import ROOT

import comparative
from comparative import Method, Result
from comparative.study import run_study
from comparative.study.management import ManagementProcedure, manage
from comparative.study.operating_model import OperatingModel
from comparative.study.scenario import ClosedLoop, Scenario
from comparative.study.spec import load_spec

FAULTS = ROOT / "tests" / "faults" / "studies"


def operating_model(**factors):
    return OperatingModel(Scenario(process_sd=0.1, **factors), np.random.default_rng(4))


def spec(tmp_path, text):
    (tmp_path / "spec.toml").write_text(f"format = 3\nreplicates = 2\n{text}")
    return tmp_path / "spec.toml"


@pytest.mark.slow
def test_a_rule_builds_on_its_own_last_advice_for_its_own_period(tmp_path):
    path = FAULTS / "closed-loop-previous-advice-frozen" / "study.toml"
    found = run_study(path, tmp_path, jobs=1)["closed_loop"]
    with closing(sqlite3.connect(tmp_path / "replicates.sqlite")) as store:
        catches = np.frombuffer(store.execute("SELECT path FROM paths").fetchone()[0])[1:9]
    assert catches == pytest.approx(np.repeat([70, 49, 34.3, 24.01], 2))
    assert found["yield_msy"].item() == pytest.approx(0.443, abs=0.001)


def test_a_creep_that_the_runs_are_told_is_taken_out():
    scores = run_study(FAULTS / "study-ignores-creep-and-advice" / "creep.toml", jobs=1)["scores"]
    bias = scores.query("quantity == 'f_fmsy'").set_index("scenario")["bias"]
    assert bias["creep-known"] == pytest.approx(bias["no-creep"], abs=1e-4)
    assert bias["creep-ignored"] < -0.2


def test_the_runs_advice_rule_is_followed():
    found = run_study(FAULTS / "study-ignores-creep-and-advice" / "advice.toml", jobs=1)
    yields = found["closed_loop"].set_index("scenario")["yield_msy"]
    assert yields["cautious"] < 0.65 * yields["usual"]


@pytest.mark.parametrize("name", ["continuous-time", "schaefer", "catch-only", "ices-rb"])
@pytest.mark.parametrize("lag", [1, 3])
def test_a_study_advises_what_a_run_would(name, lag, tmp_path):
    rule = {"fractile": 0.2, "btrigger": 1.4, "blim": 0.1}
    text = f"""advice = {{ fractile = 0.45, blim = 0.1 }}
    runs.own = {{ method = "{name}", advice = {{ fractile = 0.2 }} }}
    scenarios.s = {{ creep = 0.02, options = {{ creep = 0.02, advice.btrigger = 1.4 }} }}"""
    [trial] = load_spec(spec(tmp_path, text)).trials
    fishery, _ = trial.operating_model(0)
    given = {"advice": rule | {"year": 31}, "creep": 0.02, "seed": 5}
    expected = comparative.compare(fishery.stock(lag), name, **given).answers["catch"][0]
    manage(fishery, trial.runs["own"], ClosedLoop(years=2, data_lag=lag), 5)
    assert fishery.catches[30] == pytest.approx(expected, rel=1e-3)


class Watches(Method):
    """Says what it saw and what it was reminded of."""

    name = "watches"
    previous_advice: float | None = None

    def fit(self, stock, seed):
        SEEN.append((stock.years[-1], stock.observed("cpue").years[-1], self.previous_advice))
        return Result(estimates={"tac": 10 + len(SEEN)})


SEEN = []


@pytest.mark.parametrize(
    ("loop", "seen"),
    [
        ({}, [(30, 30, None), (31, 31, 11), (32, 32, 12), (33, 33, 13)]),
        ({"data_lag": 2, "advice_interval": 3}, [(29, 29, None), (32, 32, 11)]),
        ({"data_lag": 0, "advice_interval": 2, "memory": False}, [(30, 31, None), (32, 33, None)]),
    ],
)
def test_lag_interval_and_memory(loop, seen):
    SEEN.clear()
    manage(operating_model(), ManagementProcedure(Watches()), ClosedLoop(years=4, **loop), 0)
    assert seen == SEEN


def test_the_last_catch_can_stand_as_the_advice_in_force_though_it_is_not_yet_in_the_data():
    SEEN.clear()
    manage(
        fishery := operating_model(),
        ManagementProcedure(Watches()),
        ClosedLoop(data_lag=2, advice_in_force=True),
        0,
    )
    assert SEEN[0] == (29, 29, fishery.catches[29])


def test_a_runs_own_lag_and_interval_come_first(tmp_path):
    text = """closed_loop = { years = 4, data_lag = 3, advice_interval = 1 }
    runs.mine = { data_lag = 0, advice_interval = 2 }\nscenarios.s = {}"""
    [trial] = load_spec(spec(tmp_path, text), methods={"mine": Watches()}).trials
    SEEN.clear()
    manage(operating_model(), trial.runs["mine"], trial.closed_loop, 0)
    assert SEEN == [(30, 31, None), (32, 33, 11)]


def test_the_survey_that_opens_a_year_is_the_one_that_is_seen_afterwards():
    fishery = operating_model()
    early = fishery.stock(0).observed("cpue")
    fishery.fish(77)
    assert early == fishery.stock().observed("cpue")


def test_a_trigger_is_set_once():
    """This index goes on falling, so one set afresh would fall with it."""
    kept, given = (operating_model(contrast="flat", creep=-0.15) for _ in range(2))
    lowest = min(kept.indices["cpue"])
    for fishery, options in ((kept, {}), (given, {"index_trigger": 1.4 * lowest})):
        manage(
            fishery,
            ManagementProcedure(comparative.method("ices-rb", **options)),
            ClosedLoop(years=12),
            0,
        )
    assert min(kept.indices["cpue"]) < lowest
    assert kept.catches == pytest.approx(given.catches)


def test_every_rule_meets_the_same_luck():
    start, errors = operating_model(), []
    for tac in (20, 90):
        fishery = start.copy()
        for _ in range(5):
            fishery.fish(tac)
        errors.append(np.divide(fishery.indices["cpue"][1:], fishery.sizes[:-1]))
    assert errors[0] == pytest.approx(errors[1])
    assert len(start.catches) == 30


def test_a_setting_for_one_year_is_said_not_to_be_used(tmp_path):
    text = "advice = { intermediate_catch = 5 }\nruns.ices-rb = {}\nscenarios.s = {}"
    [note] = run_study(spec(tmp_path, text), jobs=1)["notes"]["note"]
    assert note.startswith("'intermediate_catch' is not used")


@pytest.mark.slow
def test_a_rule_from_a_script_takes_part_on_any_number_of_workers(tmp_path):
    def falling(by):
        class Falls(Method):
            name = "falls"
            previous_advice: float = 100
            share: float = by

            def fit(self, stock, seed):
                return Result(estimates={"tac": self.share * self.previous_advice})

        return {"mine": Falls()}

    path = spec(tmp_path, "runs.mine.advice_interval = 2\nscenarios.s = {}\nclosed_loop.years = 4")
    found = run_study(path, tmp_path / "out", jobs=2, methods=falling(0.7))["trajectories"]
    assert found["catch"][1:].tolist() == pytest.approx([70, 70, 49, 49])
    with pytest.raises(comparative.InputError, match="another spec"):
        run_study(path, tmp_path / "out", jobs=1, methods=falling(0.6))
