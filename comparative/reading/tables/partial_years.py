"""Finds the years that a table itself marks as incomplete, as in "2024 (Jan-May)"."""

from __future__ import annotations

import re
from collections.abc import Iterator

from comparative.reading.tables.layout import WORDY_YEAR
from comparative.reading.tables.numerals import FOOTNOTE_MARK, is_number
from comparative.reading.tables.table import Table
from comparative.reading.tables.times import MONTHS

MONTH = rf"(?:{'|'.join([*MONTHS, 'sept'])})\b\.?"
UNTIL = r"(?:\b(?:to|until|till|through|thru|as of|as at)\b|[-–])"
# Words that say so wherever they stand, and those that do beside the year alone.
ANYWHERE = re.compile(
    rf"\b(?:partial|incomplete|part[- ]year|to date|ytd|so far|first half)\b"
    rf"|{UNTIL} ?(?:the )?(?:end (?:of )?|mid[- ])?(?:\d\d?(?:st|nd|rd|th)? )?(?!dec){MONTH}",
    re.IGNORECASE,
)
BESIDE_THE_YEAR = re.compile(
    rf"\b(?:part|q[1-3]|h1|\d+ months?)\b|{UNTIL} ?\d\d?[./]\d|^\((?!dec){MONTH}\)$", re.IGNORECASE
)
OF_A_SURVEY = re.compile("survey|cruise", re.IGNORECASE)


def partial_years(table: Table) -> dict[int, str]:
    """Return each such year of a table with a row a year, with the words that mark it.

    Words that every year has, such as "(Jul-Jun)", name a fishing year and mark nothing.
    """
    if not table.has_years:
        return {}
    years, labels = table.times().astype(int).tolist(), table.texts(table.year_column)
    marked = {
        year: words
        for row, (year, label) in enumerate(zip(years, labels, strict=True))
        for words in _marks(table, row, label, year == max(years))
    }
    every = [*marked.values()]
    return {year: words for year, words in marked.items() if every.count(words) < 3}


def _marks(table: Table, row: int, label: str, is_last: bool) -> Iterator[str]:
    """A comment or a footnote counts in the last year alone: earlier, it is seldom of the catch."""
    if WORDY_YEAR.fullmatch(label) and "(" in label:
        aside = label[label.index("(") :]
        if ANYWHERE.search(aside) or BESIDE_THE_YEAR.search(aside):
            yield aside
    if is_last:
        cells = table.layout.rows[row]
        signs = tuple(found[1] for cell in cells if (found := FOOTNOTE_MARK.search(cell)))
        texts = [cell for cell in cells if cell != label and not is_number(cell)]
        texts += [text for text in table.layout.footnotes if text.startswith(signs)]
        yield from (t for t in texts if ANYWHERE.search(t) and not OF_A_SURVEY.search(t))
