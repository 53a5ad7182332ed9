"""How a run looks in every figure, and what all axes share. Sizes follow matplotlib's settings."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex
from matplotlib.ticker import (
    FuncFormatter,
    LogFormatterSciNotation,
    LogLocator,
    MaxNLocator,
    NullFormatter,
)

from comparative.runs.run import Run

# Okabe and Ito's palette without its yellow, then from Paul Tol's muted one: both are safe for
# colour-blind readers.
PALETTE = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"),
    *("#332288", "#882255", "#999933", "#117733", "#AA4499", "#44AA99", "#555555"),
)
MARKERS = "os^vPXD<>ph*"  # these tell the runs apart in grey
# The usual runs have the same look in any comparison.
PLACES = {"continuous-time": 0, "base": 0, "schaefer": 1, "csa": 2, "pella-tomlinson": 3, "fox": 4}
PLACES |= {"state-space": 5}
MARKS_ON_A_LINE = 7
GREY, SHADE = "#888888", 0.14
PLAIN = FuncFormatter(lambda value, _: f"{value:,.13g}" if abs(value) < 1e13 else f"{value:.3g}")


def assign_places(runs: Sequence[Run]) -> dict[str, int]:
    """Return each name's place in the palette. A name keeps its place in every stock."""
    return places_of(run.name for run in runs if run.result.has_numbers)


def places_of(runs: Iterable[str]) -> dict[str, int]:
    names = dict.fromkeys(runs)
    places: dict[str, int] = {}
    for name in (name for name in names if name in PLACES):
        if PLACES[name] not in places.values():
            places[name] = PLACES[name]
    for name in (name for name in names if name not in places):
        places[name] = min(set(range(len(names))) - set(places.values()))
    return places


def colour_at(place: int) -> str:
    """The colours are ours, unless the user's style has chosen some."""
    cycle = matplotlib.rcParams["axes.prop_cycle"]
    is_chosen = cycle != matplotlib.rcParamsDefault["axes.prop_cycle"]
    colours = cycle.by_key().get("color", PALETTE) if is_chosen else PALETTE
    return to_hex(colours[place % len(colours)]).upper()


def ink() -> str:
    """Return the colour of data and reference lines, which is light in a dark style."""
    return to_hex(matplotlib.rcParams["text.color"])


def width(share: float) -> float:
    return share * matplotlib.rcParams["lines.linewidth"]


def size(share: float) -> float:
    return share * matplotlib.rcParams["lines.markersize"]


def rule(style: str = "-") -> dict[str, Any]:
    """Return the style of a reference line."""
    return {"color": ink(), "linewidth": width(0.5), "linestyle": style, "zorder": 1.5}


def is_doubtful(run: Run) -> bool:
    return run.result.status == "doubtful"


def literal(text: str) -> str:
    """Return a user's text so that matplotlib shows it as it is, in a legend too."""
    text = text.replace("$", r"\$") if matplotlib.rcParams["text.parse_math"] else text
    return f" {text}" if text.startswith("_") else text


def shortened(text: str, most: int = 34) -> str:
    return literal(text if len(text) <= most else f"{text[: most - 1]}…")


def run_label(run: Run) -> str:
    return shortened(run.name) + " (doubtful)" * is_doubtful(run)


def point_style(run: Run, place: int) -> dict[str, Any]:
    """An R run is small and on top, so that it shows where it lies on a Python run."""
    colour, in_r = ink() if run.result.members else colour_at(place), run.language == "R"
    return {
        "color": colour,
        "marker": "*" if run.result.members else MARKERS[place % len(MARKERS)],
        "markersize": size(0.7 if in_r else 1.05),
        "markerfacecolor": "none" if is_doubtful(run) else colour,
        "linestyle": "none",
        "zorder": 3.5 if in_r else 3,
        "label": run_label(run),
    }


def line_style(run: Run, place: int, points: int) -> dict[str, Any]:
    """A doubtful run is dashed. The marks of different runs are staggered."""
    every, in_r = max(points // MARKS_ON_A_LINE, 1), run.language == "R"
    return point_style(run, place) | {
        "linestyle": (0, (4, 2)) if is_doubtful(run) else "-",
        "linewidth": width(0.35 if in_r else 1),
        "markersize": size(0.6 if in_r else 0.75),
        "markevery": (place % every, every),
    }


def by_year(axes: Axes, title: str, label: str) -> None:
    axes.set(title=shortened(title, 52), ylabel=shortened(label, 40))
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:.0f}")
    axes.yaxis.set_major_formatter(PLAIN)


def log_ticks(axis: Axis) -> None:
    """Call it after plotting, as the ticks depend on the range."""
    low, high = axis.get_view_interval()
    decades = math.log10(high / low)
    steps = (1,) if decades > 2 else (1, 3) if decades > 1 else (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=steps, numticks=4 if decades > 2 else 9))
    axis.set_major_formatter(LogFormatterSciNotation() if decades > 5 else PLAIN)  # for room
    axis.set_minor_formatter(NullFormatter())


def log_x(axes: Axes) -> None:
    axes.set_xscale("log")
    log_ticks(axes.xaxis)
