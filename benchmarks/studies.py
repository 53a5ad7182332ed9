"""How a study scales with its replicates and its workers."""

from __future__ import annotations

import tempfile
from pathlib import Path

from benchmarks.measure import process, show

SPEC = 'format = 3\nreplicates = {}\n[runs.schaefer]\nuncertainty = "none"\n[scenarios.recovery]\n'


def study(replicates: int, jobs: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        spec = Path(folder) / "spec.toml"
        spec.write_text(SPEC.format(replicates))
        return process("study", spec, "--jobs", jobs, "--out", Path(folder) / "out")


def run() -> None:
    study(2, 1)
    small, large, alone = study(1000, 2), study(10_000, 2), study(10_000, 1)
    show("10,000 Schaefer assessments on two workers", large[0], "s", "30")
    show("10,000 over 1,000 replicates: time", large[0] / small[0], "×", "11 at most")
    show("10,000 over 1,000 replicates: peak memory", large[1] / small[1], "×", "1.5 at most")
    show("one worker's time over two workers'", alone[0] / large[0], "×", "1.7")
