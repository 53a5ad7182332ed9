"""The data, and how the runs fit them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from comparative.arrays import Floats
from comparative.data.series import YearSeries
from comparative.data.stock import Stock
from comparative.methods.observations import dead_discards
from comparative.plot.panels import (
    Drawn,
    NothingToDraw,
    Panel,
    Target,
    lay_out,
    name_what_is_cut,
)
from comparative.plot.style import GREY, by_year, colour_at, ink, rule, shortened, size, width
from comparative.plot.view import Names, Results, View, chosen_names, views_of
from comparative.runs.run import Run

Z = 1.96
FLEET_COLOURS = ("#88CCEE", "#DDCC77", "#CC6677", "#117733", "#6699CC", "#661100")


def fit(
    results: Results,
    index: Names = None,
    *,
    ax: Target = None,
    runs: Names = None,
    case: Names = None,
    legend: bool = True,
) -> Drawn:
    """Draw each index with the runs' fits to it. Bars are 95% limits from its standard errors.

    Parameters
    ----------
    results : Comparison
        The runs to draw, with their data.
    index : str or list of str, optional
        The fitted indices or series to draw. By default each has a panel.
    ax, runs, case, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> found = comparative.compare(stock, ["schaefer", "fox"], replicates=100)
    >>> axes = comparative.plot.fit(found, "survey")
    """
    return lay_out(
        _panels(views_of(results, case, runs), index, fitted_indices, _draw_fit), ax, legend
    )


def residuals(
    results: Results,
    index: Names = None,
    *,
    ax: Target = None,
    runs: Names = None,
    case: Names = None,
    one_step: bool = False,
    legend: bool = True,
) -> Drawn:
    """Draw each run's residuals, log(observed / fitted), by year.

    Parameters
    ----------
    results : Comparison
        The runs to draw, with their data.
    index : str or list of str, optional
        The fitted indices or series to draw. By default each has a panel.
    one_step : bool, default False
        Whether to draw a state-space model's residuals one step ahead, in standard deviations.
    ax, runs, case, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> found = comparative.compare(stock, ["schaefer", "fox"], replicates=100)
    >>> axes = comparative.plot.residuals(found)
    """
    views = views_of(results, case, runs)
    if one_step:
        return lay_out(_panels(views, index, _predicted, _draw_one_step), ax, legend)
    return lay_out(_panels(views, index, fitted_indices, _draw_residuals), ax, legend)


def catch(
    results: Results,
    *,
    ax: Target = None,
    case: Names = None,
    advice: bool = True,
    legend: bool = True,
) -> Drawn:
    """Draw the catch by year.

    Parameters
    ----------
    results : Comparison
        The runs to draw, with their data.
    advice : bool, default True
        Whether to add the discards that die, the advice and MSY, as the answer has them.
    ax, case, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> found = comparative.compare(stock, ["schaefer", "fox"], replicates=100)
    >>> axes = comparative.plot.catch(found)
    """
    views = [view for view in views_of(results, case) if view.case.stock.catch]
    if not views:
        raise NothingToDraw("These results have no yearly catches to draw.")
    panels = [Panel(view.title(), partial(_draw_catch, view, advice)) for view in views]
    return lay_out(panels, ax, legend)


def with_gaps(series: YearSeries) -> tuple[range, Floats]:
    """Return the years and values of a line that is broken where a year is missing."""
    years = range(series.years[0], series.years[-1] + 1)
    return years, series.at(years)


def error_bars(stock: Stock, name: str) -> Floats | None:
    """Return the distances down and up to an index's 95% limits, if it has standard errors."""
    index = stock.indices.get(name)
    if index is None or index.se is None:
        return None
    seen = index.observed
    return seen.values * np.abs(np.expm1(np.outer([-Z, Z], index.se.at(seen.years))))


def fitted_indices(view: View) -> list[str]:
    stock = view.case.stock
    names = dict.fromkeys([*stock.indices, *stock.series])
    return [name for name in names if any(name in run.result.fitted for run in view.runs)]


def _predicted(view: View) -> list[str]:
    return list(dict.fromkeys(name for run in view.runs for name in run.result.residuals))


def _panels(
    views: list[View],
    index: Names,
    names_in: Callable[[View], list[str]],
    draw: Callable[[View, str, Axes], None],
) -> list[Panel]:
    known = dict.fromkeys(name for view in views for name in names_in(view))
    if not known:
        raise NothingToDraw("This figure needs a comparison with a run that fits an index.")
    return [
        Panel(view.title(name), partial(draw, view, name))
        for view in views
        for name in chosen_names("fitted index", index, known)
        if name in names_in(view)
    ]


def _fits(view: View, name: str) -> list[tuple[Run, YearSeries]]:
    """Return each fit on the scale of what was observed, with any estimated creep put back.

    A variant that was given another creep than its base case saw other values, and is left out.
    """
    stock, found = view.case.stock, []
    usual = next((r.creep for r in view.contents.runs_of(view.case) if not r.variant_of), {})
    for run in view.runs:
        is_alike = not run.variant_of or run.creep.get(name) == usual.get(name)
        if is_alike and (fitted := run.result.fitted.get(name)):
            seen, used = (s.observed(name).at(fitted.years) for s in (stock, run.part_of(stock)))
            values = fitted.values * np.nan_to_num(seen / used, nan=1)
            found.append((run, YearSeries(dict(zip(fitted.years, values, strict=True)))))
    return found


def _draw_fit(view: View, name: str, axes: Axes) -> None:
    observed, fits = view.case.stock.observed(name), _fits(view, name)
    for run, fitted in fits:
        years, values = with_gaps(fitted)
        axes.plot(years, values, **view.line(run, len(years)))
    bars = error_bars(view.case.stock, name)
    style: dict[str, Any] = {
        "color": ink(),
        "ms": size(0.55),
        "elinewidth": width(0.45),
        "zorder": 5,
    }
    axes.errorbar(observed.years, observed.values, bars, fmt="o", label="observed", **style)
    axes.set_ylim(0, min(1.05 * axes.get_ylim()[1], 2 * observed.values.max()))
    peaks = {run.name: fitted.values.max() for run, fitted in fits}
    peaks |= {} if bars is None else {"error bars": np.nanmax(observed.values + bars[1])}
    name_what_is_cut(axes, peaks)
    by_year(axes, view.title(name), "index")
    view.name_the_rest(axes, (run for run, _ in fits), "not fitted to these values")


def _draw_residuals(view: View, name: str, axes: Axes) -> None:
    observed, fits = view.case.stock.observed(name), _fits(view, name)
    axes.axhline(0, **rule())
    for run, fitted in fits:
        with np.errstate(all="ignore"):
            values = np.log(observed.at(fitted.years) / fitted.values)
        style = view.point(run)
        axes.plot(fitted.years, values, **style | {"markersize": 0.7 * style["markersize"]})
    by_year(axes, view.title(f"{name}: residuals"), "log(observed / fitted)")
    view.name_the_rest(axes, (run for run, _ in fits), "not fitted to these values")


def _draw_one_step(view: View, name: str, axes: Axes) -> None:
    runs = [run for run in view.runs if name in run.result.residuals]
    axes.axhspan(-Z, Z, color=GREY, alpha=0.12, lw=0, zorder=0, label="95% are expected here")
    axes.axhline(0, **rule())
    for run in runs:
        own = run.result.residuals[name]
        style = view.point(run, markersize=size(0.65 if len(own["times"]) < 100 else 0.3))
        axes.plot(own["times"], own["values"], **style)
    by_year(axes, view.title(name), "residual, one step ahead")
    view.name_the_rest(axes, runs, "no such residuals")


def _draw_fleets(view: View, axes: Axes) -> None:
    """Stack the largest fleets over the total, so that what is left of it stands for the rest."""
    stock = view.case.stock
    catches = {name: np.nan_to_num(own.at(stock.years)) for name, own in stock.fleets.items()}
    largest, bottom = sorted(catches, key=lambda name: -catches[name].sum()), 0.0 * stock.years
    for name, colour in zip(largest, FLEET_COLOURS, strict=False):
        axes.bar(stock.years, catches[name], 0.8, bottom, color=colour, label=shortened(name))
        bottom = bottom + catches[name]
    if len(largest) > len(FLEET_COLOURS):
        axes.bar(stock.years[:1], 0, color=GREY, label="other fleets")


def _draw_catch(view: View, with_answer: bool, axes: Axes) -> None:
    stock, answer, status_run = view.case.stock, view.answer, view.contents.status_run_of(view.case)
    axes.bar(stock.years, stock.catch.values, color=GREY)
    if not with_answer:
        _draw_fleets(view, axes)
    if with_answer and status_run and "discards" in stock.series:
        dead = dead_discards(stock, status_run.result.discard_survival)
        axes.bar(
            stock.years, dead, 0.8, stock.catch.values, color=GREY, alpha=0.4, label="dead discards"
        )
    if with_answer and (given := answer.advice):
        axes.bar(given.year, given.catch, color=colour_at(1), hatch="////", label="advice")
    if with_answer and "msy" in answer.status:
        axes.axhline(answer.status["msy"].estimate, **rule("--"), label="MSY")
    by_year(axes, view.title("Catch"), view.unit)
