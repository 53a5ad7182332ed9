"""Hindcasts: each index as a run predicts it from earlier years. skill.py scores them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from comparative.data.periods import Periods
from comparative.data.series import YearSeries
from comparative.data.stock import FEWEST_YEARS, STAGES, Stock
from comparative.diagnostics.check import Check, Outcome, Refits, Subject, is_usable
from comparative.methods.hyperstability import powers_in
from comparative.methods.result import Result

HORIZON = 3  # years ahead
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


def _targets(subject: Subject, name: str, year: int) -> list[tuple[float, float]]:
    """Return the times and values that a refit blind from this year on is to predict."""
    return list(_held_out(subject, name).between(year, _last_predicted(subject, year)).items())


def _last_predicted(subject: Subject, year: int) -> int:
    """A stage model sees one year ahead alone, as it cannot foresee the recruits."""
    ahead = 1 if STAGES[0] in subject.result.fitted else HORIZON
    return min(year + ahead - 1, int(subject.stock.catch_by_period().years[-1]))


def refits(subject: Subject) -> Refits:
    """The indices stop before each year, and the catches run on through the years predicted."""
    stock, wanted = subject.stock, {}
    unseen = {*STAGES, *subject.result.fitted}
    years = np.unique(stock.catch_by_period().years) if subject.method.by_period else stock.years
    for year in years[FEWEST_YEARS - 1 :][-subject.peels :].tolist():
        if any(_targets(subject, name, year) for name in _predictable(subject)):
            last = _last_predicted(subject, year)
            cut = stock.between(0, last)
            blind = cut.changed(
                indices={name: index.between(0, year - 1) for name, index in cut.indices.items()},
                series={
                    n: cut.by_period(n).between(0, year - 1 if n in unseen else last)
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
    power = powers_in(result).get(name, 1)
    scale = np.median(fitted.values / np.interp(fitted.years + timing, times, values) ** power)
    return float(scale * np.interp(year + timing, times, values) ** power)


def _yearly(subject: Subject, name: str, year: int, result: Result) -> Iterator[Hindcast]:
    earlier = subject.stock.observed(name).between(0, year - 1).values
    for time, observed in _targets(subject, name, year) if len(earlier) else ():
        if value := predicted(result, subject.stock, name, int(time)):
            yield Hindcast(time, observed, value, earlier[-1])


def _seasonal(subject: Subject, name: str, year: int, result: Result) -> Iterator[Hindcast]:
    """The naive guess is the same season in the last year seen, or else the last value seen."""
    path, fits = result.biomass_path, result.timed_fits.get(name)
    earlier = subject.stock.indices[name].instants.between(0, year - 1)
    if not (path and fits and earlier):
        return
    sizes = np.power(path["values"], powers_in(result).get(name, 1))
    scale = np.median(fits["values"] / np.interp(fits["times"], path["times"], sizes))
    for time, observed in _targets(subject, name, year):
        distance = np.abs(earlier.starts - (time - _horizon(time, year)))
        naive = earlier.values[distance.argmin() if distance.min() < SAME_SEASON else -1]
        yield Hindcast(time, observed, scale * np.interp(time, path["times"], sizes), naive)


def _horizon(time: float, year: int) -> int:
    return int(time + 1e-6) - year + 1


def judge(subject: Subject, results: Mapping[Any, Result]) -> Outcome:
    outcome = Outcome()
    for name in _predictable(subject):
        hindcasts = _seasonal if _by_time(subject, name) else _yearly
        for year, result in results.items():
            rows = hindcasts(subject, name, year, result) if is_usable(result) else ()
            made = {row.year: row for row in rows if row.predicted > 0}
            for time, observed in _targets(subject, name, year):
                horizon = _horizon(time, year)
                if time not in made:
                    outcome.lost.add((name, time, horizon, observed))
                elif observed > 0 and made[time].naive > 0:
                    outcome.add_row(
                        "hindcast", series=name, **made[time]._asdict(), horizon=horizon
                    )
    if failed := sum(not is_usable(result) for result in results.values()):
        outcome.scores.append(
            ("failed_refits", failed, False if failed > len(results) / 2 else None)
        )
    return outcome


CHECK = Check(
    "MASE below 1 a year ahead, over all indices; to fail, significantly above 1",
    judge,
    refits,
)
