"""One stock's data: validated, indexed by year, and never changed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from comparative.data.index import Index, Kind
from comparative.data.lengths import Lengths
from comparative.data.periods import Periods
from comparative.data.read_as import ReadAs
from comparative.data.series import YearSeries, by_year, span
from comparative.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FEWEST_YEARS = 5
MOST_YEARS = 1000
MOST_INDICES = 200
MOSTLY = 0.5  # the shortness from which a choice that cannot be blended is that for a short life
STAGES = ("recruits", "postrecruits")
# Series whose name gives them a meaning, and so a sign. Any other name is a covariate.
POSITIVE_SERIES = (*STAGES, "recruit_weight", "postrecruit_weight")
NON_NEGATIVE_SERIES = ("discards", "catch_numbers", "effort")

# The first wins, as a survey's index is often called its CPUE.
KINDS: dict[Kind, re.Pattern[str]] = {
    "survey": re.compile("survey|acoustic|campa[nñ]a|campagne|tokt|ibts", re.IGNORECASE),
    "commercial": re.compile("[cl]pue|commercial|catch.(per|rate)", re.IGNORECASE),
}

Name = TypeVar("Name")
Value = TypeVar("Value")


class ReadOnlyDict(dict[Name, Value]):
    """Unlike a mapping proxy, this can be pickled."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A Stock cannot be changed: its method `changed` gives a copy.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


@dataclass(frozen=True, init=False, repr=False)
class Stock:
    """The data of one stock: catches, indices of abundance, lengths and other series.

    A stock is checked when it is made, and never changes. Each series is a dict or a pandas Series
    of year to value, or `Periods` for data by quarter or month.

    Parameters
    ----------
    name : str
        The name of the stock.
    catch : series or None
        The catches, in consecutive years. Give None if they are not known.
    indices : dict, optional
        The indices of abundance by name. Wrap one in `Index` to give it a time of year or standard
        errors.
    series : dict, optional
        Other series by name, such as "discards", "effort", "recruits" or a covariate.
    unit : str, optional
        The unit of the catch.
    simulated : bool, default False
        Whether to label the data as simulated wherever they are shown.
    notes : list of str, optional
        Remarks on the data, for the report.
    short_lived : bool or float, optional
        Whether the animals live only a year or two, or a weight from 0 to 1. By default the natural
        mortality decides.
    catch_se : series, optional
        Yearly standard errors of the log catch.
    lengths : dict, optional
        For each year, the numbers at each mid-length, as a dict or as `Lengths`.
    fleets : dict, optional
        The yearly catch of each fleet, for the report.

    Attributes
    ----------
    catch, series
        The yearly totals or means of the whole years. Each series has ``years`` and ``values``.
    catch_periods, series_periods
        The data by quarter or month, if there are any.
    shortness : float or None
        From 0 for a long-lived stock to 1 for a short-lived one, or None if that is not known.

    Examples
    --------
    >>> import comparative
    >>> catch = {2016: 120, 2017: 180, 2018: 240, 2019: 260, 2020: 230}
    >>> stock = comparative.Stock("bay", catch, {"cpue": {2018: 1.5, 2020: 0.9}}, unit="t")
    >>> stock.between(2016, 2020).observed("cpue").years.tolist()
    [2018, 2020]
    """

    name: str
    catch: YearSeries
    indices: Mapping[str, Index]
    series: Mapping[str, YearSeries]
    unit: str
    simulated: bool
    notes: tuple[str, ...]
    shortness: float | None
    catch_se: YearSeries | None
    lengths: Mapping[int, Lengths]
    catch_periods: Periods | None
    series_periods: Mapping[str, Periods]
    read_as: ReadAs = field(compare=False)  # which columns of its file became what
    fleets: Mapping[str, YearSeries] = field(compare=False)  # only shown, and never fitted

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
        short_lived: bool | float | None = None,
        catch_se: Any = None,
        lengths: Mapping[int, Mapping[float, float]] | None = None,
        read_as: str = "",
        fleets: Mapping[str, Any] | None = None,
        catch_periods: Periods | None = None,
        series_periods: Mapping[str, Periods] | None = None,
        shortness: float | None = None,
    ):
        if len(indices or {}) > MOST_INDICES:
            raise InputError(f"{name}: there are more indices than the limit of {MOST_INDICES}.")
        # The last three arguments let dataclasses.replace work. Periods hold only beside the yearly
        # values that they give.
        if catch_periods is not None and catch == _whole_years(catch_periods):
            catch = catch_periods
        series = {key: _plain(values) for key, values in (series or {}).items()}
        for key, periods in (series_periods or {}).items():
            if series.get(key) == _checked_series(key, periods):
                series[key] = periods
        catch = _plain(catch) if isinstance(catch, Periods) and not _has_gaps(catch) else catch
        fine = isinstance(catch, Periods)
        checked = {
            "name": name,
            "catch": _whole_years(catch) if fine else _checked_catch(catch),
            "catch_periods": catch if fine else None,
            "series_periods": ReadOnlyDict(
                (key, values) for key, values in series.items() if isinstance(values, Periods)
            ),
            "shortness": shortness if short_lived is None else float(short_lived),
            "read_as": read_as if isinstance(read_as, ReadAs) else ReadAs(read_as),
            "fleets": ReadOnlyDict(
                (key, _checked_series(f"catch of {key}", own))
                for key, own in (fleets or {}).items()
            ),
            "catch_se": _checked_errors(catch_se),
            "lengths": _checked_lengths(lengths or {}),
            "indices": ReadOnlyDict(
                (key, index if isinstance(index, Index) else Index(index, label=f"index '{key}'"))
                for key, index in (indices or {}).items()
            ),
            "series": ReadOnlyDict(
                (key, _checked_series(key, values)) for key, values in series.items()
            ),
            "unit": unit,
            "simulated": simulated,
            "notes": tuple(notes),
        }
        for attribute, value in checked.items():
            object.__setattr__(self, attribute, value)

    @classmethod
    def from_frame(
        cls, frame: pd.DataFrame, name: str = "stock", roles: Mapping[str, str] | None = None
    ) -> Stock:
        """Read a DataFrame that is laid out like a data file, with a year, a catch and indices.

        Parameters
        ----------
        frame : DataFrame
            The table.
        name : str, optional
            The name of the stock.
        roles : dict, optional
            The roles of the columns whose headers do not show them, as ``{"tonnes": "catch"}``.

        Returns
        -------
        Stock
        """
        # A public front door to a package above this one, which in turn imports this.
        return import_module("comparative.reading.files").stock_from_frame(frame, name, roles or {})

    @property
    def years(self) -> NDArray[np.int64]:
        """Return the catch years."""
        return self.catch.years

    @property
    def short_lived(self) -> bool:
        """Whether it is treated more as short-lived than as long-lived."""
        return (self.shortness or 0) >= MOSTLY

    def catch_by_period(self) -> Periods:
        """Return every catch as `Periods`, by year if it is known no more finely."""
        return self.catch.as_periods() if self.catch_periods is None else self.catch_periods

    def by_period(self, name: str) -> Periods:
        """Return one of the other series as `Periods`."""
        fine = self.series_periods.get(name)
        return self.series[name].as_periods() if fine is None else fine

    def between(self, first: int, last: int) -> Stock:
        """Return a copy with every series cut to the years from `first` to `last`."""
        catch = self.catch if self.catch_periods is None else self.catch_periods
        series: dict[str, YearSeries | Periods] = {**self.series, **self.series_periods}
        return self.changed(
            catch=catch.between(first, last),
            indices={name: index.between(first, last) for name, index in self.indices.items()},
            series={name: values.between(first, last) for name, values in series.items()},
            catch_se=None if self.catch_se is None else self.catch_se.between(first, last),
            lengths={year: n for year, n in self.lengths.items() if first <= year <= last},
        )

    def changed(self, **changes: Any) -> Stock:
        """Return a copy with some of the constructor's arguments replaced."""
        return replace(self, **changes)

    def with_indices(self, names: Iterable[str]) -> Stock:
        """Return a copy that has only these indices."""
        return replace(self, indices={name: self.indices[name] for name in names})

    def observed(self, name: str) -> YearSeries:
        """Return the yearly values of the index, or else the other series, of this name."""
        return self.indices[name].observed if name in self.indices else self.series[name]

    def kind_of(self, name: str) -> Kind | None:
        """Return whether an index is a survey or a commercial catch rate, if anything shows it."""
        index = self.indices[name]
        by_name = (kind for kind, words in KINDS.items() if words.search(name))
        return index.kind or next(by_name, None if index.effort is None else "commercial")

    def fitting(self, names: Iterable[str]) -> Stock:
        """With these other series no longer said to be unused."""
        said = self.read_as.fitting(set(names))
        return self if said == self.read_as else self.changed(read_as=said)

    def remarks(self) -> list[str]:
        """What a reader should know about these data before trusting any run."""
        remarks = [*filter(None, [self.read_as]), *self.notes]
        if self.catch_periods is not None:
            remarks.append(_periods_remark(self.catch_periods, self.catch))
        for name, index in self.indices.items():
            if seen := index.annual_remark():
                remarks.append(f"Index '{name}' has its own times. Annual methods {seen}.")
            elif not index.observed:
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


def _plain(values: Any) -> Any:
    """Periods that are all calendar years are no finer than a series by year."""
    if isinstance(values, Periods) and values.is_yearly:
        return by_year(values, values.yearly_totals())
    return values


def _has_gaps(periods: Periods) -> bool:
    return bool((periods.starts[1:] > periods.ends[:-1] + 1e-4).any())


def _whole_years(catch: Periods) -> YearSeries:
    """The latest unbroken run of whole years, if it is long enough for an annual method."""
    catch.refuse(catch.values < 0, "a catch cannot be negative")
    catch.refuse(catch.lengths <= 0, "a catch needs a period longer than zero")
    if catch and catch.ends[-1] - catch.starts[0] > MOST_YEARS:
        raise InputError(
            f"{catch.place(catch.starts[-1])}: the catches span over "
            f"the limit of {MOST_YEARS:,} years."
        )
    totals = catch.yearly_totals()
    first = max((year for year in totals if year - 1 not in totals), default=0)
    latest = {year: total for year, total in totals.items() if year >= first}
    return by_year(catch, latest) if len(latest) >= FEWEST_YEARS else YearSeries(None, "catch")


def _periods_remark(periods: Periods, yearly: YearSeries) -> str:
    kind = "has gaps" if periods.is_yearly else "is by period"
    if not yearly:
        return f"The catch {kind}, with too few whole years in a row for an annual method."
    remark = f"The catch {kind}. Annual methods see its yearly totals for {span(yearly.years)}"
    left_out = yearly.missing(periods.years)
    if left_out:
        remark += f", and not {span(left_out)}, as they need whole years in a row"
    return f"{remark}."


def _checked_errors(values: Any) -> YearSeries | None:
    if values is None:
        return None
    errors = YearSeries(values, "standard errors of the catch")
    errors.refuse(errors.values <= 0, "a standard error must be above zero")
    return errors


def _checked_lengths(lengths: Mapping[int, Mapping[float, float]]) -> Mapping[int, Any]:
    checked = {}
    for year, counts in sorted(lengths.items()):
        try:
            if year != int(year):
                raise InputError("years must be whole.")
            checked[int(year)] = counts if isinstance(counts, Lengths) else Lengths(counts)
        except InputError as error:
            raise InputError(f"lengths, {year}: {error}") from None
    return ReadOnlyDict(checked)


def _checked_catch(values: Any) -> YearSeries:
    catch = YearSeries(values, "catch")
    if values is None or (isinstance(values, YearSeries) and not values and not values.origin):
        return catch
    years = catch.years
    spanned = int(years[-1] - years[0]) + 1 if len(years) else 0
    if spanned > MOST_YEARS:
        raise InputError(
            f"{catch.place(int(catch.years[-1]))}: the catches span {catch.years[0]} to "
            f"{catch.years[-1]}, over the limit of {MOST_YEARS:,} years. Look for a mistyped year."
        )
    catch.refuse(catch.values < 0, "a catch cannot be negative")
    if spanned > len(years):
        gaps = catch.missing(range(years[0], years[-1] + 1))
        listed = catch.origin is None or gaps[0] in catch.origin.by_year
        place = catch.place(gaps[0] if listed else int(years[years > gaps[0]][0]))
        raise InputError(
            f"{place}: the catch for {span(gaps)} is missing. Catch years must be consecutive; "
            "write 0 for a year in which nothing was caught. If it is unknown, set gaps = true "
            "under [catch] in a case file."
        )
    if len(catch) < FEWEST_YEARS:
        place = catch.place(int(years[-1]) if len(catch) else 0)
        raise InputError(
            f"{place}: too few years. There are {len(catch)} with a catch, "
            f"and at least {FEWEST_YEARS} are needed."
        )
    return catch


def _checked_series(name: str, values: Any) -> YearSeries:
    series = values if isinstance(values, Periods) else YearSeries(values, f"series '{name}'")
    if name in POSITIVE_SERIES:
        series.refuse(series.values <= 0, f"{name} must be above zero, or empty if not observed")
    if name in NON_NEGATIVE_SERIES:
        series.refuse(series.values < 0, f"{name} cannot be negative")
    if isinstance(series, YearSeries):
        return series
    if name in STAGES:  # a survey's, at the start of the year
        return by_year(series, {round(t): n for t, n in series.items() if abs(t - round(t)) < 1e-4})
    summed = name in NON_NEGATIVE_SERIES
    return by_year(series, series.yearly_totals() if summed else series.yearly_means())
