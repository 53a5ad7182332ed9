"""What the lock hides: the oldest and newest versions allowed, another Python, and plain installs.

Each has a new environment outside the checkout. SECOND_PYTHON names the other Python; by default
it is the newest other one on the PATH.
"""

from __future__ import annotations

import csv
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from set_up import ROOT, VENV, Environment, say

CASES = ("crangon_simulated", "pandalus_west_greenland_tac", "pandalus_davis_strait_cpue")


def lowest_versions() -> list[str]:
    import tomllib  # not at the top, so that an old Python gets as far as our message

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needs = project["dependencies"] + project["optional-dependencies"]["cluster"]
    return [need.split(",")[0].replace(">=", "==") for need in needs]


def second_python() -> str:
    names = [f"python3.{minor}" for minor in range(14, 10, -1) if minor != sys.version_info.minor]
    for name in [os.environ["SECOND_PYTHON"]] if "SECOND_PYTHON" in os.environ else names:
        found = shutil.which(name)
        if found and subprocess.run([found, "-V"], capture_output=True).returncode == 0:
            return found
    sys.exit("There is no second Python from 3.11 to 3.14. Name one in SECOND_PYTHON.")


def check_tests(venv: Environment, pins: Iterable[str] = ()) -> None:
    say(f"The tests, on {venv.folder.name}")
    venv.install_project("[test]")
    if pins:
        venv.install(*pins)
    venv.install_rpy2()
    venv.run("pytest", "-q", "-n", "2")
    shutil.rmtree(venv.folder)


def check_install(venv: Environment, source: str | Path) -> None:
    """Runs shipped cases from a plain install: first without rpy2, and then with it."""
    say(f"A plain install of {source}")
    venv.install(source)
    out = venv.folder / "results"

    def run(*arguments: str) -> dict[str, str]:
        command = [venv.programs / "comparative", "run", *arguments, "--out", out]
        subprocess.run(command, cwd=venv.folder, check=True, stdout=subprocess.DEVNULL)
        with (out / "runs.csv").open(encoding="utf-8") as rows:
            return {row["run"]: row["status"] for row in csv.DictReader(rows)}

    if run("pandalus_west_greenland", "--run", "survey-weighted") != {"survey-weighted": "ok"}:
        sys.exit(f"{source}: the sampler's run is not ok.")
    for with_r in (False, True):
        if with_r:
            venv.install_rpy2()
        lacking = {name for name, status in run(*CASES).items() if status == "unavailable"}
        if lacking != (set() if with_r else {"r-schaefer", "r-csa"}):
            sys.exit(f"{source}, {'with' if with_r else 'without'} rpy2: unavailable are {lacking}")
    shutil.rmtree(venv.folder)


def check_all() -> None:
    second = second_python()
    with tempfile.TemporaryDirectory() as scratch:

        def unlocked(name: str, python: str = sys.executable) -> Environment:
            return Environment.create(Path(scratch) / name, python, locked=False)

        Environment(VENV).run("python", "-m", "hatchling", "build", "-t", "wheel", "-d", scratch)
        check_install(unlocked("wheel", second), next(Path(scratch).glob("*.whl")))
        check_install(unlocked("git"), f"git+{ROOT.as_uri()}")
        check_tests(unlocked("lowest-versions"), lowest_versions())
        check_tests(unlocked("newest-versions"))
        check_tests(unlocked("second-python", second))
