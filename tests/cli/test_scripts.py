"""A file does not run code unasked."""

import contextlib
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import pytest
from support import in_process

import comparative
from comparative import InputError
from comparative.app.desk import Desk
from comparative.app.uploads import own_files
from comparative.app.work import Work
from comparative.comparison.crosscheck import NothingCompared
from comparative.study import run_study, score

MARKER = Path("marker.txt")  # which the script writes as it is read
SPEC = 'format = 3\nreplicates = 2\nruns.mine = { method = "r-script", script = "rule.R" }\n'


@pytest.fixture(autouse=True)
def folder(r, fault, quick_figures):
    entered = fault("files/case-script-runs-unasked")
    Path("study.toml").write_text(f"{SPEC}runs.ices-rb = {{}}\nscenarios.a = {{}}")
    Path("truth.csv").write_text(f"case,year,msy\n{entered.name},2015,100\n")
    return entered


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        "run case.toml",
        "run case.toml --run mine",
        "crosscheck case.toml",
        "diagnose case.toml --check jitter",
        "score case.toml --truth truth.csv --out scores",
        "study study.toml",
    ],
)
def test_a_command_runs_a_files_script_only_with_permission(words):
    done = in_process(*words.split(), "--jobs", 1)
    assert done.exit_code == words.startswith("crosscheck")  # which then compares nothing
    assert "names the script rule.R" in " ".join(done.stdout.split())
    assert not MARKER.exists()
    in_process(*words.split(), "--jobs", 1, "--allow-scripts")
    assert MARKER.exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "call",
    [
        lambda **more: comparative.compare("case.toml", **more),
        lambda **more: comparative.compare(comparative.load_case("case.toml"), **more),
        lambda **more: comparative.crosscheck("case.toml", **more),
        lambda **more: comparative.diagnose("case.toml", checks=["jitter"], **more),
        lambda **more: score("case.toml", truth="truth.csv", **more),
        lambda **more: run_study("study.toml", **more),
    ],
)
def test_so_does_the_library(call):
    with contextlib.suppress(NothingCompared):
        call(jobs=1)
    assert not MARKER.exists()
    with contextlib.suppress(NothingCompared):
        call(jobs=1, allow_scripts=True)
    assert MARKER.exists()


@pytest.mark.parametrize("methods", ["r-script", [comparative.method("r-script")]])
def test_a_script_under_options_is_the_files_too(methods):
    Path("case.toml").write_text('format = 5\ndata.file = "stock.csv"\noptions.script = "rule.R"')
    assert comparative.compare("case.toml", methods).runs["status"].tolist() == ["skipped"]
    with pytest.raises(InputError, match="option 'allow_scripts'"):
        in_process("run", "case.toml", "--method", "r-script", "--set", "allow_scripts=true")
    assert not MARKER.exists()


def test_an_operating_model_cannot_come_from_a_script_unasked():
    text = 'scenarios.a = { model = "fitted", case = "case.toml", run = "mine" }'
    Path("study.toml").write_text(f"format = 3\nreplicates = 1\nruns.ices-rb = {{}}\n{text}")
    with pytest.raises(InputError, match="rule.R.*--allow-scripts"):
        run_study("study.toml", jobs=1)
    assert not MARKER.exists()


@pytest.mark.slow
def test_a_study_that_skipped_its_script_is_not_taken_for_one_that_ran_it():
    run_study("study.toml", "results", jobs=1)
    with pytest.raises(InputError, match="--allow-scripts.*--replace"):
        run_study("study.toml", "results", jobs=1, allow_scripts=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "call",
    [
        lambda: in_process("run", "case.toml", "--set", "script=rule.R"),
        lambda: comparative.compare("stock.csv", "r-script", script="rule.R"),
        lambda: comparative.compare("case.toml", comparative.method("r-script", script="rule.R")),
    ],
)
def test_a_script_that_the_user_gives_needs_nothing_more(call):
    call()
    assert MARKER.exists()


@pytest.mark.slow
def test_opening_a_result_folder_runs_nothing():
    in_process("run", "case.toml", "--allow-scripts", "--out", "results")
    MARKER.unlink()
    in_process("report", "results")
    assert not MARKER.exists()


@pytest.mark.slow
@pytest.mark.parametrize("answer", ["y", "n"])
def test_at_a_terminal_the_user_is_asked_once(terminal, answer):
    talk = terminal("case.toml", "--out", "results", methods=())
    assert "rule.R" in talk(None, "[y/N]")
    talk(answer, "Results are in")
    assert MARKER.exists() == (answer == "y")


@pytest.mark.parametrize("allowed", [False, True])
def test_the_app_passes_on_the_permission_that_it_was_started_with(folder, allowed):
    desk = Desk(folder, Work.of(own_files(["case.toml"], allowed)))
    assert bool(desk.standing().assessed.case.allow_scripts) == allowed
    assert (b"--allow-scripts" in ZipFile(BytesIO(desk.download())).read("case.toml")) == allowed
