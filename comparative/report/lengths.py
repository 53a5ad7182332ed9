"""ICES's table of length indicators."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from comparative.names import label
from comparative.report.grids import Grid
from comparative.runs.run import Run

YEARS_SHOWN = 10


def indicator_grids(runs: Sequence[Run]) -> Iterator[Grid]:
    for run in runs:
        if run.result.targets:
            targets, series = run.result.targets, run.result.series
            rows = [
                [str(year)]
                + [
                    f"{value:.2f} {'✓' if value >= target else '✗'}"
                    for name, target in targets.items()
                    for value in [series[name].at(year).value]
                ]
                for year in series[next(iter(targets))].years[-YEARS_SHOWN:].tolist()
            ]
            headers = ["Year", *(f"{label(name)} ≥ {target:g}" for name, target in targets.items())]
            yield Grid(f"Length indicators: {run.name}", headers, rows)
