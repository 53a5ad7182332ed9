"""Drafts a commented case file that shows how a data file is read."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path

import tomlkit

from comparative.data.periods import Periods
from comparative.data.series import span
from comparative.errors import InputError
from comparative.reading.case_file import FORMAT
from comparative.reading.load import data_files
from comparative.reading.roles import Roles
from comparative.reading.source import StockSource
from comparative.reading.tables.settings import Reading, as_toml

RUNS = """
# Options for every run that has them. 'comparative methods NAME' lists a method's options.
[options]
# Informative priors narrow the intervals. A range should hold the value 19 times in 20.
# b_bmsy_in = {{ {first} = [0.8, 2.0] }}  # B/Bmsy in any year; an unfished stock is at 2 to 2.7
# f_fmsy_in = {{ {last} = [0.5, 1.5] }}
# fmsy = [0.1, 0.3]  # or else it follows from one of the next two
# natural_mortality = 0.25  # this or max_age shows whether the stock is short-lived; csa needs it
# max_age = 20
# linf = 60  # the methods that use lengths need it, and gain from growth_k, m_k, l50 and l95
{of_index}
# [advice]
# previous_advice = 100  # where the advice starts from; by default the last catch
# year = {advised}  # by default the year after the last data
# intermediate_catch = 100  # for the years before that; by default F stays as it was

# Each run is named after its method, unless it sets method. With none, every method runs.
# [runs.schaefer]
# [runs.monthly]
# method = "schaefer"
# steps_per_year = 12
"""
OF_INDEX = """\
# q = {{ {name} = [0.5, 1.0] }}  # if it is absolute biomass, in the catch's unit: its efficiency
# creep = {{ {name} = 0.02 }}  # if it is a CPUE whose catchability rises by 2% a year
"""


def write_case(files: Sequence[Path], out: Path, reading: Reading) -> str:
    """Of one data file, or of several that make a stock together."""
    text = drafted(files, out.parent, reading)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        target = out.open("x", encoding="utf-8")
        try:
            with target:
                target.write(text)
        except BaseException:  # or the next try would be refused, as the file exists
            out.unlink()
            raise
    except OSError as error:
        raise InputError(f"{out}: not written ({error.strerror}). Choose another --out.") from None
    return text


def drafted(files: Sequence[Path], folder: Path, reading: Reading) -> str:
    if (found := data_files(files, reading)) is None:
        raise InputError("That is a case file already. Name the data file.")
    (_, (source, *others), _), *more = found
    if more:
        raise InputError("Each of these files is a stock, so needs a case file of its own.")
    if files[1:] and source.tables:
        files = [Path(table.file) for table, _ in source.tables]
    file, *join = (Path(os.path.relpath(path, folder)).as_posix() for path in files)
    settings = [f"{key} = {as_toml(value)}" for key, value in reading if value not in (None, {})]
    lines = [f"format = {FORMAT}", f"name = {as_toml(files[0].stem)}", 'title = ""', 'source = ""']
    lines += ["", "[data]", f"file = {as_toml(file)}", *[f"join = {as_toml(join)}"] * bool(join)]
    lines += settings
    stock = source.stock(reading.roles)
    if others:
        lines.append(f"select = {as_toml(source.name)}  # one of {len(others) + 1} stocks")
    if not reading.roles and source.ready is None:
        lines.append(
            '# roles = { COLUMN = "index" }  # or catch, effort, cv, ignore…: see your-data.md'
        )
    lines += [*map(_comment, (stock.read_as, *stock.notes)), ""]
    lines += [f"[catch]  # {_seen(stock.catch_by_period())}", f"unit = {as_toml(stock.unit)}"]
    columns = _index_columns(source, reading)
    for name, index in stock.indices.items():
        seen = _seen(index.instants)
        if name not in columns:
            lines += ["", _comment(f"Index {name}: {seen}")]
            continue
        lines += ["", f"[indices.{tomlkit.key(name).as_string()}]  # {seen}", columns[name]]
        lines.append('# timing = 0.5  # the fraction of the year gone when it is taken, or "mean"')
    of_index = "".join(
        OF_INDEX.format(name=tomlkit.key(name).as_string()) for name in list(stock.indices)[:1]
    )
    years = stock.catch_by_period().years.tolist() or [2000]
    return (
        "\n".join(lines)
        + "\n"
        + RUNS.format(first=years[0], last=years[-1], advised=years[-1] + 2, of_index=of_index)
    )


def _index_columns(source: StockSource, reading: Reading) -> dict[str, str]:
    """For each index, the line that names its column."""
    if source.ready is not None:
        return {}
    roles = Roles(source.columns(), source.roles | reading.roles, source.file)
    efforts = [column for column, role in roles.of_each().items() if role == "effort"]
    if not roles.indices and efforts:
        return {"cpue": f"effort = {as_toml(efforts[0].name)}"}
    return {name: f"column = {as_toml(index.column.name)}" for name, index in roles.indices.items()}


def _seen(series: Periods) -> str:
    if not series:
        return "no values"
    return f"{span(set(series.years))}: from {series.values.min():.8g} to {series.values.max():.8g}"


def _comment(text: str) -> str:
    return "# " + re.sub(r"[\x00-\x1f\x7f]", " ", text)
