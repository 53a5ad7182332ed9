"""Whole commands, from start to exit, with the models already compiled."""

from __future__ import annotations

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import comparative
from benchmarks.continuous import cycling_stock
from benchmarks.measure import data_file, process, show
from comparative.reading.case_file import shipped_cases

EXAMPLE = Path(__file__).parent.parent / "examples" / "r_script" / "stock.csv"


def run() -> None:
    # As an install does. Without its bytecode, our source is parsed again on every run.
    compileall.compile_dir(Path(comparative.__file__).parent, quiet=1)

    def typical(*arguments: object) -> float:
        return statistics.median([process(*arguments)[0] for _ in range(6)][1:])

    show("--help", typical("--help"), "s", "0.4")
    show("methods", typical("methods"), "s", "0.4")
    three = ["run", data_file("pink_ling") or EXAMPLE]
    three += [f"--method={name}" for name in ("schaefer", "fox", "pella-tomlinson")]
    bare_file()
    long_series()
    show("run: three models, 1,000 replicates each", typical(*three), "s", "1.2")
    with tempfile.TemporaryDirectory() as out:
        many_stocks(Path(out))
    with tempfile.TemporaryDirectory() as out:
        show("the same with --out: files, figures and report", typical(*three, "--out", out), "s")
        for name, path in shipped_cases().items():
            if data_file(name) or any(path.parent.glob("*.csv")):
                elapsed, megabytes = process("run", name, "--out", out)
                show(f"run {name} --out ({elapsed:.0f} s): peak", megabytes, "MB", "500")


def bare_file() -> None:
    """Against the imports that it cannot avoid. The two take turns, so share the machine's load."""

    def importing() -> float:
        started = time.perf_counter()
        subprocess.run([sys.executable, "-c", "import pandas, scipy.optimize, numba"], check=True)
        return time.perf_counter() - started

    turns = [(process("run", EXAMPLE)[0], importing()) for _ in range(10)][1:]
    show("run: a bare file", statistics.median(ours for ours, _ in turns), "s", "3")
    ratio = statistics.median(ours / imports for ours, imports in turns)
    show("that over importing pandas, scipy.optimize and numba", ratio, "times", "2.0")


def long_series() -> None:
    """The likelihood fits find no optimum on the longer of these simulated stocks."""
    used = []
    with tempfile.TemporaryDirectory() as folder:
        for stock in map(cycling_stock, (30, 300)):
            columns = {"catch": stock.catch.values, "cpue": stock.observed("cpue").values}
            pd.DataFrame({"year": stock.years, **columns}).to_csv(
                file := f"{folder}/a.csv", index=False
            )
            before = os.times()
            process("run", file)
            used.append(sum(os.times()[2:4]) - sum(before[2:4]))
    show("CPU of a default run on 300 years, over that on 30", used[1] / used[0], "times", "5")


def many_stocks(folder: Path) -> None:
    table, rng = pd.read_csv(EXAMPLE), np.random.default_rng(0)
    for count in (40, 1000):
        copies = [
            table.assign(stock=f"s{n}", cpue=table["cpue"] * rng.lognormal(0, 0.15, len(table)))
            for n in range(count)
        ]
        pd.concat(copies).to_csv(folder / f"{count}.csv", index=False)
    plain = process("run", folder / "40.csv")[0]
    saved = process("run", folder / "40.csv", "--out", folder / "results")[0]
    show(f"40 stocks ({plain:.0f} s): --out takes", saved / plain, "times as long", "2.5")
    elapsed, megabytes = process("run", folder / "1000.csv", "--method", "continuous-time")
    show("1,000 stocks through continuous-time", elapsed, "s", "120")
    show("their peak", megabytes, "MB", "1000")
