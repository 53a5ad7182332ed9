"""Installs the project from a wheel and from its git repository, each into a new environment
outside the checkout, and runs shipped cases there: first without rpy2, and then with it."""

from __future__ import annotations

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def check(source: str, folder: Path) -> None:
    def run(*command: str | Path) -> None:
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)

    folder.mkdir()
    programs = folder / "venv" / "bin"
    run(sys.executable, "-m", "venv", "venv")
    run(programs / "pip", "install", source)
    for with_r in (False, True):
        if with_r:
            run(programs / "python", ROOT / "scripts" / "set_up.py", "--rpy2")
        cases = ("crangon_simulated", "pandalus_west_greenland_tac", "pandalus_davis_strait_cpue")
        run(programs / "comparative", "run", *cases, "--out", "results")
        with (folder / "results" / "runs.csv").open() as rows:
            lacking = {row["run"] for row in csv.DictReader(rows) if row["status"] == "unavailable"}
        if lacking != (set() if with_r else {"r-schaefer", "r-csa"}):
            sys.exit(f"{source}, {'with' if with_r else 'without'} rpy2: unavailable are {lacking}")
    print(f"ok: {source}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        build = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", scratch, str(ROOT)]
        subprocess.run(build, check=True)
        check(str(next(Path(scratch).glob("*.whl"))), Path(scratch) / "wheel")
        check(f"git+{ROOT.as_uri()}", Path(scratch) / "git")
