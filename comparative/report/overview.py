"""The figure for many stocks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from comparative.plot.panels import footnote
from comparative.plot.status import quadrants
from comparative.plot.style import PALETTE
from comparative.plot.view import View
from comparative.report.style import panels

MOST_WITH_RANGES = 15
FURTHEST = 4.0


def all_stocks(views: Sequence[View]) -> Figure | None:
    """Each stock's stated status, under its number in the table. A triangle is off the scale. For
    a few stocks, the lines are the calibrated intervals."""
    found = [
        (number, view.case, status["b_bmsy"], status["f_fmsy"])
        for number, view in enumerate(views, 1)
        if "f_fmsy" in (status := view.answer.status) and "z_zmsy" not in status
    ]
    if not found:
        return None
    figure, [axes] = panels(1, height=6)
    points = np.array([[b.estimate, f.estimate] for *_, b, f in found])
    ends = np.clip(1.08 * points.max(axis=0), 2, FURTHEST)
    quadrants(axes, *ends)
    beyond, points = (points > ends).any(axis=1), np.minimum(points, ends)
    for which, marker in ((~beyond, "o"), (beyond, "^")):
        axes.plot(*points[which].T, marker, color=PALETTE[0], alpha=0.7, ms=5, clip_on=False)
    for (number, _, b, f), (x, y) in zip(found, points, strict=True):
        axes.annotate(str(number), (x, y), (3, 3), textcoords="offset points", fontsize=7)
        if b.low and f.low and len(found) <= MOST_WITH_RANGES:
            for line in (([b.low, b.high], [y, y]), ([x, x], [f.low, f.high])):
                axes.plot(*line, color=PALETTE[0], alpha=0.3, linewidth=0.8)
    title = f"{len(found)} of {len(views)} stocks, by their accepted models"
    if any(case.stock.simulated for _, case, *_ in found):
        title += " (SIMULATED DATA among them)"
    axes.set_title(title)
    for name, against in (("z_zmsy", "Zmsy"), ("abundance_ratio", "other reference points")):
        if rest := [str(n) for n, view in enumerate(views, 1) if name in view.answer.status]:
            footnote(axes, f"Not shown, as they are set against {against}: {', '.join(rest)}.")
    return figure
