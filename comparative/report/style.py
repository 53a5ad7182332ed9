"""How figures look, and how a run looks in all of them."""

from __future__ import annotations

import contextlib
import io
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from comparative.runs.run import Run

# Okabe and Ito's palette without its yellow, then from Paul Tol's muted one: both are safe for
# colour-blind readers.
PALETTE = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"),
    *("#332288", "#882255", "#999933", "#117733", "#AA4499", "#44AA99", "#555555"),
)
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
    "legend.frameon": False,
    "text.parse_math": False,  # a name may hold dollar signs
    "text.usetex": False,
}
PLAIN = FuncFormatter(lambda value, _: f"{value:,.13g}" if abs(value) < 1e13 else f"{value:.3g}")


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


def by_year(axes: Axes, title: str, label: str) -> None:
    axes.set(title=shortened(title, 48), ylabel=shortened(label))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PLAIN)


def log_x(axes: Axes) -> None:
    """Call it after plotting, as the ticks depend on the range."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    decades = math.log10(high / low)
    steps = (1,) if decades > 2 else (1, 3) if decades > 1 else (1, 2, 5)
    axes.xaxis.set_major_locator(LogLocator(subs=steps, numticks=4 if decades > 2 else 9))
    axes.xaxis.set_major_formatter(PLAIN)
    axes.xaxis.set_minor_formatter(NullFormatter())


def shortened(text: str, most: int = 34) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def assign_colours(runs: Sequence[Run]) -> dict[str, str]:
    """A name keeps its colour in every case, and shares it with as few beside it as can be."""
    drawn = [run for run in runs if run.result.has_numbers]
    colours: dict[str, str] = {}
    for run in drawn:
        if run.name not in colours:
            cases = {other.case for other in drawn if other.name == run.name}
            taken = [colours.get(other.name) for other in drawn if other.case in cases]
            colours[run.name] = min(PALETTE, key=lambda c: (taken.count(c), c in colours.values()))
    return colours


def is_doubtful(run: Run) -> bool:
    return run.result.status == "doubtful"


def run_label(run: Run) -> str:
    return shortened(run.name) + " (doubtful)" * is_doubtful(run)


def line_style(run: Run, colour: str) -> dict[str, Any]:
    """An R run is thin, with small diamonds, so that it shows where it lies on a Python run."""
    style = {"color": colour, "linestyle": (0, (4, 2)) if is_doubtful(run) else "-"}
    if run.language == "R":
        return style | point_style(run, colour) | {"linewidth": 0.4, "markersize": 2.4}
    return style | {"linewidth": 1.3 if is_doubtful(run) else 2.0}


def point_style(run: Run, colour: str) -> dict[str, Any]:
    return {
        "color": colour,
        "marker": "D" if run.language == "R" else "o",
        "markersize": 5 if run.language == "R" else 6.5,
        "markerfacecolor": "white" if is_doubtful(run) else colour,
    }


def add_legend(figure: Figure, entries: Iterable[tuple[str, dict[str, Any]]]) -> None:
    labels, styles = zip(*dict(entries).items(), strict=True)
    handles = [Line2D([], [], **style) for style in styles]
    columns = 4 if max(map(len, labels)) < 26 else 3
    figure.set_figheight(figure.get_figheight() + 0.2 * (math.ceil(len(labels) / columns) - 1))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, handlelength=2.6)


def ceiling(peaks: Sequence[float], sound: Sequence[float], limits: Sequence[float] = ()) -> float:
    """The top of an axis that one wild run or interval does not flatten.

    `peaks` are the highest estimates of all runs, `sound` those of runs that are not doubtful.
    """
    typical = max(sound) if sound else float(np.sort(peaks)[(len(peaks) - 1) // 2])
    highest = max(peak for peak in peaks if peak <= 3 * typical)
    widest = max((limit for limit in limits if np.isfinite(limit)), default=0.0)
    return 1.08 * max(highest, min(widest, 2 * highest)) or 1.0
