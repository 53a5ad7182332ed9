"""The figures of an index step."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from scipy.special import ndtri

from comparative.indices import MadeIndex
from comparative.plot.style import PALETTE, by_year, log_x, shortened
from comparative.report.style import add_legend, panels, styled

MOST_POINTS = 4000


def index_figures(made: MadeIndex, title: str) -> dict[str, Figure]:
    """Return them by the names of their files."""
    with styled():
        if "effective_area" in made.index:
            return {"spread": _spread(made)}
        found = {"index": _index(made, title)}
        if "cells" in made.tables:
            found["residuals"] = _residuals(made.tables["cells"])
        if len(made.tables.get("factor_influence", ())):
            found["influence"] = _influence(made)
        return found


def _index(made: MadeIndex, title: str) -> Figure:
    table = made.index.set_index("year")
    table = table.reindex(range(table.index.min(), table.index.max() + 1))
    figure, [axes] = panels(1, height=3.4)
    entries: list[tuple[str, dict[str, Any]]] = []

    def draw(name: str, years: Any, values: Any, **style: Any) -> None:
        style = {"color": PALETTE[len(entries) % len(PALETTE)], "markersize": 4, **style}
        axes.plot(years, values, **style)
        entries.append((shortened(name), style))

    if "index" in table:
        factor = np.exp(1.96 * np.sqrt(np.log1p(table["cv"] ** 2)))
        lower, upper = table["index"] / factor, table["index"] * factor
        axes.fill_between(table.index, lower, upper, color=PALETTE[0], alpha=0.15, linewidth=0)
        draw("index, with its 95% interval", table.index, table["index"], marker="o")
        top = min(np.nanmax([upper.max(), table["index"].max()]), 2.5 * table["index"].max())
    else:
        for stage in ("recruits", "postrecruits"):
            draw(stage, table.index, table[stage], marker="o")
        top = table[["recruits", "postrecruits"]].max().max()
    if (effort := made.tables.get("effort")) is not None:
        nominal = effort["nominal_cpue"] * table["index"].mean() / effort["nominal_cpue"].mean()
        draw("nominal CPUE, rescaled", effort["year"], nominal, linestyle="--")
        top = max(top, nominal.max())
    for factor, own in made.tables.get(
        "interaction_index", pd.DataFrame(columns=["factor"])
    ).groupby("factor"):
        if factor != made.options.get("trend_by"):
            draw(f"with a trend for each {factor}", own["year"], own["index"], marker="^")
            top = max(top, own["index"].max())
    if (fitted := made.tables.get("fitted")) is not None:
        for name, fleet in fitted.groupby("fleet", sort=False):
            draw(f"{name}, rescaled", fleet["year"], fleet["rescaled"], marker="s", linestyle="")
        top = max(top, fitted["rescaled"].max())
    axes.set_ylim(0, 1.05 * top or 1)
    relative = "effort" in made.tables or "fleets" in made.tables
    by_year(axes, title, "relative" if relative else made.unit or "units of the input")
    add_legend(figure, entries)
    return figure


def _residuals(cells: pd.DataFrame) -> Figure:
    """A row for each part of the model: against the fitted values, by year, and a QQ plot."""
    parts = cells.dropna(subset="standardised_residual").groupby("model", sort=False)
    figure, grid = panels(3 * max(len(parts), 1), 3, 2.8)
    dots: Any = {"color": PALETTE[0], "marker": ".", "linestyle": "", "markersize": 3, "alpha": 0.4}
    for row, (name, own) in enumerate(parts):
        fitted, yearly, qq = grid[3 * row : 3 * row + 3]
        shown = own.sample(min(len(own), MOST_POINTS), random_state=0)
        values = own["standardised_residual"]
        fitted.plot(shown["fitted"], shown["standardised_residual"], **dots)
        what = "chance of a catch" if name == "presence" else "CPUE"
        some = f", {len(shown):,} of the cells" * (len(shown) < len(own))
        fitted.set(title=f"{name}{some}", xlabel=f"fitted {what}", ylabel="standardised residual")
        if name != "presence":
            log_x(fitted)
        low, middle, high = (values.groupby(own["year"]).quantile(q) for q in (0.25, 0.5, 0.75))
        yearly.errorbar(
            middle.index,
            middle,
            [middle - low, high - middle],
            fmt="o",
            color=PALETTE[0],
            markersize=3,
        )
        by_year(yearly, "Median and quartiles by year", "")
        for axes in (fitted, yearly):
            axes.axhline(0, color="black", linewidth=0.8)
        # Points that are evenly spaced on the normal scale keep the whole of each tail.
        normal = ndtri((np.arange(len(values)) + 0.5) / len(values))
        places = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], MOST_POINTS)))
        qq.plot(normal[places], np.sort(values)[places], **dots)
        qq.axline((0, 0), slope=1, color="black", linewidth=0.8)
        qq.set(title="Normal QQ plot", xlabel="normal quantile")
    return figure


def _influence(made: MadeIndex) -> Figure:
    """Each term's influence on the unstandardised index, on one scale."""
    table = made.tables["factor_influence"]
    terms = table.groupby("term", sort=False)
    figure, grid = panels(len(terms), 3, 2.8)
    reach = max(np.exp(1.1 * np.abs(np.log(table["influence"])).max()), 1.1)
    ticks = [float(f"{reach**power:.2g}") for power in (-0.9, -0.45, 0, 0.45, 0.9)]
    for axes, (name, own) in zip(grid, terms, strict=True):
        axes.axhline(1, color="black", linewidth=0.8)
        axes.plot(own["year"], own["influence"], "o-", color=PALETTE[0], markersize=4)
        axes.set(yscale="log", ylim=(1 / reach, reach), yticks=ticks)
        by_year(axes, str(name), "influence" if axes is grid[0] else "")
        axes.yaxis.set_minor_locator(NullLocator())
    part = " of the hauls with a catch" * (table["model"].iloc[0] == "positive")
    figure.suptitle(f"Above 1, that year's mix of levels raised the unstandardised CPUE{part}")
    return figure


def _spread(made: MadeIndex) -> Figure:
    table = made.index.set_index("year")
    table = table.reindex(range(table.index.min(), table.index.max() + 1))
    figure, grid = panels(3, 3, 2.9)
    titles = {
        "effective_area": ("Effective area occupied", made.unit or "units of the strata"),
        "latitude": ("Centre of gravity: latitude", "degrees north"),
        "longitude": ("Centre of gravity: longitude", "degrees east"),
    }
    for axes, (name, labels) in zip(grid, titles.items(), strict=True):
        limits = table[f"{name}_lower"], table[f"{name}_upper"]
        axes.fill_between(table.index, *limits, color=PALETTE[0], alpha=0.15, linewidth=0)
        axes.plot(table.index, table[name], "o-", color=PALETTE[0], markersize=4)
        by_year(axes, *labels)
    grid[0].set_ylim(bottom=0)
    add_legend(figure, [("estimate, with its 95% interval", {"color": PALETTE[0], "marker": "o"})])
    return figure
