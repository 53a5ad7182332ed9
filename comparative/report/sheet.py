"""The advice sheet: what a working group signs, on two printed sides."""

from __future__ import annotations

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from comparative import plot
from comparative.advice.guarded import TRIGGER
from comparative.answer.parts import pressure, stock_size
from comparative.comparison.contents import Contents
from comparative.comparison.drawn import with_this_assessment
from comparative.data.case import Case
from comparative.data.series import span
from comparative.methods.ices_rule import GUARDED
from comparative.names import joined, label, listed
from comparative.plot.fits import fitted_indices, with_gaps
from comparative.plot.style import by_year
from comparative.plot.view import View, views_of
from comparative.report import grids
from comparative.report.advice import derivation_grid, options_grid
from comparative.report.answer import lines
from comparative.report.brief import runs_grid
from comparative.report.remarks import remarks
from comparative.report.style import as_svg, panels, styled, with_legend
from comparative.report.wording import without_flags
from comparative.runs.run import Run

LIFE_HISTORY = ("linf", "m_k", "natural_mortality", "max_age", "growth_k", "l50", "l95")
MOST_LINES = 6  # of data, so that the sheet keeps to two sides
COLUMNS, YEARS_OF_HISTORY = 3, 15


def sheet_parts(contents: Contents, case: Case, with_figure: bool = True) -> dict[str, Any]:
    status_run, answer = contents.status_run_of(case), contents.answers[case.name]
    figure = sheet_figure(contents, case) if with_figure else None
    return {
        "case": case,
        "lines": lines(answer),
        "remarks": remarks(answer, flags=False),
        "figure": figure and as_svg(figure),
        "with_figure": with_figure,
        "options": options_grid(contents, case),
        "derivation": derivation_grid(answer),
        "checklist": grids.checklist(contents.rows_of("checklist", case), status_run),
        "runs": runs_grid(contents, case),
        "data": _data(case),
        "priors": [*(_priors(status_run) if status_run else []), *_life_history(contents, case)],
    }


@styled()
def sheet_figure(contents: Contents, case: Case) -> Figure | None:
    """Return the catch, the fishing pressure and the stock size; then the indices, and any history
    of the assessments."""
    status_run, status = contents.status_run_of(case), contents.answers[case.name].status
    names = [
        n
        for n in (pressure(status), stock_size(status))
        if status_run and n in status_run.result.series
    ]
    [view] = views_of(contents, case.name, status_run.name if status_run else None)
    earlier = contents.rows_of("history", case)
    history = with_this_assessment(earlier, contents) if len(earlier) else earlier
    in_history = [name for name in names if len(history) and name in set(history["quantity"])]
    in_history = in_history or ["advice"] * bool(len(history))
    indices = fitted_indices(view) if status_run else []
    indices = indices or [name for name, index in case.stock.indices.items() if index.observed]
    indices = indices[: COLUMNS - len(in_history)]
    count = bool(case.stock.catch) + len(names) + len(indices) + len(in_history)
    if not count:
        return None
    figure, free = panels(count, COLUMNS, 2.2 if count <= COLUMNS else 1.65)
    shared: dict[str, Any] = {"case": case.name, "legend": False}
    if case.stock.catch:
        plot.catch(contents, ax=free.pop(0), **shared)
    grid, free = free[: len(names)], free[len(names) :]
    for name in indices:
        _draw_index(view, name, status_run, free.pop(0))
    if in_history:
        lines_alone = history.assign(
            lower=math.nan, upper=math.nan
        )  # the sheet has one kind of band
        plot.history(lines_alone, in_history, ax=free, years=YEARS_OF_HISTORY, **shared)
        for axes in free:
            axes.set_title(f"{axes.get_title('left')} in each assessment")
    if status_run and names:
        plot.trajectories(contents, names, ax=grid, runs=status_run.name, calibrated=True, **shared)
        grid[-1].axhline(
            status_run.rule.btrigger, color="#555555", lw=0.8, ls=(0, (8, 3)), label="Btrigger"
        )
    return with_legend(figure)


def _draw_index(view: View, name: str, status_run: Run | None, axes: Axes) -> None:
    if status_run and name in status_run.result.fitted:
        plot.fit(
            view.contents, name, ax=axes, runs=status_run.name, case=view.case.name, legend=False
        )
        return
    axes.plot(*with_gaps(view.case.stock.observed(name)), ".-", color="black", lw=0.8)
    axes.set_ylim(bottom=0)
    by_year(axes, view.title(name), "index")


def _data(case: Case) -> list[str]:
    stock = case.stock
    series = {
        "Catch": stock.catch_by_period(),
        **{f"Index '{n}'": i.instants for n, i in stock.indices.items()},
    }
    said = [
        f"{name}: {len(own)} values, {span(set(own.years))}." for name, own in series.items() if own
    ]
    said += filter(None, map(without_flags, stock.notes))
    more = [f"And {len(said) - MOST_LINES} more: see the report."] if len(said) > MOST_LINES else []
    return [*said[:MOST_LINES], *more, *filter(None, [case.source])]


def _priors(run: Run) -> list[str]:
    rule = run.rule
    said = [f"Taken as known: {s.subject}, {s.values}." for s in run.result.told.used]
    is_msy = stock_size(run.result.estimates) == "b_bmsy"
    said = said or ["No status, Fmsy or catchability is taken as known."] * is_msy
    said += [f"There are priors on {listed(run.result.priors)}."] if run.result.priors else []
    size, limit = (
        label(of(run.result.estimates)).partition("/")[2] for of in (stock_size, pressure)
    )
    if rule.rule == GUARDED:
        said.append(
            f"The rule guarded takes the stock at the {100 * rule.fractile:g}% point of its "
            f"interval. Its safeguard lowers the catch below {TRIGGER * rule.btrigger:g} {size}."
        )
    return [
        *said,
        f"The hockey stick takes the catch's {100 * rule.fractile:g}% point at {limit}. F falls "
        f"below Btrigger, {rule.btrigger:g} {size}, and is zero below Blim, {rule.blim:g} {size}."
        + f" Reference points are {run.result.reference_points}."
        * is_msy,
    ]


def _life_history(contents: Contents, case: Case) -> list[str]:
    """Return the life history on which the status from lengths rests."""
    name = contents.answers[case.name].lengths
    said = []
    for run in (run for run in contents.runs_of(case) if run.name == name):
        values = {key: run.options.get(key) for key in LIFE_HISTORY}
        given = [f"{key} = {x:g}" for key, x in values.items() if isinstance(x, int | float)]
        said.append(f"The life history given to {name} is {joined(given)}.")
        said += [f"It assumes that {joined(run.result.assumed)}."] * bool(run.result.assumed)
    return said
