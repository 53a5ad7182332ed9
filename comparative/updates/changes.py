"""Each data value, setting and version that differs between two assessments of a stock."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from comparative.comparison.tables import Comparison
from comparative.data.case import Case
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.methods.registry import method_class
from comparative.reading.as_used import Place, cells_of, facts_of
from comparative.runs.run import Run

WORDS = {
    "catch": "catch",
    "catch se": "standard error of the catch",
    "fleet": "catch of {}",
    "index": "{}",
    "index se": "standard error of {}",
    "index effort": "effort of {}",
    "index zero": "true zero of {}",
    "series": "{}",
}
ELSEWHERE = ("previous_advice", "advice_year", "script")  # under [advice], or only a path


class Change(NamedTuple):
    """`old` or `new` is None where there was no such value. `year` may be a decimal time."""

    kind: str
    what: str
    year: float
    old: Any
    new: Any


def in_words(place: Place) -> tuple[str, float]:
    """Return what a value is of, and its time."""
    if place.part == "lengths":
        return f"number at length {place.time:g}", int(place.name)
    return WORDS[place.part].format(place.name), place.time


def data_changes(old: Stock, new: Stock) -> Iterator[Change]:
    before, after = cells_of(old), cells_of(new)
    order = dict.fromkeys(place[:2] for place in (*after, *before))
    rank = {series: n for n, series in enumerate(order)}
    for place in sorted(before.keys() | after.keys(), key=lambda at: (rank[at[:2]], at.time)):
        cells = before.get(place), after.get(place)
        if cells[0] != cells[1]:
            yield Change("data", *in_words(place), *(cell and cell.value for cell in cells))
    earlier, later = _facts(old), _facts(new)
    for name in (name for name in later if name in earlier):
        yield from _differing("data", earlier[name], later[name], f"{name}: ")


def _facts(stock: Stock) -> dict[str, dict[str, Any]]:
    facts = facts_of(stock)
    samples = {f"lengths of {year}": own.model_dump() for year, own in facts.lengths.items()}
    return {name: own.model_dump() for name, own in facts.indices.items()} | samples


def setting_changes(
    old: Comparison, new: Comparison, before: Case, after: Case
) -> Iterator[Change]:
    """Settings are compared as they were used, so a default that has changed shows too."""
    yield from _differing("setting", _of_the_case(old, before), _of_the_case(new, after))
    sides = (old.contents.runs_of(before), new.contents.runs_of(after))
    earlier, later = ({r.name: r for r in own if r.result.status != "skipped"} for own in sides)
    for name in dict.fromkeys([*later, *earlier]):
        if name not in earlier or name not in later:
            methods = (runs[name].method if name in runs else None for runs in (earlier, later))
            yield Change("setting", f"run {name}", math.nan, *methods)
        else:
            was, now = _of_a_run(earlier[name], later[name])
            yield from _differing("setting", was, now, f"{name}: ")


def _of_the_case(comparison: Comparison, case: Case) -> dict[str, Any]:
    """The advice year follows from the data, so is a result and not a setting."""
    runs = [run for run in comparison.contents.runs_of(case) if not run.variant_of]
    whole = max(runs, key=lambda run: run.rule.year or 0, default=None)
    found = {"name": case.name, "unit": case.stock.unit, "seed": comparison.seed}
    found |= {"command": comparison.command.name, **comparison.command.settings}
    found |= {"scenarios": case.scenarios, "short_lived": case.stock.shortness}
    found["creep"] = next((run.creep for run in runs if run.creep), {})
    return found | {"advice": whole.rule.model_dump(exclude={"year"}) if whole else {}}


def _of_a_run(old: Run, new: Run) -> list[dict[str, Any]]:
    """An option that one release lacked has not changed, if the other leaves it at its default."""
    found = [
        {"method": run.method, "years": run.years, "indices": run.indices, **run.options}
        for run in (old, new)
    ]
    if old.result.has_numbers != new.result.has_numbers:  # only one has its options as used
        found = [{key: own[key] for key in ("method", "years", "indices")} for own in found]
    elif old.method == new.method and old.options.keys() != new.options.keys():
        found = [_defaults(new.method) | own for own in found]
    return [{k: v for k, v in own.items() if k not in ELSEWHERE} for own in found]


def _defaults(method: str) -> dict[str, Any]:
    try:
        return json.loads(method_class(method).model_construct().model_dump_json())
    except (InputError, ValueError):
        return {}


def version_changes(old: Comparison, new: Comparison) -> Iterator[Change]:
    """A package that only one of them used is not a change of version."""
    for language, later in new.versions.items():
        earlier = old.versions.get(language, {})
        for name in (name for name in later if earlier.get(name, later[name]) != later[name]):
            yield Change("version", name, math.nan, earlier[name], later[name])


def _differing(
    kind: str, old: Mapping[str, Any], new: Mapping[str, Any], prefix: str = ""
) -> Iterator[Change]:
    before, after = (dict(_leaves(json.loads(json.dumps(own, default=str)))) for own in (old, new))
    for key in dict.fromkeys([*after, *before]):
        if before.get(key) != after.get(key):
            yield Change(kind, prefix + key, math.nan, before.get(key), after.get(key))


def _leaves(given: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A list is one value, and is given as text so that it fits in a cell."""
    for key, value in given.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        elif value != []:
            yield prefix + key, json.dumps(value) if isinstance(value, list) else value
