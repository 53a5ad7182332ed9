"""What the index steps share: their result, and the reading of raw columns."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from comparative.data.columns import words
from comparative.data.layout import key
from comparative.data.table import Table, read_table, table_from_frame
from comparative.errors import InputError

Data: TypeAlias = Table | pd.DataFrame | str | os.PathLike[str]


@dataclass(frozen=True)
class MadeIndex:
    """`index` has a row a year. `tables` are the workings, and `options` are as they were used."""

    index: pd.DataFrame
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    options: Mapping[str, Any] = field(default_factory=dict)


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


def amounts(table: Table, column: str, zero: bool, gaps: bool = False) -> NDArray[np.float64]:
    """Numbers that cannot be negative, nor zero or missing unless that is allowed."""
    values = table.numbers(column)
    if not gaps:
        table.refuse_any(np.isnan(values), column, "the value is missing")
    table.refuse_any(values < 0, column, "the value is negative")
    if not zero:
        table.refuse_any(values == 0, column, "the value is zero")
    return values


def levels(table: Table, column: str) -> tuple[NDArray[np.int64], list[str]]:
    """Each row's level, -1 if it has none, and the levels' names: numbers in their order."""
    from comparative.data.numerals import value_of

    codes, texts = pd.factorize(np.array(table.texts(column), dtype=object))

    def canonical(text: str) -> tuple[int, float, str]:
        # 7, 07 and 7.0 are one month.
        value = value_of(text, ".")
        return (1, 0.0, text) if value is None else (0, value, f"{value:.15g}")

    named = [None if table.is_missing(text) else canonical(text) for text in texts]
    order = {name: place for place, name in enumerate(sorted({n for n in named if n}))}
    places = np.array([order[name] if name else -1 for name in named], dtype=np.int64)
    return places[codes], [name[2] for name in order]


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
