"""The catch of a table, and the index that effort makes of it."""

from __future__ import annotations

from typing import Any

import numpy as np

from comparative.data.index import Index, Timing
from comparative.data.periods import Periods
from comparative.data.series import YearSeries, by_year, in_periods, span
from comparative.reading.timeline import Timeline


def read_catch(timeline: Timeline, column: str, gaps: bool = False) -> YearSeries | Periods:
    """A gap among yearly catches is an error, unless `gaps` allows it. Empty years before or after
    them are noted."""
    catch, table, (first, last) = timeline.read(column), timeline.table, timeline.years
    if isinstance(catch, Periods):
        return catch
    if empty := catch.missing(year for year in table.row_of_year if first <= year <= last):
        table.note(f"there is no catch for {span(empty)}, so the catch years leave that out.")
    return catch.as_periods() if gaps else catch


def index_from_effort(
    catch: YearSeries | Periods,
    effort: YearSeries | Periods,
    timing: Timing | None = None,
    se: Any = None,
    label: str = "catch / effort",
) -> Index:
    """A period with no effort and no catch observes nothing.

    By year it stands at the start unless `timing` says otherwise; by period it is a mean.
    """
    caught, fished = in_periods(catch), in_periods(effort)
    yearly = fished.is_yearly
    if yearly:
        caught = Periods(caught.yearly_totals(), 1.0)
    landed = caught.over(fished)
    fished.refuse(fished.values < 0, "effort cannot be negative")
    fished.refuse((fished.values == 0) & (landed > 0), "there is a catch without any effort")
    fished.refuse(
        (fished.values > 0) & ~(landed > 0),
        "there is effort but no catch, which makes no index. Leave that effort empty",
    )
    ratios = fished.with_values(landed / np.where(fished.values > 0, fished.values, np.nan))
    if yearly:
        return Index(
            by_year(ratios, ratios.yearly_totals()), timing or 0.0, se, label, effort=fished
        )
    return Index(ratios, "mean" if timing is None else timing, se, label, effort=fished)
