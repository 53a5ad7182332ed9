"""The catch of a table, and the index that effort makes of it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from comparative.data.index import Index, Timing
from comparative.data.periods import Periods
from comparative.data.series import YearSeries, by_year, in_periods, span
from comparative.reading.absent import ZERO, unreported, with_absent_periods
from comparative.reading.columns import DataColumn
from comparative.reading.tables.partial_years import partial_years
from comparative.reading.tables.settings import how_to


class Catch(NamedTuple):
    """Where a last year is left out as incomplete, `until` is the time from which it is."""

    values: YearSeries | Periods
    until: float = math.inf


def read_catch(columns: Sequence[DataColumn], gaps: bool = False) -> Catch:
    """The sum of these columns. A gap among yearly catches is an error, unless `gaps` allows it."""
    timeline = columns[0].timeline
    timeline.refuse_a_stray_time()
    catch, unknown = (columns[0].series, set[float]()) if len(columns) == 1 else _summed(columns)
    if isinstance(catch, Periods):
        catch = with_absent_periods(catch, timeline)
    else:
        first, last = timeline.years
        if empty := catch.missing(y for y in timeline.table.row_of_year if first <= y <= last):
            timeline.table.note(
                f"there is no catch for {span(empty)}, so the catch years leave that out."
            )
        unknown |= _marked_as_partial(columns, catch)
    if not unknown:
        return Catch(in_periods(catch) if gaps else catch)
    periods = in_periods(catch)
    known = periods.only(~np.isin(periods.starts, [*unknown]))
    until = min(
        (start for start in unknown if start > known.starts.max(initial=0)), default=math.inf
    )
    return Catch(known, until)


def _marked_as_partial(columns: Sequence[DataColumn], catch: YearSeries) -> set[int]:
    found = set()
    for table in (column.timeline.table for column in columns):
        for year, words in partial_years(table).items():
            if year in catch.years:
                table.note(f"{year} is marked '{words}', so its catch is left out as incomplete.")
                found.add(year)
    return found


def _summed(columns: Sequence[DataColumn]) -> tuple[YearSeries | Periods, set[float]]:
    """Return the total, and the starts of the periods in which it lacks a fleet's report."""
    fleets = [column.periods for column in columns]
    spans = dict(
        sorted(
            {
                pair
                for fleet in fleets
                for pair in zip(fleet.starts.tolist(), fleet.lengths.tolist(), strict=True)
            }
        )
    )
    places = {start: place for fleet in reversed(fleets) for start, place in fleet.places.items()}
    total = Periods(dict.fromkeys(spans, 0.0), spans, fleets[0].label, places)
    for column, fleet in zip(columns, fleets, strict=True):
        fleet.refuse(fleet.values < 0, "a catch cannot be negative")
        values, table = fleet.over(total), column.timeline.table
        listed = np.isin(total.starts, column.timeline.row_periods[0])
        if (empty := np.isnan(values) & listed).any():
            row = int(np.flatnonzero(column.timeline.row_periods[0] == total.starts[empty][0])[0])
            table.refuse(row, column.header, "the catch is missing. Write 0 if there was none.")
        total = total.with_values(total.values + np.nan_to_num(values))
    unknown = set[float]()
    for column, fleet in zip(columns, fleets, strict=True):
        values, table = fleet.over(total), column.timeline.table
        lacking = unreported(column.name, values, total, table)
        unknown |= {*total.starts[lacking].tolist()}
        for when, meaning in (
            (np.isnan(values) & ~lacking, "so adds nothing then"),
            (
                lacking,
                f"so that catch is left out as incomplete. If it caught none, {how_to(ZERO)}",
            ),
        ):
            if when.any():
                table.note(
                    f"'{column.name}' has no row for {span({*total.years[when]})}, {meaning}."
                )
    return by_year(total, total.yearly_totals()) if total.is_yearly else total, unknown


def index_from_effort(
    catch: YearSeries | Periods,
    effort: YearSeries | Periods,
    timing: Timing | None = None,
    se: Any = None,
    label: str = "catch / effort",
    is_whole: bool = True,
) -> Index:
    """A period with no effort and no catch observes nothing, nor does one whose catch is unknown.

    By year it stands at the start unless `timing` says otherwise; by period it is a mean. It
    keeps its effort only if that `is_whole`, as a model would take it for all of the fishing.
    """
    caught, fished = in_periods(catch), in_periods(effort)
    yearly = fished.is_yearly
    if yearly:
        caught = Periods(caught.yearly_totals(), 1.0)
    landed = caught.over(fished)
    fished.refuse(fished.values < 0, "effort cannot be negative")
    fished.refuse((fished.values == 0) & (landed > 0), "there is a catch without any effort")
    fished.refuse(
        (fished.values > 0) & (landed == 0),
        "there is effort but no catch, which makes no index. Leave that effort empty",
    )
    ratios = fished.with_values(landed / np.where(fished.values > 0, fished.values, np.nan))
    kept = fished if is_whole else None
    if yearly:
        return Index(by_year(ratios, ratios.yearly_totals()), timing or 0.0, se, label, effort=kept)
    return Index(ratios, "mean" if timing is None else timing, se, label, effort=kept)
