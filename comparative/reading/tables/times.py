"""Finds the column that holds a table's time, by its header or else by its values."""

from __future__ import annotations

import calendar
import datetime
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
    words,
    year_headers,
    year_in,
)
from comparative.reading.tables.numerals import MISSING, bare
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
        YEAR + r"[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        YEAR + r"[-/M](?P<month>\d\d?)",
        YEAR + r"(?P<month>[01]\d)(?P<day>[0-3]\d)",
        r"(?P<month>\d\d?)[-/.](?P<day>\d\d?)[-/.]" + YEAR,
        r"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.]" + YEAR,
        r"(?:(?P<day>\d\d?)[- /]?)?(?P<month>[A-Za-z]{3,9})[- /]?(?:\d\d?, )?" + YEAR,
    )
]
DATE_WORDS = {"date", "datetime", "datum", "dato", "fecha"}
SHORT_YEAR = re.compile(r"\d\d?[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ]\d\d" + CLOCK)
# A spreadsheet counts days from here. These counts are the years 1927 to 2119.
SERIAL_ORIGIN, SERIAL = datetime.date(1899, 12, 30), re.compile(r"([1-7]\d{4})(?:[.,]\d*)?")
Dates = dict[str, tuple[str, str]]


def holds_years(texts: Collection[str]) -> bool:
    """Calendar years that mostly follow each other, as a catch of about 2,000 t would not."""
    plain = [(WORDY_YEAR.fullmatch(text) or [0, bare(text)])[1] for text in set(texts)]
    if not all(re.fullmatch(YEAR + r"([.,]\d*)?", str(text)) for text in plain):
        return False
    years = sorted({int(str(text)[:4]) for text in plain})
    steps = [after - before for before, after in itertools.pairwise(years)]
    return statistics.median(steps or [0]) <= 2


def dates_in(texts: Collection[str], is_named: bool = False) -> Dates | None:
    """Return the year and month of each, if all are dates of one form.

    Where day and month cannot be told apart, the month is left empty. If their column `is_named`
    as dates, they may be a spreadsheet's serial numbers, and any that is no date is left out.
    """
    distinct = set(texts)
    if all((m := WORDY_YEAR.fullmatch(text)) and _is_fishing_year(m) for text in distinct):
        return None
    readings = [_read_as(pattern, distinct, is_named) for pattern in DATES]
    readings += [_as_serial_numbers(distinct)] if is_named else []
    most = max(map(len, readings))
    if not most or (most < len(distinct) and not is_named):
        return {} if is_named and any(map(SHORT_YEAR.fullmatch, distinct)) else None
    readings = [found for found in readings if len(found) == most]
    # Of two readings, one may have a single month throughout: that is the day.
    varied = [found for found in readings if len({month for _, month in found.values()}) > 1]
    readings = varied or readings
    if readings[0] != readings[-1]:
        return {text: (year, "") for text, (year, _) in readings[0].items()}
    return readings[0]


def _read_as(pattern: re.Pattern[str], texts: Collection[str], goes_on: bool) -> Dates:
    found = {}
    for text in texts:
        if (match := pattern.fullmatch(text)) and (month := _month_of(match)):
            found[text] = (match["year"], str(month))
        elif not goes_on:
            break
    return found


def _month_of(match: re.Match[str]) -> int:
    """Zero if there is no such day."""
    name, day = match["month"].lower(), int(match.groupdict().get("day") or 1)
    month = int(name) if name.isdigit() else MONTHS.get(name, 0)
    is_real = 1 <= month <= 12 and 1 <= day <= calendar.monthrange(int(match["year"]), month)[1]
    return month * is_real


def _as_serial_numbers(texts: Collection[str]) -> Dates:
    counts = {text: int(found[1]) for text in texts if (found := SERIAL.fullmatch(text))}
    days = {text: SERIAL_ORIGIN + datetime.timedelta(count) for text, count in counts.items()}
    return {text: (str(day.year), str(day.month)) for text, day in days.items()}


def why_no_date(text: str) -> str:
    if text.lower() in MISSING:
        return "the date is missing"
    if SHORT_YEAR.fullmatch(text):
        return f"'{text}' could be several dates. Write its year with four digits, as in 2024-03-15"
    return f"'{text}' is not a date, or not in the form of the others"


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
        is_named = bool(words(headers[place]) & DATE_WORDS)
        if texts and (dates := dates_in(texts, is_named)) is not None:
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


def _dated(layout: Layout, place: int, dates: Dates, file: str) -> Layout:
    header, keys = layout.headers[place], set(map(key, layout.headers))
    known = all(month for _, month in dates.values())
    added: Sequence[str] = ["year of date" if "year" in keys else "year"]
    if known and not keys & MONTH_WORDS:
        added = [*added, "month"]
    doubt = " Its days cannot be told from its months: write them as 2024-03-15." * (not known)
    what = "spreadsheet's serial dates" if any(map(SERIAL.fullmatch, dates)) else "dates"
    layout.notes.append(f"{file}: the {what} in '{header}' give the {' and '.join(added)}.{doubt}")
    width = len(layout.headers)
    rows = [(*row[:width], *dates.get(row[place], ("", ""))[: len(added)]) for row in layout.rows]
    return replace(layout, headers=(*layout.headers, *added), rows=rows, year=added[0], date=header)
