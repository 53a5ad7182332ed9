"""An index of biomass, by year or at any times."""

from __future__ import annotations

import copy
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from comparative.arrays import Floats
from comparative.data.periods import NEAR, Periods
from comparative.data.series import YearSeries, by_year, span
from comparative.errors import InputError

Kind = Literal["survey", "commercial"]
Timing = float | Literal["mean"]
NOT_ABOVE_ZERO = (
    "an index must be above zero, as it is fitted on logs. "
    "Leave the cell empty if there was no observation; give the years of true zeros as `zeros`"
)
SEASONS = 12  # values within one month of the year are of one season


@dataclass(frozen=True, init=False)
class Index:
    """An index of abundance, which is taken to be proportional to the biomass.

    Parameters
    ----------
    observed : dict, Series or Periods
        The values by year, by decimal time or by period.
    timing : float or "mean", default 0
        The fraction of the year, or of the period, that has gone when it is taken; or "mean" for an
        average over it.
    se : dict, Series or Periods, optional
        Standard errors on the log scale, laid out as `observed` is.
    label : str, optional
        Its name in error messages.
    effort : Periods, optional
        What the catch was divided by, if that is how the index was made.
    doubts : dict, optional
        For a year whose value is in doubt, the reason.
    zeros : list of int, optional
        The years in which it found nothing. They are kept apart, as models fit on logs.
    kind : {"survey", "commercial"}, optional
        What it is, if its name does not show that.
    q : float, optional
        The catchability of an estimate of absolute biomass, which is 1 in the catch's unit.

    Attributes
    ----------
    observed, timing, se
        These are always by year, as annual methods see them.
    instants, instant_errors
        Every value and standard error at its own time.

    Examples
    --------
    >>> import comparative
    >>> survey = comparative.Index({2019: 31.0, 2020: 28.5}, timing=0.75, kind="survey")
    >>> survey.instants.starts.tolist()
    [2019.75, 2020.75]
    """

    observed: YearSeries
    timing: Timing = 0.0
    se: YearSeries | None = field(default=None, repr=False)
    timed: Periods | None = field(default=None, repr=False)
    timed_se: Periods | None = field(default=None, repr=False)
    effort: Periods | None = field(default=None, repr=False)
    doubts: tuple[tuple[int, str], ...] = field(default=(), repr=False)
    zeros: tuple[int, ...] = field(default=(), repr=False)
    kind: Kind | None = field(default=None, repr=False)
    q: float | None = field(default=None, repr=False)

    def __init__(
        self,
        observed: Any,
        timing: Timing = 0.0,
        se: Any = None,
        label: str = "index",
        *,
        effort: Periods | None = None,
        doubts: Mapping[int, str] | None = None,
        zeros: Iterable[int] = (),
        kind: Kind | None = None,
        q: float | None = None,
    ):
        if q is not None and not 0 < q < np.inf:
            raise InputError(f"{label}: q must be above zero, not {q!r}.")
        if kind not in (None, *get_args(Kind)):
            raise InputError(f"{label}: kind must be 'survey' or 'commercial', not {kind!r}.")
        if timing != "mean" and not (isinstance(timing, int | float) and 0 <= timing <= 1):
            raise InputError(f"{label}: timing must be from 0 to 1, or 'mean', not {timing!r}.")
        timed = timed_se = None
        if isinstance(observed, Periods) or _has_decimal_times(observed):
            timed, timed_se = _at_instants(observed, timing, se, label)
            observed, timing, se = _annual_view(timed, timed_se)
        values = YearSeries(observed, label)
        values.refuse(values.values <= 0, NOT_ABOVE_ZERO)
        errors = None if se is None else YearSeries(se, f"standard errors of {label}")
        if errors is not None:
            errors.refuse(errors.values <= 0, "a standard error must be above zero")
            if gaps := errors.missing(values.years):
                raise InputError(
                    f"{errors.place(gaps[0])}: the index has a value for {gaps[0]} but no "
                    "standard error. Give one for every observation, or none at all."
                )
        if timed is not None and len(timed) == len(values) and _spread(timed) < NEAR:
            timed = timed_se = None  # a value a year at one time of year is no finer than that
        zeros = tuple(sorted({int(year) for year in zeros}))
        if zeros and (both := set(zeros) & set(values.years.tolist())):
            raise InputError(f"{label}: {span(both)} cannot have both a value and a zero.")
        checked = {
            "zeros": zeros,
            "kind": kind,
            "q": q,
            "observed": values,
            "timing": timing if timing == "mean" else float(timing),
            "se": errors,
            "timed": timed,
            "timed_se": timed_se,
            "effort": effort,
            "doubts": tuple(sorted((doubts or {}).items())),
        }
        for attribute, value in checked.items():
            object.__setattr__(self, attribute, value)

    @cached_property
    def instants(self) -> Periods:
        """A mean over the year stands at its middle."""
        if self.timed is not None:
            return self.timed
        return _at_instants(self.observed.as_periods(), self.timing, None, self.observed.label)[0]

    @cached_property
    def with_zeros(self) -> YearSeries:
        """The yearly values with the true zeros among them, for a rule that takes plain means."""
        if not self.zeros:
            return self.observed
        return YearSeries(dict(self.observed.items()) | dict.fromkeys(self.zeros, 0.0))

    @property
    def last_year(self) -> int | None:
        """The last year with an observation, which may be a true zero."""
        return max([*(self.timed or self.observed).years[-1:].tolist(), *self.zeros], default=None)

    @property
    def instant_errors(self) -> Floats | None:
        if self.timed_se is not None:
            return self.timed_se.values
        return None if self.se is None else self.se.at(self.observed.years)

    def by_year(self, values: Floats) -> YearSeries:
        """Other values at the same instants, as annual methods would see them."""
        if self.timed is None:
            return YearSeries(dict(zip(self.observed.years.tolist(), values, strict=True)))
        return _annual_view(self.timed.with_values(values), None)[0]

    def between(self, first: float, last: float) -> Index:
        years = self.observed.years
        if (
            self.timed is None
            and self.effort is None
            and not (self.doubts or self.zeros)
            and ((first <= years) & (years <= last)).all()
        ):
            return self
        observed = (self.observed if self.timed is None else self.timed).between(first, last)
        effort = None if self.effort is None else self.effort.between(first, last)
        doubts = {year: why for year, why in self.doubts if first <= year <= last}
        return self._remade(observed, effort, doubts, [y for y in self.zeros if first <= y <= last])

    def scaled(self, factor: float, yearly: float = 1.0) -> Index:
        """The same index in another unit, which may grow by a factor each year from its first."""
        instants, effort = self.instants, self.effort
        first = instants.starts[0] if instants else 0
        values = instants.values * factor * yearly ** (instants.starts - first)
        observed: Any = dict(zip(self.observed.years.tolist(), values, strict=False))
        if self.timed is not None:
            observed = self.timed.with_values(values)
        if effort and yearly != 1:
            effort = effort.with_values(
                effort.values / yearly ** (effort.starts - effort.starts[0])
            )
        remade = self._remade(observed, effort, dict(self.doubts), self.zeros)
        return remade.described_as(q=self.q * factor) if self.q else remade

    def _remade(
        self, observed: Any, effort: Periods | None, doubts: dict[int, str], zeros: Iterable[int]
    ) -> Index:
        timing, se = (self.timing, self.se) if self.timed is None else (0.0, self.timed_se)
        about: dict[str, Any] = {"effort": effort, "doubts": doubts, "zeros": zeros}
        return Index(observed, timing, se, self.observed.label, **about, kind=self.kind, q=self.q)

    def described_as(self, **facts: Any) -> Index:
        """The same values, with another `kind` or `q`."""
        vars(changed := copy.copy(self)).update(facts)
        return changed

    def annual_remark(self) -> str | None:
        """How annual methods see an index that is finer than they are."""
        if self.timed is None:
            return None
        if len(self.timed) == len(self.observed):
            return "take it at its mean time of year"
        left_out = self.observed.missing(self.timed.years)
        incomplete = f", and leave out {span(left_out)}, which lack some" if left_out else ""
        return f"see each year's mean over its usual seasons{incomplete}"


def _has_decimal_times(observed: Any) -> bool:
    if isinstance(observed, YearSeries) or not hasattr(observed, "items"):
        return False
    return any(isinstance(time, float) and 0 < time % 1 < 1 for time, _ in observed.items())


def _spread(timed: Periods) -> float:
    return float(np.ptp(timed.starts - timed.years)) if timed else 0.0


def _at_instants(
    observed: Any, timing: Timing, se: Any, label: str
) -> tuple[Periods, Periods | None]:
    if not isinstance(observed, Periods):
        if timing != 0:
            raise InputError(f"{label}: give it decimal times or a timing, not both.")
        observed = Periods(observed, 0.0, label)
    observed.refuse(observed.values <= 0, NOT_ABOVE_ZERO)
    times = observed.starts + (0.5 if timing == "mean" else timing) * observed.lengths
    places = dict(zip(times.tolist(), map(observed.place, observed.starts), strict=True))
    timed = Periods(dict(zip(places, observed.values, strict=True)), 0.0, observed.label, places)
    if se is None:
        return timed, None
    given = Periods(se, 0.0, f"standard errors of {label}", getattr(se, "places", None))
    given.refuse(given.values <= 0, "a standard error must be above zero")
    errors = given.over(Periods(observed, 0.0))
    observed.refuse(np.isnan(errors), "it has no standard error. Give one for each, or none at all")
    return timed, timed.with_values(errors)


def _in_like_seasons(places: dict[int, list[int]], parts: Any) -> dict[int, list[int]]:
    """The years with the usual number of values, if the dates of each vary by under a quarter."""
    count = Counter(map(len, places.values())).most_common(1)[0][0]
    usual = {year: own for year, own in places.items() if len(own) == count}
    spread = np.ptp(parts[list(usual.values())], axis=0).max()
    return usual if count > 1 and spread < 0.24 else {}


def _annual_view(timed: Periods, se: Periods | None) -> tuple[YearSeries, Timing, Any]:
    """A year's mean counts only if it has every usual season, or seasons would pass for a trend."""
    parts = np.maximum(timed.starts - timed.years, 0)
    seasons = np.floor((parts + NEAR) * SEASONS).astype(int)
    places: dict[int, list[int]] = defaultdict(list)
    for place, year in enumerate(timed.years.tolist()):
        places[year].append(place)
    if len(places) < len(timed):
        patterns = Counter(frozenset(seasons[own].tolist()) for own in places.values())
        usual = max(patterns, key=lambda pattern: (patterns[pattern], len(pattern)))
        alike = _in_like_seasons(places, parts)
        places = {
            year: [place for place in own if seasons[place] in usual]
            for year, own in places.items()
            if usual <= set(seasons[own].tolist())
        }
        places = alike if len(alike) > len(places) else places
    used = parts[[place for own in places.values() for place in own]]
    all_year = len(used) > len(places) and np.ptp(used) >= 0.7
    timing: Timing = "mean" if all_year else round(float(used.mean()), 6) if len(used) else 0.0
    means = by_year(timed, {year: timed.values[own].mean() for year, own in places.items()})
    if se is None:
        return means, timing, None
    return (
        means,
        timing,
        {y: np.linalg.norm(se.values[own]) / len(own) for y, own in places.items()},
    )
