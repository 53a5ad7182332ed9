"""What a user may add, in plain words, and the settings of a case file that it stands for."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from comparative.advice.registry import installed_rules
from comparative.answer.parts import Answer
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.estimation.options import merged
from comparative.estimation.settings import SETTINGS
from comparative.methods.ices_rule import GUARDED, STICK


class Entry(NamedTuple):
    """`path` is its place in a case file. A range is of a `year` if it has one to offer."""

    path: tuple[str, ...]
    label: str
    kind: Literal["number", "percent", "range", "choice"] = "number"
    choices: tuple[tuple[str, str], ...] = ()
    year: int | None = None
    helps_most: bool = False

    @property
    def key(self) -> str:
        return ".".join(self.path)


TITLES = {GUARDED: "Guarded: limited steps", STICK: "ICES's hockey stick"}
RULES = tuple((name, TITLES.get(name, name)) for name in installed_rules())
RESILIENCES = tuple((word, word) for word in ("very low", "low", "medium", "high"))
LIVES = (("true", "short: a year or two"), ("false", "long"))
ADVICE = (
    Entry(("advice", "rule"), "The rule", "choice", RULES),
    Entry(("advice", "previous_advice"), "The last advice, if it was not the last catch"),
    Entry(("advice", "year"), "The year to advise for"),
    Entry(("advice", "intermediate_catch"), "The catch in the years before that"),
    Entry(("advice", "largest_change"), "The largest change from year to year", "percent"),
    Entry(("advice", "fractile"), "The percentile of the catch; lower is safer", "percent"),
)


def entries(stock: Stock) -> list[Entry]:
    return [*_knowledge(stock), *ADVICE]


def _knowledge(stock: Stock) -> Iterator[Entry]:
    if years := stock.years.tolist():
        begins = (
            int(index.observed.years[0]) for index in stock.indices.values() if index.observed
        )
        first = min(begins, default=years[0])
        yield Entry(("options", "fmsy"), "Fmsy, the share of the stock to catch a year", "range")
        size = "Stock size over Bmsy; unfished is about 2"
        yield Entry(("options", "b_bmsy_in"), size, "range", year=first)
        yield Entry(("options", "f_fmsy_in"), "Fishing over Fmsy", "range", year=years[-1])
        yield Entry(("options", "resilience"), "Resilience", "choice", RESILIENCES)
    for name in stock.indices:
        yield Entry(
            ("options", "q", name),
            f"'{name}' over the true biomass (q); 1 if it is absolute",
            "range",
        )
        yield Entry(("options", "creep", name), f"Yearly gain in the gear of '{name}'", "percent")
    yield Entry(("options", "natural_mortality"), "Natural mortality a year, M")
    yield Entry(("options", "max_age"), "The oldest age seen, in years")
    for name in ("linf", "growth_k", "m_k", "l50", "l95") if stock.lengths else ():
        yield Entry(("options", name), f"{SETTINGS[name].meaning} ({name})")
    yield Entry(("options", "short_lived"), "The life span, if not from M or age", "choice", LIVES)


def most_useful_first(offered: Sequence[Entry], answer: Answer | None) -> list[Entry]:
    flags = answer.remedy.about.get("settings", "") if answer and answer.remedy else ""

    def is_wanted(entry: Entry) -> bool:
        return any(f'"{".".join(entry.path[1:])}{end}' in flags for end in "=.")

    marked = [entry._replace(helps_most=is_wanted(entry)) for entry in offered]
    return sorted(marked, key=lambda entry: not entry.helps_most)


def settings_of(
    offered: Sequence[Entry], typed: Mapping[str, str]
) -> tuple[dict[str, Any], list[str]]:
    """And the labels of the ranges that still lack an end."""
    settings: dict[str, Any] = {}
    unfinished = []
    for entry in offered:
        keys = [f"{entry.key}:low", f"{entry.key}:high"] if entry.kind == "range" else [entry.key]
        texts = [typed.get(key, "").strip() for key in keys]
        if not all(texts):
            unfinished += [entry.label] * any(texts)
            continue
        value = _value(entry, texts)
        year = [typed.get(f"{entry.key}:year", str(entry.year)).strip()] if entry.year else []
        for key in reversed([*entry.path, *year]):
            value = {key: value}
        settings = merged(settings, value)
    return settings, unfinished


def _value(entry: Entry, texts: Sequence[str]) -> Any:
    if entry.kind == "choice":
        return {"true": True, "false": False}.get(texts[0], texts[0])
    numbers = [_number(entry, text) for text in texts]
    if entry.kind == "range":
        return numbers
    return numbers[0] / 100 if entry.kind == "percent" else numbers[0]


def _number(entry: Entry, text: str) -> float:
    try:
        number = int(text) if text.isdecimal() else float(text)
        if math.isfinite(number):
            return number
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{entry.label}: '{text}' is not a number. Write it as 0.25 or 1200.")
