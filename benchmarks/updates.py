"""The commands that read stored assessments, from start to exit."""

from __future__ import annotations

import statistics
import tempfile
from pathlib import Path

import comparative
from benchmarks.measure import process, show
from comparative.testing import example_stock


def run() -> None:
    stock, methods = example_stock(), ["continuous-time", "schaefer", "fox", "ices-rb"]
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch) / str(year) for year in stock.years[-5:]]
        for folder in folders:
            made = comparative.compare(stock.between(0, int(folder.name)), methods)
            comparative.save(made, folder)
        for words in (["diff", *folders[-2:]], ["history", *folders]):
            seconds = statistics.median(process(*words)[0] for _ in range(5))
            show(f"{words[0]} of {len(words) - 1} folders", seconds, "s", "2")
        show("the same with a report", process(*words, "--out", Path(scratch) / "out")[0], "s")
        show("diff --bridge", process("diff", *folders[-2:], "--bridge")[0], "s")
