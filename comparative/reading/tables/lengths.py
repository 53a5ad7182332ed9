"""Length frequencies in any layout: long, a row an animal, or a matrix either way round."""

from __future__ import annotations

import contextlib
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats, Ints
from comparative.data.lengths import Lengths, far_out
from comparative.errors import InputError
from comparative.reading.tables.layout import LENGTH_WORDS, is_length, key, words, year_in
from comparative.reading.tables.numerals import is_number
from comparative.reading.tables.question import (
    Choice,
    Doubt,
    Question,
    as_role,
    of_levels,
    with_values,
)
from comparative.reading.tables.table import Table
from comparative.reading.tables.times import MONTH_WORDS, dates_in

COUNTS = {
    "number",
    "numbers",
    "count",
    "counts",
    "frequency",
    "freq",
    "n",
    "no",
    "abundance",
    "canum",
}
SHARES = {"proportion", "prop", "share", "percent", "catch"}
MEASURED = {"n_fish", "nfish", "sample_size", "measured", "n_measured", "nsamp"}
LOWER_EDGE = {"lower", "from", "min", "lngtclass"}
FEWEST_UNASKED = 200  # a heuristic: more bare values than a series of catches would have
MOST_GROUPS = 12  # a heuristic: a column with more levels does not group the samples
NUMBER = r"(\d+(?:[.,]\d+)?)"
PREFIX = "|".join(sorted({*LENGTH_WORDS, "x", "cm", "mm", "bin", "lbin"}))
CLASS = re.compile(
    rf"(?i:(?:{PREFIX})[ _.]?)?"
    rf"[\[(]?(>=?|≥)?{NUMBER}(?:\s*(?:[-–;]|, |to)\s*{NUMBER})?(\+)?[\])]? ?(?:[cm]m)?"
)
INTERVAL = re.compile(r"[\[(]([\d.]+),([\d.]+)[\])]")  # as R's cut writes it


class LengthRows(NamedTuple):
    """`upper` is NaN where a class is given by one length, and infinite for a plus group."""

    years: Ints
    length: Floats
    upper: Floats
    numbers: Floats
    lower_edges: bool
    dated: bool
    measured: dict[int, float]


def _class(text: str) -> tuple[float, float] | None:
    if pair := INTERVAL.fullmatch(text):
        return float(pair[1]), float(pair[2])
    if not (found := CLASS.fullmatch(text)):
        return None
    low, high = (float((part or "nan").replace(",", ".")) for part in found.group(2, 3))
    return low, math.inf if found[4] or found[1] in (">", ">=", "≥") else high


def _sample_year(header: str) -> str | None:
    dated = dates_in([header.removeprefix("X")])
    return year_in(header) or (next(iter(dated.values()))[0] if dated else None)


def _length_column(table: Table) -> str | None:
    told = [h for h in table.headers if h and table.reading.role_of(h) == "length"]
    return next(iter(told or filter(is_length, table.headers)), None)


def _is_bare(table: Table) -> bool:
    return table.headers[0] == "column 1"


def holds_lengths(table: Table) -> bool:
    """A length in each row of a year is a frequency. One length a year is a fact about a stock."""
    if _is_bare(table):
        first = table.texts("column 1")
        told = any(map(table.reading.role_of, table.headers)) and not _length_column(table)
        return len(first) >= 5 and not (told or table.has_years) and first[:3] != ["1", "2", "3"]
    if "length" in map(table.reading.role_of, table.headers):
        return True
    if not _length_column(table):
        return sum(_class(header) is not None for header in table.headers) >= 5
    when = [h for h in table.headers if h and (h == table.layout.year or key(h) in MONTH_WORDS)]
    if len(when) == 1 and table.find("quarter"):
        when.append("quarter")
    return len(table.layout.rows) > 2 * len(set(zip(*map(table.texts, when), strict=True)))


def length_rows(table: Table, length: str | None = None, number: str | None = None) -> LengthRows:
    column = table.headers[table.position(length)] if length else _length_column(table)
    headers = [header for header in table.headers if header]
    if _is_bare(table) and not length and column in (None, "column 1"):
        return _from_bare(table)
    if not column:
        across = {h: found for h in headers if (found := _class(h))}
        if len(across) < 3:
            raise table.which("which column is the length?", headers, "length")
        numbers = np.concatenate([np.nan_to_num(_amounts(table, h)) for h in across])
        _name_unused(table, across)
        low, high = np.repeat(list(across.values()), len(table.layout.rows), axis=0).T
        return LengthRows(np.tile(table.years(), len(across)), low, high, numbers, False, True, {})
    low, high = _classes(table, column)
    lower_edges = bool(words(column) & LOWER_EDGE)
    if samples := {h: int(year) for h in headers if (year := _sample_year(h))}:
        numbers = np.concatenate([np.nan_to_num(_amounts(table, h)) for h in samples])
        _name_unused(table, [column, *samples])
        years = np.repeat(list(samples.values()), len(low))
        low, high = np.tile([low, high], len(samples))
        return LengthRows(years, low, high, numbers, lower_edges, True, {})
    years = _years(table)
    spare, sizes = _spare(table, column, years)
    counts = number or _number_column(table, spare, years, low)
    numbers = _amounts(table, counts) if counts else np.ones(len(low))
    if np.isnan(numbers).any():
        table.note(f"an empty cell under '{counts}' is taken as no animals.")
    numbers = np.nan_to_num(numbers)
    if len(strays := np.flatnonzero(far_out(low, numbers))):
        table.note(
            f"row {table.layout.numbers[strays[0]]} has a length far from the rest: check it."
        )
    _pool(table, [h for h in spare if h != table.find(counts or "")], bool((numbers % 1).any()))
    _name_unused(table, [column, table.find(counts or ""), *sizes[:1]])
    measured = dict(zip(years.tolist(), table.numbers(sizes[0]), strict=True)) if sizes else {}
    return LengthRows(years, low, high, numbers, lower_edges, table.has_years, measured)


def _name_unused(table: Table, used: Iterable[str | None]) -> None:
    known = {"", *used, table.layout.year, table.layout.date, *map(table.find, table.reading.where)}
    if unused := [
        f"'{h}'" for h in table.headers if h not in known and not table.reading.role_of(h)
    ]:
        table.note(f"each year's lengths are pooled, with no regard to {', '.join(unused)}.")


def length_roles(table: Table) -> dict[str, str]:
    """As far as they are settled. A matrix has only its column of lengths, if that."""
    column = _length_column(table)
    if not column or any(map(_sample_year, table.headers)):
        return {column: "length"} if column else {}
    roles = {
        h: table.reading.role_of(h) or "other"
        for h in table.headers
        if h and h != table.layout.year
    }
    with contextlib.suppress(InputError):
        years, low = _years(table), _classes(table, column)[0]
        counts = _number_column(table, _spare(table, column, years)[0], years, low)
        roles |= {counts: "number"} if counts else {}
    return roles | {column: "length"}


def _years(table: Table) -> Ints:
    return (
        np.floor(table.times()).astype(int)
        if table.has_years
        else np.ones(len(table.layout.rows), int)
    )


def _spare(table: Table, column: str, years: Ints) -> tuple[list[str], list[str]]:
    """The other columns; and apart, any that gives each year's sample size."""
    spare = [
        h for h in table.headers if h and h not in (column, table.layout.year, table.layout.date)
    ]
    sizes = [h for h in spare if key(h) in MEASURED and _is_yearly(table, h, years)]
    return [h for h in spare if h not in sizes and table.reading.role_of(h) != "ignore"], sizes


def _is_yearly(table: Table, column: str, years: Ints) -> bool:
    return len(set(zip(years, table.texts(column), strict=True))) == len(set(years))


def _amounts(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    table.refuse_any(values < 0, column, "the value is negative")
    return values


def _classes(table: Table, column: str) -> Floats:
    texts = table.texts(column)
    if all(is_number(text) or table.is_missing(text) for text in set(texts)):
        low = _amounts(table, column)
        table.refuse_any(np.isnan(low), column, "the value is missing")
        return np.array([low, np.full(len(low), np.nan)])
    found = {text: _class(text) for text in set(texts)}
    wrong = np.array([found[text] is None for text in texts])
    table.refuse_any(
        wrong, column, "this is no length, range such as 20-22, or plus group such as 36+"
    )
    return np.array([found[text] for text in texts]).T


def _number_column(table: Table, spare: list[str], years: Ints, low: Floats) -> str | None:
    def could_count(header: str) -> bool:
        """An animal's weight or age rises with its length, as a count does not."""
        texts = set(table.texts(header)) - {t for t in table.texts(header) if table.is_missing(t)}
        if not texts or not all(map(is_number, texts)) or table.reading.role_of(header):
            return False
        values = np.nan_to_num(table.numbers(header))
        return not (np.ptp(values) and np.ptp(low) and np.corrcoef(values, low)[0, 1] > 0.8)

    timing = [h for h in spare if key(h) in (*MONTH_WORDS, "quarter")]
    numeric = [h for h in spare if h not in timing and could_count(h)]
    listed_once = len(set(zip(years, low, strict=True))) == len(low)
    for found in (
        [h for h in spare if table.reading.role_of(h) == "number"],
        [h for h in spare if key(h) in COUNTS],
        [h for h in spare if key(h) in SHARES],
        [h for h in numeric if words(h) & (COUNTS - {"no"} | SHARES)],
        numeric if listed_once else [],
    ):
        if len(found) > 1:
            raise table.which("which column has the numbers at length?", found, "number")
        if found:
            if key(found[0]) not in COUNTS:
                table.note(f"'{found[0]}' is taken as the numbers at length.")
            return found[0]
    numeric = [h for h in numeric if len(set(table.texts(h))) > 1]
    groups = [h for h in spare if h not in numeric and len(set(table.texts(h))) <= MOST_GROUPS]
    rows = set(zip(years, low, *map(table.texts, groups), strict=True))
    # A class is listed once for each sex, quarter or fleet, and an animal's length many times.
    is_listed = len(rows) > 0.9 * len(low) and len(set(low)) < 200
    if numeric:
        choices = [as_role(with_values(h, table.texts(h)), h, "number") for h in numeric]
        choices.append(
            Choice("none: a row is one animal", {"roles": dict.fromkeys(numeric, "other")})
        )
        guess = choices[0 if is_listed else -1].change
        if (
            is_listed
            and numeric[1:]
            and len(rows) == len(low) > len(set(zip(years, low, strict=True)))
        ):
            raise table.which("which column has the numbers at length?", numeric, "number")
        raise Question(
            table.file, [Doubt("which column has the numbers at length?", choices, guess)]
        )
    table.note("there is no column of numbers, so each row counts as one animal.")
    return None


def _pool(table: Table, others: list[str], shares: bool) -> None:
    """Counts add up over anything but species. Shares of several fleets do not."""
    varied = [h for h in others if len(set(table.texts(h))) > 1]
    for header in varied:
        apart = "species" in words(header) or (
            shares and words(header) & {"fleet", "gear", "stock"}
        )
        if apart and not table.reading.takes_all(header):
            levels = [*dict.fromkeys(table.texts(header))]
            raise Question(table.file, [of_levels(header, levels, "summed", False)])


def _from_bare(table: Table) -> LengthRows:
    """LBSPR's files: a column a sample, of counts beside rising lengths or of animals' lengths."""
    columns = np.array([_amounts(table, header) for header in table.headers])
    dated = all(year_in(table.texts(header)[0]) for header in table.headers)
    years = columns[:, 0].astype(int) if dated else np.arange(1, len(columns) + 1)
    columns = columns[:, int(dated) :]
    steps = np.diff(columns[0])
    has_counts = len(columns) > 1 and not dated and (steps > 0).all()
    # Whole numbers in a row may be years of two digits, and a few values may be catches.
    could_be_years = has_counts and np.median(steps) == 1 and not np.median(columns[0] % 1)
    is_unsure = could_be_years if has_counts else columns.size < FEWEST_UNASKED
    if is_unsure and not (dated or _length_column(table)):
        unless = "the first column is of lengths" if has_counts else "each value is a length"
        suspicion = f"it has no row of column names. Add one, unless {unless}."
        raise Question(table.file, [Doubt(suspicion, [as_role(unless, "column 1", "length")])])
    if has_counts:
        low, years = np.tile(columns[0], len(columns) - 1), np.repeat(years[:-1], columns.shape[1])
        numbers = np.nan_to_num(columns[1:]).ravel()
    else:
        table.note("with no names of columns, each value is taken as one animal's length.")
        seen = ~np.isnan(columns.ravel())
        low, years = columns.ravel()[seen], np.repeat(years, columns.shape[1])[seen]
        numbers = np.ones(len(low))
    return LengthRows(years, low, low * np.nan, numbers, False, dated, {})


def read_lengths(
    table: Table, length: str | None = None, number: str | None = None, last_year: int | None = None
) -> dict[int, Lengths]:
    """A lone sample with no time stands under `last_year`, if there is one."""
    rows, width = length_rows(table, length, number), table.reading.class_width
    classes: dict[int, Counter[tuple[float, float]]] = defaultdict(Counter)
    for year, low, high, count in zip(*(part.tolist() for part in rows[:4]), strict=True):
        classes[year][low, -1 if math.isnan(high) else high] += count
    found = {}
    for year, counts in sorted(classes.items()):
        if not any(counts.values()):
            table.note(f"there are no animals in {year}, so it is left out.")
            continue
        try:
            found[year] = _sample(counts, width, rows.lower_edges, rows.measured.get(year))
        except InputError as error:
            raise InputError(f"{table.file}, lengths of {year}: {error}") from None
    if not found:
        raise InputError(f"{table.file}: there are no animals.")
    if not rows.dated and last_year and len(found) > 1:
        raise InputError(f"{table.file}: beside a catch, each sample needs a year as its header.")
    if not rows.dated:
        found = {last_year: found[1]} if last_year else found
        table.note(f"with no time, its samples stand under {', '.join(map(str, found))}.")
    return found


def _sample(
    counts: Counter[tuple[float, float]], width: float | None, lower: bool, measured: float | None
) -> Lengths:
    (lows, highs), numbers = np.array(sorted(counts)).T, [counts[c] for c in sorted(counts)]
    plus = True if highs[-1] == math.inf else None
    if len(set(lows)) < len(lows) or (highs[:-1] > lows[1:]).any():
        raise InputError("its classes overlap.")
    measured = measured if measured and measured > 0 else None
    ranged, gaps = (highs[:-1] >= 0).all() and len(lows) > 1, np.diff(lows)
    lower |= bool(plus and len(gaps) > 1 and np.isclose(gaps[-1], gaps[-2]))  # 32, 34, 36+
    if width and not ranged:
        highs = np.minimum(lows + width, np.append(lows[1:], np.inf))
    elif ranged:  # 20-24 before 25-29 ends at 25
        slack = np.min(lows[1:] - highs[:-1])
        highs = np.where(np.isinf(highs), lows + gaps[-1], highs + slack * (slack <= 1))
    elif lower and len(gaps):  # a step longer than those beside it is a gap
        beside = np.maximum(np.append(gaps[1:], 0), np.append(0, gaps[:-1]))
        steps = np.where((gaps > beside) & (len(gaps) > 1), gaps.min(), gaps)
        highs = lows + np.append(steps, steps[-1])
    else:
        if plus and len(lows) > 2:  # "36+" among mid-lengths is still an edge
            lows[-1] = lows[-2] + gaps[-2]
        return Lengths(dict(zip(lows, numbers, strict=True)), None, plus, measured)
    edges = np.unique(np.round([*lows, *highs], 9))
    middles = np.round((lows + highs) / 2, 9)
    return Lengths(dict(zip(middles, numbers, strict=True)), edges, plus, measured)
