"""The report of a study."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from comparative.names import label
from comparative.plot.style import PALETTE, shortened
from comparative.report.loop_figures import (
    MOST_PANELS,
    Styles,
    run_styles,
    trajectories,
    yield_and_risk,
)
from comparative.report.page import TEMPLATES
from comparative.report.study_grids import study_grids
from comparative.report.style import add_legend, as_png, panels, styled

MOST_SCENARIOS_DRAWN = 40
# A panel is a title, its rows, the column to draw, and the most to show, in percent.
Panel = tuple[str, pd.DataFrame, str, float]


def _dots(wanted: list[Panel], runs: Styles) -> Figure | None:
    wanted = [panel for panel in wanted if len(panel[1]) and panel[1][panel[2]].notna().any()]
    if not wanted:
        return None
    scenarios = list(dict.fromkeys(s for _, rows, _, _ in wanted for s in rows["scenario"]))
    scenarios = scenarios[:MOST_SCENARIOS_DRAWN]
    drawn = {run for _, rows, _, _ in wanted for run in rows["run"]}
    styles = {run: {**style, "linestyle": "none"} for run, style in runs.items() if run in drawn}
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
    return figure


def render_study(
    title: str, tables: Mapping[str, pd.DataFrame], manifest: Mapping[str, Any], by: Sequence[str]
) -> dict[str, bytes]:
    scores, loop = tables["scores"], tables["closed_loop"]
    colours = {run: PALETTE[n % len(PALETTE)] for n, run in enumerate(scores["run"].unique())}
    styles = run_styles(
        colours, [run for run in dict.fromkeys(loop.get("run", ())) if run not in colours]
    )
    replays = any(s.get("model") == "replay" for s in manifest["spec"]["scenarios"].values())
    stamp = "REAL HISTORIES WITH SIMULATED INDICES AND FISHING" if replays else "SIMULATED DATA"
    files, pictures = {}, []

    def add(name: str, heading: str, caption: str, figure: Figure | None) -> None:
        if figure:
            figure.suptitle(stamp, x=0.01, ha="left", fontsize=8, color="#555555")
            files[f"figures/{name}.png"] = png = as_png(figure)
            pictures.append({"title": heading, "caption": caption, "png": png})

    def by_quantity(column: str, most: float) -> Figure | None:
        names = ("msy", "b_bmsy", "abundance", "advice")
        return _dots(
            [(label(n), scores[scores["quantity"] == n], column, most) for n in names], styles
        )

    bars = "Bars are 95% Monte Carlo intervals"
    dots = f"{bars}; an arrow is off the scale."
    with styled():
        if len(loop):
            rest = f" The first {MOST_PANELS} scenarios are drawn."
            caption = f"Better is up and to the left. {bars}, and hollow marks are yardsticks."
            caption += " A count beside a mark says that the rule could not use every replicate."
            caption += rest * (loop["scenario"].nunique() > MOST_PANELS)
            add("yield_and_risk", "Yield against risk", caption, yield_and_risk(loop, styles))
            caption = "Medians of the replicates, with a band that holds 80% of each rule's."
            add(
                "trajectories",
                "Year by year",
                caption,
                trajectories(tables["trajectories"], styles),
            )
            measures = {"yield_msy": "Yield / MSY", "catch_variability": "Yearly change"}
            measures["ever_below_blim"] = "Ever below Blim"
            wanted = [(text, loop, name, 150.0) for name, text in measures.items()]
            add("closed_loop", "Closed loop", dots, _dots(wanted, styles))
        add("error", "Median absolute relative error", dots, by_quantity("error", 150))
        add("coverage", "Coverage of the intervals", dots, by_quantity("coverage", 103))
    page = TEMPLATES.get_template("study.html").render(
        title=title,
        replays=replays,
        pictures=pictures,
        grids=study_grids(tables, by),
        notes=list(tables["notes"].get("note", ())),
        colours=colours,
        manifest=manifest,
    )
    return files | {"report.html": page.encode(errors="replace")}
