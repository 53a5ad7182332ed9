"""The look of the figures in reports and advice sheets, and their images."""

from __future__ import annotations

import contextlib
import io
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from comparative.plot.panels import NothingToDraw, figure_legend
from comparative.plot.style import PALETTE, assign_places
from comparative.runs.run import Run

WIDTH = 9.0
SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#ececec",
    "axes.prop_cycle": matplotlib.rcParamsDefault["axes.prop_cycle"],
    "lines.linewidth": 1.7,
    "legend.frameon": False,
    "svg.hashsalt": "comparative",  # so that the same figure is the same file
    "svg.fonttype": "none",
    "text.parse_math": False,  # a name may hold dollar signs
    "text.usetex": False,
}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def as_png(figure: Figure) -> bytes:
    image = io.BytesIO()
    with styled():
        figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    return image.getvalue()


def panels(count: int, columns: int = 2, height: float = 2.7) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(WIDTH, rows * height + 0.5), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def as_svg(figure: Figure) -> bytes:
    image = io.BytesIO()
    with styled():
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return image.getvalue()


def drawn_by(
    draw: Callable[..., object], height: float, *given: Any, **named: Any
) -> Figure | None:
    """Return a figure by a function of `comparative.plot`, or None if it has nothing to draw.

    `height` is that of a row of panels, in inches.
    """
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    try:
        draw(*given, **named, ax=figure)
    except NothingToDraw:
        return None
    spec: Any = figure.axes[0].get_gridspec()
    figure.set_figheight(spec.nrows * height + 0.6 * len(figure.legends))
    return figure


def with_legend(figure: Figure) -> Figure:
    figure_legend(figure)
    return figure


def assign_colours(runs: Sequence[Run]) -> dict[str, str]:
    """Return the colour that each run has in the figures."""
    return colours_of(assign_places(runs))


def colours_of(places: Mapping[str, int]) -> dict[str, str]:
    return {name: PALETTE[place % len(PALETTE)] for name, place in places.items()}


def add_legend(figure: Figure, entries: Iterable[tuple[str, dict[str, Any]]]) -> None:
    labels, styles = zip(*dict(entries).items(), strict=True)
    handles = [Line2D([], [], **style) for style in styles]
    columns = 4 if max(map(len, labels)) < 26 else 3
    figure.set_figheight(figure.get_figheight() + 0.2 * (math.ceil(len(labels) / columns) - 1))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, handlelength=2.6)
