"""Interrupts, spoilt caches, full disks and the limits of a cluster."""

import json
import os
import shutil
import signal
import sqlite3
import stat
import subprocess
import sys
import time

import psutil
import pytest
from support import COMMAND, ROOT, command, ends, stick_advice

import comparative
from comparative import parallel

FAULTS, CLEAN = ROOT / "tests" / "faults" / "running", ROOT / "tests/faults/reading/clean.csv"


STUDY = "format = 3\nreplicates = {}\n[runs.ices-rb]\n[scenarios.recovery]\n"


posix = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and signals")


def after(code, *arguments, **more):
    """The command, in a Python that has first run this code."""
    main = "\nimport runpy; runpy.run_module('comparative', run_name='__main__')"
    line = [sys.executable, "-c", code + main, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, timeout=240, **more)


def study(tmp_path, replicates=2):
    (tmp_path / "study.toml").write_text(STUDY.format(replicates))
    return tmp_path / "study.toml"


INTERRUPTED = """
import os, random, signal, sys, comparative, comparative.testing
stock = comparative.testing.example_stock()
stock = stock.changed(lengths={2020: {21 + 2 * n: round(900 * 0.8**n) for n in range(18)}})
life = {"linf": 60, "natural_mortality": 0.5}
for name, options in {
    "continuous-time": {}, "schaefer": {}, "csa": {}, "catch-only": {}, "lbspr": {},
    "state-space": {"chains": 2, "draws": 50, "tune": 100},
}.items():
    known = {k: v for k, v in life.items() if k in type(comparative.method(name)).model_fields}
    run = lambda: comparative.compare(stock, [name], **known, **options)
    assert run().result(name).has_numbers
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    for trial in range(30 if name == "continuous-time" else 8):
        try:
            signal.setitimer(signal.ITIMER_REAL, random.Random(trial).uniform(0.01, 0.2), 2)
            while run().result(name).has_numbers:
                pass
            sys.exit(f"an interrupt failed {name}")
        except KeyboardInterrupt:
            signal.setitimer(signal.ITIMER_REAL, 0)
"""


@pytest.mark.slow
@pytest.mark.long
@posix
def test_ctrl_c_at_any_moment_of_a_compiled_method_is_an_interrupt():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]


KERNEL = """
from comparative.models.rates import relative_production
from comparative.cli.doctor import _cache
import numpy
print(relative_production(numpy.array([0.3]), 2.0)[0], _cache())
"""


@pytest.mark.slow
@posix
@pytest.mark.long
def test_a_spoilt_or_full_cache_costs_no_fit(tmp_path):
    def tried(folder, before=""):
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / folder)}
        return subprocess.check_output(
            [sys.executable, "-c", before + KERNEL], env=variables, text=True
        )

    value, status, *_ = tried("cache").split()
    for index in (tmp_path / "cache").rglob("*.nbi"):
        index.write_bytes(b"")
    spoilt = tried("cache")
    assert status == "ok"
    assert spoilt.startswith(value)
    assert "spoilt" in spoilt
    assert tried("cache").split()[1] == "ok"
    full = tried("new", "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (2000, 2000))")
    assert full.startswith(value)
    assert "cannot be written" in full
    assert str(tmp_path / "new") in full


@pytest.mark.slow
@posix
@pytest.mark.long
def test_many_jobs_keep_within_the_file_handles(tmp_path):
    limit = "import resource as r; r.setrlimit(r.RLIMIT_NOFILE, (60, 60))"
    done = after(limit, "study", study(tmp_path, 30), "--jobs", 192)
    assert done.returncode == 0, done.stderr


@posix
def test_affinity_limits_the_cores(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 192)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {3, 5, 9})
    assert parallel.cores_to_use() == 3


HIDDEN = """
import builtins
usual = builtins.open
def hiding(file, *a, **k):
    if str(file).startswith("/proc/1/"):
        raise PermissionError(1, "Operation not permitted", file)
    return usual(file, *a, **k)
builtins.open = hiding
"""


@pytest.mark.slow
@posix
def test_workers_start_and_die_where_others_processes_are_hidden(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(HIDDEN)
    code = (
        "import os; from comparative.parallel import run_each; "
        "print(*run_each(abs, [(-3,)], 2, if_lost=str), *run_each(os._exit, [(7,)], 2, "
        "if_lost=str))"
    )
    variables = os.environ | {"PYTHONPATH": str(tmp_path)}
    assert (
        subprocess.check_output([sys.executable, "-c", code], env=variables, timeout=100)
        == b"3 7\n"
    )


NO_LOCKS = """
import errno, fcntl
def refuse(*_):
    raise OSError(errno.ENOSYS, "Function not implemented")
fcntl.flock = fcntl.lockf = refuse
"""


@pytest.mark.slow
@posix
def test_a_file_system_without_locks_takes_results(tmp_path):
    stock = FAULTS / "no-flock-no-results" / "stock.csv"
    assert (
        after(NO_LOCKS, "run", stock, "--method", "ices-rb", "--out", tmp_path / "a").returncode
        == 0
    )
    assert (
        after(NO_LOCKS, "study", study(tmp_path), "--jobs", 1, "--out", tmp_path / "b").returncode
        == 0
    )
    assert (tmp_path / "b" / "scores.csv").exists()
    assert not list(tmp_path.rglob(".lock"))


@pytest.mark.slow
@posix
def test_a_leftover_lock_shuts_out_nobody(stock, tmp_path):
    comparative.save(comparative.compare(stock, ["ices-rb"]), tmp_path)
    assert (tmp_path / ".lock").stat().st_mode & stat.S_IWOTH


@pytest.mark.slow
@posix
@pytest.mark.parametrize("kind", ["study", "score"])
def test_a_full_disk_is_one_line_and_the_work_resumes(tmp_path, kind):
    arguments = ["study", study(tmp_path, 600)]
    if kind == "score":
        names = [shutil.copy(CLEAN, tmp_path / f"s{n}.csv").stem for n in range(150)]
        (tmp_path / "t.csv").write_text(
            "case,year,msy\n" + "".join(f"{n},2020,125\n" for n in names)
        )
        arguments = [
            "score",
            tmp_path / "s*.csv",
            "--truth",
            tmp_path / "t.csv",
            "--method",
            "ices-rb",
        ]
    arguments += ["--jobs", 1, "--out", tmp_path / "out"]
    done = after("import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (36_000, 36_000))", *arguments)
    assert done.returncode == 2
    assert "Traceback" not in done.stderr
    assert "the same command" in done.stderr
    assert command(*arguments).returncode == 0


def started(*arguments, until):
    process = subprocess.Popen([*COMMAND, *map(str, arguments)], stderr=subprocess.PIPE, text=True)
    while not until(process):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)
    return process


@pytest.mark.slow
@posix
def test_a_kill_while_workers_start_leaves_none(tmp_path):
    def children(process):
        return psutil.Process(process.pid).children(recursive=True)

    process = started(
        "study", study(tmp_path, 10**6), "--jobs", 2, until=lambda p: len(children(p)) > 3
    )
    left = children(process)
    process.send_signal(signal.SIGKILL)
    assert all(map(ends, left))
    process.communicate()


@pytest.mark.slow
def test_a_killed_run_of_many_stocks_resumes_with_the_same_results(tmp_path):
    for n in range(8):
        shutil.copy(CLEAN, tmp_path / f"s{n}.csv")
    arguments = [
        "run",
        tmp_path / "s*.csv",
        "--method",
        "fox",
        "--jobs",
        1,
        "--out",
        tmp_path / "o",
    ]

    def kept(_=None):
        try:
            database = sqlite3.connect(
                f"{(tmp_path / 'o/unfinished.sqlite').as_uri()}?mode=ro", uri=True
            )
            return [json.loads(x)["run"] for (x,) in database.execute("SELECT record FROM runs")]
        except sqlite3.Error:
            return []

    process = started(*arguments, until=lambda _: len(kept()) > 1)
    process.kill()
    process.communicate()
    assert "Resuming" in command(*arguments).stderr
    assert not (tmp_path / "o/unfinished.sqlite").exists()
    made, direct = (
        comparative.load(tmp_path / "o"),
        comparative.compare(tmp_path / "s0.csv", ["fox"]),
    )
    assert (
        made.contents.runs[0].result.draws["msy"].tolist()
        == direct.result("fox").draws["msy"].tolist()
    )
    assert stick_advice(made)["catch"].tolist() == [stick_advice(direct)["catch"].item()] * 8
    assert made.catch_options["catch"][:6].tolist() == direct.catch_options["catch"].tolist()


@pytest.mark.slow
def test_an_empty_scheduler_is_waited_for_and_a_lost_one_named(tmp_path):
    from distributed import LocalCluster

    about = {"n_workers": 0, "processes": False, "dashboard_address": None, "protocol": "tcp"}
    with LocalCluster(**about, host="127.0.0.1") as cluster:
        process = started(
            "study", study(tmp_path), "--scheduler", cluster.scheduler_address, until=bool
        )
        assert "Waiting for workers" in next(line for line in process.stderr if "Waiting" in line)
    said = process.communicate(timeout=120)[1]
    assert process.returncode == 2
    assert "was lost" in said
    assert "Traceback" not in said


@pytest.mark.slow
def test_errors_pass_no_escape_codes():
    done = command("run", FAULTS / "escapes-in-errors" / "esc_error.csv")
    assert "is not a number" in done.stderr
    assert not {"\x1b", "\x07"} & set(done.stderr)


@pytest.mark.slow
def test_a_new_report_keeps_the_old_figures(stock, tmp_path):
    stocks = [stock.changed(name=f"s{n}") for n in range(5)]
    comparative.save(comparative.compare(stocks, ["ices-rb"], jobs=1), tmp_path, stocks=["s1"])
    before = set((tmp_path / "figures").iterdir())
    assert command("report", tmp_path).returncode == 0
    assert (
        set((tmp_path / "figures").iterdir()) == before > set((tmp_path / "figures").glob("all*"))
    )
    comparative.save(comparative.compare(stocks, ["ices-rb"], jobs=1), tmp_path)
    assert not list((tmp_path / "figures").glob("s1*"))
