"""What the index steps share: their result, and the reading of raw columns."""

from __future__ import annotations

import math
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from comparative.errors import InputError
from comparative.reading.tables.layout import key, words
from comparative.reading.tables.table import Table, read_table, table_from_frame

Data: TypeAlias = Table | pd.DataFrame | str | os.PathLike[str]


@dataclass(frozen=True)
class MadeIndex:
    """An index of abundance that one of these functions has made, with its workings.

    Attributes
    ----------
    index : DataFrame
        The index, with a row for each year.
    tables : dict of DataFrame
        The workings, by name.
    notes : list of str
        What was assumed or left out.
    options : dict
        The options as they were used.
    unit : str
        The unit of the index, if it is known.

    Examples
    --------
    >>> import comparative
    >>> tables = comparative.study.simulate_shrimp(years=8)  # simulated
    >>> made = comparative.indices.swept_area(tables["hauls"], tables["strata"])
    >>> "coverage" in made.tables
    True
    """

    index: pd.DataFrame
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    options: Mapping[str, Any] = field(default_factory=dict)
    unit: str = ""  # of a biomass or an area, if the headers give it


def as_table(data: Data) -> Table:
    if isinstance(data, Table):
        return data
    return table_from_frame(data) if isinstance(data, pd.DataFrame) else read_table(Path(data))


def guess_column(
    table: Table, option: str, given: str | None, hints: Collection[str]
) -> str | None:
    """The given column; or else the one whose header is a hint, or has one among its words."""
    if given is not None:
        return table.headers[table.position(given)]
    found = [header for header in table.headers if key(header) == option]
    found = found or [header for header in table.headers if key(header) in hints]
    found = found or [header for header in table.headers if words(header) & set(hints)]
    if len(found) > 1:
        raise InputError(
            f"{table.file}: any of {', '.join(found)} could be the {option.replace('_', ' ')}. "
            f"Say which with the option {option}."
        )
    return found[0] if found else None


def need_column(table: Table, option: str, given: str | None, hints: Collection[str]) -> str:
    column = guess_column(table, option, given, hints)
    if column is None:
        raise InputError(
            f"{table.file}: no column among {', '.join(filter(None, table.headers))} looks like "
            f"the {option.replace('_', ' ')}. Name it with the option {option}."
        )
    return column


def unused(table: Table, *used: str | None) -> list[str]:
    """A note that names the other columns, if there are any."""
    known = (*used, table.layout.year, table.layout.date, *map(table.find, table.reading.where))
    left = [f"'{header}'" for header in table.headers if header and header not in known]
    return [f"{Path(table.file).name}: not used: {', '.join(left)}."] if left else []


def amounts(table: Table, column: str, zero: bool, gaps: bool = False) -> NDArray[np.float64]:
    """Numbers that cannot be negative, nor zero or missing unless that is allowed."""
    values = table.numbers(column)
    if not gaps:
        table.refuse_any(np.isnan(values), column, "the value is missing")
    table.refuse_any(values < 0, column, "the value is negative")
    if not zero:
        table.refuse_any(values == 0, column, "the value is zero")
    return values


def level_key(text: str) -> tuple[float, str]:
    """The same for 7, 07 and 7.0, and for North and north. Codes such as 27.10 or 37E5 are not
    numbers."""
    if whole := re.fullmatch(r"(\d{1,15})([.,]0)?", text, re.ASCII):
        return int(whole[1]), ""
    return math.inf, " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def levels(table: Table, column: str) -> tuple[NDArray[np.int64], list[str]]:
    """Each row's level, -1 if it has none, and the levels' names in order."""
    codes, texts = pd.factorize(np.array(table.texts(column), dtype=object))
    spellings = defaultdict(list)
    for text in texts:
        if not table.is_missing(text):
            spellings[level_key(text)].append(text)
    groups = [spellings[name] for name in sorted(spellings)]
    if mixed := next((group for group in groups if len(group) > 1), None):
        table.note(f"in '{column}', spellings such as {' and '.join(mixed[:2])} are one level.")
    places = {text: place for place, group in enumerate(groups) for text in group}
    return np.array([places.get(text, -1) for text in texts])[codes], [group[0] for group in groups]


def unlinked(years: NDArray[np.int64], links: NDArray[np.int64]) -> list[int]:
    """The years that no chain of shared vessels or fleets joins to the largest group of years."""
    calendar, rows = np.unique(years, return_inverse=True)
    size = len(calendar) + links.max() + 1
    graph = sparse.coo_matrix((np.ones(len(rows)), (rows, len(calendar) + links)), (size, size))
    groups = connected_components(graph, directed=False)[1][: len(calendar)]
    return calendar[groups != np.bincount(groups).argmax()].tolist()


def base_place(years: NDArray[np.int64], base_year: int | None) -> int:
    if base_year is not None and base_year not in years:
        raise InputError(f"base_year is {base_year}, for which there are no data.")
    return 0 if base_year is None else years.tolist().index(base_year)
