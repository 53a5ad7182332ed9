"""The studies of tests/faults/studies."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import COMMAND

import comparative
from comparative import InputError
from comparative.reading.case_file import read_toml
from comparative.study import run_study


@pytest.fixture
def study(fault, quick_figures):
    def made(name, **given):
        fault(f"studies/{name}")
        return run_study("study.toml", jobs=1, allow_scripts=True, **given)

    return made


def notes(study):
    return " ".join(study.notes["note"])


@pytest.mark.slow
def test_a_missing_interval_is_a_miss(r, study):
    made = study("coverage-hides-missing-limits")
    share = made.replicates["upper"].notna().mean()
    assert 0 < share < 1
    assert made.scores["coverage"].item() == share
    assert made.performance().set_index("measure")["value"]["coverage"] == share


@pytest.mark.slow
def test_a_run_with_nothing_to_score_has_not_failed(r, study):
    made = study("effort-rule-counted-as-failed")
    assert made.scores["failures"].item() == 0
    assert "nothing that can be scored" in notes(made)
    assert "left out of the closed loop" in notes(made)


@pytest.mark.slow
def test_the_reason_for_a_year_without_advice_is_kept(r, study):
    [row] = study("loop-errors-unreported").failures.itertuples()
    assert (row.status, row.replicates) == ("no advice in the loop", 2)
    assert "no slope" in row.message


@pytest.mark.slow
def test_the_manifest_has_the_versions_of_r(r, study):
    study("study-manifest-no-r", out="out")
    assert {"R", "minpack.lm"} <= set(
        json.loads(Path("out/manifest.json").read_text())["versions"]["r"]
    )


@pytest.mark.parametrize("name", ["luck-follows-file-name", "recruit-age-lag-ignored"])
def test_two_files_of_one_stock_give_the_same_numbers(study, name):
    loop = study(name).closed_loop.query("run != 'ices-2-over-3' or 'luck' in @name")
    first, second = (
        own.select_dtypes("number").reset_index(drop=True) for _, own in loop.groupby("scenario")
    )
    assert len(first) > 1
    pd.testing.assert_frame_equal(first, second, rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "scenario", "cause"),
    [
        ("life-history-that-cannot-be-fished", "never-mature", "a50, 40, is beyond the oldest age"),
        ("life-history-that-cannot-be-fished", "mistyped-k", "can hardly lower this stock"),
        ("replay-takes-impossible-history", "catch-in-kg", "kg.csv.*row 2.*times the biomass"),
        ("replay-takes-impossible-history", "swapped", "swapped.csv.*times bmsy"),
    ],
)
def test_an_impossible_stock_is_refused(fault, name, scenario, cause):
    fault(f"studies/{name}")
    spec = read_toml(Path("study.toml"))
    with pytest.raises(InputError, match=cause):
        run_study(spec | {"scenarios": {scenario: spec["scenarios"][scenario]}})


def test_the_limit_is_on_all_the_replicates_together(study):
    with pytest.raises(InputError, match="replicates × scenarios × stocks"):
        study("replicates-times-stocks-unbounded")


def test_each_unused_setting_gets_a_note(study):
    said = notes(study("settings-unused-without-a-note"))
    assert all(words in said for words in ("reporting_lag", "has 2 replicates", "uses fmsy"))
    advice = {"rule": "ices-hockey-stick", "previous_advice": 10}
    made = comparative.compare("stock.csv", "continuous-time", advice=advice)
    assert "does not use previous_advice" in " ".join(made.notes["note"])


def test_every_scenario_has_a_label_of_its_own(study):
    axes = comparative.plot.performance(study("study-labels-cut"), ax=Figure())
    labels = [text.get_text() for text in axes.get_yticklabels()]
    assert len(set(labels)) == 8
    assert "contrast" not in labels[0]


@contextlib.contextmanager
def cluster(folder):
    """Gives a local scheduler's address, and a function that adds a worker with a folder's code.
    The scheduler has no plugin."""
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None}
    with contextlib.ExitStack() as stack:
        made = LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **local)
        address = stack.enter_context(made).scheduler_address
        client = stack.enter_context(Client(address, set_as_default=False))

        def add_worker(code):
            words = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
            words += ["--host", "127.0.0.1", "--nthreads", "1", "--no-dashboard"]
            variables = os.environ | {"PYTHONPATH": str(folder / code)}
            count, quiet = len(client.nthreads()), {"stderr": subprocess.DEVNULL}
            worker = subprocess.Popen([*words, "--local-directory", folder], env=variables, **quiet)
            stack.callback(stack.enter_context(worker).kill)
            client.wait_for_workers(count + 1, 60)
            return worker

        yield address, add_worker


def started(folder, address):
    words = [*COMMAND, "study", "study.toml", "--scheduler", address]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(words, env=os.environ | {"PYTHONPATH": str(folder / "plug")}, **pipes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "code", "joins_later", "status", "said"),
    [
        ("dask-scheduler-needs-package", "plug", False, 0, "half-catch"),
        (
            "dask-worker-without-plugin",
            "nothing",
            False,
            2,
            "lacks some code (No module named 'half_catch')",
        ),
        ("dask-worker-with-other-code", "other", True, 2, "has another version of half_catch"),
    ],
)
def test_a_worker_must_have_the_same_code(fault, name, code, joins_later, status, said):
    folder = fault(f"studies/{name}")
    with cluster(folder) as (address, add_worker):
        worker = None if joins_later else add_worker(code)
        with started(folder, address) as command:
            while joins_later and "Waiting for workers" not in command.stdout.readline():
                assert command.poll() is None
            worker = worker or add_worker(code)
            output = " ".join(command.communicate(timeout=90)[0].split())
        assert (command.returncode, said in output) == (status, True), output
        assert ("worker at tcp://127.0.0.1" in output) == bool(status)
        assert worker.poll() is None


@pytest.mark.slow
def test_a_closed_fishery_has_no_catch_rate(r, study):
    years = study("cpue-from-closed-fishery")["closed_loop_years"]
    assert (years.query("year > 30")["catch"] == 0).all()


def test_a_fitted_world_has_the_runs_own_history(study):
    made = study("fitted-world-caps-f")
    fit = comparative.compare("case.toml", jobs=1).result("schaefer")
    assert fit.series["f"].values.max() > 1.1
    truth = made.replicates.groupby("quantity")["truth"].first()
    for name in ("b_bmsy", "f_fmsy", "msy"):
        assert truth[name] == pytest.approx(fit.estimates[name].value, rel=1e-4)


@pytest.mark.slow
def test_variable_recruitment_does_not_make_a_stock_richer(study):
    made = study("recruit-noise-raises-mean")
    wise = made["closed_loop"].query("run == 'perfect knowledge'")
    assert len(wise) == 3
    assert (wise["yield_msy"] < 1.02 + 2 * wise["yield_msy_se"]).all()
    assert "bias_correct = false" in notes(made)
