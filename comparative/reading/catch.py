"""The catch of a table, and the index that effort makes of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from comparative.data.index import Index, Timing
from comparative.data.periods import Periods
from comparative.data.series import YearSeries, by_year, in_periods, span
from comparative.reading.columns import DataColumn
from comparative.reading.tables.settings import how_to
from comparative.reading.timeline import Timeline


def read_catch(columns: Sequence[DataColumn], gaps: bool = False) -> YearSeries | Periods:
    """The sum of these columns. A gap among yearly catches is an error, unless `gaps` allows it."""
    catch, timeline = (
        columns[0].series if len(columns) == 1 else _summed(columns),
        columns[0].timeline,
    )
    if isinstance(catch, Periods):
        return _with_absent_periods(catch, timeline)
    first, last = timeline.years
    if empty := catch.missing(y for y in timeline.table.row_of_year if first <= y <= last):
        timeline.table.note(
            f"there is no catch for {span(empty)}, so the catch years leave that out."
        )
    return catch.as_periods() if gaps else catch


def _with_absent_periods(catch: Periods, timeline: Timeline) -> Periods:
    """Months or quarters with no row are unknown, unless the user says that they had no catch."""
    per_year = max(timeline.parts.values(), default=0)
    if not per_year or not catch or np.ptp(catch.lengths) > 0:
        return catch
    first = int(catch.years[0])
    every = first + np.arange(round((catch.starts[-1] - first) * per_year)) / per_year
    listed = np.round((timeline.row_periods[0] - first) * per_year)
    absent = every[~np.isin(np.arange(len(every)), listed)]
    if not len(absent):
        return catch
    what = f"in {span(set(absent.astype(int)))}, some periods have no row ({len(absent)} in all)"
    if not timeline.table.reading.absent_as_zero:
        timeline.table.note(
            f"{what}, so their catch is unknown. If nothing was caught, "
            f"{how_to({'absent_as_zero': True})}."
        )
        return catch
    timeline.table.note(f"{what}, and are taken as no catch.")
    values = dict(catch.items()) | dict.fromkeys(absent.tolist(), 0.0)
    return Periods(values, 1 / per_year, catch.label, catch.places)


def _summed(columns: Sequence[DataColumn]) -> YearSeries | Periods:
    """An empty cell is unknown. But in a long table, a fleet that has no row caught nothing."""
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
        if np.isnan(values).any():
            table.note(
                f"'{column.name}' has no row for {span(set(total.years[np.isnan(values)]))}, so "
                "adds nothing then."
            )
        total = total.with_values(total.values + np.nan_to_num(values))
    return by_year(total, total.yearly_totals()) if total.is_yearly else total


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
