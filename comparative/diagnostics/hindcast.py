"""MASE: whether the model foresees an index better than its last value does."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from comparative.data.stock import FEWEST_YEARS, STAGES, Stock
from comparative.diagnostics.check import Check, Outcome, Refits, Subject
from comparative.methods.result import Result

JOINT = "all indices"


def _predictable(subject: Subject) -> list[str]:
    """Recruits are left out: no model here foresees them."""
    known = {*subject.stock.indices, STAGES[1]}
    return [name for name in subject.result.fitted if name in known]


def refits(subject: Subject) -> Refits:
    """Catches run to the end of each year, and the indices stop before it."""
    stock, wanted = subject.stock, {}
    unseen = {*STAGES, *subject.result.fitted}
    for year in stock.years[FEWEST_YEARS - 1 :][-subject.peels :].tolist():
        if any(not stock.observed(name).missing([year]) for name in _predictable(subject)):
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
    fitted = result.fitted[name]
    scale = np.median(fitted.values / np.interp(fitted.years + timing, path.years, path.values))
    return float(scale * np.interp(year + timing, path.years, path.values))


def judge(subject: Subject, results: Mapping[Any, Result]) -> Outcome:
    outcome, errors = Outcome(), {}
    for name in _predictable(subject):
        series, pairs = subject.stock.observed(name), []
        for year, result in results.items():
            observed, earlier = series.at([year])[0], series.between(0, year - 1).values
            value = predicted(result, subject.stock, name, year)
            if value and value > 0 and observed > 0 and len(earlier):
                pairs.append([abs(math.log(guess / observed)) for guess in (value, earlier[-1])])
                values = {"observed": observed, "predicted": value, "naive": earlier[-1]}
                outcome.add_row("hindcast", series=name, year=year, **values)
        if pairs:
            errors[name] = pairs
    if len(errors) > 1:
        errors[JOINT] = [pair for pairs in errors.values() for pair in pairs]
    for name, pairs in errors.items():
        model, naive = np.mean(pairs, axis=0)
        if naive > 0:
            decides = name == JOINT or len(errors) == 1
            outcome.scores.append((name, model / naive, bool(model < naive) if decides else None))
    if failed := sum(not result.has_numbers for result in results.values()):
        outcome.scores.append(
            ("failed_refits", failed, False if failed > len(results) / 2 else None)
        )
    return outcome


CHECK = Check("MASE below 1, over all indices together", judge, refits)
