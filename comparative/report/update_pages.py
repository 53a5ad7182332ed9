"""The reports of `diff` and `history`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from comparative import plot
from comparative.names import file_stems
from comparative.report.grids import Grid
from comparative.report.page import MOST_SHEETS_DRAWN, TEMPLATES
from comparative.report.style import as_png, drawn_by, styled
from comparative.report.updates import ORDER_MATTERS, diff_grids, history_grids

Labels = Mapping[str, tuple[str, str]]  # each stock's heading and unit
OF_HISTORY = (
    "Each assessment as it was made, by its base case's own estimates. A mark is its last year, "
    "and the band is the latest assessment's own interval."
)


def render_diff(
    tables: Mapping[str, pd.DataFrame], folders: Sequence[str], labels: Labels
) -> dict[str, bytes]:
    def figure(case: str) -> Figure | None:
        steps = (tables["bridge"]["case"] == case).sum()
        return drawn_by(plot.bridge, 1.0 + 0.26 * steps, tables["bridge"], case=case)

    def grids(case: str) -> Iterable[Grid]:
        return diff_grids(tables["changes"], tables["status"], tables["bridge"], case)

    caption = f"The status and advice after each step. {ORDER_MATTERS}"
    title = f"From {folders[0]} to {folders[1]}"
    return _page(title, labels, grids, figure, "bridge", "Bridge", caption)


def render_history(table: pd.DataFrame, labels: Labels) -> dict[str, bytes]:
    def figure(case: str) -> Figure | None:
        return drawn_by(plot.history, 2.7, table, case=case)

    def grids(case: str) -> Iterable[Grid]:
        return history_grids(table[table["case"] == case], labels[case][1])

    title = "Historical retrospective"
    return _page(title, labels, grids, figure, "history", "The assessments", OF_HISTORY)


def _page(
    title: str,
    labels: Labels,
    grids: Callable[[str], Iterable[Grid]],
    figure: Callable[[str], Figure | None],
    *about_the_figure: str,
) -> dict[str, bytes]:
    name, heading, caption = about_the_figure
    files, sections, stems = {}, [], file_stems(list(labels))
    for case, (stock, _) in labels.items():
        section: dict[str, Any] = {"heading": stock, "grids": list(grids(case)), "pictures": []}
        with styled():
            drawn = figure(case) if len(labels) <= MOST_SHEETS_DRAWN else None
            if drawn and "SIMULATED" in stock:
                drawn.suptitle("SIMULATED DATA", x=0.99, ha="right", fontsize=8, color="#555555")
        if drawn:
            png = files[f"figures/{stems[case]}-{name}.png"] = as_png(drawn)
            section["pictures"].append({"title": heading, "caption": caption, "png": png})
        sections.append(section)
    page = TEMPLATES.get_template("updates.html").render(title=title, sections=sections)
    return files | {"report.html": page.encode(errors="replace")}
