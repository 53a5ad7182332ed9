"""Scores on real stocks, as tables of text and as a page."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from comparative.names import label
from comparative.report.grids import Grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FOOTNOTE = (
    "Off by: the median factor between answer and truth. Bias: their median ratio. Right side: of "
    "the reference point. Held: intervals that hold the truth. Width: upper over lower limit. A "
    "missing answer counts as wrong. ± is one standard error, from resampling whole stocks."
)
MOST_RUNS_DRAWN = 12


def _factor(value: float, error: float = math.nan) -> str:
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "no answer"
    shown = f"×{value:.2f}" if value < 100 else f"×{value:.2g}"
    return f"{shown} ±{error:.2f}" if error < 100 else shown


def _share(value: float, error: float = math.nan) -> str:
    if math.isnan(value):
        return "–"
    return f"{value:.0%} ±{100 * error:.0f}" if error > 0 else f"{value:.0%}"


def score_grids(scores: pd.DataFrame) -> list[Grid]:
    headers = [
        "Run",
        "Off by",
        "Bias",
        "Right side",
        "Held",
        "Width",
        "ok",
        "Off by if ok",
        "Held if ok",
        "Missing",
    ]
    grids = []
    for quantity, own in scores.groupby("quantity", sort=False):
        rows = [
            [
                row.run,
                _factor(row.off_by, row.off_by_se),
                _factor(1 + row.bias, row.bias_se),
                _share(row.right_side, row.right_side_se),
                _share(row.coverage, row.coverage_se),
                _factor(row.width),
                _share(row.ok if row.width > 0 or row.ok else math.nan),
                _factor(row.off_by_if_ok),
                _share(row.coverage_if_ok),
                str(row.failures),
            ]
            for row in own.itertuples()
        ]
        title = (
            f"{label(quantity)}: {own['replicates'].max()} cases of {own['stocks'].max()} stocks"
        )
        grids.append(
            Grid(
                title,
                headers,
                rows,
                FOOTNOTE if quantity == scores["quantity"].unique()[-1] else "",
            )
        )
    return grids


def _against_truth(answers: pd.DataFrame) -> Figure | None:
    from comparative.report.style import PALETTE, add_legend, panels, shortened

    drawn = answers[
        answers["quantity"].isin(["b_bmsy", "f_fmsy"])
        & (answers["estimate"] > 0)
        & (answers["status"] != "")
    ]
    groups = list(drawn.groupby(["run", "quantity"], sort=False))[: 2 * MOST_RUNS_DRAWN]
    if not groups:
        return None
    figure, grid = panels(len(groups), min(len(groups), 4), 2.3)
    styles: dict[str, dict[str, Any]] = {
        "ok": {"color": PALETTE[0]},
        "doubtful": {"color": PALETTE[1], "fillstyle": "none"},
    }
    styles = {
        name: {"marker": "o", "ms": 3.5, "linestyle": "none", **s} for name, s in styles.items()
    }
    for axes, ((run, quantity), own) in zip(grid, groups, strict=True):
        axes.axline((1, 1), (2, 2), color="black", linewidth=0.8)
        for status, style in styles.items():
            rows = own[own["status"] == status]
            axes.loglog(rows["truth"].clip(0.03, 20), rows["estimate"].clip(0.03, 20), **style)
        axes.set(
            title=f"{shortened(run)}: {label(quantity)}",
            xlabel="known",
            ylabel="estimated",
            xlim=(0.025, 24),
            ylim=(0.025, 24),
        )
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_ticks([0.1, 1, 10], ["0.1", "1", "10"])
    add_legend(figure, styles.items())
    return figure


def render_scores(tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    from comparative.report.page import TEMPLATES
    from comparative.report.style import as_png, styled

    with styled():
        figure = _against_truth(tables["answers"])
    caption = "On the line, an answer is right. Values beyond the axes stand at their ends."
    pictures = (
        [{"title": "Answers against the known ones", "caption": caption, "png": as_png(figure)}]
        if figure
        else []
    )
    page = TEMPLATES.get_template("scores.html").render(
        grids=score_grids(tables["scores"]), pictures=pictures, notes=list(tables["notes"]["note"])
    )
    return {"report.html": page.encode(errors="replace")}
