"""Finds the column that holds a table's time, by its header or else by its values."""

from __future__ import annotations

import calendar
import itertools
import re
import statistics
from collections.abc import Collection, Sequence
from dataclasses import replace

from comparative.reading.tables.layout import (
    WORDY_YEAR,
    YEAR_HEADERS,
    Layout,
    is_length,
    key,
    year_headers,
    year_in,
)
from comparative.reading.tables.numerals import bare
from comparative.reading.tables.settings import Reading

MONTH_WORDS = {"month", "mes", "mois", "monat", "maand", "måned", "månad"}
MONTHS = {
    name.lower(): number
    for names in (calendar.month_name, calendar.month_abbr)
    for number, name in enumerate(names)
    if name
}
YEAR = r"(?P<year>(?:1[6-9]|2[01])\d\d)"
CLOCK = r"(?:[T ]\d\d?:.*)?"
DATES = [
    re.compile(pattern + CLOCK)
    for pattern in (
        YEAR + r"[-/.](?P<month>\d\d?)[-/.]\d\d?",
        YEAR + r"[-/M](?P<month>\d\d?)",
        YEAR + r"(?P<month>[01]\d)[0-3]\d",
        r"(?P<month>\d\d?)[-/.](?P<other>\d\d?)[-/.]" + YEAR,
        r"(?P<other>\d\d?)[-/.](?P<month>\d\d?)[-/.]" + YEAR,
        r"(?:\d\d?[- /]?)?(?P<month>[A-Za-z]{3,9})[- /]?(?:\d\d?, )?" + YEAR,
    )
]


def holds_years(texts: Collection[str]) -> bool:
    """Calendar years that mostly follow each other, as a catch of about 2,000 t would not."""
    plain = [(WORDY_YEAR.fullmatch(text) or [0, bare(text)])[1] for text in set(texts)]
    if not all(re.fullmatch(YEAR + r"([.,]\d*)?", str(text)) for text in plain):
        return False
    years = sorted({int(str(text)[:4]) for text in plain})
    steps = [after - before for before, after in itertools.pairwise(years)]
    return statistics.median(steps or [0]) <= 2


def dates_in(texts: Collection[str]) -> dict[str, tuple[str, str]] | None:
    """The year and month of each, if all are dates of one form. Where day and month cannot be told
    apart, the month is left empty."""
    readings, distinct = [], set(texts)
    if all((m := WORDY_YEAR.fullmatch(text)) and _is_fishing_year(m) for text in distinct):
        return None
    for pattern in DATES:
        found = {}
        for text in distinct:
            match = pattern.fullmatch(text)
            name = match["month"].lower() if match else ""
            month = int(name) if name.isdigit() else MONTHS.get(name, 0)
            if not match or not 1 <= month <= 12:
                break
            found[text] = (match["year"], str(month))
        else:
            readings.append(found)
    # Of two readings, one may have a single month throughout: that is the day.
    varied = [found for found in readings if len({month for _, month in found.values()}) > 1]
    readings = varied or readings
    if readings and readings[0] != readings[-1]:
        return {text: (year, "") for text, (year, _) in readings[0].items()}
    return readings[0] if readings else None


def _is_fishing_year(match: re.Match[str]) -> bool:
    return not match[2] or int(match[2]) % 100 == (int(match[1]) + 1) % 100


def with_time(layout: Layout, reading: Reading, file: str) -> Layout:
    """Names its `year`, if it has one. A column of dates gains a year and a month beside it."""
    headers, named = layout.headers, year_headers(layout.headers, reading)
    told = any(
        role == "year" and key(name) in map(key, named) for name, role in reading.roles.items()
    )
    places = [headers.index(header) for header in named[:1]]
    if not (told or (named and key(named[0]) in YEAR_HEADERS)):
        free = (
            n
            for n, header in enumerate(headers)
            if not (reading.role_of(header) or is_length(header))
        )
        places = list(dict.fromkeys([*map(headers.index, named), *free]))
    by_value = []
    for place in places:
        texts = [row[place] for row in layout.rows]
        if texts and (dates := dates_in(texts)):
            return _dated(layout, place, dates, file)
        if texts and holds_years(texts) and not year_in(headers[place]):
            by_value.append(place)
    if by_value and headers[by_value[0]] in named:
        return replace(layout, year=headers[by_value[0]])
    if len({tuple(row[n][:4] for row in layout.rows) for n in by_value}) != 1:
        return replace(layout, year=named[0] if named else None)
    place = by_value[0]
    called = f"'{headers[place]}'" if headers[place] else f"column {place + 1}"
    layout.notes.append(f"{file}: {called} holds years, so is taken as the year.")
    year = headers[place] if key(headers[place]) else "year"
    return replace(layout, headers=(*headers[:place], year, *headers[place + 1 :]), year=year)


def _dated(layout: Layout, place: int, dates: dict[str, tuple[str, str]], file: str) -> Layout:
    header, keys = layout.headers[place], set(map(key, layout.headers))
    known = all(month for _, month in dates.values())
    added: Sequence[str] = ["year of date" if "year" in keys else "year"]
    if known and not keys & MONTH_WORDS:
        added = [*added, "month"]
    doubt = " Its days cannot be told from its months: write them as 2024-03-15." * (not known)
    layout.notes.append(f"{file}: the dates in '{header}' give the {' and '.join(added)}.{doubt}")
    rows = [(*row[: len(layout.headers)], *dates[row[place]][: len(added)]) for row in layout.rows]
    return replace(layout, headers=(*layout.headers, *added), rows=rows, year=added[0], date=header)
