"""One case of a comparison, as the figures see it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from comparative.comparison.run import Run
from comparative.comparison.tables import Comparison
from comparative.comparison.track_record import stated
from comparative.data.case import Case
from comparative.methods.result import Estimate
from comparative.report.style import add_legend, line_style, point_style, run_label


@dataclass(frozen=True)
class View:
    comparison: Comparison
    case: Case
    colours: Mapping[str, str]

    @property
    def runs(self) -> list[Run]:
        """Those that have numbers."""
        return [
            run for run in self.comparison.contents.runs_of(self.case) if run.result.has_numbers
        ]

    @property
    def unit(self) -> str:
        return self.case.stock.unit or "catch units"

    def run(self, name: str) -> Run:
        return next(run for run in self.runs if run.name == name)

    def table(self, name: str) -> pd.DataFrame:
        return self.comparison.contents.rows_of(name, self.case)

    def ranged(self, run: Run, name: str, year: int | None = None) -> Estimate:
        """With the range that the answer states, or else the model's own at 80%."""
        estimate = run.result.estimates[name] if year is None else run.result.series[name].at(year)
        found = stated(run, name, estimate, self.case.stock, year)
        return Estimate(found.value, found.low, found.high) if found else Estimate(estimate.value)

    def line(self, run: Run) -> dict[str, Any]:
        return line_style(run, self.colours[run.name])

    def point(self, run: Run) -> dict[str, Any]:
        return point_style(run, self.colours[run.name])

    def legend(self, figure: Figure, runs: Iterable[Run]) -> Figure:
        add_legend(figure, ((run_label(run), self.line(run)) for run in runs))
        return figure
