"""A stock as JSON. Format 2 adds data finer than a year; without them a record is format 1."""

from __future__ import annotations

from itertools import zip_longest
from typing import Any

from comparative.data.index import Index
from comparative.data.lengths import Lengths
from comparative.data.periods import Periods
from comparative.data.series import YearSeries
from comparative.data.stock import Stock

# What a record of format 1 lacks. Migrating it is filling these in.
NEW_IN_STOCK: dict[str, Any] = {
    "catch_periods": None,
    "series_periods": {},
    "catch_se": None,
    "lengths": [],
}
NEW_IN_INDEX: dict[str, Any] = {"timed": None, "timed_se": None, "effort": None, "doubts": []}


def _pairs(series: YearSeries | None) -> Any:
    return None if series is None else list(series.items())


def _triples(periods: Periods | None) -> Any:
    if periods is None:
        return None
    return list(zip(periods.starts, periods.lengths, periods.values, strict=True))


def _periods(triples: Any) -> Any:
    if triples is None:
        return None
    return Periods({start: x for start, _, x in triples}, {start: n for start, n, _ in triples})


def _by_year(pairs: Any) -> Any:
    return None if pairs is None else dict(pairs)


def stock_record(stock: Stock) -> dict[str, Any]:
    return {
        "name": stock.name,
        "catch": _pairs(stock.catch),
        "indices": {
            name: {
                "observed": _pairs(index.observed),
                "timing": index.timing,
                "se": _pairs(index.se),
                "timed": _triples(index.timed),
                "timed_se": _triples(index.timed_se),
                "effort": _triples(index.effort),
                "doubts": list(index.doubts),
            }
            for name, index in stock.indices.items()
        },
        "series": {name: _pairs(series) for name, series in stock.series.items()},
        "unit": stock.unit,
        "simulated": stock.simulated,
        "notes": stock.notes,
        "short_lived": stock.short_lived,
        "read_as": stock.read_as,
        "catch_periods": _triples(stock.catch_periods),
        "series_periods": {name: _triples(p) for name, p in stock.series_periods.items()},
        "catch_se": _pairs(stock.catch_se),
        "lengths": [(year, list(counts.items())) for year, counts in stock.lengths.items()],
        "length_classes": [
            (own.edges.tolist(), own.plus_group, own.measured) for own in stock.lengths.values()
        ],
    }


def format_needed(stock: Stock) -> int:
    record = stock_record(stock)
    parts = [(record, NEW_IN_STOCK), *((i, NEW_IN_INDEX) for i in record["indices"].values())]
    return 2 if any(part[key] != new[key] for part, new in parts for key in new) else 1


def read_stock(stored: dict[str, Any]) -> Stock:
    record = NEW_IN_STOCK | stored
    series = {name: dict(pairs) for name, pairs in record["series"].items()}
    series |= {name: _periods(triples) for name, triples in record["series_periods"].items()}
    return Stock(
        record["name"],
        _periods(record["catch_periods"]) or dict(record["catch"]) or None,
        {name: _index(NEW_IN_INDEX | index) for name, index in record["indices"].items()},
        series,
        unit=record["unit"],
        simulated=record["simulated"],
        notes=record["notes"],
        short_lived=record.get("short_lived", False),
        read_as=record.get("read_as", ""),
        catch_se=_by_year(record["catch_se"]),
        lengths={
            year: Lengths(dict(counts), *(classes or ()))
            for (year, counts), classes in zip_longest(
                record["lengths"], record.get("length_classes", ())
            )
        },
    )


def _index(record: dict[str, Any]) -> Index:
    about: dict[str, Any] = {"effort": _periods(record["effort"]), "doubts": dict(record["doubts"])}
    if record["timed"] is None:
        return Index(dict(record["observed"]), record["timing"], _by_year(record["se"]), **about)
    return Index(_periods(record["timed"]), se=_periods(record["timed_se"]), **about)
