"""What a year of a closed loop costs, and what a refit saves by starting from the last."""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import comparative
from benchmarks.measure import seconds, show
from comparative import InputError, Stock
from comparative.runs.run import attempt
from comparative.study import run_study
from comparative.study.spec import load_spec

SCENARIOS = {
    "ices-2-over-3": 'model = "production"\nprocess_sd = 0.1',
    "ices-chr": 'model = "age-structured"\nlife_history = { linf = 50, growth_k = 0.35 }',
}
REPLICATES, YEARS = 40, 30


def year_of(rule: str) -> float:
    """Less the time of a short loop, which leaves out the history and the tables."""
    with tempfile.TemporaryDirectory() as folder:
        spec, times = Path(folder) / "spec.toml", []
        for years in (2, 2 + YEARS):
            spec.write_text(
                f"format = 3\nreplicates = {REPLICATES}\nruns.{rule} = {{}}\n"
                f"closed_loop = {{ years = {years}, yardsticks = false }}\n"
                f"[scenarios.s]\n{SCENARIOS[rule]}"
            )
            times.append(seconds(partial(run_study, spec, jobs=1), 5))
    return (times[1] - times[0]) / REPLICATES / YEARS


def stocks() -> Iterator[Stock]:
    """The real histories if they are there, or else simulated ones."""
    try:
        [trial] = load_spec("real_histories").trials
    except InputError:
        trial = load_spec("flatfish").trials[0]
    return (trial.operating_model(replicate)[0].stock() for replicate in range(110))


def refits(peel: bool) -> None:
    method, cold, warm, gaps = comparative.method("continuous-time"), [], [], []
    for whole in stocks():
        cut = whole.between(0, whole.years[-1] - (3 if peel else 1))
        before, now = (whole, cut) if peel else (cut, whole)
        used = method.without_intervals() if peel else method
        objectives = []
        for times, each in ((cold, used), (warm, used.starting_from(attempt(method, before, 0)))):
            started = time.perf_counter()
            objectives.append(attempt(each, now, 0).estimates["objective"].value)
            times.append(time.perf_counter() - started)
        gaps.append(objectives[1] - objectives[0])
    what = "three years peeled" if peel else "one more year"
    show(f"{what}: warm over cold, all stocks together", sum(warm) / sum(cold), "×", "0.5")
    show(
        "  for the median stock",
        statistics.median(w / c for w, c in zip(warm, cold, strict=True)),
        "×",
    )
    show("  the same optimum", sum(abs(gap) < 1e-3 for gap in gaps), f"of {len(gaps)}")
    show("  a worse one", sum(gap > 1e-3 for gap in gaps), f"of {len(gaps)}")


def run() -> None:
    for rule in SCENARIOS:
        show(f"a year of {rule}", 1e3 * year_of(rule), "ms", "0.48")
    refits(peel=False)
    refits(peel=True)
