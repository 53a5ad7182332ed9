"""MASE: whether the model foresees an index better than its last value does."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from comparative.data.periods import Periods
from comparative.data.series import YearSeries
from comparative.data.stock import FEWEST_YEARS, STAGES, Stock
from comparative.diagnostics.check import Check, Outcome, Refits, Subject, is_usable
from comparative.methods.result import Result

JOINT = "all indices"
SAME_SEASON = 1 / 24  # of a year


class Hindcast(NamedTuple):
    year: float
    observed: float
    predicted: float
    naive: float


def _predictable(subject: Subject) -> list[str]:
    """Recruits are left out: no model here foresees them."""
    known = {*subject.stock.indices, STAGES[1]}
    return [name for name in subject.result.fitted if name in known]


def _by_time(subject: Subject, name: str) -> bool:
    index = subject.stock.indices.get(name)
    return bool(
        index and index.timed and subject.result.biomass_path and name in subject.result.timed_fits
    )


def _held_out(subject: Subject, name: str) -> YearSeries | Periods:
    return (
        subject.stock.indices[name].instants
        if _by_time(subject, name)
        else subject.stock.observed(name)
    )


def refits(subject: Subject) -> Refits:
    """Catches run to the end of each year, and the indices stop before it."""
    stock, wanted = subject.stock, {}
    unseen = {*STAGES, *subject.result.fitted}
    years = np.unique(stock.catch_by_period().years) if subject.method.by_period else stock.years
    for year in years[FEWEST_YEARS - 1 :][-subject.peels :].tolist():
        if any(year in _held_out(subject, name).years for name in _predictable(subject)):
            cut = stock.between(0, year)
            blind = cut.changed(
                indices={name: index.between(0, year - 1) for name, index in cut.indices.items()},
                series={
                    n: cut.by_period(n).between(0, year - 1 if n in unseen else year)
                    for n in cut.series
                },
            )
            wanted[year] = (subject.method, blind)
    return wanted


def predicted(result: Result, stock: Stock, name: str, year: int) -> float | None:
    """The run's own trajectory, on the scale of its fit to the index."""
    names = (name,) if name in STAGES else ("biomass", "b_bmsy")
    path = next((result.series[n] for n in names if n in result.series), None)
    timing = stock.indices[name].timing if name in stock.indices else 0.0
    timing = 0.5 if timing == "mean" else timing
    if path is None or name not in result.fitted or year + timing > path.years[-1]:
        return None
    fitted, within = result.fitted[name], result.biomass_path
    times, values = (
        (within["times"], within["values"])
        if within and name not in STAGES
        else (path.years, path.values)
    )
    scale = np.median(fitted.values / np.interp(fitted.years + timing, times, values))
    return float(scale * np.interp(year + timing, times, values))


def _yearly(subject: Subject, name: str, year: int, result: Result) -> Iterator[Hindcast]:
    series = subject.stock.observed(name)
    earlier, value = (
        series.between(0, year - 1).values,
        predicted(result, subject.stock, name, year),
    )
    if value and len(earlier):
        yield Hindcast(year, series.at([year])[0], value, earlier[-1])


def _seasonal(subject: Subject, name: str, year: int, result: Result) -> Iterator[Hindcast]:
    """The naive guess is the same season a year before, or else the last value before the year."""
    path, fits = result.biomass_path, result.timed_fits.get(name)
    instants = subject.stock.indices[name].instants
    earlier = instants.between(0, year - 1)
    if not (path and fits and earlier):
        return
    scale = np.median(fits["values"] / np.interp(fits["times"], path["times"], path["values"]))
    for time, observed in instants.between(year, year).items():
        distance = np.abs(earlier.starts - (time - 1))
        naive = earlier.values[distance.argmin() if distance.min() < SAME_SEASON else -1]
        yield Hindcast(
            time, observed, scale * np.interp(time, path["times"], path["values"]), naive
        )


def judge(subject: Subject, results: Mapping[Any, Result]) -> Outcome:
    outcome, errors = Outcome(), {}
    fitted = {year: result for year, result in results.items() if is_usable(result)}
    for name in _predictable(subject):
        pairs, hindcasts = [], _seasonal if _by_time(subject, name) else _yearly
        for year, result in fitted.items():
            for row in hindcasts(subject, name, year, result):
                if row.predicted > 0 and row.observed > 0:
                    pairs.append(
                        [
                            abs(math.log(guess / row.observed))
                            for guess in (row.predicted, row.naive)
                        ]
                    )
                    outcome.add_row("hindcast", series=name, **row._asdict())
        if pairs:
            errors[name] = pairs
    if len(errors) > 1:
        errors[JOINT] = [pair for pairs in errors.values() for pair in pairs]
    for name, pairs in errors.items():
        model, naive = np.mean(pairs, axis=0)
        if naive > 0:
            decides = name == JOINT or len(errors) == 1
            outcome.scores.append((name, model / naive, bool(model < naive) if decides else None))
    if failed := len(results) - len(fitted):
        outcome.scores.append(
            ("failed_refits", failed, False if failed > len(results) / 2 else None)
        )
    return outcome


CHECK = Check("MASE below 1, over all indices together", judge, refits)
