"""What it means that a month, or one fleet's year, has no row in a table of catches."""

from __future__ import annotations

import itertools

import numpy as np

from comparative.arrays import Flags, Floats
from comparative.data.periods import NEAR, Periods
from comparative.data.series import span
from comparative.reading.tables.question import Change, Choice, Doubt, Question
from comparative.reading.tables.settings import how_to
from comparative.reading.tables.table import Table
from comparative.reading.timeline import Timeline

# All heuristics: the years that show a season or a fleet's usual catch; the share of periods that
# may be estimated unasked; and the shares of the catch without which a last year is incomplete,
# and for which an earlier gap is asked about.
FEWEST_YEARS, MOST_ESTIMATED, MISSED, LARGE = 3, 0.1, 0.05, 0.2
ZERO, UNKNOWN = {"absent_as_zero": True}, {"absent_as_zero": False}


def with_absent_periods(catch: Periods, timeline: Timeline) -> Periods:
    """Fill in the closed seasons. Any other period with no row is unknown, or is asked about."""
    per_year = round(1 / catch.lengths.min()) if catch and catch.lengths.min() > NEAR else 0
    if per_year < 2:
        return catch
    fine = catch.only(np.abs(catch.lengths * per_year - 1) < 0.01)
    table, said = timeline.table, timeline.table.reading.absent_as_zero
    years = np.arange(catch.years[0], catch.years[-1] + 1)
    starts = (years[:, None] + np.arange(per_year) / per_year).ravel()
    absent = ~_covered(starts + 0.5 / per_year, catch)
    blank = absent & np.isin(
        np.round(starts * per_year), np.round(timeline.row_periods[0] * per_year)
    )
    in_season = np.isin(np.arange(per_year), np.round(fine.starts * per_year) % per_year)
    has_season = said is not False and len(set(fine.years)) >= FEWEST_YEARS
    closed = _closed(absent, blank, np.tile(~in_season & has_season, len(years)), per_year)
    if closed.any():
        table.note(
            f"{np.sum(~in_season)} of each year's {per_year} periods never have a catch, so are "
            f"taken as a closed season, with any that adjoin it. If they were fished, "
            f"{how_to(UNKNOWN)}."
        )
    rest = absent & ~closed & ~blank & (starts < catch.starts[-1])
    rest &= (starts > catch.starts[0]) | bool(said)
    if rest.any():
        when = span(set(starts[rest].astype(int)))
        what = f"in {when}, some periods have no row ({rest.sum()} in all)"
        if said is None and rest.sum() > MOST_ESTIMATED * len(fine):
            is_seasonal = rest.reshape(-1, per_year).mean(axis=0).max() > 0.5
            asked = f"{what}. Was anything caught in those periods?"
            raise _zero_or_unknown(table, asked, ZERO if is_seasonal else UNKNOWN)
        unknown = f"so their catch is estimated. If nothing was caught, {how_to(ZERO)}"
        table.note(f"{what}, {'and are taken as no catch' if said else unknown}.")
    if not len(zeros := starts[closed | (rest & bool(said))].tolist()):
        return catch
    lengths = dict(zip(catch.starts.tolist(), catch.lengths.tolist(), strict=True))
    lengths |= dict.fromkeys(zeros, 1 / per_year)
    values = dict(catch.items()) | dict.fromkeys(zeros, 0.0)
    return Periods(values, lengths, catch.label, catch.places)


def _covered(times: Floats, periods: Periods) -> Flags:
    latest = np.searchsorted(periods.starts, times) - 1
    return (latest >= 0) & (times < periods.ends[latest])


def _closed(absent: Flags, blank: Flags, never_fished: Flags, per_year: int) -> Flags:
    """A season's dates vary, so a short gap that holds the usual closure is all closure. But the
    series may begin or end within a season, and an empty cell in a fished month is unknown."""
    closed, start = absent & never_fished, 0
    for is_gap, own in itertools.groupby(absent.tolist()):
        gap = slice(start, start := start + len(list(own)))
        is_inside = gap.start > 0 and gap.stop < len(absent)
        if is_gap and is_inside and closed[gap].any() and gap.stop - gap.start < per_year:
            closed[gap] |= ~blank[gap]
        elif is_gap and gap.stop == len(absent):  # nothing is added after a season that is not over
            closed[gap] = np.logical_and.accumulate(closed[gap])
    return closed


def unreported(name: str, fleet: Floats, total: Periods, table: Table) -> Flags:
    """Return the periods whose total is unknown, as this fleet has no row in them.

    `fleet` is NaN where it has none. A fleet that is small, or long gone, caught nothing.
    """
    absent, said = np.isnan(fleet), table.reading.absent_as_zero
    if said or not absent.any():
        return np.zeros_like(absent)
    caught = dict(zip(np.round(total.starts * 48).tolist(), fleet.tolist(), strict=True))

    def share(years_on: int) -> Floats:
        """Its catch in the same period of another year, as a share of what this one would be."""
        times = (np.round(total.starts * 48) + 48 * years_on).tolist()
        then = np.nan_to_num([caught.get(time, 0.0) for time in times])
        return then / np.maximum(then + total.values, 1e-300)

    usual = np.min([share(-back) for back in range(1, FEWEST_YEARS + 1)], axis=0)
    stopped = np.logical_and.accumulate(absent[::-1])[::-1]
    late = np.logical_or.accumulate(stopped & (usual > MISSED))
    years_gone = total.ends[-1] - total.starts[late][0] if late.any() else np.inf
    if years_gone < 1 + NEAR:
        return late
    doubtful = absent & (np.minimum(share(-1), share(1)) > LARGE)
    if years_gone < 2 + NEAR and usual[late].max() > LARGE:
        doubtful |= late
    if said is None and doubtful.any():
        when = span(set(total.years[doubtful]))
        asked = f"'{name}' usually takes much of the catch, but has no row in {when}."
        raise _zero_or_unknown(table, f"{asked} Did it catch anything then?", ZERO)
    return doubtful


def _zero_or_unknown(table: Table, asked: str, guess: Change) -> Question:
    choices = [Choice("no: no row means no catch", ZERO), Choice("it is not known", UNKNOWN)]
    return Question(table.file, [Doubt(asked, choices, guess)])
