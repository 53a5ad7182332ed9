"""The working group's tables and figures: parameters, yearly risks and the exploitation index."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from comparative.comparison.contents import Contents
from comparative.comparison.working_group import (
    correlations,
    exploitation,
    parameters,
    yearly_risks,
)
from comparative.data.case import Case
from comparative.data.series import YearSeries
from comparative.methods.result import Estimate
from comparative.names import label, number
from comparative.plot.fits import with_gaps
from comparative.plot.style import by_year, shortened
from comparative.plot.view import View
from comparative.report.grids import Grid
from comparative.report.style import panels
from comparative.report.wording import percent, with_interval
from comparative.runs.run import Run

MOST_RUNS, MOST_CORRELATED, YEARS_SHOWN, MOST_PANELS = 3, 10, 10, 4
KINDS = ("reference point", "status", "parameter")
RISKS = {
    "p_below_bmsy": "B<Bmsy",
    "p_above_fmsy": "F>Fmsy",
    "p_below_abundance_ref": "N<Nref",
    "p_above_fref": "F>Fref",
}
FROM = {"real": "calibrated", "simulated": "calibrated", "own": "model's own", None: ""}


def _shown_runs(contents: Contents, case: Case) -> list[Run]:
    """Return the base case, and then any other accepted Bayesian runs."""
    answer, runs = contents.answers[case.name], contents.runs_of(case)
    sampled = [run for run in runs if run.result.chains and run.name in answer.accepted[1:]]
    return [*(run for run in runs if run.name == answer.run), *sampled][:MOST_RUNS]


def parameter_grids(contents: Contents, case: Case) -> Iterator[Grid]:
    """Give each shown run's parameters, and the correlations of those of a Bayesian run."""
    for run in _shown_runs(contents, case):
        own = Contents([case], [run], {})
        found = sorted(parameters(own, case), key=lambda row: KINDS.index(row.kind))
        drawn = any(math.isfinite(row.mean) for row in found)
        rows = [
            [label(row.quantity, case.stock.unit), with_interval(Estimate(*row[3:6]))]
            + [number(value) for value in row[-5:] if drawn]
            for row in found
        ]
        headers = ["Quantity", f"Estimate ({100 * run.result.level:g}% interval)"]
        headers += ["Mean", "sd", "25%", "Median", "75%"] * drawn
        draws = "posterior draws" if run.result.chains else "run's draws"
        footnote = f"The last five columns summarise the {draws}." * drawn
        yield Grid(f"Parameters and reference points: {run.name}", headers, rows, footnote, True)
        if run.result.chains:
            yield _correlation_grid(own, case, [row.quantity for row in found])


def _correlation_grid(own: Contents, case: Case, order: list[str]) -> Grid:
    found = {frozenset(row[1:3]): row.correlation for row in correlations(own, case)}
    varying = set[str]().union(*found)
    names = [name for name in order if name in varying][:MOST_CORRELATED]
    rows = [
        [label(name)]
        + [f"{found[frozenset((name, n))]:.2f}" for n in names[:place]]
        + [""] * (len(names) - 1 - place)
        for place, name in enumerate(names)
    ]
    footnote = "These are rank correlations. correlations.csv has those of every quantity."
    title = f"Posterior correlations: {own.runs[0].name}"
    return Grid(title, ["", *map(label, names[:-1])], rows[1:], footnote, True)


def _risks_by_year(contents: Contents, case: Case) -> dict[str, dict[int, float]]:
    found: dict[str, dict[int, float]] = defaultdict(dict)
    has_predators = "z_zmsy" in contents.answers[case.name].status
    for row in yearly_risks(contents, case):
        title = "Z>Zmsy" if has_predators and "fmsy" in row.quantity else RISKS[row.quantity]
        found[title][row.year] = row.risk
    return found


def yearly_risk_grid(contents: Contents, case: Case) -> Grid:
    found, answer = _risks_by_year(contents, case), contents.answers[case.name]
    years = sorted({year for own in found.values() for year in own})[-YEARS_SHOWN:]
    rows = [
        [title, *(percent(own[year]) if year in own else "–" for year in years)]
        for title, own in found.items()
    ]
    footnote = (
        "Stock size is at the start of the year, and mortality during it. The risks are from the "
        f"{FROM[answer.ranges_from]} intervals."
    )
    return Grid(f"Risks by year: {answer.status_run}", ["", *map(str, years)], rows, footnote, True)


def yearly_risk(view: View) -> Figure | None:
    """The base case's chance of being beyond each reference point, from the intervals that the
    answer states. Stock size is at the start of the year, and mortality during it."""
    if not (found := _risks_by_year(view.contents, view.case)):
        return None
    figure, grid = panels(len(found), height=2.1)
    for axes, (title, risks) in zip(grid, found.items(), strict=True):
        colour = view.colour(view.run(view.answer.status_run))
        axes.plot(*with_gaps(YearSeries(risks)), ".-", color=colour, lw=1, clip_on=False)
        axes.set_ylim(0, 1)
        by_year(axes, f"{title}, by {shortened(view.answer.status_run)}", "chance")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def exploitation_index(view: View) -> Figure | None:
    """The catch over each survey, which follows the harvest rate with no model. It is that rate
    itself only if the survey is of absolute biomass, in the unit of the catch."""
    found: dict[str, dict[int, float]] = defaultdict(dict)
    for row in exploitation(view.contents, view.case):
        found[row.survey][row.year] = row.exploitation
    if not found:
        return None
    figure, grid = panels(min(len(found), MOST_PANELS), height=2.1)
    for axes, (survey, rates) in zip(grid, found.items(), strict=False):
        axes.plot(*with_gaps(YearSeries(rates)), ".-", color="black", lw=1)
        axes.set_ylim(bottom=0)
        by_year(axes, f"Catch over {shortened(survey)}", "exploitation index")
    return figure
