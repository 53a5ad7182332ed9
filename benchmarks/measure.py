"""Timing, and how a figure is printed."""

from __future__ import annotations

import contextlib
import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import psutil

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
    """Seconds for a whole command, and the peak MB of its largest process, sampled as it runs."""
    command = [sys.executable, "-m", "comparative", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as errors:
        started, peak = time.perf_counter(), 0
        child = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
        watched = [child]
        for tick in itertools.count():
            if child.poll() is not None:
                break
            with contextlib.suppress(psutil.Error):
                if tick % 20 == 19:
                    watched = [child, *child.children(recursive=True)]
                peak = max(peak, *(each.memory_info().rss for each in watched))
            time.sleep(0.01)
        if child.returncode:
            errors.seek(0)
            raise RuntimeError(errors.read())
    return time.perf_counter() - started, peak / 2**20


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
