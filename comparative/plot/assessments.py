"""Figures of how a stock's assessment changed: the historical retrospective, and the bridge."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from comparative.answer.parts import RATIOS
from comparative.comparison.tables import Comparison
from comparative.names import label
from comparative.plot.panels import Drawn, NothingToDraw, Panel, Target, lay_out
from comparative.plot.style import (
    MARKERS,
    PLAIN,
    SHADE,
    by_year,
    colour_at,
    ink,
    rule,
    shortened,
    size,
    width,
)
from comparative.plot.view import Names, chosen_names

STATUS = ("b_bmsy", "abundance_ratio", "f_fmsy", "z_zmsy", "f_fref")


def _by_case(results: Any, name: str, case: Names) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Yield each stock's name if there are several, its label if it is simulated, and its rows."""
    table = results if isinstance(results, pd.DataFrame) else getattr(results, name, None)
    if table is None or not len(table):
        raise NothingToDraw(f"These results have no {name} to draw.")
    simulated = table.attrs.get("simulated", [])  # as `history` and `diff` mark their tables
    if isinstance(results, Comparison):
        simulated = [own.name for own in results.contents.cases if own.stock.simulated]
    cases = chosen_names("case", case, list(table["case"].unique()))
    for own in cases:
        rows = table[table["case"] == own]
        yield f"{own}: " * bool(cases[1:]), " (simulated)" * (own in simulated), rows


def history(
    results: Any,
    quantity: Names = None,
    *,
    ax: Target = None,
    case: Names = None,
    years: int | None = None,
    legend: bool = True,
) -> Drawn:
    """Overlay a stock's assessments as they were made: the historical retrospective.

    Parameters
    ----------
    results : DataFrame or Comparison
        The table of `comparative.history`, or results that were given ``[advice] previous``.
    quantity : str or list of str, optional
        By default the stock's size and the fishing pressure, or the advice if there are neither.
    years : int, optional
        How many of the last years to show. By default all are shown.
    ax, case, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> for year in (2019, 2020):
    ...     found = comparative.compare(stock.between(1991, year), "ices-rb")
    ...     comparative.save(found, f"to-{year}")
    >>> axes = comparative.plot.history(comparative.history(["to-2019", "to-2020"]))
    """
    panels = []
    for title, simulated, rows in _by_case(results, "history", case):
        known = list(rows["quantity"].unique())
        usual = [name for name in STATUS if name in known] or known[-1:]
        for name in chosen_names("quantity", usual if quantity is None else quantity, known):
            draw = partial(_draw_history, rows, name, title + label(name) + simulated, years)
            panels.append(Panel(title + label(name), draw))
    return lay_out(panels, ax, legend)


def _draw_history(rows: pd.DataFrame, name: str, title: str, years: int | None, axes: Axes) -> None:
    made = list(rows.groupby(["assessment", "folder"], sort=False))
    is_ambiguous = len({key[0] for key, _ in made}) < len(made)
    first = rows["year"].max() - years + 1 if years else -np.inf
    for place, ((year, folder), own) in enumerate(made):
        own, back = own[(own["quantity"] == name) & (own["year"] >= first)], len(made) - 1 - place
        if not len(own):
            continue
        text = f"advice for {year}" + f" ({shortened(str(folder), 20)})" * is_ambiguous
        style: dict[str, Any] = {"color": colour_at(back), "marker": MARKERS[back % len(MARKERS)]}
        style |= {"lw": width(0.6 if back else 1), "ms": size(0.85), "markevery": [-1]}
        axes.plot(own["year"], own["estimate"], label=text, **style)
        if not back:
            limits = own["lower"].astype(float), own["upper"].astype(float)
            axes.fill_between(own["year"], *limits, color=colour_at(0), alpha=SHADE, lw=0)
    shown = rows[(rows["quantity"] == name) & (rows["year"] >= first)]["estimate"]
    if name in RATIOS:
        axes.axhline(1, **rule())
    axes.set_ylim(0, min(axes.get_ylim()[1], 2 * max(shown.max(), name in RATIOS)) or 1)
    by_year(axes, title, label(name))


def bridge(
    results: Any,
    quantity: Names = None,
    *,
    ax: Target = None,
    case: Names = None,
    legend: bool = True,
) -> Drawn:
    """Draw a bridging analysis: the status and advice after each step between two assessments.

    Parameters
    ----------
    results : Diff or DataFrame
        What `comparative.diff` returns with ``bridge=True``, or its table ``bridge``.
    quantity : str or list of str, optional
        Columns of that table. By default the stock's size, the fishing pressure, MSY and the catch.
    ax, case, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> for year in (2019, 2020):
    ...     found = comparative.compare(stock.between(1991, year), "ices-rb")
    ...     comparative.save(found, f"to-{year}")
    >>> axes = comparative.plot.bridge(comparative.diff("to-2019", "to-2020", bridge=True))
    """
    panels, columns = [], 1
    for title, simulated, rows in _by_case(results, "bridge", case):
        known = [name for name in rows.select_dtypes("number") if rows[name].notna().any()]
        usual = [name for name in (*STATUS, "msy", "catch") if name in known]
        usual = [name for name in usual if name != "f_fmsy" or "z_zmsy" not in usual]
        names = chosen_names("quantity", usual if quantity is None else quantity, known)
        columns = max(columns, len(names))
        for name in names:
            heading = (title.removesuffix(": ") + simulated).strip()
            draw = partial(_draw_bridge, rows, name, heading, name == names[0])
            panels.append(Panel(title + label(name), draw))
    return lay_out(panels, ax, legend, columns, 0.8)


def _draw_bridge(rows: pd.DataFrame, name: str, title: str, is_first: bool, axes: Axes) -> None:
    places, values = np.arange(len(rows)), rows[name].to_numpy(float)
    axes.plot(values, places, "o-", color=colour_at(0), lw=width(0.6), ms=size(0.8), label="refit")
    stored: dict[str, Any] = {"color": ink(), "ms": size(1.1), "label": "as stored"}
    axes.plot(values[[0, -1]], places[[0, -1]], "s", **stored)
    if name == "catch" and rows["target_catch"].notna().any():
        target: dict[str, Any] = {"color": colour_at(1), "mfc": "none", "ms": size(0.9)}
        axes.plot(rows["target_catch"], places, "D", label="target catch", **target)
    if name in RATIOS:
        axes.axvline(1, **rule())
    steps = [shortened(str(step), 28) if is_first else "" for step in rows["step"]]
    axes.set_yticks(places, steps)
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel=label("advice" if name == "catch" else name))
    axes.set_xlim(0, 1.08 * axes.get_xlim()[1])
    axes.set_title(title * is_first)
    axes.locator_params(axis="x", nbins=4)
    axes.xaxis.set_major_formatter(PLAIN)
