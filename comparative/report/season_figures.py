"""Figures for data within the year, and for residuals one step ahead."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from comparative import plot
from comparative.plot.style import by_year, run_label
from comparative.plot.view import View
from comparative.report.style import drawn_by, panels, with_legend

YEARS_SHOWN = 10
MOST_PANELS = 8


def seasonal_fits(view: View) -> Figure | None:
    """Observations within the year (black) and each run's fit, over the last ten years."""
    stock = view.case.stock
    observed = {name: index.instants for name, index in stock.indices.items() if index.timed}
    observed |= {"the catch": stock.catch_by_period()} if stock.catch_periods else {}
    observed |= {f"the {name}": periods for name, periods in stock.series_periods.items()}
    names = [n for n in observed if any(n in run.result.timed_fits for run in view.runs)]
    if not names:
        return None
    figure, grid = panels(min(len(names), MOST_PANELS), 1, 2.1)
    for axes, name in zip(grid, names, strict=False):
        seen = observed[name].between(observed[name].years[-1] - YEARS_SHOWN + 1, np.inf)
        axes.plot(seen.starts, seen.values, "o", color="black", markersize=2.5, zorder=5)
        for run in view.runs:
            if fit := run.result.timed_fits.get(name):
                times, values = np.array([fit["times"], fit["values"]])
                if creep := run.estimated_creep.get(name):  # it is put back, as in what was seen
                    values = values * (1 + creep.rate) ** (times - times[0])
                shown = times >= seen.starts[0] - 1e-3
                style: dict[str, Any] = view.line(run, shown.sum()) | {"linewidth": 1.2}
                axes.plot(times[shown], values[shown], **style)
        axes.set_ylim(bottom=0)
        by_year(axes, name, view.unit if name == "the catch" else "as given")
    return with_legend(figure)


def one_step_residuals(view: View) -> Figure | None:
    """Each observation against its prediction from the earlier ones, in standard deviations. About
    19 in 20 should lie in the grey band, in no pattern."""
    runs = [run.name for run in view.runs if run.result.residuals]
    return drawn_by(
        plot.residuals, 2.1, view.contents, case=view.case.name, runs=runs, one_step=True
    )


def trigger(view: View) -> Figure | None:
    """Each month's catch rate over its reference, and the share of effort that the rule would then
    have allowed."""
    runs = [run for run in view.runs if run.result.lpue_ratios and run.result.effort_shares]
    if not runs:
        return None
    figure, (above, below) = panels(2, 1, 1.9)
    for run in runs:
        ratios, shares = run.result.lpue_ratios, run.result.effort_shares
        assert ratios
        assert shares
        colour = view.colour(run)
        above.plot(
            ratios["times"], ratios["values"], color=colour, linewidth=0.9, label=run_label(run)
        )
        below.step(shares["times"], shares["values"], where="post", color=colour, linewidth=1)
        for level in run.result.lpue_triggers:
            above.axhline(level, color="#555555", linewidth=0.6, linestyle=":")
    above.set_ylim(bottom=0)
    below.set_ylim(0, 1.08)
    by_year(above, "Catch rate, with the triggers dotted", "over its reference")
    by_year(below, "Effort allowed", "share of the usual")
    return with_legend(figure)
