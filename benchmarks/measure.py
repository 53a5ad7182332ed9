"""Timing, and how a figure is printed."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from comparative.r.worker import WORKER, RUnavailable


def show(what: str, value: float, unit: str, target: str = "") -> None:
    aim = f"   (target: {target})" * bool(target)
    print(f"  {what:<62}{float(f'{value:.3g}'):>9,g} {unit}{aim}", flush=True)


def seconds(work: Callable[[], object], repeats: int = 15) -> float:
    """The median, after one call to warm up."""
    times = []
    for _ in range(repeats + 1):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times[1:])


def process(*arguments: object) -> tuple[float, float]:
    """Seconds for a whole command, and the peak MB of its largest process."""
    # A child's peak starts from its parent's size, so measure from a small process in between.
    between = (
        "import resource, subprocess, sys, time; started = time.perf_counter(); "
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
        "print(time.perf_counter() - started, "
        "resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [
        sys.executable,
        "-c",
        between,
        sys.executable,
        "-m",
        "comparative",
        *map(str, arguments),
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    elapsed, kilobytes = map(float, done.stdout.split())
    return elapsed, kilobytes / 1024


def data_file(name: str) -> Path | None:
    path = Path(os.environ.get("COMPARATIVE_DATA", "")) / name / "annual.csv"
    return path if path.is_file() else None


def has_r_package(name: str) -> bool:
    try:
        WORKER.call("list", packages={name: ""})
    except RUnavailable:
        print(f"  ({name} is not installed)")
        return False
    return True


def seconds_in_r(body: str, **columns: object) -> float:
    """Times one of our own R expressions, which sees the columns as `data`."""
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder) / "timed.R"
        script.write_text(f"assess <- function(data, options) system.time({{{body}}})[['elapsed']]")
        arguments = {"path": str(script), "columns": columns, "options": {}}
        return WORKER.call("run_user_script", arguments).value[0]
