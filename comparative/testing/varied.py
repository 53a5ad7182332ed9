"""Simulated stocks that differ in kind, on which two implementations of a method may part."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from comparative.arrays import Floats
from comparative.data.lengths import Lengths
from comparative.data.stock import FEWEST_YEARS, Stock
from comparative.errors import InputError

# Each kind is a list that is gone through in turn. Their lengths have no common factor, so that
# every two kinds soon meet.
YEARS = (24, 14, 40, 30, 18, 55, 10)
INDICES = (("survey",), ("survey", "cpue"), ("cpue",), ("survey", "cpue", "acoustic"))
UNITS = ((1.0, 1.0), (1e3, 1e-3), (1e-3, 1e2), (1e6, 1.0), (1.0, 1e-5))  # of the catch and indices
# F/Fmsy at even spaces through the series.
PATTERNS = ((0.2, 1.2, 2.0, 0.4, 0.5), (0.1, 0.8, 1.5, 1.9), (1.8, 1.6, 0.3, 0.4))
GAPS = ("", "inside", "", "late start", "", "", "early end", "", "every other", "", "inside")
CLOSED_IN = (2, 7, 8)  # of every 13 stocks, those that have years with no catch
NATURAL_MORTALITY, LINF = 0.5, 50.0


def varied_stocks(count: int, seed: int = 0) -> Iterator[Stock]:
    """Give simulated Schaefer stocks that differ in length, gaps, indices, units and contrast.

    Each also has a two-stage survey for a natural mortality of 0.5, and samples of lengths for a
    ``linf`` of 50.

    Parameters
    ----------
    count : int
        The number of stocks.
    seed : int, default 0
        The seed of all random numbers.

    Returns
    -------
    iterator of Stock

    Examples
    --------
    >>> import comparative
    >>> [stock.simulated for stock in comparative.testing.varied_stocks(2)]
    [True, True]
    """
    for number in range(count):
        yield _stock(number, np.random.default_rng([seed, number]))


def _stock(number: int, rng: np.random.Generator) -> Stock:
    count, r = YEARS[number % len(YEARS)], rng.uniform(0.25, 0.45)
    pattern, (catch_unit, index_unit) = PATTERNS[number % 3], UNITS[number % len(UNITS)]
    pressures = np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(pattern)), pattern)
    rates = r / 2 * pressures * rng.lognormal(0, 0.1, count)
    if number % 13 in CLOSED_IN:
        rates[rng.integers(1, count, size=2)] = 0
    sizes = [1000 * (1 - pattern[0] / 3)]
    for rate in rates[:-1]:
        sizes.append(sizes[-1] * (1 + r * (1 - sizes[-1] / 1000) - rate))
    total, years = np.array(sizes), int(rng.integers(1950, 2026 - count)) + np.arange(count)
    left = total * (np.exp(-NATURAL_MORTALITY) - rates * np.exp(-NATURAL_MORTALITY / 2))
    survivors = np.append(0.5 * total[0], left[:-1])

    def seen(values: Floats, sd: float, gap: str = "") -> dict[int, float]:
        noisy, kept = values * rng.lognormal(0, sd, count), _kept(gap, count, rng)
        return dict(zip(years[kept].tolist(), noisy[kept].tolist(), strict=True))

    names, sd = INDICES[number % len(INDICES)], rng.uniform(0.02, 0.08)
    indices = {
        name: seen(index_unit * 0.3 * total / 10**place, sd, GAPS[(number + place) % len(GAPS)])
        for place, name in enumerate(names)
    }
    stages = {"recruits": total - survivors, "postrecruits": survivors}
    return Stock(
        f"simulated {number}",
        seen(catch_unit * rates * total, 0),
        indices,
        {name: seen(index_unit * 0.3 * values, sd) for name, values in stages.items()},
        simulated=True,
        lengths={int(years[at]): _lengths(pressures[at], rng) for at in (-2, -1)},
    )


def _kept(gap: str, count: int, rng: np.random.Generator) -> slice | list[int]:
    if gap == "inside":
        return sorted(set(range(count)) - set(rng.integers(1, count - 1, size=3).tolist()))
    cuts = {"late start": slice(count // 4, None), "early end": slice(-2)}
    return (cuts | {"every other": slice((count + 1) % 2, None, 2)}).get(gap, slice(None))


def _lengths(pressure: float, rng: np.random.Generator) -> Lengths:
    """Return a sample from a steady state with M/k of 1.5, in which lengths spread about Linf."""
    lengths = np.arange(1.0, 1.3 * LINF, 2)
    spare = np.maximum(1 - lengths[:, None] / (LINF * np.linspace(0.85, 1.15, 7)), 0)
    shares = expit((lengths - 0.45 * LINF) / 1.5) * (spare ** (0.5 + 1.2 * pressure)).mean(axis=1)
    return Lengths(dict(zip(lengths, rng.multinomial(2000, shares / shares.sum()), strict=True)))


def smaller_stocks(stock: Stock) -> Iterator[Stock]:
    """Give the stock less one of its parts or some of its years, with the largest cuts first."""
    if stock.lengths and stock.catch:
        yield stock.changed(lengths={})
    if stock.series:
        yield stock.changed(series={})
    for name in stock.indices:
        yield stock.with_indices(other for other in stock.indices if other != name)
    cut = len(stock.years) - FEWEST_YEARS
    while cut > 0:
        first, last = stock.years[[0, -1]].tolist()
        for ends in ((first + cut, last), (first, last - cut)):
            try:
                yield stock.between(*ends)
            except InputError:
                continue
        cut //= 2
