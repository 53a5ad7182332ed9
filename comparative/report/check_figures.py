"""Diagnostics, priors and projections."""

from __future__ import annotations

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from comparative import plot
from comparative.answer.parts import pressure
from comparative.names import label
from comparative.plot.style import by_year, log_x, run_label, shortened
from comparative.plot.view import View
from comparative.report.style import drawn_by, panels, with_legend

MOST_PANELS = 20
HIGHEST_SHOWN = 5.0  # of F/Fmsy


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
    runs = list(view.table("retrospective").get("run", pd.Series()).unique())[: MOST_PANELS // 2]
    return drawn_by(plot.retrospective, 2.0, view.contents, None, case=view.case.name, runs=runs)


def variants(view: View) -> Figure | None:
    """How far each variant moves the results from those of its base case."""
    table = view.table("variants")
    rows = len(table.drop_duplicates(["run", "variant"])) if len(table) else 0
    return drawn_by(plot.variants, 0.9 + 0.24 * rows, view.contents, case=view.case.name)


def hindcasts(view: View) -> Figure | None:
    """Each year's index (black) as foreseen from the years before it."""
    table = view.table("hindcast")
    if not len(table):
        return None
    table = table[table["horizon"] == 1]
    figure, grid = panels(table["series"].nunique())
    for axes, (name, rows) in zip(grid, table.groupby("series", sort=False), strict=True):
        observed = view.case.stock.observed(name).between(rows["year"].min() - 5, 9999)
        axes.plot(observed.years, observed.values, "o-", color="black", markersize=4, linewidth=1)
        for run, own in rows.groupby("run", sort=False):
            axes.plot(own["year"], own["predicted"], **view.point(view.run(run)))
        axes.set_ylim(0, min(1.1 * axes.get_ylim()[1], 2.5 * observed.values.max()))
        by_year(axes, name, "index units")
    return with_legend(figure)


def profiles(view: View) -> Figure | None:
    """Likelihood profiles. The 95% interval is where a curve lies under the line."""
    table = view.table("profiles")
    if not len(table):
        return None
    figure, grid = panels(table["parameter"].nunique(), 3)
    for axes, (name, rows) in zip(grid, table.groupby("parameter", sort=False), strict=True):
        for run, own in rows.groupby("run", sort=False):
            axes.plot(own["value"], own["rise"], **view.line(view.run(run), 1))
        axes.axhline(1.92, color="black", linewidth=0.8)
        log_x(axes)
        axes.set(xlabel=label(name, view.unit), ylabel="rise in −log likelihood")
        axes.set_ylim(max(min(rows["rise"].min(), 0), -4) - 0.3, 8)
    return with_legend(figure)


def priors(view: View) -> Figure | None:
    """Priors (shaded) and posteriors (lines), as densities on the axis shown. Where the two are
    alike, the data said little."""
    runs = [run for run in view.runs if run.result.prior_to_posterior]
    names = list(dict.fromkeys(name for run in runs for name in run.result.prior_to_posterior))
    chosen = {"case": view.case.name, "runs": [run.name for run in runs]}
    return drawn_by(plot.prior_posterior, 1.6, view.contents, names[:MOST_PANELS], **chosen)


def _projected(view: View) -> list[tuple[Any, pd.DataFrame]]:
    """Return the rows of each run and scenario, with all of that scenario's policies."""
    if not len(table := view.table("projections")):
        return []
    table = table.assign(scenario=table["scenario"].str.replace(r", f\w* = [^,]*$", "", regex=True))
    return list(table.groupby(["run", "scenario"], sort=False))[:MOST_PANELS]


def _name_the_level(view: View, axes: Axes, policy: Any, level: Any, at: Any, va: str) -> None:
    text = f" {level:,g} {view.case.stock.unit if policy == 'catch' else label(policy)}"
    axes.annotate(text, at, fontsize=7, va=va)


def projected_mortality(view: View) -> Figure | None:
    """Median F/Fmsy in each year, or with predators Z/Zmsy, labelled with the catch or F held."""
    groups = [group for group in _projected(view) if group[1]["f_fmsy"].notna().any()]
    if not groups:
        return None
    figure, grid = panels(len(groups), height=2.2)
    for axes, ((name, scenario), rows) in zip(grid, groups, strict=True):
        run = view.run(name)
        quantity = pressure(run.result.estimates)
        first, levels = rows["year"].min(), list(rows.groupby(["policy", "level"]))
        if past := run.result.series.get(quantity):
            first = past.years[-10:][0]
            axes.plot(past.years[-10:], past.values[-10:], **view.line(run, 10))
        for place, ((policy, level), path) in enumerate(levels):
            axes.plot(path["year"], path[quantity], ".-", color=view.colour(run), lw=0.8, ms=2)
            if place in (0, len(levels) - 1):
                end = path[["year", quantity]].iloc[-1]
                _name_the_level(view, axes, policy, level, end, "bottom" if place else "top")
        axes.axhline(1, color="black", linewidth=0.8)
        last, top = rows["year"].max(), min(1.15 * axes.get_ylim()[1], HIGHEST_SHOWN)
        axes.set(ylim=(0, top), xlim=(first, last + 0.14 * (last - first) + 0.5))
        by_year(axes, f"{run_label(run)}: {scenario}", label(quantity))
    return figure


def projections(view: View) -> Figure | None:
    """Median B/Bmsy at the start of each year, labelled with the catch or F held from then on.
    Bands are the 95% intervals of the past and of the highest level. The dotted line is Blim."""
    if not (groups := _projected(view)):
        return None
    figure, grid = panels(len(groups), height=2.5)
    for axes, ((name, scenario), rows) in zip(grid, groups, strict=True):
        run = view.run(name)
        colour = view.colour(run)
        past = run.result.series["b_bmsy"]
        years = past.years[-10:]
        axes.plot(years, past.values[-10:], **view.line(run, 10))
        axes.fill_between(years, past.lower[-10:], past.upper[-10:], color=colour, alpha=0.12, lw=0)
        now, levels = past.at(int(years[-1])), list(rows.groupby(["policy", "level"]))
        for place, ((policy, level), path) in enumerate(levels):
            ahead = [years[-1], *(path["year"] + 1)]
            values = [now.value, *path["b_bmsy"]]
            axes.plot(
                ahead, values, color=colour, linewidth=0.8, linestyle=view.line(run)["linestyle"]
            )
            if place in (0, len(levels) - 1):
                end = ahead[-1], values[-1]
                _name_the_level(view, axes, policy, level, end, "top" if place else "bottom")
        limits = [now.lower, *path["lower"]], [now.upper, *path["upper"]]
        axes.fill_between(ahead, *limits, color=colour, alpha=0.12, linewidth=0)
        axes.axhline(1, color="black", linewidth=0.8)
        axes.axhline(run.rule.blim, color="black", linewidth=0.8, linestyle=":")
        highest = max(past.values[-10:].max(), rows["b_bmsy"].max(), 1)
        axes.set(
            ylim=(0, 1.4 * highest), xlim=(years[0], ahead[-1] + 0.14 * (ahead[-1] - years[0]))
        )
        by_year(axes, f"{run_label(run)}: {scenario}", "B/Bmsy")
    return figure
