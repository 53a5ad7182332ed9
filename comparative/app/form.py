"""The boxes, each of which shows one setting of the case and edits it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from comparative.advice.registry import installed_rules
from comparative.answer.parts import Answer
from comparative.app.layouts import Layout, value_at, with_value, without
from comparative.app.work import Draft, Work
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.estimation.settings import SETTINGS
from comparative.methods.ices_rule import CATCH_FRACTILE, GUARDED, STICK
from comparative.migrations.settings import table
from comparative.reading.tables.settings import as_toml

LEAST_PERCENT = 0.1  # a heuristic: a smaller number was meant as a fraction


class Entry(NamedTuple):
    """`path` is the setting's place in a case file, and `usual` what holds if it is not given.

    A setting by year has an entry for each `row`, whose `year` is that of the case or else the one
    to offer. `limits` are in the box's own unit.
    """

    path: tuple[str, ...]
    label: str
    kind: Literal["number", "year", "percent", "range", "choice"] = "number"
    usual: str = ""
    limits: tuple[float, float] = (0, math.inf)
    choices: tuple[tuple[str, str], ...] = ()
    row: int | None = None
    year: str = ""
    is_new: bool = False  # a row that the case does not have yet

    @property
    def key(self) -> str:
        return ".".join(self.path) + ("" if self.row is None else f".{self.row}")

    @property
    def boxes(self) -> list[str]:
        parts = [":low", ":high", *[":year"] * (self.row is not None)]
        return [self.key + part for part in (parts if self.kind == "range" else [""])]

    @property
    def place(self) -> tuple[str, ...]:
        return self.path if self.row is None else (*self.path, self.year)

    @property
    def title(self) -> str:
        return self.label if self.row is None or self.is_new else f"{self.label} in {self.year}"

    def value(self, layout: Layout) -> Any:
        return None if self.is_new else value_at(layout, self.place)


TITLES = {GUARDED: "Guarded: limited steps", STICK: "ICES's hockey stick"}
RULES = tuple((name, TITLES.get(name, name)) for name in installed_rules())
RESILIENCES = tuple((word, word) for word in ("very low", "low", "medium", "high"))
LIVES = (("true", "short: a year or two"), ("false", "long"))
ADVICE = (
    Entry(("advice", "rule"), "Harvest control rule", "choice", TITLES[GUARDED], choices=RULES),
    Entry(("advice", "previous_advice"), "Previous advice", usual="last catch"),
    Entry(("advice", "year"), "Year to advise for", "year", "next"),
    Entry(("advice", "intermediate_catch"), "Catch in the intermediate year", usual="same F"),
    Entry(("advice", "largest_change"), "Largest yearly change", "percent", "by rule", (1, 100)),
    Entry(
        ("advice", "fractile"),
        "Percentile of the catch; lower is safer",
        "percent",
        f"{100 * CATCH_FRACTILE:g}",
        (1, 99),
    ),
)


def entries(stock: Stock, layout: Layout) -> list[Entry]:
    return [*_priors(stock, layout), *_life_history(stock, layout), *ADVICE]


def _priors(stock: Stock, layout: Layout) -> Iterator[Entry]:
    if years := stock.years.tolist():
        begins = (int(own.observed.years[0]) for own in stock.indices.values() if own.observed)
        yield Entry(("options", "fmsy"), "Fmsy, as a share of the biomass a year", "range")
        for name, label, offered in (
            ("b_bmsy_in", "B/Bmsy", min(begins, default=years[0])),
            ("f_fmsy_in", "F/Fmsy", years[-1]),
        ):
            entry = Entry(("options", name), label, "range", limits=(years[0], years[-1] + 1))
            given = list(table(layout, "options", name))
            yield from (entry._replace(row=row, year=year) for row, year in enumerate(given))
            year = "" if str(offered) in given else str(offered)
            yield entry._replace(row=len(given), year=year, is_new=True)
        yield Entry(("options", "resilience"), "Resilience", "choice", choices=RESILIENCES)
    # A setting for an index that has gone keeps its box, where it can be cleared.
    named = [*stock.indices, *table(layout, "options", "q"), *table(layout, "options", "creep")]
    for name in dict.fromkeys(named):
        label = f"Catchability of '{name}'; 1 if it is absolute biomass"
        yield Entry(("options", "q", name), label, "range")
        label = f"Technological creep of '{name}' a year"
        yield Entry(("options", "creep", name), label, "percent", limits=(-49, 49))


def _life_history(stock: Stock, layout: Layout) -> Iterator[Entry]:
    yield Entry(("options", "natural_mortality"), "Natural mortality a year, M")
    yield Entry(("options", "max_age"), "Maximum age, in years")
    for name in ("linf", "growth_k", "m_k", "l50", "l95"):
        if stock.lengths or name in table(layout, "options"):
            yield Entry(("options", name), f"{SETTINGS[name].meaning} ({name})")
    is_at_top = "short_lived" in layout and "short_lived" not in table(layout, "options")
    path = ("short_lived",) if is_at_top else ("options", "short_lived")
    yield Entry(path, "Life span", "choice", "from M or age", choices=LIVES)


def helps_most(entry: Entry, answer: Answer | None) -> bool:
    if not (remedy := answer and answer.remedy):
        return False
    named = {"linf": ("linf",), "life_history": ("m_k", "l50")}.get(remedy.kind, ())
    flags, name = remedy.about.get("settings", ""), ".".join(entry.path[1:])
    is_open = entry.row is None or entry.is_new
    return name in named or (is_open and any(f'"{name}{end}' in flags for end in "=."))


def texts_of(entry: Entry, work: Work) -> tuple[str, ...]:
    """Return what stands in each of its boxes."""
    if draft := work.drafts.get(entry.key):
        return draft.texts
    texts = _as_texts(entry, entry.value(work.layout)) or [""] * (1 + (entry.kind == "range"))
    return (*texts, *[entry.year] * (entry.row is not None))


def beyond_the_boxes(entry: Entry, layout: Layout) -> str:
    """Return a value that its boxes cannot show, such as a prior by its median."""
    value = entry.value(layout)
    return "" if value is None or _as_texts(entry, value) else as_toml(value)


def in_words(entry: Entry, layout: Layout) -> str:
    if not (texts := _as_texts(entry, entry.value(layout))):
        return beyond_the_boxes(entry, layout) or entry.usual + "%" * entry.usual.isdecimal() or "–"
    return dict(entry.choices).get(texts[0], " to ".join(texts)) + "%" * (entry.kind == "percent")


def runs_with_their_own(entry: Entry, layout: Layout) -> list[str]:
    """Return the runs that set it otherwise than the case does."""
    place, value = entry.place[entry.path[0] == "options" :], entry.value(layout)
    own = {name: value_at(table(layout, "runs", name), place) for name in table(layout, "runs")}
    return [name for name in own if own[name] not in (None, value)]


def _as_texts(entry: Entry, value: Any) -> list[str]:
    if entry.kind == "choice":
        text = str(value).lower() if isinstance(value, bool) else value
        return [text] if isinstance(text, str) and text in dict(entry.choices) else []
    numbers = value if entry.kind == "range" and isinstance(value, list) else [value]
    are_plain = all(type(number) in (int, float) for number in numbers)
    if not are_plain or len(numbers) != 1 + (entry.kind == "range"):
        return []
    return [f"{number * (100 if entry.kind == 'percent' else 1):.12g}" for number in numbers]


def typed(work: Work, entry: Entry, box: str, text: str) -> Work:
    """Return the work after a text is typed in one of an entry's boxes."""
    before = zip(entry.boxes, texts_of(entry, work), strict=True)
    texts = tuple(text.strip() if own == box else old for own, old in before)
    values, given = texts[:2], entry.value(work.layout)
    if box.endswith(":year") and not any(values) and beyond_the_boxes(entry, work.layout):
        values = ()
    if values and not any(values):
        work = cleared(work, entry)
        return _drafted(work, entry, Draft(texts)) if entry.is_new else work
    if not all(values):
        said = (
            "Give both ends, or clear both." if given else "It is not used until it has both ends."
        )
        return _drafted(work, entry, Draft(texts, said, given is not None))
    try:
        value = _value(entry, values) if values else given
        year = entry.year if entry.row is None else _year(entry, texts[2], work.layout)
    except InputError as error:
        return _drafted(work, entry, Draft(texts, str(error), True))
    layout = work.layout
    if year != entry.year and not entry.is_new:  # the row keeps its place
        rows = table(layout, *entry.path).items()
        layout = with_value(
            layout, entry.path, {year if y == entry.year else y: v for y, v in rows}
        )
    layout = _with_setting(layout, entry._replace(year=year).place, given, value)
    return replace(work, layout=layout, drafts=without(dict(work.drafts), entry.key))


def cleared(work: Work, entry: Entry) -> Work:
    given = entry.value(work.layout)
    layout = work.layout if given is None else _with_setting(work.layout, entry.place, given, None)
    rows = entry.key.rpartition(".")[0] if entry.row is not None and given else entry.key
    gone = [key for key in work.drafts if f"{key}.".startswith(f"{rows}.")]
    return replace(work, layout=layout, drafts=without(dict(work.drafts), *gone))


def _drafted(work: Work, entry: Entry, draft: Draft) -> Work:
    return replace(work, drafts={**work.drafts, entry.key: draft})


def _with_setting(layout: Layout, place: Sequence[str], old: Any, new: Any) -> Layout:
    """What is entered goes to the runs that have a value of their own too."""
    in_run, runs = place[place[0] == "options" :], {}
    for name in table(layout, "runs"):
        run = table(layout, "runs", name)
        follows = in_run[0] in run if new is not None else value_at(run, in_run) == old
        runs[name] = with_value(run, in_run, new) if follows else layout["runs"][name]
    if place[-1] == "previous_advice":  # which was for that year
        layout = with_value(layout, ("advice", "previous_year"), None)
    if place[-1] == "rule":
        layout = with_value(layout, ("advice", "rule_options"), None)
    return with_value(layout | ({"runs": runs} if runs else {}), place, new)


def _value(entry: Entry, texts: Sequence[str]) -> Any:
    if entry.kind == "choice":
        return {"true": True, "false": False}.get(texts[0], texts[0])
    if entry.kind == "percent":
        return _percent(entry, texts[0])
    if entry.kind == "year" and not re.fullmatch(r"[0-9]{1,4}", texts[0]):
        raise InputError(f"'{texts[0]}' is not a year.")
    low, high = _number(texts[0]), _number(texts[-1])
    if entry.kind == "range" and not 0 < low < high:
        raise InputError("Give the lower end first." if low >= high else "Both must be above zero.")
    if low < 0:
        raise InputError("It cannot be negative.")
    return [low, high] if entry.kind == "range" else low


def _percent(entry: Entry, text: str) -> float:
    number, (least, most) = _number(text.removesuffix("%").strip()), entry.limits
    if not least <= number <= most or 0 < abs(number) < LEAST_PERCENT:
        raise InputError(f"Give it in per cent, from {least:g} to {most:g}: for 5%, type 5.")
    return round(number / 100, 14)


def _year(entry: Entry, text: str, layout: Layout) -> str:
    first, last = entry.limits
    if not (re.fullmatch(r"[0-9]{1,4}", text) and first <= int(text) <= last):
        raise InputError(f"Give a year from {first} to {last}.")
    if (year := str(int(text))) in table(layout, *entry.path) and (
        entry.is_new or year != entry.year
    ):
        raise InputError(f"There is a range for {year} already.")
    return year


def _number(text: str) -> float:
    try:
        number = int(text) if text.isdecimal() else float(text)
        if math.isfinite(number):
            return number
    except (ValueError, OverflowError):
        pass
    raise InputError(f"'{text}' is not a number. Write it with a decimal point, and no commas.")
