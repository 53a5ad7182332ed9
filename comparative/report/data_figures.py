"""The data, and how the runs fit them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from comparative import plot
from comparative.data.series import YearSeries
from comparative.data.stock import STAGES
from comparative.plot.fits import error_bars, fitted_indices, with_gaps
from comparative.plot.style import MARKERS, by_year, shortened
from comparative.plot.view import View
from comparative.report.length_figures import draw_lengths
from comparative.report.style import panels, with_legend

MOST_OTHER_SERIES = 4
# These are apart from the first colours of the palette, which belong to the runs.
INDEX_COLOURS = ("#000000", "#44AA99", "#AA4499", "#999933", "#332288", "#888888", "#882255")


def data(view: View) -> Figure | None:
    """The data. Each index is divided by its own mean, with bars for any 95% limits."""
    stock = view.case.as_passed_on().stock
    names = [*stock.indices, *(name for name in STAGES if name in stock.series)]
    indices = {name: stock.observed(name) for name in names if len(stock.observed(name))}
    others = [name for name, values in stock.series.items() if name not in STAGES and len(values)]
    others = others[:MOST_OTHER_SERIES]
    count = bool(stock.catch) + bool(indices) + bool(stock.lengths) + len(others)
    if not count:
        return None
    figure, free = panels(count, height=2.3)
    if stock.catch:
        plot.catch(view.contents, ax=free.pop(0), case=view.case.name, advice=False, legend=False)
    if indices:
        _indices(view, indices, free.pop(0))
    if stock.lengths:
        draw_lengths(stock.lengths, free.pop(0))
    for axes, name in zip(free, others, strict=True):
        axes.plot(*with_gaps(stock.series[name]), ".-", color="#555555", linewidth=1)
        by_year(axes, name, "as given")
    return with_legend(figure)


def _indices(view: View, indices: Mapping[str, YearSeries], axes: Axes) -> None:
    for place, (name, series) in enumerate(indices.items()):
        colour, mean = INDEX_COLOURS[place % len(INDEX_COLOURS)], series.values.mean()
        years, values = with_gaps(series)
        style: dict[str, Any] = {"marker": MARKERS[place % len(MARKERS)], "ms": 3.5, "lw": 0.9}
        axes.plot(years, values / mean, color=colour, label=shortened(name), **style)
        if (bars := error_bars(view.case.stock, name)) is not None:
            style = {"fmt": "none", "color": colour, "elinewidth": 0.6, "alpha": 0.6}
            axes.errorbar(series.years, series.values / mean, bars / mean, **style)
    axes.set_ylim(bottom=0)
    by_year(axes, "Indices", "relative to the mean")


def fits(view: View) -> Figure | None:
    """Each run's fit to each index, and its residuals. Bars are 95% limits from the index's own
    standard errors."""
    runs = [run.name for run in view.runs if run.result.fitted]
    count = len(fitted_indices(view))
    if not count:
        return None
    figure, grid = panels(2 * count, height=2.5 if count < 4 else 1.9)
    for draw, column in ((plot.fit, grid[::2]), (plot.residuals, grid[1::2])):
        draw(view.contents, ax=column, runs=runs, case=view.case.name, legend=False)
    return with_legend(figure)
