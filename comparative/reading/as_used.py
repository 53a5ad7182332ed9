"""A stock as one long table of its values, which is read back exactly and with no guess.

A result folder keeps its inputs so. What is not a value, such as an index's timing, is in the case
file under [data.as_used].
"""

from __future__ import annotations

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import Field

from comparative.data.case import Section
from comparative.data.index import Index, Kind
from comparative.data.lengths import Lengths
from comparative.data.periods import Periods
from comparative.data.series import YearSeries
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.reading.tables.cells import decode, read_bytes

HEADER = ["part", "name", "time", "period", "value"]
OF_AN_INDEX = ("index", "index se", "index effort", "index zero")
PARTS = ("catch", "catch se", "fleet", *OF_AN_INDEX, "series", "lengths")


class Place(NamedTuple):
    """For lengths, `name` is the sample's year and `time` is the length."""

    part: str
    name: str
    time: float


class Cell(NamedTuple):
    """`period` is the length in years of the time that it covers, or None for a yearly series."""

    period: float | None
    value: float


Cells = Mapping[Place, Cell]


class IndexFacts(Section):
    timing: float | Literal["mean"] = 0.0
    kind: Kind | None = None
    q: float | None = None
    doubts: dict[int, str] = Field(default_factory=dict)


class SampleFacts(Section):
    edges: list[float] | None = None
    plus_group: bool | None = None
    measured: float | None = None


class Facts(Section):
    indices: dict[str, IndexFacts] = Field(default_factory=dict)
    lengths: dict[int, SampleFacts] = Field(default_factory=dict)


def cells_of(stock: Stock) -> dict[Place, Cell]:
    cells: dict[Place, Cell] = {}
    for part, name, series in _series_of(stock):
        if isinstance(series, Periods):
            rows = zip(series.starts.tolist(), series.lengths.tolist(), series.values, strict=True)
            cells |= {Place(part, name, t): Cell(period, float(x)) for t, period, x in rows}
        elif series is not None:
            cells |= {Place(part, name, t): Cell(None, float(x)) for t, x in series.items()}
    return cells


def _series_of(stock: Stock) -> Iterator[tuple[str, str, Any]]:
    yield "catch", "", stock.catch_periods or stock.catch
    yield "catch se", "", stock.catch_se
    yield from (("fleet", name, catches) for name, catches in stock.fleets.items())
    for name, index in stock.indices.items():
        yield "index", name, index.timed or index.observed
        yield "index se", name, index.timed_se or index.se
        yield "index effort", name, index.effort
        yield "index zero", name, dict.fromkeys(index.zeros, 0.0)
    for name, series in stock.series.items():
        yield "series", name, stock.series_periods.get(name, series)
    yield from (("lengths", str(year), sample) for year, sample in stock.lengths.items())


def facts_of(stock: Stock) -> Facts:
    return Facts(
        indices={
            name: IndexFacts(timing=own.timing, kind=own.kind, q=own.q, doubts=dict(own.doubts))
            for name, own in stock.indices.items()
        },
        lengths={
            year: SampleFacts(
                edges=own.edges.tolist(), plus_group=own.plus_group, measured=own.measured
            )
            for year, own in stock.lengths.items()
        },
    )


def stock_of(name: str, cells: Cells, facts: Facts, **about: Any) -> Stock:
    """Return the stock of these values. `about` are more of the keywords of a Stock."""
    found: dict[str, dict[str, dict[float, Cell]]] = defaultdict(lambda: defaultdict(dict))
    for place, cell in cells.items():
        found[place.part][place.name][place.time] = cell

    def series(part: str, own: str = "") -> Any:
        return _as_series(found[part].get(own, {}), f"{part} {own}".strip())

    def index(own: str) -> Index:
        known, observed = facts.indices.get(own, IndexFacts()), series("index", own)
        return Index(
            observed or {},
            0.0 if isinstance(observed, Periods) else known.timing,
            series("index se", own),
            f"index '{own}'",
            effort=series("index effort", own),
            zeros=map(int, found["index zero"].get(own, ())),
            **known.model_dump(exclude={"timing"}),
        )

    lengths = {
        int(year): Lengths(
            {length: cell.value for length, cell in sample.items()},
            **dict(facts.lengths.get(int(year), SampleFacts())),
        )
        for year, sample in found["lengths"].items()
    }
    return Stock(
        name,
        series("catch"),
        {own: index(own) for own in dict.fromkeys([*facts.indices, *found["index"]])},
        {own: series("series", own) for own in found["series"]},
        catch_se=series("catch se"),
        fleets={own: series("fleet", own) for own in found["fleet"]},
        lengths=lengths,
        **about,
    )


def _as_series(cells: Mapping[float, Cell], label: str) -> YearSeries | Periods | None:
    values = {time: cell.value for time, cell in cells.items()}
    if all(cell.period is None for cell in cells.values()):
        return YearSeries(values, label) if values else None
    periods = {time: 1.0 if cell.period is None else cell.period for time, cell in cells.items()}
    return Periods(values, periods, label)


def as_file(cells: Cells) -> bytes:
    """A name that a spreadsheet would run as a formula gets an apostrophe before it."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(HEADER)
    for (part, name, time), cell in cells.items():
        writer.writerow([part, re.sub(r"^(?=\s*[=+@'-])", "'", name), time, *cell])
    return text.getvalue().encode(errors="replace")


def read_cells(path: Path) -> dict[Place, Cell]:
    rows, cells = csv.reader(io.StringIO(decode(read_bytes(path), str(path), None)[0])), {}
    if next(rows, None) != HEADER:
        raise InputError(f"{path}: with [data.as_used], the columns must be {', '.join(HEADER)}.")
    for row in filter(any, rows):
        try:
            part, name, time, period, value = row
            place = Place(part, name.removeprefix("'"), float(time))
            if part not in PARTS or place in cells or (part == "lengths" and not name.isdecimal()):
                raise ValueError(f"'{part}' is no part of a stock, or this row is there twice")
            cells[place] = Cell(float(period) if period else None, float(value))
        except ValueError as error:
            raise InputError(f"{path}, row {rows.line_num}: {error}.") from None
    return cells
