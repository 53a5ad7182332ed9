"""The CPU time of a study's replicate beside that of an earlier commit, and whether they agree.

    python -m benchmarks.replicates [COMMIT]

Each version runs in its own process, and they take turns at small batches, so that both meet the
same load. It needs a clone with that commit.
"""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measure import show

ROOT, RELEASE = Path(__file__).parents[1], "6ff4775"
SPEC = """format = 2\nseed = 5\nreplicates = 1000\n[runs.schaefer]\nuncertainty = "hessian"
[scenarios.recovery]\n[scenarios.one-way-trip]\ncontrast = "one-way-trip"
[scenarios.hopeless]\ncontrast = "flat"\nprocess_sd = 0.2\nobservation_sd = 0.3\n"""
BATCH, BATCHES = 10, 40
WORKER = """
import json, sys, time
from comparative.study.replicate import run_replicates
from comparative.study.spec import load_spec

trials = {trial.name: trial for trial in load_spec(sys.argv[1]).trials}
for line in sys.stdin:
    name, first, last = json.loads(line)
    started = time.process_time()
    rows = run_replicates(trials[name], range(first, last))
    print(json.dumps([time.process_time() - started, rows.fits, rows.estimates]), flush=True)
"""


class Version:
    def __init__(self, source: Path, spec: Path):
        self.process = subprocess.Popen(
            [sys.executable, "-c", WORKER, str(spec)],
            cwd=source,
            env=os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def batch(self, scenario: str, number: int) -> Any:
        """Return its CPU seconds, and its rows of fits and of estimates."""
        assert self.process.stdin
        assert self.process.stdout
        asked = json.dumps([scenario, number * BATCH, (number + 1) * BATCH])
        print(asked, file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


def in_turn(old: Version, new: Version, scenario: str) -> tuple[float, float]:
    """Show how a scenario's fits differ, and return each version's seconds."""
    seconds, changed, gap = [0.0, 0.0], 0, 0.0
    for number in range(BATCHES + 1):
        both = old.batch(scenario, number), new.batch(scenario, number)
        if number:  # the first compiles
            seconds = [total + own[0] for total, own in zip(seconds, both, strict=True)]
        changed += sum(a[3] != b[3] for a, b in zip(both[0][1], both[1][1], strict=True))
        # The advice is left out, as its rule has changed.
        a, b = ({tuple(row[2:4]): row[5] for row in own[2] if row[3] != "advice"} for own in both)
        gap = max(gap, *(abs(b[key] / value - 1) for key, value in a.items()))
    show(f"{scenario}: a replicate", 1000 * seconds[1] / BATCH / BATCHES, "ms")
    show(f"{scenario}: over the earlier commit", seconds[1] / seconds[0], "×")
    show(f"{scenario}: verdicts that differ", changed, f"of {BATCH * (BATCHES + 1)}")
    show(f"{scenario}: largest relative change of an estimate", gap, "")
    return seconds[0], seconds[1]


def main(commit: str = RELEASE) -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", commit], cwd=ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        (spec := Path(folder) / "spec.toml").write_text(SPEC)
        old, new = Version(Path(folder), spec), Version(ROOT, spec)
        times = [in_turn(old, new, name) for name in ("recovery", "one-way-trip")]
        before, now = map(sum, zip(*times, strict=True))
        show("both scenarios, over the earlier commit", now / before, "×", "2/3, and toward 1/2")
        fits = [fit for n in range(10) for fit in new.batch("hopeless", n)[1]]
        given_up = statistics.median(fit[5] for fit in fits if not fit[6])
        usual = statistics.median(fit[5] for n in range(10) for fit in new.batch("recovery", n)[1])
        show("a fit that finds no optimum, over one that does", given_up / usual, "×", "10 at most")
        for version in (old, new):
            version.process.communicate()


if __name__ == "__main__":
    main(*sys.argv[1:])
