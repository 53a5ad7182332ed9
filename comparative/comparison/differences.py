"""The numbers that two results share, each with how far apart they may be."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from comparative.data.series import span
from comparative.methods.result import Result

# All heuristics. docs/crosscheck.md gives the reasons.
RELATIVE_TOLERANCE = 0.005
OBJECTIVE_TOLERANCE = 0.001
MONTE_CARLO_ERRORS = 4
OBJECTIVES = ("nll", "objective", "sum_of_squares", "aic", "aicc")
ROUNDING = 1e-12  # of a series' largest value, within which a value counts as zero


class Compared(NamedTuple):
    """An estimate of both results, or a year of a series."""

    name: str
    year: int | None
    a: float
    b: float
    tolerance: float

    @property
    def quantity(self) -> str:
        return self.name if self.year is None else f"{self.name}_{self.year}"

    @property
    def differs(self) -> bool:
        return not abs(self.a - self.b) <= self.tolerance


def tolerance_of(name: str, value: float, rtol: float | None) -> float:
    """Return how far another value may be from this one. Without `rtol` it is our usual."""
    if name in OBJECTIVES:  # which may be near zero by chance
        return OBJECTIVE_TOLERANCE if rtol is None else rtol * max(abs(value), 1)
    # An sd at its lower bound is zero for all purposes.
    least = 0.001 * name.startswith("sigma") if rtol is None else 0.0
    return max((RELATIVE_TOLERANCE if rtol is None else rtol) * abs(value), least)


def is_sampled(a: Result, b: Result) -> bool:
    return bool(a.monte_carlo_errors or b.monte_carlo_errors)


def compared(a: Result, b: Result, rtol: float | None) -> Iterator[Compared]:
    """Give each shared estimate, and of each series its first year that differs or else its last.

    A sampler's series are left out, as their Monte Carlo errors are not known.
    """
    for name in (name for name in a.estimates if name in b.estimates):
        first, second = a.estimates[name].value, b.estimates[name].value
        noise = math.hypot(*(each.monte_carlo_errors.get(name, 0.0) for each in (a, b)))
        allowed = MONTE_CARLO_ERRORS * noise or tolerance_of(name, first, rtol)
        yield Compared(name, None, first, second, allowed)
    for name in () if is_sampled(a, b) else (name for name in a.series if name in b.series):
        ours, theirs = (
            dict(zip(path.years.tolist(), path.values.tolist(), strict=True))
            for path in (a.series[name], b.series[name])
        )
        least = ROUNDING * max(map(abs, ours.values()), default=0)
        years = [
            Compared(name, year, x, theirs[year], max(tolerance_of(name, x, rtol), least))
            for year, x in ours.items()
            if year in theirs
        ]
        yield from [each for each in years if each.differs][:1] or years[-1:]


def only_in(result: Result, other: Result) -> list[str]:
    """Return the estimates, series and years of a series that the other result lacks."""
    found = [name for name in result.estimates if name not in other.estimates]
    for name, path in result.series.items():
        if name not in other.series:
            found.append(f"the series {name}")
        elif years := set(path.years.tolist()) - set(other.series[name].years.tolist()):
            found.append(f"{name} in {span(years)}")
    return found
