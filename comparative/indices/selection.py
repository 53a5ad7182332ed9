"""Which rows of a table of hauls belong to the index, and what may not be pooled unasked."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from comparative.arrays import Flags, Ints
from comparative.errors import InputError, suggest
from comparative.indices.common import level_key, levels
from comparative.reading.tables.layout import key, words
from comparative.reading.tables.question import Question, of_levels
from comparative.reading.tables.table import Table
from comparative.reading.tables.times import MONTH_WORDS, MONTHS

SURVEYS = {"survey", "campaign", "campaña", "campagne", "tokt"}
GEARS = {"gear", "metier", "métier", "engin", "redskap"}
SEASONS = {"quarter", "qtr", "season"}
# With these, a header is of a measurement or a label of its own, and not of a kind of survey.
OF_SOMETHING_ELSE = {"year", "date", "month", "day", "area", "depth", "width", "height", "spread"}
OF_SOMETHING_ELSE |= {"temp", "temperature", "stratum", "station", "haul", "vessel", "time"}
VALIDITY = {"valid", "validity", "invalid", "haulval"}
OF_VALIDITY = VALIDITY | {"haul", "tow", "set", "station", "is", "flag", "code"}
YES, NO = {"yes", "y", "true", "t", "1", "ok"}, {"no", "n", "false", "f", "0"}
VALID, INVALID = {"valid", "v"}, {"invalid", "i"}


def matching(table: Table, wanted: Mapping[str, str | int]) -> Flags:
    """Return which rows have these levels, however they are spelt."""
    kept = np.ones(len(table.layout.rows), bool)
    for column, value in wanted.items():
        codes, names = levels(table, column)
        keys = [*map(level_key, names)]
        if level_key(str(value)) not in keys:
            hint = suggest(str(value), names[:20])
            raise InputError(f"{table.file}, column '{column}': no row has '{value}'. {hint}")
        kept &= codes == keys.index(level_key(str(value)))
    return kept


def rows_of(table: Table, kept: Flags) -> Table:
    if not kept.any():
        raise InputError(f"{table.file}: no haul is left to make an index from.")
    return table if kept.all() else table.only(np.flatnonzero(kept).tolist())


def validity_column(table: Table, settled: Collection[str]) -> str | None:
    found = (
        h
        for h in table.headers
        if words(h) & VALIDITY and words(h) <= OF_VALIDITY and h not in settled
    )
    return next(found, None)


def is_valid(table: Table, column: str) -> Flags:
    """An empty cell is a valid haul only in a column that marks nothing but the invalid ones."""
    codes, names = levels(table, column)
    marks = [str(level_key(name)[1] or level_key(name)[0]) for name in names]
    yes, no = (NO, YES) if "invalid" in words(column) else (YES, NO)
    good = [mark in yes | VALID for mark in marks]
    is_known = all(mark in yes | no | VALID | INVALID for mark in marks)
    # In ICES's DATRAS, N is a haul without oxygen and not a no.
    if not is_known or (key(column) == "haulval" and "n" in marks) or (any(good) and -1 in codes):
        doubt = of_levels(column, names, "as valid hauls", False)
        asked = f"'{column}' may mark invalid hauls. Which rows are valid?"
        raise Question(table.file, [doubt._replace(asked=asked)])
    return np.array([*good, True])[codes]


def ask_which(table: Table, column: str, names: list[str], what: str) -> Question:
    doubt = of_levels(column, names, "pooled", False)
    asked = f"'{column}' has several {what}, which are not pooled unasked. Which is the index of?"
    hint = f"{doubt.hint} In Python, the options are where and all_rows."
    return Question(table.file, [doubt._replace(asked=asked, hint=hint)])


def refuse_mixtures(table: Table, settled: Collection[str], strata: str | None = None) -> None:
    """Ask about several surveys or gears, and about a survey's `strata` in several seasons."""
    years = table.years()
    for header in (h for h in table.headers if h not in settled):
        own = words(header)
        if own & (SURVEYS | GEARS) and not own & OF_SOMETHING_ELSE:
            codes, names = levels(table, header)
            pairs = len(pd.unique(years * (len(names) + 1) + codes))
            is_a_cruise = own & SURVEYS and pairs == len(names) == len(np.unique(years)) > 2
            if len(names) > 1 and not is_a_cruise:
                raise ask_which(table, header, names, "surveys" if own & SURVEYS else "gears")
        elif strata and own & (SEASONS | MONTH_WORDS) and _is_surveyed_twice(table, header, strata):
            raise ask_which(table, header, levels(table, header)[1], "seasons of survey in a year")


def _is_surveyed_twice(table: Table, season: str, strata: str) -> bool:
    """Whether in some year most strata were sampled in seasons that do not adjoin."""
    codes, names = levels(table, season)
    times: Ints = codes * 6  # named seasons are all apart
    if words(season) & MONTH_WORDS:
        months = [MONTHS.get(name.lower(), level_key(name)[0]) for name in names]
        times = np.nan_to_num([*months, np.nan], posinf=np.nan)[codes]
    elif all(name.lower().lstrip("q").isdecimal() for name in names):
        times = np.array([3 * int(name.lower().lstrip("q")) for name in names] + [np.nan])[codes]
    hauls = pd.DataFrame({"year": table.years(), "stratum": levels(table, strata)[0], "at": times})
    by_cell = hauls.groupby(["year", "stratum"])["at"]
    apart = by_cell.max() - by_cell.min()
    return bool((apart > 3).groupby("year").mean().max() > 0.5)
