"""Mohn's rho: whether estimates shift one way as years are added."""

from __future__ import annotations

from collections.abc import Mapping
from statistics import fmean
from typing import Any

from comparative.data.stock import FEWEST_YEARS, Stock
from comparative.diagnostics.check import Check, Outcome, Refits, Subject, is_usable
from comparative.methods.result import Result

# From Hurtado-Ferro et al. (2015), as quoted by assessment software.
LIMITS = {False: (-0.15, 0.20), True: (-0.22, 0.30)}


def followed(result: Result) -> list[str]:
    """One measure of the stock, and one of fishing."""
    kinds = (("b_bmsy", "abundance", "biomass"), ("z_zmsy", "f_fmsy", "f"))
    return [found[0] for kind in kinds if (found := [n for n in kind if n in result.series])]


def peeled(stock: Stock, years: int) -> Stock:
    """The data as they stood that many years ago. An index that runs a year past the catches
    does so in every peel."""
    end = int(stock.catch_by_period().years[-1])
    indices = {
        name: index.between(0, end - years + (end + 1 in (index.timed or index.observed).years))
        for name, index in stock.indices.items()
    }
    return stock.between(0, end - years).changed(indices=indices)


def refits(subject: Subject) -> Refits:
    most = min(subject.peels, len(set(subject.stock.catch_by_period().years)) - FEWEST_YEARS)
    peels = range(1, most + 1) if followed(subject.result) else ()
    method = subject.method.starting_from(subject.result)
    return {peel: (method, peeled(subject.stock, peel)) for peel in peels}


def judge(subject: Subject, results: Mapping[Any, Result]) -> Outcome:
    outcome, (low, high) = Outcome(), LIMITS[subject.stock.short_lived]
    outside: dict[int, bool] = {}  # for each peel, whether it ends beyond the full run's interval
    for name in followed(subject.result) if results else ():
        full, errors = subject.result.series[name], []
        for peel, result in results.items():
            if is_usable(result) and (path := result.series.get(name)):
                year, value = int(path.years[-1]), float(path.values[-1])
                if year in full.years and full.at(year).value > 0:
                    base, lower, upper = full.at(year)
                    errors.append(value / base - 1)
                    if lower <= upper:
                        outside[peel] = outside.get(peel, False) or not lower <= value <= upper
                for year, value in zip(path.years.tolist(), path.values, strict=True):
                    about = {"peel": peel, "status": result.status, "quantity": name}
                    outcome.add_row("retrospective", **about, year=year, estimate=value)
        if errors:
            outcome.scores.append((name, fmean(errors), low <= fmean(errors) <= high))
    if results:
        failed = sum(not is_usable(result) for result in results.values())
        failed += subject.peels - len(results)  # too few years were left
        doubtful = sum(result.status == "doubtful" for result in results.values())
        outcome.scores.append(
            ("failed_peels", failed, False if failed > subject.peels / 2 else None)
        )
        outcome.scores.append(("doubtful_peels", doubtful, None))
    if outside:
        outcome.scores.append(("peels_outside", sum(outside.values()), None))
    return outcome


CHECK = Check("Mohn's rho from {low:g} to {high:g} ({life}), and most peels fitted", judge, refits)
