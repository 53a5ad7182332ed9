"""Trajectories of the runs' estimates."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import partial, reduce
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from comparative.answer.calibration import own_range
from comparative.answer.parts import RATIOS, pressure, stock_size
from comparative.arrays import Floats
from comparative.comparison.definitions import kind_of_f
from comparative.methods.result import Trajectory
from comparative.names import label
from comparative.plot.panels import Drawn, Panel, Target, lay_out, name_what_is_cut
from comparative.plot.style import GREY, SHADE, by_year, ink, literal, rule, size, width
from comparative.plot.view import Names, Results, View, chosen_names, top_for, views_of
from comparative.runs.run import Run

RELATIVE = "relative_size"  # biomass or abundance over its own mean, which every model has
SIZES = ("biomass", "abundance", "b_bmsy")
MOST_BANDS = 3  # more would hide one another
WIDEST_RATIO = 4.0  # up to which a band always fits on the axis
Paths = list[tuple[Run, Trajectory]]


def trajectories(
    results: Results,
    quantity: Names = "b_bmsy",
    *,
    ax: Target = None,
    runs: Names = None,
    case: Names = None,
    calibrated: bool = False,
    legend: bool = True,
) -> Drawn:
    """Draw each run's estimates by year, with a panel for each stock and quantity.

    Parameters
    ----------
    results : Comparison, Result or dict of Result
        The runs to draw.
    quantity : str or list of str, default "b_bmsy"
        The series to draw. "relative_size" is biomass or abundance over its own mean, on which
        every kind of model can be compared. Two definitions of F get two panels.
    calibrated : bool, default False
        Whether the band is the base case's calibrated 80% interval. Otherwise each run has its own
        interval, or with more than three runs the base case alone has.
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
    >>> axes = comparative.plot.trajectories(found, ["b_bmsy", "f_fmsy"])
    """
    views = views_of(results, case, runs)
    known = dict.fromkeys(name for view in views for run in view.runs for name in run.result.series)
    known |= {RELATIVE: None} if known.keys() & set(SIZES) else {}
    names = chosen_names("series", quantity, known)
    panels = [p for view in views for name in names for p in _panels(view, name, calibrated)]
    return lay_out(panels, ax, legend, len(names) if views[1:] and 1 < len(names) < 5 else 2)


def _panels(view: View, name: str, calibrated: bool) -> Iterator[Panel]:
    by_kind: dict[str, Paths] = defaultdict(list)
    for run, path in _relative(view) if name == RELATIVE else _paths(view, name):
        by_kind[kind_of_f(run.result, name)].append((run, path))
    words = "abundance" if _is_a_count(view, name) else label(name)
    for kind, paths in by_kind.items() or [("", [])]:
        about = f"{words}, {kind}" if kind else words
        shown = f" ({', '.join(run.name for run, _ in paths)})" if kind else ""
        yield Panel(view.title(about) + shown, partial(_draw, view, name, about, paths, calibrated))


def counts_animals(view: View) -> bool:
    """Where a stage model takes the catch as numbers, a surplus production model's biomass is a
    number."""
    series = [set(run.result.series) for run in view.runs]
    is_weighed = "catch_numbers" in view.case.stock.series or any({*SIZES[:2]} <= s for s in series)
    return not is_weighed and any("abundance" in own for own in series)


def _is_a_count(view: View, name: str) -> bool:
    return name in SIZES[:2] and counts_animals(view)


def _paths(view: View, name: str) -> Paths:
    names = SIZES[:2] if _is_a_count(view, name) else [name]
    return [(r, r.result.series[n]) for r in view.runs for n in names if n in r.result.series]


def _relative(view: View) -> Paths:
    """The mean is over the years that all of the runs have."""
    found = [(run, [n for n in SIZES if n in run.result.series]) for run in view.runs]
    paths = [(run, run.result.series[names[0]]) for run, names in found if names]
    shared = _shared_years(paths)
    return [(run, Trajectory(p.years, p.values / _mean(p, shared))) for run, p in paths]


def _shared_years(paths: Paths) -> Floats:
    return reduce(np.intersect1d, [path.years for _, path in paths] or [np.array([])])


def _mean(path: Trajectory, years: Floats) -> float:
    shared = np.isin(path.years, years)
    return float((path.values[shared] if shared.any() else path.values).mean()) or 1.0


def _draw(view: View, name: str, about: str, paths: Paths, calibrated: bool, axes: Axes) -> None:
    runs, peaks = [run for run, _ in paths], {r.name: p.values.max() for r, p in paths}
    for run, path in paths:
        axes.plot(path.years, path.values, **view.line(run, len(path.years)))
    bands = _draw_bands(view, name, paths, calibrated, axes) if paths else {}
    data = _draw_data(view, name, paths, axes)
    top = top_for(runs, list(peaks.values()), list(bands.values())) if paths else 1
    if name in RATIOS:
        top = max(top, 1.15, 1.08 * min(max(bands.values(), default=0), WIDEST_RATIO))
        axes.axhline(1, **rule())
    if name in ("b_bmsy", "abundance_ratio") and paths:
        axes.axhline(view.base_among(runs).rule.blim, **rule(":"), label="Blim")
    axes.set_ylim(0, max(top, 1.08 * data))
    name_what_is_cut(axes, peaks | bands)
    shared = _shared_years(paths)
    period = f" of {shared[0]}–{shared[-1]}" if len(shared) else ""
    units = {
        RELATIVE: f"size ÷ mean{period}",
        "f": "F (a year)",
        "biomass": f"{about} ({view.unit})",
    }
    by_year(axes, view.title(about[0].upper() + about[1:]), units.get(name, view.axis_label(name)))
    years = [year for _, path in paths for year in path.years[[0, -1]]]
    if years and max(years) - min(years) < 2 and not data:
        axes.set_xlim(min(years) - 5, max(years) + 2)
    is_f = name in ("f", "fmsy")
    view.name_the_rest(axes, runs, "another F, or none" if is_f else f"no {label(name)}")


def _draw_bands(
    view: View, name: str, paths: Paths, calibrated: bool, axes: Axes
) -> dict[str, float]:
    """Return the highest point of each band, by the words for it."""
    base, tops = view.base_among([run for run, _ in paths]), {}
    for run, path in paths:
        if run is not base and (calibrated or len(paths) > MOST_BANDS):
            continue
        years, low, high, words = _band(view, run, name, path, calibrated)
        if np.isfinite(high).any():
            whose = "the base case" if run.name == view.answer.status_run else run.name
            text = literal(f"{words} of {whose if calibrated else run.name}")
            axes.fill_between(
                years, low, high, color=view.colour(run), alpha=SHADE, lw=0, label=text
            )
            tops[f"the band of {run.name}"] = float(np.nanmax(high))
    return tops


def _band(
    view: View, run: Run, name: str, path: Trajectory, calibrated: bool
) -> tuple[Floats, Floats, Floats, str]:
    answer = view.answer
    if not calibrated:
        return (
            path.years.astype(float),
            path.lower,
            path.upper,
            f"{100 * run.result.level:g}% interval",
        )
    if run.name == answer.status_run and name in (
        stock_size(answer.status),
        pressure(answer.status),
    ):
        years, _, low, high = np.reshape(answer.paths.get(name, []), (-1, 4)).T
        kind = "own" if answer.ranges_from == "own" else "calibrated"
        return years, low, high, f"{kind} 80% interval"
    found = [(year, own_range(run, name, path.at(year))) for year in path.years.tolist()]
    years, low, high = np.reshape([(t, x.low, x.high) for t, x in found if x], (-1, 3)).T
    return years, low, high, "own 80% interval"


def _draw_data(view: View, name: str, paths: Paths, axes: Axes) -> float:
    """Draw a simulated stock's truth, or what a TAC is read against. Return its highest point."""
    stock, truth, highest = view.case.stock, view.case.truth, [0.0]
    names = SIZES if name == RELATIVE else ["abundance" if _is_a_count(view, name) else name]
    # The truth's F may be of another definition.
    if known := next((truth[n] for n in names if n in truth and n != "f"), None):
        path = Trajectory(known.years, known.values)
        values = path.values / (_mean(path, _shared_years(paths)) if name == RELATIVE else 1)
        axes.plot(path.years, values, color=ink(), lw=width(0.8), ls="-.", label="truth", zorder=4)
        highest.append(values.max())
    if name == "tac" and stock.catch:
        axes.bar(stock.years, stock.catch.values, color=GREY, alpha=0.35, label="realised catch")
        highest.append(stock.catch.values.max())
    for run, _ in paths if name == "tac" else ():
        if lower := run.result.series.get("tac_lower"):
            style: dict[str, Any] = {
                "color": view.colour(run),
                "lw": width(0.6),
                "ls": ":",
                "ms": size(0.9),
            }
            text = literal(f"cautious TAC of {run.name}")
            axes.plot(lower.years, lower.values, marker="_", label=text, **style)
    return max(highest)
