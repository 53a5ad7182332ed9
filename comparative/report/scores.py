"""Scores on real stocks, as tables of text and as a page."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from comparative.names import label
from comparative.report.grids import Grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FOOTNOTE = (
    "Error: the median multiplicative error. Bias: the median ratio of estimate to truth. Right "
    "side: of the reference point. 80%: the coverage of the calibrated 80% intervals, and their "
    "median width. Own: the same for the run's own intervals. Brier: the mean squared error of the "
    "probability, then that of the best constant. Advice is set against next year's catch at Fmsy. "
    "A missing answer counts as wrong. ± is one standard error, from resampling whole stocks."
)
MOST_RUNS_DRAWN = 12


def _factor(value: float, error: float = math.nan) -> str:
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "no answer"
    shown = f"×{value:.2f}" if value < 100 else f"×{value:.2g}"
    return f"{shown} ±{error:.2f}" if error < 100 else shown


def _share(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:.0%}"


def _held(share: float, width: float) -> str:
    return "–" if math.isnan(share) else f"{share:.0%}, {_factor(width)}"


CELLS: dict[str, Callable[[Any], str]] = {
    "Error": lambda row: _factor(row.off_by, row.off_by_se),
    "Bias": lambda row: _factor(1 + row.bias),
    "Too high": lambda row: _share(row.too_high) if row.quantity == "advice" else "–",
    "Right side": lambda row: _share(row.right_side),
    "80%": lambda row: _held(row.range_held, row.range_width),
    "Brier": lambda row: f"{row.brier:.3f}, {row.brier_constant:.3f}" if row.brier >= 0 else "–",
    "Own": lambda row: _held(row.coverage, row.width),
    "ok": lambda row: _share(row.ok if row.width > 0 or row.ok else math.nan),
    "Missing": lambda row: str(row.failures),
}


def score_grids(scores: pd.DataFrame) -> list[Grid]:
    grids = []
    for (scenario, quantity), own in scores.groupby(["scenario", "quantity"], sort=False):
        cells = {name: [cell(row) for row in own.itertuples()] for name, cell in CELLS.items()}
        cells = {name: column for name, column in cells.items() if set(column) != {"–"}}
        title = f"{label(quantity)}, {scenario}: "
        title += f"{own['replicates'].max()} cases of {own['stocks'].max()} stocks"
        rows = [list(row) for row in zip(own["run"], *cells.values(), strict=True)]
        grids.append(Grid(title, ["Run", *cells], rows))
    return [*grids[:-1], replace(grids[-1], footnote=FOOTNOTE)]


def _against_truth(answers: pd.DataFrame) -> Figure | None:
    from comparative.plot.style import PALETTE, shortened
    from comparative.report.style import add_legend, panels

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
