import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import pandas as pd
import pytest
from browsing import started_app
from support import ROOT, command

import comparative
from comparative import InputError
from comparative.reading.case_file import shipped_cases

FILE = ROOT / "examples" / "r_script" / "stock.csv"


@pytest.mark.slow
def test_a_run_writes_its_files_and_they_load_again(tmp_path):
    arguments = ("--method", "schaefer", "--method", "ices-rb", "--seed", "4", "--out", tmp_path)
    done = command("run", FILE, *arguments, "--set", "r.median=0.4", "--set", "r.log_sd=.5")
    assert done.returncode == 0, done.stderr
    columns = {
        "runs": "case run method status message seconds",
        "estimates": "case run quantity estimate lower upper",
        "series": "case run quantity year estimate lower upper",
    }
    for name, expected in columns.items():
        assert list(pd.read_csv(tmp_path / f"{name}.csv")) == expected.split()
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert (manifest["format"], manifest["command"]) == (3, "run")
    assert manifest["seed"] == 4
    assert "numba" in manifest["versions"]["python"]
    assert manifest["runs"][0]["priors"] == {"r": {"median": 0.4, "log_sd": 0.5}}

    fresh = comparative.compare(
        FILE, ["schaefer", "ices-rb"], seed=4, r={"median": 0.4, "log_sd": 0.5}
    )
    loaded = comparative.load(tmp_path)
    for name in ("estimates", "series", "notes", "advice"):
        pd.testing.assert_frame_equal(loaded.tables[name], fresh.tables[name])
    assert np.array_equal(
        loaded.result("schaefer").draws["msy"], fresh.result("schaefer").draws["msy"]
    )
    page = (tmp_path / "report.html").read_bytes()
    assert command("report", tmp_path).returncode == 0
    assert (tmp_path / "report.html").read_bytes() == page


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run pandalus_west_grenland", "Did you mean 'pandalus_west_greenland'"),
        ("run crangon_north_sea", "STECF"),
        ("run nothing.csv", "no such file"),
        (f"run {FILE} --method shaefer", "Did you mean 'schaefer'"),
        (f"run {FILE} --method fox --set replicate=9", "Did you mean 'replicates'"),
        (f"run {FILE} --method fox --set seed=9", "No chosen method has an option 'seed'"),
        (f"run {FILE} --method fox --set b1_k", "KEY=VALUE"),
        (f"run {FILE} --method fox --set b1_k=-1", "above zero"),
        (f"run {FILE} --method fox --set replicates=1e9", "less than or equal to 100000"),
        (f"run {FILE} --out {FILE}", "this is a file"),
        (f"diagnose {FILE} --method fox --vary b1k=1,2", "Did you mean 'b1_k'"),
        ("report tests", "not a result folder"),
        ("study nothing.toml", "cannot be read"),
    ],
)
def test_bad_usage_exits_2_without_a_traceback(arguments, message):
    done = command(*arguments.split(), cwd=ROOT, COMPARATIVE_DATA="")
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 6", "Upgrade comparative"),
        ("format = 5\n[data\n", "not valid TOML"),
        ("format = 5\ncolour = 1\n{data}", "colour: no such key"),
        ("format = 5\n{data}[indices.cpu]", "Did you mean 'cpue'"),
        ("format = 5\n{data}[indices.cpue]\ntiming = 6", "from 0 to 1"),
        ("format = 5\n{data}[runs.fox]\nb1k = 1", "run 'fox'.*Did you mean 'b1_k'"),
        ("format = 5\n{data}[runs.a]\nlike = 'b'", "no earlier run is 'b'"),
        ("format = 5\n{data}[options]\nb1k = 1", r"\[options\].*Did you mean 'b1_k'"),
        ("format = 5\n{data}[scenarios.x]\nyears = 3", "give catch, f or f_fmsy"),
    ],
)
def test_bad_case_files(tmp_path, text, message):
    (tmp_path / "case.toml").write_text(text.replace("{data}", f"[data]\nfile = '{FILE}'\n"))
    with pytest.raises(InputError, match=message):
        comparative.compare(tmp_path)


@pytest.mark.slow
def test_every_shipped_case_loads_and_has_a_readme(shared):
    listing = command("cases").stdout
    for name, path in shipped_cases().items():
        assert comparative.load_case(name, shared / "data").source
        assert name in listing
        assert (path.parent / "README.md").is_file()


@pytest.mark.slow
def test_the_simulated_case_is_what_its_command_makes(tmp_path):
    assert command("simulate", "--seed", 0, "--years", 30, "--out", tmp_path).returncode == 0
    for file in tmp_path.glob("*.csv"):
        shipped = pd.read_csv(ROOT / "cases" / "crangon_simulated" / file.name)
        pd.testing.assert_frame_equal(pd.read_csv(file), shipped, rtol=1e-3)
    shown = repr(comparative.compare("crangon_simulated", ["schaefer", "ices-rb"], replicates=20))
    assert "SIMULATED" in shown
    assert "schaefer: doubtful. Not to be relied on: one step a year" in shown


@pytest.mark.slow
def test_a_frame_can_be_compared_and_aicc_ranks_like_with_like(stock):
    frame = pd.read_csv(FILE)
    assert "<table>" in comparative.compare(frame, "fox")._repr_html_()
    with pytest.raises(InputError, match="given twice"):
        comparative.compare(frame, ["fox", "fox"])
    ranking = comparative.compare(
        stock, ["fox", "schaefer", "csa"], natural_mortality=0.5, derive_fmsy=False
    ).ranking
    assert set(ranking["run"]) == {"schaefer", "fox"}
    for row in ranking.itertuples():  # 7 parameters and 60 observations
        nll = comparative.compare(stock, row.run).result(row.run).estimates["nll"].value
        assert row.aicc == pytest.approx(2 * nll + 14 + 2 * 7 * 8 / 52)
    assert list(ranking["delta_aicc"]) == pytest.approx([0, np.ptp(ranking["aicc"])])


@pytest.mark.slow
def test_names_stay_text_in_csv_files(stock, tmp_path):
    comparison = comparative.compare(stock.changed(name="=1+1"), {"@run": "ices-rb"})
    comparative.save(comparison, tmp_path)
    assert (tmp_path / "runs.csv").read_text().splitlines()[1].startswith("'=1+1,'@run,")
    assert comparative.load(tmp_path).runs["case"][0] == "=1+1"


@pytest.mark.slow
def test_results_of_the_first_format_still_load():
    loaded = comparative.load(ROOT / "tests" / "stored" / "format_1")
    stored = pd.read_csv(ROOT / "tests" / "stored" / "format_1" / "estimates.csv")
    pd.testing.assert_frame_equal(loaded.estimates, stored)
    assert len(loaded.diagnostics)
    assert "kobe" in comparative.figures(loaded)


@pytest.mark.slow
def test_the_wheel_runs_and_writes_nothing_in_its_folder(r, tmp_path):
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
    subprocess.run([*install, "--no-compile", "--target", tmp_path / "site", ROOT], check=True)
    files = sorted((tmp_path / "site").rglob("*"))
    code = (
        "import comparative as c; print(c.__file__)\n"
        "case = 'pandalus_west_greenland_tac'\n"
        "runs = c.compare(case, ['fox', 'r-fox'], uncertainty='none').runs\n"
        "print(*runs['status'])"
    )
    variables = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=variables, capture_output=True, text=True
    )
    assert done.stdout.splitlines() == [
        str(tmp_path / "site/comparative/__init__.py"),
        "doubtful doubtful",
    ]
    with started_app(cwd=tmp_path, env=variables) as (address, _):
        assert b"Set B" in urlopen(address).read()
        assert b"setInputValue" in urlopen(f"{address}app.js").read()
    in_r = Path(command("r-function", cwd=tmp_path, **variables).stdout.strip())
    assert {in_r, tmp_path / "site/comparative/app/templates/parts.html"} <= set(files)
    assert sorted((tmp_path / "site").rglob("*")) == files


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(signal, "SIGALRM"), reason="needs a timer that sends a signal")
def test_ctrl_c_in_compiled_code_stops_the_work_and_is_no_failed_run(stock):
    def interrupt(*_):
        raise KeyboardInterrupt

    comparative.compare(stock, "schaefer", uncertainty="none")
    before = signal.signal(signal.SIGALRM, interrupt)
    try:
        for delay in np.linspace(0.02, 0.2, 10):
            with pytest.raises(KeyboardInterrupt):
                # It comes again, as Python drops one that lands in any object's __del__.
                signal.setitimer(signal.ITIMER_REAL, delay, 2)
                for _ in range(200):
                    runs = comparative.compare(
                        stock, "schaefer", steps_per_year=50, uncertainty="none"
                    ).runs
                    assert runs["status"][0] != "failed", runs["message"][0]
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
