"""Values by quarter, month or any other stretch of time, and their yearly totals."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from comparative.arrays import Flags, Floats, Ints
from comparative.errors import InputError

MOST_PERIODS = 60_000
NEAR = 1e-6  # of a year: times closer than this are the same


class Periods:
    """Read-only values over periods of any length, such as quarterly catches.

    Parameters
    ----------
    values : dict or Series
        The value for each start, in decimal years. None and NaN mean missing.
    length : float or dict
        The length of every period in years, or that of each by its start. Zero is an instant.
    label : str, optional
        Its name in error messages.
    places : dict, optional
        Where each value stands in its file, for error messages.

    Attributes
    ----------
    starts, lengths, values : ndarray
        Each has one element for each period that has a value.

    Examples
    --------
    >>> import comparative
    >>> catch = comparative.Periods({2020: 5, 2020.25: 7, 2020.5: 9, 2020.75: 4}, 0.25)
    >>> float(catch.yearly_totals()[2020])
    25.0
    """

    __slots__ = ("_table", "label", "places")

    def __init__(
        self,
        values: Any,
        length: float | Mapping[float, float],
        label: str = "series",
        places: Mapping[float, str] | None = None,
    ):
        self.label, self.places = label, dict(places or {})
        rows = []
        for start, value in values.items():
            try:
                lasts = length if isinstance(length, int | float) else length[start]
                row = float(start), float(lasts), math.nan if value is None else float(value)
            except (TypeError, ValueError, KeyError):
                raise InputError(
                    f"{label}: the period at {start!r} needs a numeric start, length and value."
                ) from None
            if not (math.isfinite(row[0]) and 0 <= row[1] < math.inf) or math.isinf(row[2]):
                raise InputError(
                    f"{self.place(row[0])}: the period at {start} is not finite, or runs backwards."
                )
            if not math.isnan(row[2]):
                rows.append(row)
        if len(rows) > MOST_PERIODS:
            raise InputError(f"{label}: there are more periods than the limit of {MOST_PERIODS:,}.")
        self._table = np.array(sorted(rows), np.float64).reshape(-1, 3).T.copy()
        early = (self.starts[1:] < self.ends[:-1] - NEAR) | (np.diff(self.starts) < NEAR)
        self.refuse(np.append(False, early)[: len(self)], "its period overlaps the one before")

    def _row(self, number: int) -> Floats:
        view = self._table[number]
        view.flags.writeable = False
        return view

    @property
    def starts(self) -> Floats:
        return self._row(0)

    @property
    def lengths(self) -> Floats:
        return self._row(1)

    @property
    def values(self) -> Floats:
        return self._row(2)

    @property
    def ends(self) -> Floats:
        return self.starts + self.lengths

    @property
    def years(self) -> Ints:
        """The calendar year in which each begins."""
        return np.floor(self.starts + NEAR).astype(np.int64)

    def items(self) -> Iterator[tuple[float, float]]:
        return zip(self.starts.tolist(), self.values.tolist(), strict=True)

    def with_values(self, values: Floats) -> Periods:
        """The same periods with other values. A NaN takes its period out."""
        table = np.array([self.starts, self.lengths, values], np.float64)
        self.refuse(np.isinf(table[2]), "it would not be finite")
        changed = copy.copy(self)
        changed._table = table.compress(~np.isnan(table[2]), axis=1)  # noqa: SLF001
        return changed

    def only(self, kept: Flags) -> Periods:
        return self.with_values(np.where(kept, self.values, np.nan))

    def between(self, first: float, last: float) -> Periods:
        """Those that lie wholly in these calendar years."""
        return self.only(
            (self.years >= first) & (self.years <= last) & (self.ends <= last + 1 + NEAR)
        )

    def over(self, other: Periods) -> Floats:
        """The value for each of the other's periods, or NaN where this has no such period."""
        own = dict(zip(self.spans(), self.values.tolist(), strict=True))
        return np.array([own.get(key, math.nan) for key in other.spans()])

    def spans(self) -> list[tuple[float, float]]:
        """Each start and length, rounded so that they can be matched."""
        return list(zip(self.starts.round(5).tolist(), self.lengths.round(5).tolist(), strict=True))

    def by_whole_year(self) -> dict[int, list[int]]:
        """The places of the periods of each calendar year that they fill exactly."""
        places = defaultdict(list)
        for place, year in enumerate(self.years.tolist()):
            places[year].append(place)
        ends, lengths = self.ends.tolist(), self.lengths.tolist()
        return {
            year: own
            for year, own in places.items()
            if abs(sum(lengths[n] for n in own) - 1) < 1e-4 and ends[own[-1]] < year + 1 + 1e-4
        }

    def yearly_totals(self) -> dict[int, float]:
        values = self.values.tolist()
        return {year: sum(values[n] for n in own) for year, own in self.by_whole_year().items()}

    def yearly_means(self) -> dict[int, float]:
        whole = self.by_whole_year()
        return {year: float(self.values[own] @ self.lengths[own]) for year, own in whole.items()}

    @property
    def is_yearly(self) -> bool:
        """Whether each is one calendar year."""
        return len(self.by_whole_year()) == len(self) and bool((self.lengths > 1 - NEAR).all())

    def place(self, start: float) -> str:
        return self.places.get(start, self.label)

    def refuse(self, wrong: Flags, cause: str) -> None:
        """Raise an InputError that points at the first value marked `wrong`."""
        if wrong.any():
            start, value = float(self.starts[wrong][0]), self.values[wrong][0]
            raise InputError(
                f"{self.place(start)}: the value for {start:.7g} is {value:g}; {cause}."
            )

    def __len__(self) -> int:
        return self._table.shape[1]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Periods):
            return False
        return self.spans() == other.spans() and np.array_equal(self.values, other.values)

    def __repr__(self) -> str:
        return f"Periods({dict(self.items())}, lengths {sorted(set(self.lengths.tolist()))})"
