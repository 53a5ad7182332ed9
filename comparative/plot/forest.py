"""A forest plot: each run's estimate of a quantity, with its interval."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from comparative.answer.parts import RATIOS
from comparative.comparison.definitions import kind_of_f
from comparative.names import joined, label, number
from comparative.plot.panels import Drawn, Panel, Target, footnote, lay_out
from comparative.plot.style import PLAIN, is_doubtful, literal, rule, run_label, size
from comparative.plot.view import Names, Results, View, chosen_names, top_for, views_of
from comparative.runs.run import Run


def intervals(
    results: Results,
    quantity: Names = "b_bmsy",
    *,
    ax: Target = None,
    runs: Names = None,
    case: Names = None,
    calibrated: bool = False,
    legend: bool = False,
) -> Drawn:
    """Draw a forest plot of each run's estimate and interval, by stock and quantity.

    Parameters
    ----------
    results : Comparison, Result or dict of Result
        The runs to draw.
    quantity : str or list of str, default "b_bmsy"
        Any estimate, or a series for its last value. Two definitions of F get two panels.
    calibrated : bool, default False
        Whether to draw the calibrated 80% interval, with a stroke at its median, in the place of
        the run's own.
    ax, runs, case, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> found = comparative.compare(stock, ["schaefer", "fox"], replicates=100)
    >>> axes = comparative.plot.intervals(found, "msy")
    """
    views = [_with_latest(view) for view in views_of(results, case, runs)]
    known = dict.fromkeys(n for view in views for run in view.runs for n in run.result.estimates)
    names = chosen_names("estimate", quantity, known)
    panels = [panel for view in views for panel in _panels(view, names, calibrated)]
    rows = max(len(view.runs) for view in views)
    return lay_out(panels, ax, legend, len(names) if 1 < len(names) < 6 else 2, 0.2 + 0.06 * rows)


def _with_latest(view: View) -> View:
    """Return the view with the last value of each series among its runs' estimates."""

    def extended(run: Run) -> Run:
        series = run.result.series.items()
        last = {name: path.at(int(path.years[-1])) for name, path in series if len(path.years)}
        return replace(run, result=replace(run.result, estimates={**last, **run.result.estimates}))

    return replace(view, chosen=[extended(run) for run in view.chosen])


def _panels(view: View, names: Sequence[str], calibrated: bool) -> Iterator[Panel]:
    rows = [run for run in view.runs if set(names) & set(run.result.estimates)]
    for name in names:
        by_kind = defaultdict(list)
        for run in (run for run in rows if name in run.result.estimates):
            by_kind[kind_of_f(run.result, name)].append(run)
        for kind, shown in by_kind.items() or [("", [])]:
            about = ", ".join(filter(None, [view.axis_label(name), kind]))
            draw = partial(_draw, view, name, about, rows, shown, calibrated, name == names[0])
            whose = f" ({', '.join(run.name for run in shown)})" if kind else ""
            yield Panel(view.title(about) + whose, draw)


def _draw(
    view: View,
    name: str,
    about: str,
    rows: list[Run],
    shown: list[Run],
    calibrated: bool,
    is_first: bool,
    axes: Axes,
) -> None:
    values = [run.result.estimates[name].value for run in shown]
    ranges = [view.calibrated(r, name) if calibrated else r.result.estimates[name] for r in shown]
    least = min((x for own in ranges for x in own if math.isfinite(x)), default=0)
    if least < 0:  # such as an effect, whose scale has no natural end
        top = max(0, *(x for own in ranges for x in own if math.isfinite(x))) - 0.08 * least
    else:
        top = top_for(shown, values, [own.upper for own in ranges]) if shown else 1
    top = max(top, 1.15) if name in RATIOS else top
    for run, value, (middle, lower, upper) in zip(shown, values, ranges, strict=True):
        place, colour = rows.index(run), view.colour(run)
        dashes = ":" if is_doubtful(run) else "-"
        axes.plot([lower, min(upper, top)], [place, place], color=colour, linestyle=dashes)
        if calibrated and lower < middle < top:
            axes.plot(middle, place, "|", color=colour, markersize=size(1.8))
        if value > top or upper > top:
            axes.plot(top, place, ">", color=colour, markersize=size(0.8), clip_on=False)
        if value > top:
            axes.text(0.95 * top, place - 0.1, number(value), ha="right", fontsize="x-small")
        else:
            axes.plot(value, place, **view.point(run))
    if name in RATIOS:
        axes.axvline(1, **rule())
    axes.set(xlim=(min(1.08 * least, 0), top), ylim=(max(len(rows), 1) - 0.4, -0.6))
    axes.set_xlabel(literal(about))
    spec = axes.get_subplotspec()
    has_names = is_first or spec is None or spec.is_first_col()
    axes.set_yticks(range(len(rows)), [run_label(run) * has_names for run in rows])
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter(PLAIN)
    if is_first:
        axes.set_title(literal(view.heading))
        levels = joined(sorted({f"{100 * run.result.level:g}%" for run in rows}) or ["95%"])
        own = f"Lines are each run's own {levels} intervals."
        footnote(axes, "80% intervals, calibrated if possible." if calibrated else own)
        view.name_the_rest(axes, rows, f"no {label(name)}")
