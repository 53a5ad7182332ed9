"""Figures that test a fit: its retrospective peels, and its priors against its posteriors."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from comparative.comparison.definitions import kind_of_f
from comparative.names import number
from comparative.plot.panels import (
    Drawn,
    NothingToDraw,
    Panel,
    Target,
    lay_out,
    name_what_is_cut,
)
from comparative.plot.style import GREY, SHADE, by_year, log_x, run_label, shortened, size, width
from comparative.plot.view import Names, Results, View, chosen_names, views_of
from comparative.runs.run import Run

YEARS_SHOWN = 16


def retrospective(
    results: Results,
    quantity: Names = "b_bmsy",
    *,
    ax: Target = None,
    runs: Names = None,
    case: Names = None,
    legend: bool = False,
) -> Drawn:
    """Draw a retrospective analysis: each run with its interval, its peels and Mohn's rho.

    Parameters
    ----------
    results : Comparison
        The results of `comparative.diagnose`.
    quantity : str, list of str or None, default "b_bmsy"
        The series that the peels follow, or None for all of them.
    ax, runs, case, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> found = comparative.diagnose(stock, "schaefer", checks=["mohn_rho"], peels=3)
    >>> axes = comparative.plot.retrospective(found)
    """
    groups = [
        (view, view.run(run), name, peels)
        for view in views_of(results, case, runs)
        if len(table := view.table("retrospective"))
        for (run, name), peels in table.groupby(["run", "quantity"], sort=False)
        if run in {own.name for own in view.runs}
    ]
    if not groups:
        raise NothingToDraw("A retrospective plot needs peels: give the results of diagnose.")
    names = chosen_names("series", quantity, dict.fromkeys(name for _, _, name, _ in groups))
    groups = [group for group in groups if group[2] in names]

    def draw(view: View, run: Run, name: str, peels: pd.DataFrame, axes: Axes) -> None:
        _draw_peels(view, run, name, peels, axes)
        own = [group for group in groups if group[0] is view]
        if own[0][1:3] == (run, name):
            view.name_the_rest(axes, (group[1] for group in own), "no such peels")

    panels = [Panel(f"{g[0].title(g[1].name)}, {g[2]}", partial(draw, *g)) for g in groups]
    return lay_out(panels, ax, legend, 2 if len(panels) <= 8 else 4, 0.5)


def _draw_peels(view: View, run: Run, name: str, peels: pd.DataFrame, axes: Axes) -> None:
    full = run.result.series[name]
    shown = full.years > full.years[-1] - YEARS_SHOWN
    years, values, upper = full.years[shown], full.values[shown], full.upper[shown]
    axes.fill_between(years, full.lower[shown], upper, color=view.colour(run), alpha=SHADE, lw=0)
    axes.plot(years, values, **view.line(run, len(years)))
    peels = peels[peels["year"] >= years[0]]
    for _, peel in peels.groupby("peel"):
        fill = GREY if peel["status"].iloc[0] == "ok" else "none"
        style: dict[str, Any] = {"markevery": [-1], "ms": size(0.7), "mfc": fill, "zorder": 4}
        axes.plot(peel["year"], peel["estimate"], "o-", color=GREY, lw=width(0.55), **style)
    peaks = {"a peel": peels["estimate"].max(), "the band": np.nan_to_num(upper).max()}
    top = np.nanmax([*peaks.values(), values.max()])
    axes.set_ylim(0, 1.08 * min(top, 3 * values.max()) or 1)
    name_what_is_cut(axes, peaks)
    scores = view.table("diagnostics")
    own = scores[(scores["run"] == run.name) & (scores["check"] == "mohn_rho")]
    found = dict(zip(own["quantity"], own["value"], strict=True))
    failed = f", {found['failed_peels']:.0f} peels failed" * bool(found["failed_peels"])
    by_year(axes, "", ", ".join(filter(None, [view.axis_label(name), kind_of_f(run.result, name)])))
    axes.locator_params("x", nbins=3)
    rho = f"Mohn's rho {number(found.get(name, np.nan))}{failed}"
    axes.set_title(f"{view.title(run_label(run))}\n{rho}", fontsize="medium")


def prior_posterior(
    results: Results,
    quantity: Names = None,
    *,
    ax: Target = None,
    runs: Names = None,
    case: Names = None,
    legend: bool = True,
) -> Drawn:
    """Draw each parameter's prior, shaded, and its posterior. If they match, the data said little.

    Parameters
    ----------
    results : Comparison, Result or dict of Result
        The runs to draw.
    quantity : str or list of str, optional
        The parameters to draw. By default each that has a prior gets a panel.
    ax, runs, case, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> found = comparative.compare(stock, "state-space", chains=2, draws=200, tune=200)
    >>> axes = comparative.plot.prior_posterior(found, "msy")
    """
    views = views_of(results, case, runs)
    known = [dict.fromkeys(n for r in v.runs for n in r.result.prior_to_posterior) for v in views]
    if not any(known):
        raise NothingToDraw("No run has priors and posteriors. Try state-space.")
    names = chosen_names("parameter", quantity, dict.fromkeys(n for own in known for n in own))
    panels = [
        Panel(view.title(name), partial(_draw_densities, view, name, place == 0))
        for view, own in zip(views, known, strict=True)
        for place, name in enumerate(name for name in names if name in own)
    ]
    return lay_out(panels, ax, legend, 2 if len(panels) <= 4 else 4, 0.42)


def _draw_densities(view: View, name: str, is_first: bool, axes: Axes) -> None:
    for run in view.runs:
        if moved := run.result.prior_to_posterior.get(name):
            values, text = moved["values"], f"prior of {run_label(run)}"
            axes.fill_between(
                values, moved["prior"], color=view.colour(run), alpha=0.2, lw=0, label=text
            )
            axes.plot(values, moved["posterior"], **view.line(run, len(values)))
    if not name.startswith("effect_"):
        log_x(axes)
    axes.set(yticks=[], xlabel=shortened(view.axis_label(name), 26))
    axes.set_ylim(bottom=0)
    if is_first:
        axes.set_title(shortened(view.heading))
        view.name_the_rest(
            axes, (r for r in view.runs if r.result.prior_to_posterior), "no posterior"
        )
