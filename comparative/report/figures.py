"""Every figure of a comparison, in the order of the report."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, replace
from typing import Any

from matplotlib.figure import Figure

from comparative.comparison.tables import Comparison
from comparative.plot.view import View, views_of
from comparative.report import (
    check_figures,
    data_figures,
    length_figures,
    overview,
    result_figures,
    season_figures,
    working_group,
)
from comparative.report.brief import is_many
from comparative.report.style import styled

# A figure's name is its function's, and its caption the docstring.
DRAWERS: dict[str, Callable[[View], Figure | None]] = {
    "The data": data_figures.data,
    "The exploitation index": working_group.exploitation_index,
    "Conflict between indices": check_figures.conflicts,
    "Estimates by method": result_figures.intervals,
    "Sensitivity": check_figures.variants,
    "Where the answer comes from": result_figures.sources,
    "Trajectories": result_figures.trajectories,
    "Kobe plot": result_figures.kobe,
    "Risks by year": working_group.yearly_risk,
    "Fits and residuals": data_figures.fits,
    "Fits within the year": season_figures.seasonal_fits,
    "Residuals one step ahead": season_figures.one_step_residuals,
    "Lengths and mortality": length_figures.lengths,
    "Fits to the lengths": length_figures.length_fits,
    "Spawning potential": length_figures.spawning_potential,
    "Length indicators": length_figures.traffic_lights,
    "The in-season rule": season_figures.trigger,
    "Production curves": result_figures.production_curves,
    "Retrospective analysis": check_figures.retrospectives,
    "Hindcasts": check_figures.hindcasts,
    "Likelihood profiles": check_figures.profiles,
    "Priors and posteriors": check_figures.priors,
    "Projections": check_figures.projections,
    "Mortality in the projections": check_figures.projected_mortality,
}


@dataclass(frozen=True)
class Drawing:
    case: str | None
    name: str
    title: str
    caption: str
    figure: Figure


def drawings(
    comparison: Comparison, only: Container[str] | None = None, names: Container[str] | None = None
) -> Iterator[Drawing]:
    """One at a time, as figures take much memory. `only` names the cases to draw one by one, and
    `names` the figures."""
    views = [replace(view, alone=True) for view in views_of(comparison)]
    jobs: list[tuple[View | None, str, Callable[[Any], Figure | None]]] = [
        (None, "The methods side by side", result_figures.side_by_side),
    ]
    if is_many(comparison.contents):
        jobs.insert(0, (None, "Kobe plot of all stocks", overview.all_stocks))
    wanted = [view for view in views if only is None or view.case.name in only]
    jobs += [(view, title, drawer) for view in wanted for title, drawer in DRAWERS.items()]
    for view, title, drawer in jobs:
        if names is not None and drawer.__name__ not in names:
            continue
        with styled():
            figure = drawer(view or views)
            if figure and view and view.case.stock.simulated:
                figure.suptitle("SIMULATED DATA", x=0.99, ha="right", fontsize=8, color="#555555")
        if figure:
            caption = " ".join((inspect.getdoc(drawer) or "").split())
            yield Drawing(view.case.name if view else None, drawer.__name__, title, caption, figure)


def figures(comparison: Comparison, case: str | None = None) -> dict[str, Figure]:
    """Return the figures of a comparison's report.

    Parameters
    ----------
    comparison : Comparison
        The results to draw.
    case : str, optional
        The stock to draw. If there are several and none is named, each figure's name begins with
        its stock and a slash.

    Returns
    -------
    dict of Figure
        The matplotlib figures by name, such as "kobe".

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> drawn = comparative.figures(comparative.compare(stock, "ices-rb"))
    >>> drawn["data"].savefig("data.pdf")
    """
    alone = case is not None or len(comparison.contents.cases) == 1
    return {
        drawn.name if alone or not drawn.case else f"{drawn.case}/{drawn.name}": drawn.figure
        for drawn in drawings(comparison, None if case is None else [case])
        if case in (None, drawn.case)
    }
