"""Figures of a simulation study."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from comparative.errors import InputError
from comparative.names import label
from comparative.plot.panels import Drawn, NothingToDraw, Panel, Target, footnote, lay_out
from comparative.plot.style import (
    GREY,
    MARKERS,
    by_year,
    colour_at,
    ink,
    literal,
    places_of,
    rule,
    shortened,
    size,
    width,
)
from comparative.plot.view import Names, chosen_names

if TYPE_CHECKING:
    from comparative.study.results import Study

Z = 1.96
MOST_SHOWN = 1.5  # of a relative error, beyond which a mark is an arrow
BASELINES = (("o", ":"), ("s", "--"), ("*", "-"), ("D", "-."), ("^", "--"))
MEASURES = {
    "rmse": "root mean square relative error",
    "empirical_se": "empirical standard error",
    "yield_msy": "yield / MSY",
    "catch_variability": "yearly change in catch",
    "years_below_blim": "years below Blim",
    "ever_below_blim": "ever below Blim",
    "final_b_bmsy": "final B/Bmsy",
}
Looks = Mapping[str, dict[str, Any]]


def errors(
    study: Study,
    quantity: str = "b_bmsy",
    by: Names = None,
    *,
    ax: Target = None,
    runs: Names = None,
    legend: bool = True,
) -> Drawn:
    """Draw box plots of each run's relative errors, with whiskers that hold 90% of them.

    Parameters
    ----------
    study : Study
        The results of a study.
    quantity : str, default "b_bmsy"
        The estimate to draw.
    by : str or list of str, optional
        The factor along the axis, and any more to make panels by. By default it is the scenario.
    ax, runs, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> runs = {"schaefer": {"uncertainty": "hessian"}}
    >>> spec = {"replicates": 5, "runs": runs, "scenarios": {"main": {"creep": [0, 0.02]}}}
    >>> study = comparative.study.run_study(spec, jobs=1)
    >>> axes = comparative.plot.errors(study, "msy", by="creep")
    """
    looks, rows = _looks(study), _estimates(study, quantity, runs)
    first, *rest = study.grouping(by or None)
    rows = rows[rows["truth"] > 0].assign(error=rows["estimate"] / rows["truth"] - 1)
    groups = rows.groupby(rest, sort=False, dropna=False) if rest else [((), rows)]

    def draw(own: pd.DataFrame, title: str, axes: Axes) -> None:
        levels, names = list(rows[first].unique()), list(rows["run"].unique())
        for (level, run), found in own.groupby([first, "run"], sort=False, dropna=False):
            place = pd.Index(levels).get_loc(level) + _offset(names, run)
            low, *quartiles, high = np.quantile(found["error"], [0.05, 0.25, 0.5, 0.75, 0.95])
            colour = looks[run]["color"]
            axes.plot([low, high], [place] * 2, color=colour, linewidth=width(0.6))
            box: dict[str, Any] = {"height": 0.6 / len(names), "left": quartiles[0], "zorder": 2}
            axes.barh(place, quartiles[2] - quartiles[0], fc=(colour, 0.35), ec=colour, **box)
            axes.plot(quartiles[1], place, **looks[run] | {"linestyle": "none"})  # type: ignore[arg-type]
        axes.axvline(0, **rule())
        if axes.get_xlim()[1] > 2 * MOST_SHOWN:
            axes.set_xlim(-1.05, 2 * MOST_SHOWN)
            footnote(axes, f"The axis is cut at {2 * MOST_SHOWN:+.0%}.")
        axes.use_sticky_edges = False
        _by_level(
            axes, _labels([first], [(x,) for x in levels]), f"relative error in {label(quantity)}"
        )
        axes.set_title(_simulated(title))
        _name_the_rest(axes, study, runs, own["run"], quantity)

    panels = [Panel(t := _named(rest, key), partial(draw, own, t)) for key, own in groups]
    return lay_out(panels, ax, legend, height=0.75)


def performance(
    study: Study,
    quantity: Names = "b_bmsy",
    measure: Names = "median_absolute_relative_error",
    by: Names = None,
    *,
    ax: Target = None,
    runs: Names = None,
    fits: str = "all",
    legend: bool = True,
) -> Drawn:
    """Draw performance measures with their 95% Monte Carlo intervals, for each run.

    Parameters
    ----------
    study : Study
        The results of a study.
    quantity, measure : str or list of str
        Each has a panel. A measure is one of those of ``Study.performance``, or a column of the
        table ``closed_loop``, which has no quantity.
    by, fits
        These are as for ``Study.performance``.
    ax, runs, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> runs = {"schaefer": {"uncertainty": "hessian"}}
    >>> spec = {"replicates": 5, "runs": runs, "scenarios": {"main": {"creep": [0, 0.02]}}}
    >>> study = comparative.study.run_study(spec, jobs=1)
    >>> axes = comparative.plot.performance(study, "msy", "coverage")
    """
    looks, keys = _looks(study), study.grouping(by)
    is_stored = keys == ["scenario"] and fits == "all" and "performance" in study
    table = study["performance"] if is_stored else study.performance(keys, fits)
    loop = _loop_measures(study["closed_loop"]) if keys == ["scenario"] else table[:0]
    table = pd.concat([own for own in (table, loop) if len(own)] or [table]).dropna(subset="value")
    table = table[table["run"].isin(chosen_names("run", runs, looks))]
    measures = chosen_names("measure", measure, dict.fromkeys(table["measure"]))
    wanted = [(name, "") for name in measures if name in set(loop["measure"])]
    if rest := [name for name in measures if (name, "") not in wanted]:
        names = chosen_names("quantity", quantity, dict.fromkeys(filter(None, table["quantity"])))
        wanted += [(name, each) for name in rest for each in names]
    levels = list(table[keys].drop_duplicates().itertuples(False, None)) or [()]

    def draw(measure: str, quantity: str, axes: Axes) -> None:
        own = table[(table["measure"] == measure) & (table["quantity"] == quantity)]
        names, most = list(own["run"].unique()), np.inf if measure == "final_b_bmsy" else MOST_SHOWN
        most = max(most, 3 * own["value"].median())
        for _, row in own.iterrows():
            place = _place(levels, tuple(row[keys])) + _offset(names, row["run"])
            style: dict[str, Any] = looks[row["run"]] | {"linestyle": "none"}
            value = min(row["value"], most)
            if row["value"] > most:
                style |= {"marker": ">", "label": None}
            elif row["mcse"] > 0:
                ends = np.minimum(value + Z * row["mcse"] * np.array([-1, 1]), most)
                axes.plot(ends, [place] * 2, color=style["color"], linewidth=width(0.6))
            axes.plot(value, place, **style)
        axes.axvline(0.95 if measure == "coverage" else 0, **rule())
        _by_level(axes, _labels(keys, levels), textwrap.fill(_words(measure), 24))
        axes.set_title(label(quantity) if quantity else "Management strategy evaluation")
        if (measure, quantity) == wanted[0]:
            footnote(axes, "Simulated data. Lines are 95% Monte Carlo intervals.")
        _name_the_rest(axes, study, runs, own["run"], quantity)

    panels = [Panel(" of ".join(filter(None, pair)), partial(draw, *pair)) for pair in wanted]
    return lay_out(panels, ax, legend, min(len(panels), 4), 0.4 + 0.08 * len(levels))


def coverage(
    study: Study,
    quantity: str = "b_bmsy",
    *,
    ax: Target = None,
    runs: Names = None,
    scenario: Names = None,
    legend: bool = True,
) -> Drawn:
    """Draw a zip plot of each run's intervals in each scenario, with the worst at the top.

    They are ranked by how far the truth lies from the estimate, in lengths of the interval on that
    side. A fit with no interval is a miss, and is left blank at the top.

    Parameters
    ----------
    study : Study
        The results of a study.
    quantity : str, default "b_bmsy"
        The estimate to draw.
    ax, runs, scenario, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> runs = {"schaefer": {"uncertainty": "hessian"}}
    >>> spec = {"replicates": 5, "runs": runs, "scenarios": {"main": {"creep": [0, 0.02]}}}
    >>> study = comparative.study.run_study(spec, jobs=1)
    >>> axes = comparative.plot.coverage(study)
    """
    rows = _estimates(study, quantity, runs)
    rows = rows[rows["scenario"].isin(chosen_names("scenario", scenario, set(rows["scenario"])))]
    rows = rows[(rows["truth"] > 0) & rows.groupby("run")["upper"].transform("count").gt(0)]
    if not len(rows):
        raise NothingToDraw(f"No run gives intervals of {label(quantity)}.")
    looks, names = _looks(study), _scenario_labels(study)
    groups = list(rows.groupby(["scenario", "run"], sort=False))

    def draw(scenario: str, run: str, own: pd.DataFrame, axes: Axes) -> None:
        middle, lower, upper = (own[n] / own["truth"] - 1 for n in ("estimate", "lower", "upper"))
        distance = middle.abs() / (middle - lower).where(middle > 0, upper - middle)
        rank = distance.rank(method="first", na_option="bottom") / len(own)
        held = lower * upper <= 0
        for which, colour, text in ((held, GREY, "holds the truth"), (~held, None, "misses it")):
            ends = lower[which], upper[which].clip(upper=1e3)
            style: dict[str, Any] = {"color": colour or looks[run]["color"], "lw": width(0.5)}
            axes.hlines(
                rank[which], *ends, label=text if colour else f"{shortened(run)} {text}", **style
            )
        axes.axvline(0, **rule())
        axes.axhline(0.95, **rule("--"), label="95%")
        right = max(min(upper.max(), 2 * MOST_SHOWN), 0.05) if upper.notna().any() else 1
        axes.set(xlim=(max(min(axes.get_xlim()[0], -0.05), -1.05), 1.05 * right), ylim=(0, 1.02))
        axes.set(xlabel=f"interval of {label(quantity)}, from the truth", ylabel="rank")
        axes.set_title(f"{names[scenario]}\n{shortened(run)}: {held.mean():.0%}", fontsize="medium")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PercentFormatter(1, decimals=0))
        if (scenario, run) == groups[0][0]:
            footnote(axes, "Simulated data.")
            _name_the_rest(axes, study, runs, rows["run"], f"interval of {quantity}")

    panels = [Panel(", ".join(key), partial(draw, key[0], key[1], own)) for key, own in groups]
    return lay_out(panels, ax, legend, min(max(rows["run"].nunique(), 2), 4), 0.7)


def trade_off(
    study: Study,
    x: str = "years_below_blim",
    y: str = "yield_msy",
    *,
    ax: Target = None,
    runs: Names = None,
    scenario: Names = None,
    legend: bool = True,
) -> Drawn:
    """Draw the trade-off between two measures of a management strategy evaluation.

    Bars are 95% Monte Carlo intervals, and hollow marks are baselines. A count beside a mark says
    that the run could not manage every replicate.

    Parameters
    ----------
    study : Study
        The results of a study.
    x, y : str
        Columns of the table ``closed_loop``. By default they are the risk and the yield.
    ax, runs, scenario, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> spec = {"replicates": 3, "runs": {"ices-rb": {}}, "scenarios": {"main": {}}}
    >>> study = comparative.study.run_study(spec | {"closed_loop": {"years": 4}}, jobs=1)
    >>> axes = comparative.plot.trade_off(study)
    """
    looks, names, table = _looks(study), _scenario_labels(study), _in_loop(study, runs, scenario)
    chosen_names("measure", [x, y], [name for name in table if f"{name}_se" in table])

    def draw(own: pd.DataFrame, axes: Axes) -> None:
        for _, row in own.iterrows():
            style: dict[str, Any] = looks[row["run"]] | {"linestyle": "none"}
            bars = {"xerr": Z * row[f"{x}_se"], "yerr": Z * row[f"{y}_se"]}
            axes.errorbar(row[x], row[y], fmt="none", ecolor=style["color"], lw=width(0.5), **bars)
            axes.plot(row[x], row[y], **style)
            if row["replicates"] < (every := own["replicates"].max()):
                about, at = f"{row['replicates']:,} of {every:,}", (row[x], row[y])
                axes.annotate(about, at, (5, 5), textcoords="offset points", fontsize="x-small")
        right, top = max(axes.get_xlim()[1], 0.05), axes.get_ylim()[1]
        axes.set(xlim=(-0.04 * right, right), ylim=(-0.05 * top, top))
        axes.set(xlabel=_words(x), ylabel=_words(y))
        axes.set_title(_simulated(names[own["scenario"].iloc[0]]), fontsize="medium")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PercentFormatter(1, decimals=0))
        _name_the_rest(axes, study, runs, own["run"], "")

    panels = [
        Panel(name, partial(draw, own)) for name, own in table.groupby("scenario", sort=False)
    ]
    return lay_out(panels, ax, legend, 3 if len(panels) > 4 else 2, 0.75)


def closed_loop(
    study: Study,
    quantity: Names = "b_bmsy",
    *,
    ax: Target = None,
    runs: Names = None,
    scenario: Names = None,
    legend: bool = True,
) -> Drawn:
    """Draw each management procedure's median by year, with a band for 80% of its replicates.

    Parameters
    ----------
    study : Study
        The results of a study.
    quantity : str or list of str, default "b_bmsy"
        "b_bmsy", "biomass" or "catch". Each has a panel for each scenario's stock.
    ax, runs, scenario, legend
        See :mod:`comparative.plot`.

    Returns
    -------
    Axes or ndarray of Axes

    Examples
    --------
    >>> import comparative
    >>> spec = {"replicates": 3, "runs": {"ices-rb": {}}, "scenarios": {"main": {}}}
    >>> study = comparative.study.run_study(spec | {"closed_loop": {"years": 4}}, jobs=1)
    >>> axes = comparative.plot.closed_loop(study, "catch")
    """
    looks, names = _looks(study), _scenario_labels(study)
    table = _in_loop(study, runs, scenario, "trajectories")
    columns = {"b_bmsy": "b_bmsy_next", "biomass": "biomass_next", "catch": "catch"}
    wanted = chosen_names("quantity", quantity, columns)

    def draw(title: str, name: str, own: pd.DataFrame, axes: Axes) -> None:
        for run, path in own.groupby("run", sort=False):
            years, column, style = path["year"] + (name != "catch"), columns[name], looks[run]
            marks = {"markevery": max(len(years) // 5, 1), "markersize": 0.7 * style["markersize"]}
            axes.plot(years, path[column], **style | marks)
            if run in set(study["scores"]["run"]):
                band = path[f"{column}_low"], path[f"{column}_high"]
                axes.fill_between(years, *band, color=style["color"], alpha=0.1, lw=0)
        if name == "b_bmsy":
            axes.axhline(1, **rule())
        by_year(axes, "", label(name))
        axes.set_title(_simulated(title), fontsize="medium")
        axes.set(xlabel="year", ylim=(0, None))
        _name_the_rest(axes, study, runs, own["run"], "")

    panels = []
    for (scenario_name, stock), own in table.groupby(["scenario", "stock"], sort=False):
        title = ": ".join(filter(None, [names[scenario_name], literal(stock)]))
        panels += [Panel(f"{title}, {name}", partial(draw, title, name, own)) for name in wanted]
    return lay_out(panels, ax, legend, max(len(wanted), 2))


def _looks(study: Study) -> dict[str, dict[str, Any]]:
    """Return each run's style. Baselines are hollow and have no colour, to stand apart."""
    if not (isinstance(study, Mapping) and "scores" in study):
        raise InputError(f"Give a Study, from run_study or load, not {type(study).__name__}.")
    places, looks = places_of(study["scores"]["run"]), {}
    for run in dict.fromkeys(study["scores"]["run"]):
        looks[run] = {
            "color": colour_at(places[run]),
            "marker": MARKERS[places[run] % len(MARKERS)],
        }
        looks[run] |= {"linestyle": "-"}
    baselines = [
        run for run in dict.fromkeys(study["closed_loop"].get("run", ())) if run not in looks
    ]
    for run, (marker, line) in zip(reversed(baselines), BASELINES, strict=False):
        looks[run] = {"color": ink(), "marker": marker, "linestyle": line, "mfc": "none"}
    sizes = {run: size(1.8 if own["marker"] == "*" else 1) for run, own in looks.items()}
    return {
        run: {**own, "markersize": sizes[run], "label": shortened(run)}
        for run, own in looks.items()
    }


def _estimates(study: Study, quantity: str, runs: Names) -> pd.DataFrame:
    names = chosen_names("run", runs, _looks(study))
    table = study["replicates"].dropna(subset="quantity")
    table = table[table["run"].isin(names)]
    chosen_names("quantity", quantity, dict.fromkeys(table["quantity"]))
    return table[table["quantity"] == quantity]


def _in_loop(study: Study, runs: Names, scenario: Names, name: str = "closed_loop") -> pd.DataFrame:
    if not len(table := study[name]):
        raise NothingToDraw("This figure needs a study with [closed_loop].")
    table = table[table["run"].isin(chosen_names("run", runs, _looks(study)))]
    if not len(table):
        raise NothingToDraw("None of these runs is in the closed loop.")
    return table[table["scenario"].isin(chosen_names("scenario", scenario, set(table["scenario"])))]


def _loop_measures(loop: pd.DataFrame) -> pd.DataFrame:
    """Return the closed loop's table in the layout of that of performance."""
    rows = [
        (row["scenario"], row["run"], "", name, row[name], row[f"{name}_se"])
        for _, row in loop.iterrows()
        for name in loop
        if f"{name}_se" in loop
    ]
    return pd.DataFrame(rows, columns=["scenario", "run", "quantity", "measure", "value", "mcse"])


def _name_the_rest(axes: Axes, study: Study, runs: Names, shown: Iterable[str], what: str) -> None:
    asked = dict.fromkeys(study["scores"]["run"]) if runs is None else np.atleast_1d(runs).tolist()
    names = set(shown)
    if rest := [run for run in asked if run not in names]:
        why = f"no {label(what)}" if what else "not in the closed loop"
        footnote(axes, f"Not shown: {', '.join(rest)} ({why}).")


def _words(measure: str) -> str:
    return MEASURES.get(measure, measure.replace("_", " "))


def _simulated(title: str) -> str:
    return f"{title} (simulated)" if title else "Simulated data"


def _named(factors: Sequence[str], levels: Sequence[Any]) -> str:
    return literal(", ".join(f"{name}={x}" for name, x in zip(factors, levels, strict=True)))


def _labels(factors: Sequence[str], levels: Sequence[Sequence[Any]]) -> list[str]:
    """Return a label that tells each level apart. Words that all scenarios have are left out."""
    if list(factors) != ["scenario"]:
        return [textwrap.fill(_named(factors, level), 36) or "all" for level in levels]
    words = [str(name).split(" ") for (name,) in levels]
    common = set(words[0]).intersection(*words[1:]) if words[1:] else set()
    names = [" ".join(word for word in own if word not in common) or " ".join(own) for own in words]
    return [textwrap.fill(literal(name), 36, break_on_hyphens=False) for name in names]


def _scenario_labels(study: Study) -> dict[str, str]:
    names = list(dict.fromkeys(study["scores"]["scenario"]))
    return dict(zip(names, _labels(["scenario"], [(name,) for name in names]), strict=True))


def _place(levels: Sequence[tuple[Any, ...]], level: tuple[Any, ...]) -> int:
    """A factor that a scenario does not have is missing, and so equals nothing."""
    alike = (
        all(a == b or pd.isna([a, b]).all() for a, b in zip(own, level, strict=True))
        for own in levels
    )
    return next(place for place, found in enumerate(alike) if found)


def _offset(runs: Sequence[str], run: str) -> float:
    return 0.8 * ((runs.index(run) + 0.5) / len(runs) - 0.5)


def _by_level(axes: Axes, labels: Sequence[str], words: str) -> None:
    """Give the axes a row for each level, with every other one shaded."""
    spec = axes.get_subplotspec()
    is_first = spec is None or spec.is_first_col()
    axes.set_yticks(range(len(labels)), [text * is_first for text in labels], fontsize="small")
    for place in range(1, len(labels), 2):
        axes.axhspan(place - 0.5, place + 0.5, color=GREY, alpha=0.1, lw=0, zorder=0)
    axes.grid(False, axis="y")
    axes.set(xlabel=words, ylim=(len(labels) - 0.5, -0.5))
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
