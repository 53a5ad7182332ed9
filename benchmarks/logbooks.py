"""CPUE standardisation of simulated logbooks, from the file to the index and its tables."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import process, show

LEVELS = {"year": 30, "vessel": 300, "month": 12, "area": 10}


def run() -> None:
    rng = np.random.default_rng(0)
    effects = {name: rng.normal(0, 0.3, size) for name, size in LEVELS.items()}
    for hauls in (500_000, 1_000_000, 2_000_000):
        book = pd.DataFrame({name: rng.integers(size, size=hauls) for name, size in LEVELS.items()})
        rate = np.exp(sum(effects[name][book[name]] for name in LEVELS) + rng.normal(4, 0.5, hauls))
        book["effort"] = rng.uniform(1, 8, hauls).round(2)
        book["catch"] = (rate * book["effort"]).round(2)
        book["year"] += 1990
        with tempfile.TemporaryDirectory() as folder:
            file, out = Path(folder) / "logbook.csv", Path(folder) / "out"
            book.to_csv(file, index=False)
            elapsed, megabytes = process("index", "cpue", file, "--out", out)
            error = np.log(pd.read_csv(out / "index.csv")["index"]) - effects["year"]
        largest = hauls == 2_000_000
        show(
            f"{hauls:,} hauls (year effects within {np.ptp(error):.3f})",
            elapsed,
            "s",
            "30" * largest,
        )
        show(f"{hauls:,} hauls: peak", megabytes, "MB", "2,000" * largest)
