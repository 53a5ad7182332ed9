"""Diagnostics, priors and projections."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from comparative.names import label, number
from comparative.report.style import (
    add_legend,
    by_year,
    log_x,
    panels,
    run_label,
    shortened,
)
from comparative.report.view import View

MOST_PANELS = 20
YEARS_SHOWN = 16


def conflicts(view: View) -> Figure | None:
    """Indices that conflict, each scaled to 1 in the year after which they part (shaded)."""
    table = view.table("conflicts").head(4)
    if not len(table):
        return None
    figure, grid = panels(len(table))
    for axes, row in zip(grid, table.itertuples(), strict=True):
        for name, colour, marker in ((row.first, "black", "o"), (row.second, "#888888", "s")):
            series = view.case.stock.observed(name)
            values = series.values / series.at([row.since])[0]
            axes.plot(
                series.years, values, marker=marker, ms=4, color=colour, label=f" {shortened(name)}"
            )
        axes.axvspan(row.since, row.until, color="#f6ddd0", zorder=0)
        axes.set_ylim(bottom=0)
        axes.legend(loc="lower left")
        by_year(axes, f"They part after {row.since}", f"{row.since} = 1")
    return figure


def retrospectives(view: View) -> Figure | None:
    """The full run with its interval, and in grey each peel, marked where it ends."""
    table, scores = view.table("retrospective"), view.table("diagnostics")
    if not len(table):
        return None
    groups = list(table.groupby(["run", "quantity"], sort=False))[:MOST_PANELS]
    figure, grid = panels(len(groups), 2 if len(groups) <= 8 else 4, 2.0)
    for axes, ((name, quantity), peels) in zip(grid, groups, strict=True):
        run = view.run(name)
        full = run.result.series[quantity]
        shown = full.years > full.years[-1] - YEARS_SHOWN
        years, values = full.years[shown], full.values[shown]
        limits = full.lower[shown], full.upper[shown]
        axes.fill_between(years, *limits, color=view.colours[name], alpha=0.12, linewidth=0)
        axes.plot(years, values, **view.line(run))
        peels = peels[peels["year"] >= years[0]]
        for _, peel in peels.groupby("peel"):
            fill = "#555555" if peel["status"].iloc[0] == "ok" else "white"
            style: dict[str, Any] = {
                "marker": "o",
                "markevery": [-1],
                "ms": 4,
                "mfc": fill,
                "lw": 0.8,
            }
            axes.plot(peel["year"], peel["estimate"], color="#555555", **style)
        top = np.nanmax([peels["estimate"].max(), values.max(), np.nan_to_num(limits[1]).max()])
        axes.set_ylim(0, 1.08 * min(top, 3 * values.max()) or 1)
        own = scores[(scores["run"] == name) & (scores["check"] == "mohn_rho")]
        found = dict(zip(own["quantity"], own["value"], strict=True))
        failed = f", {found['failed_peels']:.0f} peels failed" * bool(found["failed_peels"])
        by_year(axes, "", label(quantity, view.unit))
        axes.locator_params("x", nbins=3)
        rho = f"rho {number(found.get(quantity, np.nan))}{failed}"
        axes.set_title(f"{run_label(run)}\n{rho}", fontsize=8)
    return figure


def hindcasts(view: View) -> Figure | None:
    """Each year's index (black) as foreseen from the years before it."""
    table = view.table("hindcast")
    if not len(table):
        return None
    figure, grid = panels(table["series"].nunique())
    for axes, (name, rows) in zip(grid, table.groupby("series", sort=False), strict=True):
        observed = view.case.stock.observed(name).between(rows["year"].min() - 5, 9999)
        axes.plot(observed.years, observed.values, "o-", color="black", markersize=4, linewidth=1)
        for run, own in rows.groupby("run", sort=False):
            axes.plot(own["year"], own["predicted"], linestyle="none", **view.point(view.run(run)))
        axes.set_ylim(0, min(1.1 * axes.get_ylim()[1], 2.5 * observed.values.max()))
        by_year(axes, name, "index units")
    runs = map(view.run, table["run"].unique())
    add_legend(figure, ((run_label(run), view.point(run) | {"linestyle": "none"}) for run in runs))
    return figure


def profiles(view: View) -> Figure | None:
    """Likelihood profiles. The 95% interval is where a curve lies under the line."""
    table = view.table("profiles")
    if not len(table):
        return None
    figure, grid = panels(table["parameter"].nunique(), 3)
    for axes, (name, rows) in zip(grid, table.groupby("parameter", sort=False), strict=True):
        for run, own in rows.groupby("run", sort=False):
            axes.plot(own["value"], own["rise"], **view.line(view.run(run)))
        axes.axhline(1.92, color="black", linewidth=0.8)
        log_x(axes)
        axes.set(xlabel=label(name, view.unit), ylabel="rise in −log likelihood")
        axes.set_ylim(max(min(rows["rise"].min(), 0), -4) - 0.3, 8)
    return view.legend(figure, map(view.run, table["run"].unique()))


def priors(view: View) -> Figure | None:
    """Priors (shaded) and posteriors (lines), as densities on the axis shown. Where the two are
    alike, the data said little."""
    moves = [(run, run.result.prior_to_posterior) for run in view.runs]
    names = list(dict.fromkeys(name for _, moved in moves for name in moved))[:MOST_PANELS]
    if not names:
        return None
    figure, grid = panels(len(names), 4, 1.6)
    for axes, name in zip(grid, names, strict=True):
        for run, moved in moves:
            if move := moved.get(name):
                colour = view.colours[run.name]
                axes.fill_between(move["values"], move["prior"], color=colour, alpha=0.2, lw=0)
                axes.plot(move["values"], move["posterior"], **view.line(run))
        if not name.startswith("effect_"):
            log_x(axes)
        axes.set(yticks=[], xlabel=shortened(label(name, view.unit), 26))
        axes.set_ylim(bottom=0)
    return view.legend(figure, [run for run, moved in moves if moved])


def projections(view: View) -> Figure | None:
    """Median B/Bmsy at the start of each year, labelled with the catch or F held from then on.
    Bands are the 95% intervals of the past and of the highest level."""
    table = view.table("projections")
    if not len(table):
        return None
    table = table.assign(scenario=table["scenario"].str.replace(r", f\w* = [^,]*$", "", regex=True))
    groups = list(table.groupby(["run", "scenario"], sort=False))[:MOST_PANELS]
    figure, grid = panels(len(groups), height=2.5)
    for axes, ((name, scenario), rows) in zip(grid, groups, strict=True):
        run, colour = view.run(name), view.colours[name]
        past = run.result.series["b_bmsy"]
        years = past.years[-10:]
        axes.plot(years, past.values[-10:], **view.line(run))
        axes.fill_between(years, past.lower[-10:], past.upper[-10:], color=colour, alpha=0.12, lw=0)
        now, levels = past.at(int(years[-1])), list(rows.groupby(["policy", "level"]))
        for place, ((policy, level), path) in enumerate(levels):
            ahead = [years[-1], *(path["year"] + 1)]
            values = [now.value, *path["b_bmsy"]]
            axes.plot(
                ahead, values, color=colour, linewidth=0.8, linestyle=view.line(run)["linestyle"]
            )
            if place in (0, len(levels) - 1):
                text = f" {level:,g} {view.case.stock.unit if policy == 'catch' else label(policy)}"
                axes.text(ahead[-1], values[-1], text, fontsize=7, va="top" if place else "bottom")
        limits = [now.lower, *path["lower"]], [now.upper, *path["upper"]]
        axes.fill_between(ahead, *limits, color=colour, alpha=0.12, linewidth=0)
        axes.axhline(1, color="black", linewidth=0.8)
        axes.axhline(0.3, color="black", linewidth=0.8, linestyle=":")
        highest = max(past.values[-10:].max(), rows["b_bmsy"].max(), 1)
        axes.set(
            ylim=(0, 1.4 * highest), xlim=(years[0], ahead[-1] + 0.14 * (ahead[-1] - years[0]))
        )
        by_year(axes, f"{run_label(run)}: {scenario}", "B/Bmsy")
    return figure
