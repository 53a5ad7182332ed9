"""The project's tasks, on any system: python scripts/tasks.py TASK"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from set_up import LOCK, ROOT, VENV, VERSIONS, Environment, set_up

DEMO_CASES = ("pandalus_simulated", "crangon_monthly_simulated")
DEMO_RUNS = "continuous-time schaefer pella-tomlinson csa csa-recent lpue-trigger"
DEMO_RUNS += " r-schaefer r-pella-tomlinson r-csa"
COMPILE = """import sys, comparative as c
c.compare(c.testing.example_stock(), sys.argv[1:], natural_mortality=0.5, jobs=1)"""


def demo() -> None:
    """Compare the methods on a northern and a brown shrimp stock, and check them in R."""
    runs = [f"--run={name}" for name in DEMO_RUNS.split()]
    venv = set_up()
    venv.run(
        "comparative",
        "run" if VERSIONS["find_r"]() is None else "crosscheck",
        *DEMO_CASES,
        *runs,
        "--out",
        "results",
    )


def check() -> None:
    """Run ruff, mypy, import-linter and the quick tests."""
    _pytest(_linted(), "-m", "not slow")


def test() -> None:
    """The same, with the slow tests too."""
    _pytest(_linted(), "-m", "not long")


def test_long() -> None:
    """Run the few longest tests, which need neither R nor the outside data."""
    _pytest(set_up(tests=True), "-m", "long")


def _linted() -> Environment:
    """The models are compiled meanwhile, or each test worker would do it."""
    venv = set_up(tests=True)
    compile_models = partial(venv.run, "python", "-c", COMPILE)  # the tests will tell of any fault
    with ThreadPoolExecutor(2) as cores:
        cores.submit(compile_models, "continuous-time", "state-space")
        venv.run("ruff", "check", ".")
        venv.run("ruff", "format", "--check", ".")
        venv.run("mypy")
        venv.run("lint-imports")
        cores.submit(compile_models, "fox", "csa")
    return venv


def _pytest(venv: Environment, *choice: str) -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # both cores are busy already
    venv.run("pytest", "-q", "-n", "2", "--dist", "worksteal", *choice)


def test_installs() -> None:
    """Run tox: the tests on other versions and Pythons, and a wheel and a git install."""
    venv = set_up(tests=True)
    venv.install("tox>=4.20")
    venv.run("tox")


def invariants() -> None:
    """Hold every method to the invariants of settings, the samplers and R packages too."""
    os.environ["COMPARATIVE_ALL_INVARIANTS"] = "1"
    _pytest(set_up(tests=True), "tests/testing/test_invariants.py")


def mutants() -> None:
    """Try 100 random edits of the code between a fit and the printed answer against the tests."""
    venv = set_up(tests=True)
    venv.install("cosmic-ray>=8.4")
    venv.run("python", "scripts/mutants.py")


def docs() -> None:
    """Build the manual's site in docs/_build/html, running its gallery."""
    venv = set_up()
    venv.install_project("[docs]")
    venv.run("sphinx-build", "--fail-on-warning", "--quiet", "docs", "docs/_build/html")
    print(f"The manual is at {(ROOT / 'docs/_build/html/index.html').as_uri()}")


def benchmark() -> None:
    """Measure speed and memory."""
    set_up().run("python", "-m", "benchmarks")


def lock() -> None:
    """Pin the newest version of everything that the ranges in pyproject.toml allow."""
    venv = Environment.create(VENV, locked=False)
    venv.install("uv")
    wanted = ["pyproject.toml", "--all-extras", "--group", "build"]
    plain = ["--no-annotate", "--custom-compile-command", "make lock", "--quiet"]
    for_all = ["--universal", "--python-version", "3.11", "--upgrade"]
    venv.run("uv", "pip", "compile", *wanted, *for_all, *plain, "--output-file", LOCK)


TASKS = {
    task.__name__.replace("_", "-"): task
    for task in (
        demo,
        check,
        test,
        test_long,
        test_installs,
        invariants,
        mutants,
        docs,
        benchmark,
        set_up,
        lock,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description="\n".join(f"{name:<15}{task.__doc__}" for name, task in TASKS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("task", choices=TASKS)
    chosen = TASKS[parser.parse_args().task]
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("comparative needs Python 3.11 or newer. Try: make PYTHON=python3.11")
    os.chdir(ROOT)
    os.environ["PYTHONUTF8"] = "1"  # Windows would read our text files in its own code page
    # The tests start hundreds of Pythons, and each would compile every package again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    try:
        chosen()
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)
