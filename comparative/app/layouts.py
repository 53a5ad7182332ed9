"""A case file's content as nested tables, which are copied and never changed in place."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from typing import Any

from comparative.methods.registry import registry
from comparative.migrations.settings import table
from comparative.reading.tables.workbook import file_and_sheet

Layout = dict[str, Any]
NAMES_A_FILE = ("file", "join", "strata", "cmsy_id", "truth")


def value_at(layout: Layout, path: Sequence[str]) -> Any:
    return table(layout, *path[:-1]).get(path[-1])


def with_value(layout: Layout, path: Sequence[str], value: Any) -> Layout:
    """Return the layout with a value set. None removes it, and any table that it leaves empty."""
    first, *rest = path
    if rest and value is None and not isinstance(layout.get(first), dict):
        return layout
    if rest:
        value = with_value(table(layout, first), rest, value) or None
    return without(layout, first) if value is None else layout | {first: value}


def without(layout: Layout, *keys: str) -> Layout:
    return {key: value for key, value in layout.items() if key not in keys}


def leaves(layout: Layout, above: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in layout.items():
        if isinstance(value, dict) and value:
            yield from leaves(value, (*above, key))
        else:
            yield (*above, key), value


def scripts() -> set[str]:
    """Return the options that name a script."""
    return {option for kind in registry().values() for option in kind.path_options}


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def entries_of(layout: Layout) -> Iterator[tuple[Layout, str]]:
    """Give every key at any depth, with the table that holds it."""
    for key, value in layout.items():
        if key == "package_options" or not isinstance(value, dict):
            yield layout, key
        for inner in listed(value):
            yield from entries_of(inner) if isinstance(inner, dict) else ()


def file_of(source: str) -> str:
    """Return a file's name without any sheet."""
    return file_and_sheet(source)[0].as_posix()


def named_files(layout: Layout) -> list[str]:
    keys = (*NAMES_A_FILE, *scripts())
    names = (name for own, key in entries_of(layout) if key in keys for name in listed(own[key]))
    return list(dict.fromkeys(file_of(str(name)) for name in names))


def with_file_renamed(layout: Layout, old: str, new: str) -> Layout:
    layout = copy.deepcopy(layout)
    for own, key in entries_of(layout):
        if key in NAMES_A_FILE:
            names = [renamed(str(name), old, new) for name in listed(own[key])]
            own[key] = names if isinstance(own[key], list) else names[0]
    if roles := table(layout, "data", "roles"):
        layout["data"]["roles"] = {renamed(name, old, new): role for name, role in roles.items()}
    return layout


def renamed(name: str, old: str, new: str) -> str:
    """Return the name of a file, or of one of its sheets or columns, in another file."""
    return new + name.removeprefix(old) if f"{name}:".startswith((f"{old}#", f"{old}:")) else name
