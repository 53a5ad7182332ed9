"""One stock's data: validated, indexed by year, and never changed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from comparative.data.series import Index, YearSeries, span
from comparative.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FEWEST_YEARS = 5
MOST_YEARS = 1000
MOST_INDICES = 200
STAGES = ("recruits", "postrecruits")
# Series whose name gives them a meaning, and so a sign. Any other name is a covariate.
POSITIVE_SERIES = (*STAGES, "recruit_weight", "postrecruit_weight")
NON_NEGATIVE_SERIES = ("discards", "catch_numbers", "effort")

Value = TypeVar("Value")


class ReadOnlyDict(dict[str, Value]):
    """Unlike a mapping proxy, this can be pickled."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A Stock cannot be changed: its method `changed` gives a copy.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


@dataclass(frozen=True, init=False, repr=False)
class Stock:
    """Catches in consecutive years, any number of indices, and other series by name.

    Each series is a dict or a pandas Series of year to value. Wrap an index in `Index` to give
    it a time of year or standard errors. Where no catches are known, give None.
    """

    name: str
    catch: YearSeries
    indices: Mapping[str, Index]
    series: Mapping[str, YearSeries]
    unit: str
    simulated: bool
    notes: tuple[str, ...]

    def __init__(
        self,
        name: str,
        catch: Any,
        indices: Mapping[str, Any] | None = None,
        series: Mapping[str, Any] | None = None,
        *,
        unit: str = "",
        simulated: bool = False,
        notes: Sequence[str] = (),
    ):
        if len(indices or {}) > MOST_INDICES:
            raise InputError(f"{name}: there are more indices than the limit of {MOST_INDICES}.")
        checked = {
            "name": name,
            "catch": _checked_catch(catch),
            "indices": ReadOnlyDict(
                (key, index if isinstance(index, Index) else Index(index, label=f"index '{key}'"))
                for key, index in (indices or {}).items()
            ),
            "series": ReadOnlyDict(
                (key, _checked_series(key, values)) for key, values in (series or {}).items()
            ),
            "unit": unit,
            "simulated": simulated,
            "notes": tuple(notes),
        }
        for attribute, value in checked.items():
            object.__setattr__(self, attribute, value)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str = "stock") -> Stock:
        """Read a DataFrame laid out like a bare data file: year, catch and index columns."""
        # A public front door to a package above this one, which in turn imports this.
        return import_module("comparative.reading.files").stock_from_frame(frame, name)

    @property
    def years(self) -> NDArray[np.int64]:
        """The catch years."""
        return self.catch.years

    def between(self, first: int, last: int) -> Stock:
        """The same stock with every series cut to these years."""
        return replace(
            self,
            catch=self.catch.between(first, last),
            indices={name: index.between(first, last) for name, index in self.indices.items()},
            series={name: values.between(first, last) for name, values in self.series.items()},
        )

    def changed(self, **changes: Any) -> Stock:
        """A copy with some of the constructor's arguments replaced."""
        return replace(self, **changes)

    def with_indices(self, names: Iterable[str]) -> Stock:
        """The same stock with these indices alone."""
        return replace(self, indices={name: self.indices[name] for name in names})

    def observed(self, name: str) -> YearSeries:
        """The index, or else the other series, of this name."""
        return self.indices[name].observed if name in self.indices else self.series[name]

    def remarks(self) -> list[str]:
        """What a reader should know about these data before trusting any run."""
        remarks = list(self.notes)
        for name, index in self.indices.items():
            if not index.observed:
                remarks.append(f"Index '{name}' has no values.")
            if self.catch and (outside := self.catch.missing(index.observed.years)):
                remarks.append(
                    f"Index '{name}' has values in {span(outside)}, outside the catch years "
                    f"{span(self.years)}. Each run says if it leaves them out."
                )
        return remarks

    def __repr__(self) -> str:
        return (
            f"Stock({self.name!r}, catch {span(self.years)}, "
            f"indices {list(self.indices)}, series {list(self.series)})"
        )


def _checked_catch(values: Any) -> YearSeries:
    catch = YearSeries(values, "catch")
    if values is None or (isinstance(values, YearSeries) and not values and not values.origin):
        return catch
    if len(catch) and np.ptp(catch.years) >= MOST_YEARS:
        raise InputError(
            f"{catch.place(int(catch.years[-1]))}: the catches span {catch.years[0]} to "
            f"{catch.years[-1]}, over the limit of {MOST_YEARS:,} years. Look for a mistyped year."
        )
    catch.refuse(catch.values < 0, "a catch cannot be negative")
    years = catch.years
    if len(catch) and (gaps := catch.missing(range(years[0], years[-1] + 1))):
        listed = catch.origin is None or gaps[0] in catch.origin.by_year
        place = catch.place(gaps[0] if listed else int(years[years > gaps[0]][0]))
        raise InputError(
            f"{place}: the catch for {span(gaps)} is missing. Catch years must be consecutive; "
            "write 0 for a year in which nothing was caught."
        )
    if len(catch) < FEWEST_YEARS:
        place = catch.place(int(years[-1]) if len(catch) else 0)
        raise InputError(
            f"{place}: too few years. There are {len(catch)} with a catch, "
            f"and at least {FEWEST_YEARS} are needed."
        )
    return catch


def _checked_series(name: str, values: Any) -> YearSeries:
    series = YearSeries(values, f"series '{name}'")
    if name in POSITIVE_SERIES:
        series.refuse(series.values <= 0, f"{name} must be above zero, or empty if not observed")
    if name in NON_NEGATIVE_SERIES:
        series.refuse(series.values < 0, f"{name} cannot be negative")
    return series
