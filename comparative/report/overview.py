"""The figure for many stocks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from comparative.report.answer import pressure
from comparative.report.brief import leads
from comparative.report.style import PALETTE, panels, shortened
from comparative.report.view import View

MOST_NAMED = 15
FURTHEST = 4.0


def all_stocks(views: Sequence[View]) -> Figure | None:
    """Each stock's latest status, by its best sound model. A triangle is off the scale."""
    found = [
        (case, lead.result.estimates["b_bmsy"].value, fishing.value)
        for case, lead in leads(views[0].comparison.contents)
        if lead and (fishing := pressure(lead)[1])
    ]
    if not found:
        return None
    figure, [axes] = panels(1, height=4.6)
    points = np.array([values for _, *values in found])
    ends = np.clip(1.08 * points.max(axis=0), 2, FURTHEST)
    axes.fill_between((0, 1), 1, ends[1], color="#f6ddd0", zorder=0)
    axes.fill_between((1, ends[0]), 0, 1, color="#d8eee7", zorder=0)
    beyond, points = (points > ends).any(axis=1), np.minimum(points, ends)
    for which, marker in ((~beyond, "o"), (beyond, "^")):
        axes.plot(*points[which].T, marker, color=PALETTE[0], alpha=0.7, ms=5, clip_on=False)
    for (case, _, _), point in zip(found, points, strict=True) if len(found) <= MOST_NAMED else ():
        axes.annotate(shortened(case.name), point, (4, 4), textcoords="offset points", fontsize=7)
    title = f"{len(found)} of {len(views)} stocks have a sound model"
    title += " (SIMULATED DATA among them)" * any(case.stock.simulated for case, _, _ in found)
    axes.set(xlim=(0, ends[0]), ylim=(0, ends[1]), xlabel="B/Bmsy", ylabel="F/Fmsy", title=title)
    return figure
