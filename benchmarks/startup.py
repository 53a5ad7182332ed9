"""Whole commands, from start to exit, with the models already compiled."""

from __future__ import annotations

import statistics
import tempfile
from pathlib import Path

from benchmarks.measure import data_file, process, show
from comparative.reading.case_file import shipped_cases

EXAMPLE = Path(__file__).parent.parent / "examples" / "r_script" / "stock.csv"


def run() -> None:
    def typical(*arguments: object) -> float:
        return statistics.median([process(*arguments)[0] for _ in range(6)][1:])

    show("--help", typical("--help"), "s", "0.4")
    show("methods", typical("methods"), "s", "0.4")
    three = ["run", data_file("pink_ling") or EXAMPLE]
    three += [f"--method={name}" for name in ("schaefer", "fox", "pella-tomlinson")]
    show("run: three models, 1,000 replicates each", typical(*three), "s", "3")
    with tempfile.TemporaryDirectory() as out:
        show("the same with --out: files, figures and report", typical(*three, "--out", out), "s")
        for name, path in shipped_cases().items():
            if data_file(name) or any(path.parent.glob("*.csv")):
                elapsed, megabytes = process("run", name, "--out", out)
                show(f"run {name} --out ({elapsed:.0f} s): peak", megabytes, "MB", "500")
