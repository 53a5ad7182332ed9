"""The known answers of real stocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from comparative.arrays import Floats
from comparative.data.case import Case
from comparative.errors import InputError, suggest
from comparative.indices.common import Data, as_table
from comparative.reading.tables.table import Table

COLUMNS = {
    "b_bmsy": ("b_bmsy",),
    "f_fmsy": ("f_fmsy", "u_umsy"),
    "msy": ("msy",),
    "spr": ("spr",),
    "advice": ("next_catch_at_fmsy",),
}


@dataclass(frozen=True)
class Known:
    """Cases of one `stock`, such as cuts of its series, are not independent. `groups` has its
    value in each column that the scores are broken down by."""

    stock: str
    year: int
    values: dict[str, float]
    groups: dict[str, str]


def read_truth(
    truth: Data, cases: Sequence[Case], by: Sequence[str] = ()
) -> tuple[dict[str, Known], list[str]]:
    """For each case, its latest answer that is not after its last catch, or lengths; and notes."""
    table = as_table(truth)
    name_column = table.find("case", "stock")
    columns = {
        name: column for name, headers in COLUMNS.items() if (column := table.find(*headers))
    }
    if name_column is None or not columns:
        wanted = ", ".join(headers[0] for headers in COLUMNS.values())
        raise InputError(f"{table.file}: it needs the columns case and year, and one of {wanted}.")
    names, years = np.array(table.texts(name_column)), table.years()
    stocks = table.texts(table.find("stock") or name_column)
    values = {name: table.numbers(column) for name, column in columns.items()}
    for name, column in columns.items():
        table.refuse_any(values[name] < 0, column, "this cannot be negative")
    groups = {column: _groups(table, column) for column in by}
    answered = np.any([found > 0 for found in values.values()], axis=0)
    known, without = {}, []
    for case in cases:
        last = max(
            case.stock.catch_by_period().years, default=max(case.stock.lengths, default=years.max())
        )
        rows = np.flatnonzero((names == case.name) & (years <= last) & answered)
        if not len(rows):
            without.append(case.name)
            continue
        row, *others = rows[years[rows] == years[rows].max()].tolist()
        if others:
            table.refuse(others[0], name_column, f"'{case.name}' has two rows for {years[row]}.")
        found = {name: float(own[row]) for name, own in values.items() if own[row] > 0}
        among = {column: own[row] or "not given" for column, own in groups.items()}
        known[case.name] = Known(stocks[row], int(years[row]), found, among)
    if not known:
        hint = suggest(cases[0].name, list(dict.fromkeys(names.tolist()))[:20])
        raise InputError(
            f"{table.file}: there is no answer for '{cases[0].name}', or for any other case. {hint}"
        )
    notes = [f"Not scored, as they have no known answer: {', '.join(without)}."] if without else []
    return known, notes


def _groups(table: Table, column: str) -> list[str]:
    """A status is put in three classes."""
    if column not in (*COLUMNS["b_bmsy"], *COLUMNS["f_fmsy"]):
        return list(table.texts(column))
    return status_classes(table.numbers(column)).tolist()


def status_classes(values: Floats) -> NDArray[np.str_]:
    return np.select(
        [values < 0.5, values < 1, values >= 1], ["under 0.5", "0.5 to 1", "over 1"], ""
    )
