"""What the values of columns show of each other, whatever their headers say."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from comparative.arrays import Floats
from comparative.reading.columns import DataColumn
from comparative.reading.headers import INDEX, INDEX_ANYWHERE, UNSTANDARDISED, is_money

FEWEST = 4  # values in common, before a relation is taken to be no accident


def _together(*columns: DataColumn) -> Floats:
    """Column × time, at the times that all have."""
    values = np.array([column.at(columns[0].by_time) for column in columns])
    values = values[:, ~np.isnan(values).any(axis=0)]
    return values if values.shape[1] >= FEWEST else values[:, :0]


def adds_up(total: DataColumn, parts: Sequence[DataColumn]) -> bool:
    """To within rounding. An empty part counts as nothing."""
    whole = total.at(total.by_time)
    if len(parts) < 2 or len(whole) < FEWEST or not all(part.by_time for part in parts):
        return False
    summed = np.nansum([part.at(total.by_time) for part in parts], axis=0)
    rounding = len(parts) if (whole % 1 == 0).all() and np.median(whole) > 20 else 0
    return bool((np.abs(summed - whole) <= 0.01 * whole + rounding).mean() >= 0.9)


def is_counter(column: DataColumn) -> bool:
    """A row's number, or its year."""
    times, values = np.array(list(column.by_time.items())).reshape(-1, 2).T
    if len(values) < FEWEST:
        return False
    in_turn = (np.abs(np.diff(values)) == 1).all() and np.ptp(values) == len(values) - 1
    return bool(
        (in_turn and values.min() in (0, 1))
        or ((np.abs(values - times) <= 1).all() and values.min() > 1000)
    )


def could_be_catch(column: DataColumn) -> bool:
    values = set(column.by_time.values())
    return len(values) > 1 and min(values) >= 0 and not is_counter(column)


def could_be_index(column: DataColumn) -> bool:
    """Return whether it is above zero, seldom the same twice, and not a sum of money."""
    values = [value for value in column.by_time.values() if value]
    varied = len(set(values)) > max(0.67 * len(values), 2)
    is_revenue = is_money(column.header) and not column.says.is_index
    return varied and min(values) > 0 and not (is_counter(column) or is_revenue)


def without_repeats(claims: list[DataColumn], told: list[DataColumn]) -> list[DataColumn]:
    """Less any that is another in a new unit, or before it was standardised."""
    every = [*told, *claims]

    def repeats(column: DataColumn, other: DataColumn) -> bool:
        mine, theirs = ({*c.says.words, *c.says.aside} for c in (column, other))
        nominal = (
            UNSTANDARDISED & (mine - theirs) and column.says.words[0] in theirs | UNSTANDARDISED
        )
        # Of two that say the same, the one with the plainer name stays, or else the first.
        rank = [(len(c.name), every.index(c)) for c in (other, column)]
        return bool(nominal) or (rank[0] < rank[1] and restates(column, other))

    return [c for c in claims if not any(repeats(c, other) for other in every if other is not c)]


def pooled_from(index: DataColumn, fitted: Sequence[DataColumn]) -> list[DataColumn]:
    """Return the fleets' indices of which this is a weighted mean, or none.

    It names no fleet of its own, and nearly always lies between the others of its kind.
    """

    def is_whole(column: DataColumn) -> bool:
        return column.has_total or (column.says.fleet(INDEX) == () and not column.group)

    kind = INDEX_ANYWHERE.intersection(index.says.words)
    parts = [c for c in fitted if INDEX_ANYWHERE.intersection(c.says.words) == kind]
    parts = [column for column in parts if not is_whole(column)]
    if not (is_whole(index) and parts[1:] and (values := _together(index, *parts)).size):
        return []
    low, high = 0.99 * values[1:].min(axis=0), 1.01 * values[1:].max(axis=0)
    return parts if ((low <= values[0]) & (values[0] <= high)).mean() >= 0.9 else []


def restates(column: DataColumn, other: DataColumn) -> bool:
    """Whether it is the other in another unit, or on logs."""
    mine, theirs = _together(column, other)
    if (
        len(mine) < len(column.by_time)
        or not len(mine)
        or (theirs <= 0).any()
        or np.ptp(theirs) < 0.05 * theirs.max()
    ):
        return False
    ratios = mine / theirs
    if np.ptp(ratios) <= 0.005 * abs(ratios.mean()):
        return True
    return any(np.abs(mine - log(theirs)).max() < 0.006 for log in (np.log, np.log10))


def bracketing(
    index: DataColumn, others: Sequence[DataColumn]
) -> tuple[DataColumn, DataColumn] | None:
    """A lower and an upper column that hold the index midway, on its own scale or on logs."""
    for lower, upper in itertools.permutations(others, 2):
        values, low, high = _together(index, lower, upper)
        if not len(values) or not ((low <= values) & (values <= high) & (low < high)).all():
            continue
        for middle in ((low + high) / 2, np.sqrt(np.maximum(low, 0) * high)):
            if np.median(np.abs(middle - values) / (high - low)) < 0.03:
                return lower, upper
    return None


def much_the_same(first: DataColumn, second: DataColumn) -> bool:
    """Two versions of one catch, or one catch in two units, rather than two fleets."""
    mine, theirs = _together(first, second)
    both = (mine > 0) & (theirs > 0)
    decades = np.log10(mine[both] / theirs[both])
    if not len(decades):
        return False
    offset = 3 * np.round(np.median(decades) / 3)
    return bool(np.quantile(np.abs(decades - offset), 0.75) < np.log10(1.15))
