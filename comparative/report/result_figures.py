"""What the runs estimate."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from comparative.answer.parts import RATIOS, pressure
from comparative.names import STATUS_QUANTITIES, label, number
from comparative.report.style import (
    PLAIN,
    add_legend,
    by_year,
    ceiling,
    is_doubtful,
    log_x,
    panels,
    run_label,
)
from comparative.report.view import View
from comparative.runs.run import Run

SOURCE_COLOURS = ("#666666", "#0072B2", "#D55E00")
TRAJECTORIES = (*RATIOS, "biomass", "f", "predation", "recruits", "postrecruits", "tac")


def top_for(runs: Sequence[Run], peaks: Sequence[float], limits: Sequence[float] = ()) -> float:
    sound = [peak for run, peak in zip(runs, peaks, strict=True) if not is_doubtful(run)]
    return ceiling(peaks, sound, limits)


def intervals(view: View) -> Figure | None:
    """Each run's own estimate, as a dot, on its stated 80% range, whose middle is the upright
    stroke. Hollow marks are doubtful; an arrow runs off the scale."""
    names = [*STATUS_QUANTITIES, "z_zmsy", "tac"]
    names = [name for name in names if any(name in run.result.estimates for run in view.runs)]
    runs = [run for run in view.runs if set(names) & set(run.result.estimates)]
    if not runs:
        return None
    figure, row = panels(len(names), len(names), 0.5 + 0.27 * len(runs))
    for axes, name in zip(row, names, strict=True):
        shown = [run for run in runs if name in run.result.estimates]
        values = [run.result.estimates[name].value for run in shown]
        uppers = [view.ranged(run, name).upper for run in shown]
        top = max(top_for(shown, values, uppers), 1.15 if name in RATIOS else 0)
        for run in shown:
            _interval(view, axes, run, name, runs.index(run), top)
        if name in RATIOS:
            axes.axvline(1, color="black", linewidth=0.8)
        axes.set(xlim=(0, top), ylim=(len(runs) - 0.4, -0.6), xlabel=label(name, view.unit))
        axes.set_yticks(range(len(runs)), [run_label(run) * (axes is row[0]) for run in runs])
        axes.xaxis.set_major_locator(MaxNLocator(3))
        axes.xaxis.set_major_formatter(PLAIN)
    return figure


def _interval(view: View, axes: Axes, run: Run, name: str, place: int, top: float) -> None:
    (middle, lower, upper), value = view.ranged(run, name), run.result.estimates[name].value
    colour = view.colours[run.name]
    dashes = ":" if is_doubtful(run) else "-"
    axes.plot([lower, min(upper, top)], [place, place], color=colour, linestyle=dashes)
    if lower < middle < top:
        axes.plot(middle, place, "|", color=colour, markersize=11)
    if value > top or upper > top:
        axes.plot(top, place, ">", color=colour, markersize=5, clip_on=False)
    if value > top:
        axes.text(0.95 * top, place - 0.1, number(value), ha="right", fontsize=7, color=colour)
    else:
        axes.plot(value, place, **view.point(run))


def sources(view: View) -> Figure | None:
    """The stated estimate and range from our priors and the catches alone, and as each source is
    added. The bar shares out the final precision among them. A dot that hardly moves owes its place
    to the rows above it."""
    table = view.table("sources")
    if not len(table):
        return None
    figure, grid = panels(2, height=2.1)
    names = ["Our priors and the catches", "with the indices", "and with your knowledge"]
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


def draw_trajectories(view: View, axes: Axes, name: str) -> list[Run]:
    runs = [run for run in view.runs if name in run.result.series]
    if not runs:
        return []
    paths = [run.result.series[name] for run in runs]
    # Ranges this wide would hide one another, so only the run that the answer rests on has one.
    best = [*map(view.run, view.answer.sound), *sorted(runs, key=is_doubtful)]
    banded = next(run for run in best if name in run.result.series)
    uppers = []
    for run, path in zip(runs, paths, strict=True):
        style = view.line(run) | (view.point(run) if len(path.years) < 3 else {})
        axes.plot(path.years, path.values, **style)
        if run is banded and (band := view.band(run, name)):
            years, _, low, high = np.transpose(band)
            axes.fill_between(years, low, high, color=view.colours[run.name], alpha=0.12, lw=0)
            uppers.append(high.max())
    top = top_for(runs, [path.values.max() for path in paths], uppers)
    if name in RATIOS:
        axes.axhline(1, color="black", linewidth=0.8)
        top = max(top, 1.15)
    axes.set_ylim(0, top)
    _name_those_above(
        axes, [r.name for r, p in zip(runs, paths, strict=True) if p.values.min() > top]
    )
    return runs


def _name_those_above(axes: Axes, beyond: Sequence[str]) -> None:
    if beyond:
        note = f"↑ off the scale: {', '.join(beyond[:3])}{'…' * (len(beyond) > 3)}"
        axes.text(0.01, 0.98, note, transform=axes.transAxes, va="top", fontsize=7, in_layout=False)


def trajectories(view: View) -> Figure | None:
    """Each run's own trajectories. Dashed runs are doubtful, and diamonds are R. The band is the
    leading run's 80% range: for B/Bmsy and F/Fmsy the stated one, and for the rest its own."""
    names = [name for name in TRAJECTORIES if any(name in run.result.series for run in view.runs)]
    if not names:
        return None
    figure, grid = panels(len(names))
    drawn = []
    for axes, name in zip(grid, names, strict=True):
        drawn += draw_trajectories(view, axes, name)
        units = {"f": "per year", "recruits": "numbers", "postrecruits": "numbers"}
        title = label(name)
        by_year(
            axes,
            title[0].upper() + title[1:],
            "ratio" if name in RATIOS else units.get(name, view.unit),
        )
    return view.legend(figure, drawn)


def kobe(view: View) -> Figure | None:
    """Status against reference points: each run's own path and latest estimate. The cross is
    the answer's stated estimate and ranges."""
    runs = [run for run in view.runs if {"b_bmsy", "f_fmsy"} <= set(run.result.estimates)]
    if not runs:
        return None
    figure, [axes] = panels(1, height=4.2)
    peaks: list[list[float]] = [[], []]
    for run in runs:
        series, fishing = run.result.series, pressure(run.result.estimates)
        own = [run.result.estimates[name].value for name in ("b_bmsy", fishing)]
        colour, dashes = view.colours[run.name], ":" if is_doubtful(run) else "-"
        seen = [own[:1], own[1:]]
        if "b_bmsy" in series and fishing in series:
            stock, mortality = series["b_bmsy"], series[fishing]
            # As in the latest estimate, a year's mortality goes with the biomass that it leaves.
            _, i, j = np.intersect1d(stock.years - 1, mortality.years, return_indices=True)
            axes.plot(stock.values[i], mortality.values[j], dashes, color=colour, lw=0.8, alpha=0.6)
            seen = [[own[0], *stock.values[i]], [own[1], *mortality.values[j]]]
        if run.name == view.answer.lead:
            b, f = view.ranged(run, "b_bmsy"), view.ranged(run, fishing)
            axes.plot([b.lower, b.upper], [f.value] * 2, dashes, color=colour, linewidth=1.4)
            axes.plot([b.value] * 2, [f.lower, f.upper], dashes, color=colour, linewidth=1.4)
            seen = [
                [*values, min(np.nan_to_num(e.upper), 5)]
                for values, e in zip(seen, (b, f), strict=True)
            ]
        axes.plot(*own, zorder=5, **view.point(run))
        for axis, values in zip(peaks, seen, strict=True):
            axis.append(max(values))
    right, top = (max(top_for(runs, axis), 2.0) for axis in peaks)
    for x, y, colour, text in (
        ((0, 1), (1, top), "#f6ddd0", "low stock, too much mortality"),
        ((1, right), (0, 1), "#d8eee7", "high stock, low mortality"),
    ):
        axes.fill_between(x, *y, color=colour, zorder=0)
        axes.text(x[0] + 0.01 * right, y[0] + 0.015 * top, text, fontsize=8, color="#555555")
    either = " (Z/Zmsy with predators)" if any("z_zmsy" in r.result.estimates for r in runs) else ""
    axes.set(xlim=(0, right), ylim=(0, top), xlabel="B/Bmsy", ylabel=f"F/Fmsy{either}")
    add_legend(figure, ((run_label(r), view.point(r) | {"linestyle": "none"}) for r in runs))
    return figure


def production_curves(view: View) -> Figure | None:
    """Surplus production against depletion, with a mark at each run's latest biomass."""
    runs = [run for run in view.runs if {"msy", "shape"} <= set(run.result.estimates)]
    if not runs:
        return None
    from comparative.models.rates import bmsy_over_k, relative_production

    figure, [axes] = panels(1, height=3.2)
    depletion = np.linspace(1e-3, 1, 60)
    for run in runs:
        estimates = run.result.estimates
        msy, shape = estimates["msy"].value, estimates["shape"].value
        axes.plot(depletion, msy * relative_production(depletion, shape), **view.line(run))
        if "b_bmsy" in estimates:
            now = np.array([estimates["b_bmsy"].value * bmsy_over_k(shape)[0]])
            axes.plot(now, msy * relative_production(now, shape), zorder=5, **view.point(run))
    top = top_for(runs, [run.result.estimates["msy"].value for run in runs])
    _name_those_above(axes, [run.name for run in runs if run.result.estimates["msy"].value > top])
    axes.set(xlim=(0, 1), ylim=(0, 1.05 * top), xlabel="B/K", ylabel=f"{view.unit} a year")
    axes.yaxis.set_major_formatter(PLAIN)
    return view.legend(figure, runs)


def side_by_side(views: Sequence[View]) -> Figure | None:
    """The stocks side by side, on relative scales."""
    views = [view for view in views if any("b_bmsy" in run.result.series for run in view.runs)]
    if not 1 < len(views) <= 12:
        return None
    figure, grid = panels(2 * len(views), height=2.3)
    entries = []
    for column, name in enumerate(("b_bmsy", "f_fmsy")):
        for view, axes in zip(views, grid[column::2], strict=True):
            entries += [(run_label(r), view.line(r)) for r in draw_trajectories(view, axes, name)]
            by_year(axes, view.case.name + " (SIMULATED)" * view.case.stock.simulated, label(name))
        top = max(axes.get_ylim()[1] for axes in grid[column::2])
        for axes in grid[column::2]:
            axes.set_ylim(0, top)
    add_legend(figure, sorted(entries, key=lambda entry: entry[0]))
    return figure
