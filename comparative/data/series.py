"""Values by year: the building block of a stock."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from comparative.arrays import Floats, Ints
from comparative.data.periods import Periods
from comparative.errors import InputError


@dataclass(frozen=True)
class Origin:
    """Where in a file a series came from, so that an error can point there."""

    whole: str
    by_year: Mapping[int, str]

    def place(self, year: int) -> str:
        return self.by_year.get(year, self.whole)


class YearSeries:
    """Read-only values by year, in year order. A year without a value is absent.

    Built from a dict or a pandas Series of year to value, where None and NaN mean missing.
    """

    __slots__ = ("_periods", "_values", "_years", "label", "origin")

    def __init__(self, data: Any = None, label: str = "series", origin: Origin | None = None):
        self.label = label
        self._periods: Periods | None = None
        self.origin: Origin | None = origin or getattr(data, "origin", None)
        if isinstance(data, YearSeries):
            self._years, self._values = data.years, data.values
            return
        if data is not None and not hasattr(data, "items"):
            raise InputError(f"{label}: give values by year, as a dict or a pandas Series.")
        by_year: dict[int, float] = {}
        for key, value in () if data is None else data.items():
            year = self._whole_year(key)
            if year in by_year:
                raise InputError(f"{self.place(year)}: the year {year} is repeated.")
            by_year[year] = self._number(year, value)
        years = sorted(year for year, value in by_year.items() if not math.isnan(value))
        self._years = np.array(years, dtype=np.int64)
        self._values = np.array([by_year[year] for year in years], dtype=np.float64)

    @classmethod
    def starting(cls, first_year: int, values: Sequence[float]) -> YearSeries:
        """From a finite value, or NaN, for each year in a row. It is many times as quick as from a
        dict, for a study that makes a stock every year."""
        known = np.array(values, dtype=np.float64)
        [places] = (known == known).nonzero()
        return cls._of(places + first_year, known[places], "series", None)

    @classmethod
    def _of(cls, years: Ints, values: Floats, label: str, origin: Origin | None) -> YearSeries:
        made = cls.__new__(cls)
        made._years, made._values, made._periods = years, values, None  # noqa: SLF001
        made.label, made.origin = label, origin
        return made

    def _whole_year(self, key: Any) -> int:
        try:
            if float(key) == int(key):
                return int(key)
        except (TypeError, ValueError, OverflowError):
            pass
        raise InputError(f"{self.label}: {key!r} is not a year.")

    def _number(self, year: int, value: Any) -> float:
        if type(value) is float and math.isfinite(value):
            return value
        try:
            number = np.nan if value is None or str(value) == "<NA>" else float(value)
        except (TypeError, ValueError):
            raise InputError(f"{self.place(year)}: {value!r} is not a number.") from None
        if np.isinf(number):
            raise InputError(f"{self.place(year)}: the value for {year} is infinite.")
        return number

    @property
    def years(self) -> Ints:
        return _read_only(self._years)

    @property
    def values(self) -> NDArray[np.float64]:
        return _read_only(self._values)

    def items(self) -> Iterator[tuple[int, float]]:
        return zip(self._years.tolist(), self._values.tolist(), strict=True)

    def at(self, years: Iterable[int]) -> NDArray[np.float64]:
        """The values in these years, with NaN where there is none."""
        by_year = dict(self.items())
        return np.array([by_year.get(int(year), np.nan) for year in years], dtype=np.float64)

    def missing(self, years: Iterable[int]) -> list[int]:
        """Those of these years that have no value."""
        return sorted(set(map(int, years)).difference(self._years.tolist()))

    def between(self, first: float, last: float) -> YearSeries:
        kept = slice(self._years.searchsorted(first), self._years.searchsorted(last, "right"))
        return self._of(self._years[kept], self._values[kept], self.label, self.origin)

    def as_periods(self) -> Periods:
        if self._periods is None:  # a fit asks many times
            places = {float(year): self.place(year) for year in self._years.tolist()}
            self._periods = Periods(self, 1.0, self.label, places)
        return self._periods

    def place(self, year: int) -> str:
        """Where the value for this year stands, in words for an error message."""
        return self.origin.place(year) if self.origin else self.label

    def refuse(self, wrong: NDArray[np.bool_], cause: str) -> None:
        """Raise an InputError that points at the first value marked `wrong`."""
        if np.count_nonzero(wrong):
            year, value = int(self._years[wrong][0]), self._values[wrong][0]
            raise InputError(f"{self.place(year)}: the value for {year} is {value:g}; {cause}.")

    def __len__(self) -> int:
        return len(self._years)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, YearSeries) and list(self.items()) == list(other.items())

    def __repr__(self) -> str:
        return f"YearSeries({dict(self.items())})"


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.setflags(write=False)  # on each use, as a copy or a pickle is writeable again
    return array


def span(years: Iterable[int]) -> str:
    """Years in few words: '1984–1987, 2013'."""
    runs: list[list[int]] = []
    for year in sorted(int(year) for year in years):
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in runs)


def in_periods(series: YearSeries | Periods) -> Periods:
    return series if isinstance(series, Periods) else series.as_periods()


def by_year(periods: Periods, values: Mapping[int, float]) -> YearSeries:
    """Yearly values made from these periods, with each year's place in the file."""
    places = dict(zip(periods.years.tolist(), map(periods.place, periods.starts), strict=True))
    return YearSeries(values, periods.label, Origin(periods.label, places))
