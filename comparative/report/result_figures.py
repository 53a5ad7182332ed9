"""What the runs estimate."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from comparative import plot
from comparative.answer.parts import RATIOS
from comparative.arrays import Floats
from comparative.data.series import YearSeries
from comparative.methods.observations import dead_discards
from comparative.names import STATUS_QUANTITIES, label
from comparative.plot.over_time import RELATIVE, SIZES, counts_animals
from comparative.plot.panels import name_what_is_cut
from comparative.plot.style import PLAIN, log_x, run_label, shortened
from comparative.plot.view import View, top_for
from comparative.report.style import drawn_by, panels, with_legend
from comparative.runs.run import Run

SOURCE_COLOURS = ("#666666", "#0072B2", "#D55E00")
TRAJECTORIES = (
    *RATIOS,
    "biomass",
    "abundance",
    "f",
    "predation",
    "recruits",
    "postrecruits",
    "tac",
)
MOST_SIDE_BY_SIDE = 12


def intervals(view: View) -> Figure | None:
    """Each run's own estimate, as a mark, on its calibrated 80% interval, whose median is the
    upright stroke. A run with no calibration has its own 80% interval. Hollow marks are doubtful,
    and an arrow runs off the scale."""
    names = [*STATUS_QUANTITIES, "z_zmsy", "tac"]
    names = [name for name in names if any(name in run.result.estimates for run in view.runs)]
    height = 1.2 + 0.25 * len(view.runs)
    return drawn_by(
        plot.intervals, height, view.contents, names, case=view.case.name, calibrated=True
    )


def sources(view: View) -> Figure | None:
    """The calibrated estimate and interval from the default priors and the catches alone, and as
    each source is added. The bar shares out the final precision among them. A dot that hardly moves
    owes its place to the rows above it."""
    table = view.table("sources")
    if not len(table):
        return None
    figure, grid = panels(2, height=2.1)
    names = ["Default priors and catches", "with the indices", "and with your priors"]
    for axes, (name, rows) in zip(grid, table.groupby("quantity", sort=False), strict=True):
        bar, left = axes.inset_axes((0, 1.05, 1, 0.16), xlim=(0, 1)), 0.0
        for place, (row, colour) in enumerate(zip(rows.itertuples(), SOURCE_COLOURS, strict=False)):
            axes.plot([row.low, row.high], [place] * 2, color=colour, linewidth=5, alpha=0.5)
            axes.plot(np.sqrt(row.low * row.high), place, "o", color=colour)
            bar.barh(0, row.share, left=left, color=colour)
            text = f"{row.source} {row.share:.0%}" if row.share > 0.3 else f"{row.share:.0%}"
            if row.share > 0.06:
                bar.text(
                    left + row.share / 2,
                    0,
                    text,
                    ha="center",
                    va="center",
                    color="white",
                    fontsize=8,
                )
            left += row.share
        bar.set_axis_off()
        axes.axvline(1, color="black", linewidth=0.8)
        axes.set_yticks(
            range(len(rows)), names[: len(rows)] if axes is grid[0] else [""] * len(rows)
        )
        axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel=f"{label(name)}, by {rows['run'].iloc[0]}")
        log_x(axes)
    return figure


def trajectories(view: View) -> Figure | None:
    """Each run's own trajectories. Dashed runs are doubtful, and thin ones are in R. A calibrated
    band allows for the method's errors on other stocks, so need not be centred on its line."""
    names = [name for name in TRAJECTORIES if any(name in run.result.series for run in view.runs)]
    if "biomass" in names and "abundance" in names and counts_animals(view):
        names.remove("abundance")  # it is drawn with the biomass
    return drawn_by(
        plot.trajectories, 2.7, view.contents, names, case=view.case.name, calibrated=True
    )


def kobe(view: View) -> Figure | None:
    """Status against reference points: each run's own path and latest estimate."""
    return drawn_by(plot.kobe, 4.4, view.contents, case=view.case.name, calibrated=True)


def production_curves(view: View) -> Figure | None:
    """Surplus production against depletion, with a large mark at each run's latest biomass. The
    dots are the base case's years: its change in biomass, plus the catch."""
    runs = [run for run in view.runs if {"msy", "shape"} <= set(run.result.estimates)]
    if not runs:
        return None
    from comparative.models.rates import bmsy_over_k, relative_production

    figure, [axes] = panels(1, height=3.2)
    depletion = np.linspace(1e-3, 1, 60)
    for run in runs:
        estimates = run.result.estimates
        msy, shape = estimates["msy"].value, estimates["shape"].value
        axes.plot(depletion, msy * relative_production(depletion, shape), **view.line(run, 60))
        if "b_bmsy" in estimates:
            now = np.array([estimates["b_bmsy"].value * bmsy_over_k(shape)[0]])
            axes.plot(now, msy * relative_production(now, shape), **view.point(run, markersize=9))
    base = view.base_among(runs)
    sizes, made = _yearly_production(view, base)
    text = f"years of {run_label(base)}" if len(made) else None
    axes.plot(sizes, made, ".", color="black", alpha=0.6, label=text)
    peaks = {run.name: run.result.estimates["msy"].value for run in runs}
    top = max(top_for(runs, list(peaks.values())), made.max(initial=0))
    axes.set(xlim=(0, 1.02 * sizes.max(initial=1)), ylim=(1.05 * made.min(initial=0), 1.05 * top))
    axes.set(xlabel="B/K", ylabel=f"{view.unit} a year")
    name_what_is_cut(axes, peaks)
    axes.yaxis.set_major_formatter(PLAIN)
    return with_legend(figure)


def _yearly_production(view: View, run: Run) -> tuple[Floats, Floats]:
    """Return each year's mean B/K, and its surplus production with all that was removed."""
    result, stock = run.result, run.part_of(view.case.stock)
    if not ("biomass" in result.series and "k" in result.estimates and stock.catch):
        return np.array([]), np.array([])
    path = result.series["biomass"]
    biomass = YearSeries(dict(zip(path.years, path.values, strict=True)))
    start, end = biomass.at(stock.years), biomass.at(stock.years + 1)
    made = end - start + stock.catch.values + dead_discards(stock, result.discard_survival)
    if eaten := result.series.get("predation"):
        made += np.interp(stock.years, eaten.years, eaten.values)
    known = np.isfinite(made)
    return ((start + end) / 2 / result.estimates["k"].value)[known], made[known]


def side_by_side(views: Sequence[View]) -> Figure | None:
    """Every model of each stock, on scales that they share. Relative size is biomass or abundance
    over its own mean, so it includes Catch-Survey Analysis, which has no MSY reference points.
    Lines are each run's own estimates. A calibrated band allows for the method's errors on other
    stocks, and is not its line's own interval. Thin lines are runs in R, and dashed ones are
    doubtful."""
    models = {
        view.case.name: [run for run in view.runs if set(SIZES) & set(run.result.series)]
        for view in views
    }
    models = {case: runs for case, runs in models.items() if runs}
    if sum(map(len, models.values())) < 2 or len(models) > MOST_SIDE_BY_SIDE:
        return None
    runs = [run for own in models.values() for run in own]
    names = [
        RELATIVE,
        *(n for n in RATIOS[:3] if any(n in r.result.series for r in runs)),
    ]
    figure, grid = panels(len(models) * len(names), len(names), 2.5)
    plot.trajectories(
        views[0].contents, names, ax=grid, case=list(models), calibrated=True, legend=False
    )
    for column in (grid[n :: len(names)] for n in range(len(names))):
        top = max(axes.get_ylim()[1] for axes in column)
        for axes in column:
            axes.set(ylim=(0, top), title="")
    for axes, view in zip(
        grid[:: len(names)], (v for v in views if v.case.name in models), strict=True
    ):
        axes.set_title(
            shortened(view.case.title or view.case.name)
            + " (simulated)" * view.case.stock.simulated
        )
    figure.set_figheight(figure.get_figheight() + 0.4)
    return with_legend(figure)
