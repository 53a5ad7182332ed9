"""One case of a comparison, as the figures see it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from comparative.answer.calibration import own_range
from comparative.answer.parts import Answer, YearRange, pressure
from comparative.comparison.answer_tables import stored_range
from comparative.comparison.tables import Comparison
from comparative.data.case import Case
from comparative.methods.result import Estimate
from comparative.report.style import add_legend, line_style, point_style, run_label
from comparative.runs.run import Run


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

    @property
    def answer(self) -> Answer:
        return self.comparison.contents.answers[self.case.name]

    def ranged(self, run: Run, name: str) -> Estimate:
        """The stated estimate and range, as they were stored."""
        if run.name == self.answer.lead and (said := self.answer.status.get(name)):
            return Estimate(said.estimate, said.low or math.nan, said.high or math.nan)
        found = stored_range(self.comparison.contents, self.case, run, name)
        own = Estimate(run.result.estimates[name].value)
        return Estimate(found.middle, found.low, found.high) if found else own

    def band(self, run: Run, name: str) -> list[YearRange]:
        """The answer's, if it is of that quantity; or else the run's own at 80%."""
        if run.name == self.answer.lead and name in ("b_bmsy", pressure(self.answer.status)):
            return list(self.answer.paths.get(name, ()))
        path = run.result.series[name]
        found = [(year, own_range(run, name, path.at(year))) for year in path.years.tolist()]
        return [YearRange(year, own.value, own.low, own.high) for year, own in found if own]

    def line(self, run: Run) -> dict[str, Any]:
        return line_style(run, self.colours[run.name])

    def point(self, run: Run) -> dict[str, Any]:
        return point_style(run, self.colours[run.name])

    def legend(self, figure: Figure, runs: Iterable[Run]) -> Figure:
        add_legend(figure, ((run_label(run), self.line(run)) for run in runs))
        return figure
