"""Lays out a figure's panels, with its legend and the notes on what a panel does not show."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from comparative.errors import InputError
from comparative.names import joined
from comparative.plot.style import literal

Target: TypeAlias = Axes | Figure | Sequence[Axes] | NDArray[Any] | None
Drawn: TypeAlias = Axes | NDArray[Any]
LETTER = 0.52  # the width of a letter, as a share of the font's size


class NothingToDraw(InputError):
    """The results have nothing that this figure shows."""


class Panel(NamedTuple):
    """`name` says what the panel shows, for when it is left out."""

    name: str
    draw: Callable[[Axes], object]


def lay_out(
    panels: Sequence[Panel], ax: Target, legend: bool, columns: int = 2, height: float = 0.58
) -> Drawn:
    """Draw the panels. On a figure of its own, `height` is a row's as a share of the usual."""
    figure = ax if isinstance(ax, Figure) else None
    if ax is None or isinstance(ax, Figure):
        columns = min(columns, len(panels))
        rows = math.ceil(len(panels) / columns)
        figure = figure or _new_figure(rows, columns, height)
        grid = [figure.add_subplot(rows, columns, n + 1) for n in range(len(panels))]
    else:
        grid = list(np.ravel(np.array(ax, dtype=object)))
        if not isinstance(ax, Axes) and len(grid) < len(panels):
            names = joined(panel.name for panel in panels)
            raise InputError(f"ax has {len(grid)} Axes for {len(panels)} panels: {names}.")
    for panel, axes in zip(panels, grid, strict=False):
        panel.draw(axes)
    if left := panels[len(grid) :]:
        footnote(grid[0], f"Not shown: {'; '.join(panel.name for panel in left)}.")
    grid = grid[: len(panels)]
    if legend and figure:
        figure_legend(figure)
    elif legend and (entries := _entries(grid)):
        grid[0].legend(entries.values(), entries.keys(), fontsize="small")
    return grid[0] if len(grid) == 1 else np.array(grid, dtype=object)


def _new_figure(rows: int, columns: int, height: float) -> Figure:
    from matplotlib import pyplot  # which starts a backend, so is loaded only for this

    wide, high = matplotlib.rcParams["figure.figsize"]
    if rows * columns > 1:
        wide, high = wide * (0.6 + 0.4 * columns), high * (height * rows + 0.12)
    return pyplot.figure(figsize=(wide, high), layout="constrained")


def _entries(grid: Iterable[Axes]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for axes in grid:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            found.setdefault(label, handle)
    # The runs, which have marks, come before the bands and reference lines.
    return dict(sorted(found.items(), key=lambda entry: not _has_marks(entry[1])))


def _has_marks(handle: Any) -> bool:
    return isinstance(handle, Line2D) and handle.get_marker() != "None"


def _letters_in(inches: float, font_size: str) -> int:
    return max(
        int(72 * inches / (LETTER * FontProperties(size=font_size).get_size_in_points())), 20
    )


def figure_legend(figure: Figure) -> None:
    """Put one legend under all of the panels, in the place of any that was there."""
    figure.legends.clear()
    if entries := _entries(figure.axes):
        room = _letters_in(figure.get_figwidth(), "small") // (max(map(len, entries)) + 8)
        columns = min(max(room, 1), len(entries))
        where: Any = "outside lower center" if figure.get_constrained_layout() else "lower center"
        figure.legend(entries.values(), entries.keys(), loc=where, ncols=columns, fontsize="small")


def footnote(axes: Axes, text: str) -> None:
    """Add a line of small text under a panel."""
    room = _letters_in(axes.bbox.width / axes.figure.dpi, "x-small")
    text = textwrap.fill(literal(text), room, break_on_hyphens=False)
    for earlier in (own for own in axes.texts if own.get_gid() == "footnote"):
        earlier.set_text(f"{earlier.get_text()}\n{text}")
        return
    below: Any = ("axes fraction", axes.xaxis.label)
    style: dict[str, Any] = {"va": "top", "fontsize": "x-small", "alpha": 0.75, "gid": "footnote"}
    axes.annotate(text, (0, 0), (0, -2), xycoords=below, textcoords="offset points", **style)


def ceiling(
    peaks: Sequence[float], accepted: Sequence[float], limits: Sequence[float] = ()
) -> float:
    """Return the top of an axis that one wild run or interval does not flatten.

    `peaks` are the highest estimates of all runs, and `accepted` those of runs that are not
    doubtful.
    """
    typical = max(accepted) if accepted else float(np.sort(peaks)[(len(peaks) - 1) // 2])
    highest = max(peak for peak in peaks if peak <= 3 * typical)
    widest = max((limit for limit in limits if np.isfinite(limit)), default=0.0)
    return 1.08 * max(highest, min(widest, 2.5 * highest)) or 1.0


def name_what_is_cut(axes: Axes, peaks: dict[str, float]) -> None:
    """Name whatever rises above the top of the axis, whatever that top later becomes."""
    style: dict[str, Any] = {"va": "top", "fontsize": "x-small", "in_layout": False, "zorder": 6}
    note = axes.text(0.01, 0.99, "", transform=axes.transAxes, **style)

    def update(axes: Axes) -> None:
        above = [name for name, peak in peaks.items() if peak > axes.get_ylim()[1]]
        text = literal(f"↑ off the scale: {', '.join(above)}") if above else ""
        note.set_text(
            textwrap.fill(text, _letters_in(axes.bbox.width / axes.figure.dpi, "x-small"))
        )

    axes.callbacks.connect("ylim_changed", update)
    update(axes)
