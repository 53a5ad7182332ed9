"""The report of a study."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from comparative.names import label
from comparative.report.page import TEMPLATES
from comparative.report.study_grids import study_grids
from comparative.report.style import PALETTE, add_legend, as_png, panels, shortened, styled

MOST_SCENARIOS_DRAWN = 40
MARKERS = "osD^vPX"
# A panel is a title, its rows, the column to draw, and the most to show, in percent.
Panel = tuple[str, pd.DataFrame, str, float]


def _dots(wanted: list[Panel], colours: Mapping[str, str]) -> Figure | None:
    wanted = [panel for panel in wanted if len(panel[1]) and panel[1][panel[2]].notna().any()]
    if not wanted:
        return None
    scenarios = list(dict.fromkeys(s for _, rows, _, _ in wanted for s in rows["scenario"]))
    scenarios = scenarios[:MOST_SCENARIOS_DRAWN]
    styles: dict[str, dict[str, Any]] = {
        run: {"color": colour, "marker": MARKERS[n % len(MARKERS)], "linestyle": "none", "ms": 5}
        for n, (run, colour) in enumerate(colours.items())
    }
    figure, row = panels(
        len(wanted), len(wanted), 0.9 + len(scenarios) * (0.2 + 0.06 * len(styles))
    )
    for axes, (title, rows, column, most) in zip(row, wanted, strict=True):
        rows = rows[rows["scenario"].isin(scenarios)].dropna(subset=column)
        most = min(most, 110 * rows[column].max() + 2)
        for _, score in rows.iterrows():
            offset = (list(styles).index(score["run"]) + 0.5) / len(styles) - 0.5
            place = scenarios.index(score["scenario"]) + 0.7 * offset
            value, style = 100 * score[column], styles[score["run"]]
            if value > most:
                beyond: dict[str, Any] = {**style, "marker": ">"}
                axes.plot(most, place, **beyond, clip_on=False)
            else:
                axes.errorbar(
                    value, place, xerr=196 * score[f"{column}_se"], elinewidth=0.8, **style
                )
        if column == "coverage":
            axes.axvline(95, color="black", linewidth=0.8)
        names = [shortened(name, 52) * (axes is row[0]) for name in scenarios]
        axes.set_yticks(range(len(scenarios)), names, fontsize=8)
        for place in range(1, len(scenarios), 2):
            axes.axhspan(place - 0.5, place + 0.5, color="#f3f3f3", zorder=0)
        axes.grid(False, axis="y")
        axes.set(
            title=title, xlabel="%", xlim=(-0.03 * most, most), ylim=(len(scenarios) - 0.5, -0.5)
        )
    add_legend(figure, ((shortened(run), style) for run, style in styles.items()))
    figure.suptitle("SIMULATED DATA", x=0.01, ha="left", fontsize=8, color="#555555")
    return figure


def _yield_and_risk(loop: pd.DataFrame, colours: Mapping[str, str]) -> Figure:
    figure, [axes] = panels(1, height=3.8)
    entries = []
    for n, (run, own) in enumerate(loop.groupby("run", sort=False)):
        style: dict[str, Any] = {"color": colours[run], "marker": MARKERS[n % len(MARKERS)]}
        style |= {"linestyle": "none", "alpha": 0.8}
        axes.plot(100 * own["ever_below_blim"], 100 * own["yield_msy"], **style, clip_on=False)
        entries.append((shortened(run), style))
    axes.set(xlabel="Stocks that ever fell below Blim (%)", ylabel="Yield (% of MSY)")
    axes.set(xlim=(-2, 102), title="Better is up and to the left")
    add_legend(figure, entries)
    figure.suptitle("SIMULATED DATA", x=0.99, ha="right", fontsize=8, color="#555555")
    return figure


def render_study(
    title: str, tables: Mapping[str, pd.DataFrame], manifest: Mapping[str, Any]
) -> dict[str, bytes]:
    scores, loop = tables["scores"], tables["closed_loop"]
    runs = dict.fromkeys([*scores["run"], *loop.get("run", ())])
    colours = {run: PALETTE[n % len(PALETTE)] for n, run in enumerate(runs)}

    def by_quantity(column: str, most: float) -> list[Panel]:
        names = ("msy", "b_bmsy", "abundance", "advice")
        return [(label(name), scores[scores["quantity"] == name], column, most) for name in names]

    measures = {"yield_msy": "Yield / MSY", "catch_variability": "Yearly change"}
    measures["ever_below_blim"] = "Ever below Blim"
    wanted: dict[str, tuple[str, list[Panel]]] = {
        "error": ("Median absolute relative error", by_quantity("error", 150)),
        "coverage": ("Coverage of the intervals", by_quantity("coverage", 103)),
        "closed_loop": (
            "Closed loop",
            [(text, loop, name, 150) for name, text in measures.items()],
        ),
    }
    caption = "Bars are 95% Monte Carlo intervals; an arrow is off the scale."
    files, pictures = {}, []
    for name, (heading, chosen) in wanted.items():
        with styled():
            figure = _dots(chosen, colours)
        if figure:
            files[f"figures/{name}.png"] = png = as_png(figure)
            pictures.append({"title": heading, "caption": caption, "png": png})
    if len(loop):
        with styled():
            files["figures/yield_and_risk.png"] = png = as_png(_yield_and_risk(loop, colours))
        about = {"title": "Yield against risk", "caption": "A mark for each scenario and run."}
        pictures.insert(0, {**about, "png": png})
    page = TEMPLATES.get_template("study.html").render(
        title=title,
        pictures=pictures,
        grids=study_grids(tables),
        colours=colours,
        manifest=manifest,
    )
    return files | {"report.html": page.encode(errors="replace")}
