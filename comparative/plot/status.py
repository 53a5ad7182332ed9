"""The Kobe plot: fishing pressure against stock size."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from comparative.answer.parts import pressure
from comparative.arrays import Floats
from comparative.methods.result import Estimate, Result
from comparative.names import label
from comparative.plot.panels import Drawn, NothingToDraw, Panel, Target, footnote, lay_out
from comparative.plot.style import is_doubtful, literal, rule, size, width
from comparative.plot.view import Names, Results, View, top_for, views_of
from comparative.runs.run import Run

MOST_DRAWS = 400
YEARS_NAMED = 5
FURTHEST = 5.0  # to which an interval or a path widens the axes


def kobe(
    results: Results,
    *,
    ax: Target = None,
    runs: Names = None,
    case: Names = None,
    calibrated: bool = False,
    legend: bool = True,
) -> Drawn:
    """Draw a Kobe plot of each run's latest status, with the base case's path and draws.

    A year's mortality goes with the biomass that it leaves. Runs with predators are set against
    Zmsy, and have a panel of their own.

    Parameters
    ----------
    results : Comparison, Result or dict of Result
        The runs to draw.
    calibrated : bool, default False
        Whether to draw the base case's calibrated 80% intervals in the place of the runs' own.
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
    >>> axes = comparative.plot.kobe(found)
    """
    panels = [p for view in views_of(results, case, runs) for p in _panels(view, calibrated)]
    if not panels:
        raise NothingToDraw("A Kobe plot needs a run that estimates B/Bmsy and F/Fmsy.")
    return lay_out(panels, ax, legend, height=0.85)


def _panels(view: View, calibrated: bool) -> Iterator[Panel]:
    by_pressure = defaultdict(list)
    for run in view.runs:
        if {"b_bmsy", pressure(run.result.estimates)} <= set(run.result.estimates):
            by_pressure[pressure(run.result.estimates)].append(run)
    for name, shown in by_pressure.items():
        about = f"{view.title(label(name))} ({', '.join(run.name for run in shown)})"
        yield Panel(about, partial(_draw, view, name, shown, calibrated))


def quadrants(axes: Axes, right: float, top: float, fishing: str = "f_fmsy") -> None:
    """Shade the corners in which the stock is overfished and overfishing, and neither."""
    axes.fill_between((0, 1), 1, 1e3, color="#D55E00", alpha=0.14, lw=0, zorder=0)
    axes.fill_between((1, 1e3), 0, 1, color="#009E73", alpha=0.12, lw=0, zorder=0)
    axes.axhline(1, **rule())
    axes.axvline(1, **rule())
    axes.set(xlim=(0, right), ylim=(0, top), xlabel="B/Bmsy", ylabel=label(fishing))


def _path(result: Result, fishing: str) -> tuple[Floats, Floats, Floats]:
    if not {"b_bmsy", fishing} <= set(result.series):
        return np.array([]), np.array([]), np.array([])
    stock, mortality = result.series["b_bmsy"], result.series[fishing]
    years, i, j = np.intersect1d(stock.years - 1, mortality.years, return_indices=True)
    return years.astype(float), stock.values[i], mortality.values[j]


def _draw(view: View, fishing: str, runs: list[Run], calibrated: bool, axes: Axes) -> None:
    base, names = view.base_among(runs), ("b_bmsy", fishing)
    peaks: list[list[float]] = [[], []]
    for run in runs:
        own = [run.result.estimates[name] for name in names]
        line: dict[str, Any] = {"color": view.colour(run), "ls": ":" if is_doubtful(run) else "-"}
        b, f = own
        if calibrated:
            b, f = (view.calibrated(run, n) if run is base else Estimate(np.nan) for n in names)
        axes.plot([b.lower, b.upper], [f.value] * 2, lw=width(0.8), **line)
        axes.plot([b.value] * 2, [f.lower, f.upper], lw=width(0.8), **line)
        axes.plot(own[0].value, own[1].value, **view.point(run, zorder=5))
        years, *path = _path(run.result, fishing)
        axes.plot(*path, lw=width(0.6 if run is base else 0.3), alpha=0.7, **line)
        for seen, estimate, ranged, values in zip(peaks, own, (b, f), path, strict=True):
            reach = min(np.nan_to_num(ranged.upper), FURTHEST) * (run is base)
            seen.append(max(estimate.value, reach, *np.minimum(values, FURTHEST)))
        if run is base:
            _name_years(axes, view.colour(run), years, *path)
    draws = [base.result.draws.get(name, np.zeros((0, 0))) for name in names]
    has_draws = not calibrated and all(own.ndim == 1 for own in draws)
    if has_draws:
        cloud = (own[:: max(len(own) // MOST_DRAWS, 1)] for own in draws)
        axes.plot(*cloud, ".", color=view.colour(base), ms=size(0.4), mew=0, alpha=0.35, zorder=1)
    right, top = (max(top_for(runs, seen), 2.0) for seen in peaks)
    quadrants(axes, right, top, fishing)
    axes.axvline(base.rule.blim, **rule(":"), label="Blim")
    axes.set_title(literal(view.heading))
    said = f"Crosses are {100 * base.result.level:g}% intervals"
    said += f", and dots are draws of {base.name}." if has_draws else "."
    if calibrated:
        recorded = {row.run for row in view.contents.records_of("track_record", view.case)}
        kind = "calibrated" if base.name in recorded else "own"
        said = f"The cross is the {kind} 80% intervals of {base.name}."
    latest = {run.name: [run.result.estimates[name].value for name in names] for run in runs}
    if beyond := [name for name, (b, f) in latest.items() if b > right or f > top]:
        said += f" Off the scale: {', '.join(beyond)}."
    footnote(axes, said)
    has_both = fishing == "f_fmsy" and any("z_zmsy" in run.result.estimates for run in view.runs)
    view.name_the_rest(axes, runs, f"no {label(fishing)}" + ", or has predators" * has_both)


def _name_years(axes: Axes, colour: str, years: Floats, b: Floats, f: Floats) -> None:
    """Name the last year, the first, and some between that are not too near to those named."""
    named: list[int] = []
    step = 5 * max(round(len(years) / YEARS_NAMED / 5), 1)
    for n in [len(years) - 1, 0, *np.flatnonzero(years % step == 0)] if len(years) else ():
        reach = 0.1 * max(b.max(), 2), 0.07 * max(f.max(), 2)
        if all(abs(b[n] - b[m]) > reach[0] or abs(f[n] - f[m]) > reach[1] for m in named):
            named.append(n)
            axes.plot(b[n], f[n], ".", color=colour, ms=size(0.8))
            style: dict[str, Any] = {"textcoords": "offset points", "fontsize": "x-small"}
            axes.annotate(f"{years[n]:.0f}", (b[n], f[n]), (4, 4), zorder=6, **style)
