"""Drafts a commented case file that shows how a data file is read."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

from comparative.data.periods import Periods
from comparative.data.series import YearSeries, span
from comparative.data.stock import STAGES
from comparative.reading import peers
from comparative.reading.case_file import FORMAT
from comparative.reading.columns import find_roles
from comparative.reading.files import R_SUFFIXES, stocks_in_file
from comparative.reading.tables.settings import Reading
from comparative.reading.tables.table import Table, read_table
from comparative.reading.timeline import Timeline

RUNS = """
# Options for every run that has them. 'comparative methods NAME' lists a method's options.
[options]
# b1_k = 1  # if the stock was unfished at the start
{mortality}
# Each run is named after its method, unless it sets method. With none, every method runs.
# [runs.schaefer]
# [runs.monthly]
# method = "schaefer"
# steps_per_year = 12
"""


def draft_case(path: Path, file: str, reading: Reading, catch: str | None = None) -> str:
    """`file` is how the case file will refer to `path`."""
    settings = [f"{key} = {_toml(value)}" for key, value in reading if value is not None]
    lines = [f"format = {FORMAT}", f"name = {_toml(path.stem)}", 'title = ""', 'source = ""', ""]
    lines += ["[data]", f"file = {_toml(file)}", *settings]
    table = None if path.suffix.lower() in (*R_SUFFIXES, ".a7inp") else read_table(path, reading)
    if table is None or peers.has_many_stocks(table) or peers.jabba_files(path, table):
        stock, *others = stocks_in_file(path, None, reading)[0]
        if others:
            lines.append(f"select = {_toml(stock.name)}  # one of {len(others) + 1} stocks")
        lines += map(_comment, [f"Catch: {_seen(stock.catch)}", *stock.notes])
        lines += [_comment(f"Index {n}: {_seen(i.observed)}") for n, i in stock.indices.items()]
        stages = False
    else:
        columns = _columns(table, catch)
        lines += [*map(_comment, table.notes), *columns]
        stages = f"[series.{STAGES[0]}]" in columns
    mortality = "# natural_mortality = 0.25  # csa needs it\n" * stages
    return "\n".join(lines) + "\n" + RUNS.format(mortality=mortality)


def _columns(table: Table, catch: str | None) -> list[str]:
    roles = find_roles(table, catch)

    def section(title: str, column: str, key: str = "column") -> list[str]:
        return [
            "",
            f"[{title}]",
            f"{key} = {_toml(column)}  # {_seen(Timeline(table).read(column))}",
        ]

    lines = [*section("catch", roles.catch), f"unit = {_toml(table.unit(roles.catch))}"]
    timing = 'timing = 0  # the fraction of the year gone when it is taken, or "mean"'
    for name, column in roles.indices.items():
        lines += [*section(f"indices.{_key(name)}", column), timing]
        if name in roles.errors:
            lines.append(f"se = {_toml(roles.errors[name])}  # standard errors on the log scale")
    if not roles.indices and "effort" in roles.series:
        lines += [*section("indices.cpue", roles.series["effort"], "effort"), timing]
    if roles.series:
        lines += ["", "# To fit one of these as an index, change series to indices."]
    for name, column in roles.series.items():
        lines += section(f"series.{_key(name)}", column)
    if roles.unread:
        lines += ["", _comment(f"Not numbers alone, so not read: {', '.join(roles.unread)}")]
    return lines


def _seen(series: YearSeries | Periods) -> str:
    if not series:
        return "no values"
    return f"{span(set(series.years))}: from {series.values.min():.8g} to {series.values.max():.8g}"


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _comment(text: str) -> str:
    return "# " + re.sub(r"[\x00-\x1f\x7f]", " ", text)
