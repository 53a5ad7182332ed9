"""Catch-Survey Analysis by month or quarter: each period is fitted as a year would be."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from comparative.data.periods import NEAR, Periods
from comparative.data.stock import STAGES, Stock
from comparative.errors import InputError
from comparative.methods.csa.inputs import WEIGHTS
from comparative.methods.csa.references import CALENDAR
from comparative.methods.result import Result, Trajectory
from comparative.methods.result_parts import timed

MORTALITY = "natural mortality"
MOST_PERIODS = 1000
FLOWS = ("recruits", "f", "f_fref")  # these add up over a year, and the rest stand at its start
YEARLY = (*FLOWS, "abundance_ratio")  # the estimates that are of the last whole year


def has_periods(stock: Stock) -> bool:
    return all(stage in stock.series_periods for stage in STAGES)


def _steps(stock: Stock) -> Periods:
    steps = stock.series_periods.get("catch_numbers") or stock.catch_by_period()
    if (steps.starts[1:] > steps.ends[:-1] + NEAR).any() or len(steps) > MOST_PERIODS:
        raise InputError(
            f"csa by period needs catches with no gap, in at most {MOST_PERIODS:,} periods."
        )
    if steps.is_yearly:
        raise InputError(
            "With stages by month or quarter, csa needs the catch by the same periods."
        )
    return steps


def numbered(stock: Stock, mortality: float | str) -> Stock:
    """A stock whose years count the periods, with the mortality over each as a series."""
    steps = _steps(stock)

    def counted(values: np.ndarray) -> dict[int, float]:
        return dict(enumerate(values.tolist(), 1))

    in_numbers = "catch_numbers" in stock.series_periods
    names = [*STAGES, *WEIGHTS, "catch_numbers" if in_numbers else "discards"]
    series = {n: counted(stock.by_period(n).over(steps)) for n in names if n in stock.series}
    rates = np.full(len(steps), 0.0 if isinstance(mortality, str) else mortality)
    if isinstance(mortality, str):
        fine = stock.series_periods.get(mortality)
        rates = stock.series[mortality].at(steps.years) if fine is None else fine.over(steps)
    series[MORTALITY] = counted(rates * steps.lengths)
    whole_years = steps.by_whole_year().items()
    series[CALENDAR] = {place + 1: year for year, places in whole_years for place in places}
    return Stock(stock.name, counted(steps.values), {}, series)


def by_year(result: Result, stock: Stock) -> Result:
    steps = _steps(stock)

    series = {}
    for name, path in result.series.items():
        rows = {}
        for year, places in steps.by_whole_year().items():
            if max(places) < len(path.years):
                parts = np.array([path.values, path.lower, path.upper])[:, places]
                # The errors of a year's periods are mostly that of q, so their limits add up.
                rows[year] = parts.sum(axis=1) if name in FLOWS else parts[:, 0]
        if rows:
            series[name] = Trajectory(list(rows), *np.array(list(rows.values())).T)
    totals = {n: series[n].at(int(series[n].years[-1])) for n in YEARLY if n in series}
    note = (
        f"It is fitted over {len(steps)} periods, and is not projected. Recruits, F and any status "
        "are for whole years, and other estimates for the last period. On our simulated shrimp, F "
        "by month came out a third too low."
    )
    return replace(
        result,
        estimates={**result.estimates, **totals},
        series=series,
        fitted={},
        timed_fits={
            n: timed(steps.starts[x.years - 1], x.values) for n, x in result.fitted.items()
        },
        draws={name: values for name, values in result.draws.items() if name not in YEARLY},
        two_stage=None,  # a period's dynamics do not carry the stock through a year
        notes=[note, *result.notes],
    )
