"""The figures of a study's closed loop."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from comparative.plot.style import by_year, shortened
from comparative.report.style import add_legend, panels

MOST_PANELS, MOST_STOCKS_DRAWN = 9, 6
MARKERS = "osD^vPX"
YARDSTICK_LOOKS = (("o", ":"), ("s", "--"), ("*", "-"), ("D", "-."), ("^", "--"))
Styles = Mapping[str, Mapping[str, Any]]


def run_styles(colours: Mapping[str, str], yardsticks: list[str]) -> dict[str, dict[str, Any]]:
    """Yardsticks are black and hollow, so that they are not taken for rules."""
    styles: dict[str, dict[str, Any]] = {
        run: {"color": colour, "marker": MARKERS[n % len(MARKERS)], "linestyle": "-", "ms": 6}
        for n, (run, colour) in enumerate(colours.items())
    }
    for name, (marker, line) in zip(reversed(yardsticks), YARDSTICK_LOOKS, strict=False):
        size = 12 if marker == "*" else 7
        styles[name] = {"color": "black", "marker": marker, "linestyle": line, "ms": size}
        styles[name]["mfc"] = "none"
    return styles


def yield_and_risk(loop: pd.DataFrame, styles: Styles) -> Figure:
    scenarios = list(loop.groupby("scenario", sort=False))[:MOST_PANELS]
    columns = 3 if len(scenarios) > 4 else 2
    figure, row = panels(len(scenarios), columns, 4.2 if len(scenarios) <= 2 else 2.7)
    names = {}
    for axes, (scenario, own) in zip(row, scenarios, strict=True):
        for run in own.itertuples():
            style = {**styles[run.run], "linestyle": "none"}
            x, y = 100 * run.years_below_blim, 100 * run.yield_msy
            errors = {"xerr": 196 * run.years_below_blim_se, "yerr": 196 * run.yield_msy_se}
            axes.errorbar(x, y, **errors, elinewidth=0.8, **style)
            names[run.run] = shortened(run.run), style
            if run.replicates < (every := own["replicates"].max()):
                about = f"{run.replicates:,} of {every:,}"
                axes.annotate(about, (x, y), (5, 5), textcoords="offset points", fontsize=7)
        risk, most = max(axes.get_xlim()[1], 5), axes.get_ylim()[1]
        axes.set(xlim=(-0.04 * risk, risk), ylim=(-0.05 * most, most))
        axes.set_title(shortened(scenario, 110 // min(columns, len(row))), fontsize=9)
        axes.set(xlabel="Years below Blim (%)", ylabel="Yield (% of MSY)")
    add_legend(figure, names.values())
    return figure


def trajectories(table: pd.DataFrame, styles: Styles) -> Figure | None:
    """A row for each scenario's stock, if they are few."""
    stocks = list(table.groupby(["scenario", "stock"], sort=False)) if len(table) else []
    if not 0 < len(stocks) <= MOST_STOCKS_DRAWN:
        return None
    figure, row = panels(2 * len(stocks))
    lines = {run: {**styles[run], "marker": ""} for run in table["run"].unique()}
    for n, (names, own) in enumerate(stocks):
        for axes, column in zip(row[2 * n :], ("catch", "biomass_next"), strict=False):
            for run, path in own.groupby("run", sort=False):
                years = path["year"] + (column != "catch")
                axes.plot(years, path[column], **lines[run])
                if lines[run]["color"] != "black":
                    band = path[f"{column}_low"], path[f"{column}_high"]
                    axes.fill_between(years, *band, color=lines[run]["color"], alpha=0.1, lw=0)
            by_year(
                axes, ": ".join(filter(None, names)), "Catch" if column == "catch" else "Biomass"
            )
            axes.set_ylim(bottom=0)
    add_legend(figure, ((shortened(run), style) for run, style in lines.items()))
    return figure
