"""The data, and how the runs fit them."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from comparative.data.series import YearSeries
from comparative.data.stock import STAGES
from comparative.report.style import PALETTE, add_legend, by_year, panels, shortened
from comparative.report.view import View

MOST_OTHER_SERIES = 4


def with_gaps(series: YearSeries) -> tuple[range, np.ndarray]:
    """A line is broken where a year is missing."""
    years = range(series.years[0], series.years[-1] + 1)
    return years, series.at(years)


def data(view: View) -> Figure | None:
    """The data. Each index is divided by its own mean."""
    stock = view.case.stock
    names = [*stock.indices, *(name for name in STAGES if name in stock.series)]
    indices = {name: stock.observed(name) for name in names if len(stock.observed(name))}
    others = [name for name, values in stock.series.items() if name not in STAGES and len(values)]
    others = others[:MOST_OTHER_SERIES]
    count = bool(stock.catch) + bool(indices) + len(others)
    if not count:
        return None
    figure, free = panels(count, height=2.3)
    if stock.catch:
        axes = free.pop(0)
        axes.bar(stock.years, stock.catch.values, color="#8a8f98")
        by_year(axes, "Catch", view.unit)
    if indices:
        axes, entries = free.pop(0), []
        for place, (name, series) in enumerate(indices.items()):
            # Greys and markers: colours belong to runs.
            style = {"color": str(0.55 * (place % 3) / 2), "marker": "osv^DPX*"[place % 8]}
            style |= {"markersize": 3.5, "linewidth": 0.8}  # type: ignore[dict-item]
            style |= {"color": PALETTE[-1 - place % 7]} if len(indices) > 4 else {}
            years, values = with_gaps(series)
            axes.plot(years, values / series.values.mean(), **style)  # type: ignore[arg-type]
            entries.append((shortened(name), style))
        axes.set_ylim(bottom=0)
        by_year(axes, "Indices", "relative to the mean")
        add_legend(figure, entries)
    for axes, name in zip(free, others, strict=True):
        axes.plot(*with_gaps(stock.series[name]), ".-", color="#555555", linewidth=1)
        by_year(axes, name, "as given")
    return figure


def fits(view: View) -> Figure | None:
    """Each run's fit to each index, and its residuals: log(observed / fitted)."""
    stock = view.case.stock
    names = [*stock.indices, *(name for name in stock.series if name not in stock.indices)]
    names = [name for name in names if any(name in run.result.fitted for run in view.runs)]
    if not names:
        return None
    figure, grid = panels(2 * len(names), height=2.5 if len(names) < 4 else 1.8)
    for name, left, right in zip(names, grid[::2], grid[1::2], strict=True):
        observed = stock.observed(name)
        right.axhline(0, color="black", linewidth=0.8)
        for run in view.runs:
            if fitted := run.result.fitted.get(name):
                # With any estimated creep put back, it is on the scale of what was observed.
                creep = observed.at(fitted.years) / run.part_of(stock).observed(name).at(
                    fitted.years
                )
                crept = fitted.values * np.nan_to_num(creep, nan=1)
                years, values = with_gaps(YearSeries(dict(zip(fitted.years, crept, strict=True))))
                left.plot(years, values, **view.line(run))
                with np.errstate(all="ignore"):
                    residuals = np.log(observed.at(fitted.years) / crept)
                style = view.point(run)
                style["markersize"] = 2.6 if run.language == "R" else 4.5
                right.plot(fitted.years, residuals, linestyle="none", **style)
        left.plot(observed.years, observed.values, "o", color="black", markersize=3.5, zorder=5)
        left.set_ylim(0, min(left.get_ylim()[1], 2 * observed.values.max()))
        by_year(left, f"{name}: observed (black) and fitted", "index units")
        by_year(right, f"{name}: residuals", "log(observed / fitted)")
    return view.legend(figure, [run for run in view.runs if run.result.fitted])
