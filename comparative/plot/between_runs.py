"""Figures of the differences between runs: over many stocks, and in a sensitivity analysis."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from comparative.answer.parts import RATIOS
from comparative.arrays import Floats
from comparative.comparison.agreement import paired_estimates, statistics
from comparative.comparison.tables import Comparison
from comparative.names import label, number
from comparative.plot.panels import Drawn, NothingToDraw, Panel, Target, footnote, lay_out
from comparative.plot.style import GREY, ink, literal, log_ticks, rule, shortened, size
from comparative.plot.view import Names, Results, View, chosen_names, views_of

FURTHEST = 3.0  # the largest change that the axis of a sensitivity figure holds


def agreement(
    results: Comparison,
    quantity: str = "b_bmsy",
    *,
    ax: Target = None,
    runs: Names = None,
    legend: bool = False,
) -> Drawn:
    """Draw each stock's estimate by one run against that by another, for each pair of runs.

    The statistics are those of `comparative.agreement`.

    Parameters
    ----------
    results : Comparison
        The results for several stocks.
    quantity : str, default "b_bmsy"
        The estimate to draw.
    ax, runs, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> stocks = list(comparative.testing.varied_stocks(3))  # simulated
    >>> found = comparative.compare(stocks, ["schaefer", "fox"], uncertainty="none", jobs=1)
    >>> axes = comparative.plot.agreement(found)
    """
    pairs = paired_estimates(results, quantity)
    made = dict.fromkeys(run.name for run in results.contents.runs if run.result.has_numbers)
    names = chosen_names("run", runs, made)
    pairs = {pair: values for pair, values in pairs.items() if set(pair) <= set(names)}
    if not pairs:
        raise NothingToDraw(f"This figure needs two runs that estimate {label(quantity)}.")
    is_simulated = any(case.stock.simulated for case in results.contents.cases)
    panels = [
        Panel(f"{a} against {b}", partial(_draw_pair, quantity, a, b, values, is_simulated))
        for (a, b), values in pairs.items()
    ]
    drawn = lay_out(panels, ax, legend, 3, 0.8)
    if lacking := [name for name in names if not any(name in pair for pair in pairs)]:
        footnote(np.ravel([drawn])[0], f"Not shown: {', '.join(lacking)} (no {label(quantity)}).")
    return drawn


def _draw_pair(quantity: str, a: str, b: str, values: Floats, simulated: bool, axes: Axes) -> None:
    count, ratio, same, correlation = statistics(quantity, *values)
    shown = values[:, (values > 0).all(axis=0)]
    ends = (shown.min() / 1.3, shown.max() * 1.3) if shown.size else (0.1, 10)
    axes.plot(shown[1], shown[0], "o", color=ink(), ms=size(0.6), mew=0, alpha=0.6)
    axes.plot(ends, ends, **rule("--"))
    if quantity in RATIOS:
        axes.axhline(1, **rule())
        axes.axvline(1, **rule())
    axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, box_aspect=1)
    axes.set(xlabel=shortened(b), ylabel=shortened(a))
    axes.set_title(f"{label(quantity)} of {count} stocks{' (simulated)' * simulated}")
    log_ticks(axes.xaxis)
    log_ticks(axes.yaxis)
    said = f"Median ratio {number(ratio)}; correlation {number(correlation)}"
    said += "." if math.isnan(same) else f"; same status {same:.0%}."
    zeros = count - shown.shape[1]
    footnote(axes, said + f" Not shown: {zeros} at zero." * bool(zeros))


def variants(
    results: Results,
    quantity: Names = None,
    *,
    ax: Target = None,
    case: Names = None,
    legend: bool = False,
) -> Drawn:
    """Draw how far each variant of a sensitivity analysis moves the results.

    Parameters
    ----------
    results : Comparison
        The results of `comparative.sensitivity`.
    quantity : str or list of str, optional
        Quantities of the table ``variants``. By default each has a panel.
    ax, case, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> found = comparative.sensitivity(stock, "schaefer", {"Fox": {"method": "fox"}})
    >>> axes = comparative.plot.variants(found, "msy")
    """
    tables = [(view, own) for view in views_of(results, case) if len(own := view.table("variants"))]
    known = dict.fromkeys(n for _, own in tables for n in own.dropna(subset="change")["quantity"])
    if not known:
        raise NothingToDraw("This figure needs variants: give the results of sensitivity.")
    names = chosen_names("quantity", quantity, known)
    panels = [
        Panel(view.title(label(name)), partial(_draw_changes, view, table, name, name == names[0]))
        for view, table in tables
        for name in names
    ]
    rows = max(len(table.drop_duplicates(["run", "variant"])) for _, table in tables)
    return lay_out(panels, ax, legend, len(names), 0.2 + 0.06 * rows)


def _draw_changes(view: View, table: pd.DataFrame, name: str, is_first: bool, axes: Axes) -> None:
    rows = table.drop_duplicates(["run", "variant"])
    changes = table[table["quantity"] == name].set_index(["run", "variant"])["change"]
    made, labels = {run.name for run in view.runs if run.variant_of}, []
    reach = 1.15 * min(max(changes.abs().max(), 0.05), FURTHEST) if changes.notna().any() else 1
    for place, row in enumerate(rows.itertuples()):
        whose = f"{row.run}: " * (rows["run"].nunique() > 1)
        labels.append(
            shortened(whose + row.variant, 44) + f" ({row.status})" * (row.status != "ok")
        )
        if math.isnan(change := changes.get((row.run, row.variant), math.nan)):
            continue
        style: dict[str, Any] = view.point(
            view.run(row.variant if row.variant in made else row.run)
        )
        style |= {"markerfacecolor": style["color"] if row.status == "ok" else "none"}
        axes.plot([0, min(change, reach)], [place] * 2, color=GREY)
        if change > reach:
            style |= {"marker": ">", "clip_on": False}
            axes.text(0.9 * reach, place - 0.1, f"{change:+.0%}", ha="right", fontsize="x-small")
        axes.plot(min(change, reach), place, **style)
    axes.axvline(0, **rule())
    axes.set(xlim=(max(-reach, -1.05), reach), ylim=(len(rows) - 0.4, -0.6))
    axes.set_yticks(range(len(rows)), [text * is_first for text in labels])
    axes.set_xlabel(f"change in {label(name).replace('Advice', 'advice')}")
    axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    if is_first:
        axes.set_title(literal(view.heading))
