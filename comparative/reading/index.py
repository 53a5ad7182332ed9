"""Builds an index from its column and its companions: errors, limits and times."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from scipy.special import ndtri

from comparative.arrays import Floats
from comparative.data.index import Index, Timing
from comparative.data.periods import Periods
from comparative.data.series import YearSeries, by_year, in_periods, span
from comparative.errors import InputError
from comparative.reading.columns import DataColumn
from comparative.reading.roles import IndexRoles
from comparative.reading.tables.question import Choice, Doubt, Question, unless
from comparative.reading.tables.settings import how_to

# Heuristics: beyond these, a typical standard error cannot be on the log scale.
SMALLEST_LOG_ERROR, LARGEST_LOG_ERROR = 0.005, 1.0
LARGEST_CV = 1.5


def build_index(
    roles: IndexRoles, timing: Timing | None, label: str, notes: list[str]
) -> tuple[Index, list[DataColumn]]:
    """The index, and the columns that went into it."""
    column, used = roles.column, [roles.column]
    series, zeros = _observed(column, notes)
    Index(series, label=label)  # a fault in the index itself comes first
    values = in_periods(series)
    errors = log_errors(roles, values, notes, used)
    if timing is None and (times := _own_times(roles, values)) is not None:
        used.append(roles.companions["time"])
        if len(set(times)) < len(times):
            raise InputError(f"{column.file}, column '{used[-1].name}': a time is repeated.")
        observed = Periods(dict(zip(times, values.values, strict=True)), 0.0, values.label)
        return Index(
            observed,
            se=None if errors is None else dict(zip(times, errors.over(values), strict=True)),
            label=label,
            zeros=zeros,
        ), used
    se: Periods | YearSeries | None = errors
    if errors is not None and isinstance(series, YearSeries):
        se = by_year(errors, errors.yearly_totals())
    return Index(series, timing or 0.0, se, label, zeros=zeros), used


def _observed(column: DataColumn, notes: list[str]) -> tuple[YearSeries | Periods, list[int]]:
    """Return the values above zero, and the years of true zeros. Codes for no value are dropped."""
    values, reading = column.periods, column.timeline.table.reading
    is_yearly = isinstance(column.series, YearSeries)
    coded = np.isin(values.values, reading.index_missing or [])
    zero = (values.values == 0) & ~coded & bool(reading.index_zeros and is_yearly)
    if (wrong := (values.values <= 0) & ~coded & ~zero).any():
        cause = "an index must be above zero, as it is fitted on logs"
        if np.ptp(values.values[wrong]) == 0:  # values that differ are no code
            raise _code_or_zero(values, wrong, cause, is_yearly)
        column.series.refuse(wrong, cause)
    for found, meaning in ((coded, "not observed"), (zero, "truly zero")):
        if found.any():
            years = span(set(values.years[found]))
            notes.append(f"'{column.name}' is taken as {meaning} in {years}.")
    if not (coded | zero).any():
        return column.series, []
    kept = values.only(~coded & ~zero)
    return by_year(kept, kept.yearly_totals()) if is_yearly else kept, values.years[zero].tolist()


def _code_or_zero(values: Periods, wrong: Any, cause: str, is_yearly: bool) -> Question:
    code, place = values.values[wrong][0].item(), values.place(values.starts[wrong][0])
    missing, true = {"index_missing": [code]}, {"index_zeros": True}
    asked = f"{cause}. {code:g} may be a code for no observation"
    if code or not is_yearly:
        return unless(place, f"{asked}.", missing)
    choices = [Choice("no observation", missing), Choice("a true zero: nothing was found", true)]
    if wrong[-1] and not wrong[0]:  # to leave out a last true zero would hide a collapse
        return Question(place, [Doubt(f"{asked}, or a true zero.", choices)])
    hint = f"For a true zero, {how_to(true)}."
    return Question(place, [Doubt(f"{asked}, or a true zero.", choices, missing, hint)])


def _own_times(roles: IndexRoles, values: Periods) -> Floats | None:
    """From decimal years, fractions of the year, or months."""
    column = roles.companions.get("time")
    given = column.at(values.starts) if column else np.array([np.nan])
    if column is None or np.isnan(given).any():
        return None
    if "month" in column.says.words:
        return values.years + (given - 0.5) / 12 if ((given >= 1) & (given <= 12)).all() else None
    if ((given >= 0) & (given < 1)).all():
        return values.years + given
    return (
        given
        if (np.abs(given - values.starts) < 100).all() and (given != values.starts).any()
        else None
    )


def log_errors(
    roles: IndexRoles, values: Periods, notes: list[str], used: list[DataColumn]
) -> Periods | None:
    """Standard errors on the log scale. What the user named comes first."""
    has = roles.companions
    kinds = sorted(
        (k for k in ("se", "natural-se", "cv", "lower") if k in has),
        key=lambda k: k not in roles.stated,
    )
    if not kinds or (kinds[0] == "lower" and "upper" not in has):
        return None
    kind, column = kinds[0], has[kinds[0]]
    given = column.periods.over(values)
    if np.isnan(given).any():
        if kind == "se" or kind in roles.stated:
            missing = values.years[np.isnan(given)][0]
            series = column.series
            place = series.place(int(missing)) if isinstance(series, YearSeries) else column.file
            suspicion = (
                f"the index has a value for {missing} but no standard error. Give one for every "
                "observation; or you may want none used."
            )
            raise unless(place, suspicion, {"roles": {column.name: "ignore"}})
        notes.append(
            f"'{column.name}' is not used, as it lacks {span(set(values.years[np.isnan(given)]))}."
        )
        return None
    used.append(column)
    if kind == "lower":
        used.append(has["upper"])
        errors = _from_limits(values, column, has["upper"], notes)
    else:
        values.refuse(given < 0, f"its error, in '{column.name}', cannot be negative")
        errors = _from_spread(values.values, given, kind, kind in roles.stated, column, notes)
    if not errors.any():
        notes.append(f"'{column.name}' is zero throughout, so is not used.")
        return None
    if not errors.all():
        notes.append(
            f"'{column.name}' gives no error in {span(set(values.years[errors == 0]))}, as for a "
            "base "
            "year. The median of the others stands in."
        )
        errors = np.where(errors > 0, errors, np.median(errors[errors > 0]))
    return values.with_values(errors)


def _from_cv(cv: Floats) -> Floats:
    return np.sqrt(np.log1p(cv**2))


def _from_spread(
    values: Floats, given: Floats, kind: str, stated: bool, column: DataColumn, notes: list[str]
) -> Floats:
    if kind == "cv":
        percent = (
            "percent" in (*column.says.words, *column.says.aside)
            or np.median(given) > 2 * LARGEST_CV
        )
        notes += [f"'{column.name}' is taken to be in percent."] if percent else []
        return _from_cv(given / 100 if percent else given)
    if kind == "se":
        typical, cv = np.median(given), np.median(given / values)
        plausible = SMALLEST_LOG_ERROR <= typical <= LARGEST_LOG_ERROR
        could_be_natural = SMALLEST_LOG_ERROR < cv < LARGEST_CV
        if (plausible and (stated or not (could_be_natural and _in_proportion(given, values)))) or (
            typical < SMALLEST_LOG_ERROR and not could_be_natural
        ):
            return given
        if plausible or not could_be_natural:
            raise unless(
                f"{column.file}, column '{column.name}'",
                "these errors may be in the index's own unit, and not on the log scale.",
                {"roles": {column.name: "natural-se"}},
                "Other roles are se, for the log scale, cv and ignore.",
            )
        notes.append(
            f"'{column.name}' cannot be on the log scale, so is taken in the index's own unit."
        )
    return _from_cv(given / values)


def _in_proportion(errors: Floats, values: Floats) -> bool:
    """Errors in an index's own unit rise and fall with it."""
    logs = np.log(errors[errors > 0]), np.log(values[errors > 0])
    return len(logs[0]) >= 8 and bool(np.std(logs[0] - logs[1]) < 0.3 * np.std(logs[0]))


def _from_limits(values: Periods, lower: DataColumn, upper: DataColumn, notes: list[str]) -> Floats:
    low, high = lower.periods.over(values), upper.periods.over(values)
    outside = ~((low <= values.values) & (values.values <= high))
    if outside.any():
        suspicion = f"it is not between '{lower.name}' and '{upper.name}', which may be no limits."
        raise unless(
            values.place(values.starts[outside][0]), suspicion, {"roles": {lower.name: "ignore"}}
        )
    level = (
        0.9 if re.search(r"(?<!\d)(90|0?5)(?![\d.])", re.sub(r"2[._]5", "", lower.name)) else 0.95
    )
    notes.append(f"'{lower.name}' and '{upper.name}' are taken as {level:.0%} limits.")
    z = ndtri(0.5 + level / 2)
    on_logs = np.log(high / np.where(low > 0, low, high)) / (2 * z)
    return np.where(low > 0, on_logs, _from_cv((high / values.values - 1) / z))
