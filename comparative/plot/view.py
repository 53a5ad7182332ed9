"""One stock's runs, as the figures see them."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd
from matplotlib.axes import Axes

from comparative.answer.parts import Answer
from comparative.comparison.answer_tables import stored_range
from comparative.comparison.contents import Contents
from comparative.comparison.tables import Comparison
from comparative.data.case import Case
from comparative.data.stock import Stock
from comparative.errors import InputError, suggest
from comparative.methods.result import Estimate, Result
from comparative.names import label
from comparative.plot.panels import NothingToDraw, ceiling, footnote
from comparative.plot.style import assign_places, is_doubtful, line_style, point_style
from comparative.runs.run import Run

Results: TypeAlias = Comparison | Contents | Result | Mapping[str, Result]
Names: TypeAlias = str | Sequence[str] | None
IN_NUMBERS = ("abundance", "recruits", "postrecruits")


@dataclass(frozen=True)
class View:
    """`chosen` are the runs that were asked for. It is `alone` if no other stock is drawn."""

    contents: Contents
    case: Case
    chosen: Sequence[Run]
    places: Mapping[str, int]
    alone: bool = True

    @property
    def runs(self) -> list[Run]:
        """Return the chosen runs that have numbers."""
        return [run for run in self.chosen if run.result.has_numbers]

    @property
    def answer(self) -> Answer:
        return self.contents.answers.get(self.case.name) or Answer(self.case.name)

    @property
    def unit(self) -> str:
        return self.case.stock.unit or "catch units"

    def run(self, name: str) -> Run:
        return next(run for run in self.runs if run.name == name)

    def table(self, name: str) -> pd.DataFrame:
        return self.contents.rows_of(name, self.case)

    def base_among(self, runs: Sequence[Run]) -> Run:
        """Return the base case if it is among these, or else the best of them."""
        order = [*self.answer.accepted, *(run.name for run in sorted(runs, key=is_doubtful))]
        is_pooled = {run.name: bool(run.result.members) for run in runs}
        return min(runs, key=lambda run: (not is_pooled[run.name], order.index(run.name)))

    def title(self, text: str = "") -> str:
        """Simulated data are labelled in every panel."""
        stock = self.case.stock
        name = "" if self.alone and text else stock.name
        return ": ".join(filter(None, [name, text])) + " (simulated)" * stock.simulated

    @property
    def heading(self) -> str:
        """Return the stock's name if a panel needs it: among several stocks, or if simulated."""
        return self.title() if not self.alone or self.case.stock.simulated else ""

    def axis_label(self, quantity: str) -> str:
        if quantity not in IN_NUMBERS:
            return label(quantity, self.unit)
        unit = "as catch_numbers" if "catch_numbers" in self.case.stock.series else self.unit
        return f"{label(quantity)} ({unit})"

    def calibrated(self, run: Run, quantity: str) -> Estimate:
        """Return the median and limits of the run's calibrated 80% interval, as they were stored.
        A run with no calibration has its own 80% interval."""
        if run.name == self.answer.status_run and (said := self.answer.status.get(quantity)):
            return Estimate(said.estimate, said.low or math.nan, said.high or math.nan)
        found = stored_range(self.contents, self.case, run, quantity)
        own = Estimate(run.result.estimates[quantity].value)
        return Estimate(found.middle, found.low, found.high) if found else own

    def colour(self, run: Run) -> str:
        return self.point(run)["color"]

    def line(self, run: Run, points: int = 30) -> dict[str, Any]:
        return line_style(run, self.places[run.name], points)

    def point(self, run: Run, **changes: Any) -> dict[str, Any]:
        return point_style(run, self.places[run.name]) | changes

    def name_the_rest(self, axes: Axes, shown: Iterable[Run], why: str) -> None:
        """Name each chosen run that the panel does not show."""
        names = {run.name for run in shown}
        rest = [run for run in self.chosen if run.name not in names]
        lacking = ", ".join(run.name for run in rest if run.result.has_numbers)
        parts = [f"{lacking} ({why})"] if lacking else []
        parts += [f"{run.name} ({run.result.status})" for run in rest if not run.result.has_numbers]
        if parts:
            footnote(axes, f"Not shown: {'; '.join(parts)}.")


def views_of(results: Results, case: Names = None, runs: Names = None) -> list[View]:
    """Unless they are named, runs that were skipped or are unavailable are not among the chosen."""
    contents = _contents(results)
    cases = chosen_names("case", case, [own.name for own in contents.cases])
    names = chosen_names("run", runs, dict.fromkeys(run.name for run in contents.runs))
    places, by_name = assign_places(contents.runs), {own.name: own for own in contents.cases}

    def chosen(case: Case) -> list[Run]:
        made = {run.name: run for run in contents.runs_of(case)}
        found = [made[name] for name in (names if runs else made) if name in made]
        return [run for run in found if runs or run.result.status not in ("skipped", "unavailable")]

    return [
        View(contents, by_name[name], chosen(by_name[name]), places, len(cases) == 1)
        for name in cases
    ]


def _contents(results: Results) -> Contents:
    if isinstance(results, Comparison):
        return results.contents
    if isinstance(results, Contents):
        return results
    if isinstance(results, Result):
        results = {"ensemble" if results.members else "run": results}
    if not (isinstance(results, Mapping) and all(isinstance(r, Result) for r in results.values())):
        raise InputError(
            f"Give a Comparison, a Result or a dict of Results, not {type(results).__name__}."
        )
    runs = [Run("stock", name, name, "Python", name, {}, own, 0) for name, own in results.items()]
    return Contents([Case(Stock("stock", None))], runs, {})


def chosen_names(kind: str, given: Names, known: Collection[str]) -> list[str]:
    """Return the names that were given, or else all that are known."""
    names = [given] if isinstance(given, str) else list(known if given is None else given)
    for name in names:
        if name not in known:
            raise NothingToDraw(f"There is no {kind} '{name}' to draw. {suggest(name, known)}")
    if not names and kind != "run":
        raise NothingToDraw(f"These results have no {kind} to draw.")
    return names


def top_for(runs: Sequence[Run], peaks: Sequence[float], limits: Sequence[float] = ()) -> float:
    accepted = [peak for run, peak in zip(runs, peaks, strict=True) if not is_doubtful(run)]
    return ceiling(peaks, accepted, limits)
