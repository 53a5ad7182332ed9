"""Which rows are one haul, as when its catch is split by sex or size."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comparative.errors import InputError
from comparative.reading.tables.layout import key, words
from comparative.reading.tables.table import Table

HAUL_HEADERS = [
    f"{stem}{end}"
    for stem in ("haul", "tow", "set", "station")
    for end in ("", "_id", "id", "_no", "no", "_number", "_nr")
]
# Hauls are often numbered afresh within these.
WITHIN = {
    *("trip", "cruise", "survey", "vessel", "ship", "gear", "station", "haul", "tow"),
    *("date", "day", "month", "quarter", "season", "time", "lat", "lon", "latitude", "longitude"),
}


def haul_numbers(table: Table, given: str | None, alike: Sequence[Any]) -> NDArray[np.int64]:
    """A number for each row, counted from 0 as they come. The rows of a haul share its label, and
    each of the arrays in `alike`. With `given` as "", every row is a haul."""
    rows = np.arange(len(alike[0]))
    known = {key(header): header for header in table.headers}
    column = next((known[name] for name in HAUL_HEADERS if name in known), None)
    if given is not None:
        column = table.headers[table.position(given)] if given else None
    if column is None:
        return rows
    codes, labels = pd.factorize(np.array(table.texts(column), dtype=object))
    unlabelled = np.array([table.is_missing(label) for label in labels])[codes]
    frame = pd.DataFrame(dict(enumerate([np.where(unlabelled, -1 - rows, codes), *alike])))
    if not frame.duplicated().any():
        return rows
    for header in table.headers:
        if words(header) & WITHIN and header != column:
            frame[header] = table.texts(header)
    numbers = frame.groupby(list(frame), sort=False, dropna=False).ngroup().to_numpy()
    if extra := len(rows) - numbers.max() - 1:
        if (species := table.find("species")) and len(set(table.texts(species))) > 1:
            raise InputError(
                f"{table.file}, column '{species}': a haul has rows for several species. "
                "Keep the rows of one."
            )
        table.note(
            f"rows with the same '{column}' are one haul, and their catches are summed "
            f'({extra:,} rows fewer). If they are not, set haul to "".'
        )
    return numbers


def first_rows(numbers: NDArray[np.int64]) -> NDArray[np.intp]:
    return np.unique(numbers, return_index=True)[1]
