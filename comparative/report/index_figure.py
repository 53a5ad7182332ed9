"""The figure of an index step."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from comparative.indices import MadeIndex
from comparative.report.style import PALETTE, add_legend, by_year, panels, shortened, styled


def index_figure(made: MadeIndex, title: str) -> Figure:
    table = made.index.set_index("year")
    table = table.reindex(range(table.index.min(), table.index.max() + 1))
    with styled():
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
        if (fitted := made.tables.get("fitted")) is not None:
            for name, fleet in fitted.groupby("fleet", sort=False):
                draw(
                    f"{name}, rescaled", fleet["year"], fleet["rescaled"], marker="s", linestyle=""
                )
            top = max(top, fitted["rescaled"].max())
        axes.set_ylim(0, 1.05 * top or 1)
        relative = "effort" in made.tables or "fleets" in made.tables
        by_year(axes, title, "relative" if relative else "units of the input")
        add_legend(figure, entries)
    return figure
