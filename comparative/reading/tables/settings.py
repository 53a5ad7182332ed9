"""The settings that settle how an ambiguous file is read."""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from comparative.errors import InputError, explain, suggest

ROLES = ("year", "catch", "discards", "index", "effort", "length", "number", "other", "ignore")
# What a column may say about an index. With several indices, write it as se:INDEX. Likewise
# effort:COLUMN is the effort of that catch alone.
COMPANIONS = ("se", "natural-se", "cv", "lower", "upper", "time")

# The settings of a Reading, by what they need to act on.
OF_CELLS, OF_ROWS = {"decimal", "missing"}, {"header_row", "where"}
OF_COLUMNS = {"roles", "all_rows", "index_missing", "index_zeros", "absent_as_zero"}


def heeded_by(separator: str) -> set[str]:
    """The settings of a file of text, or of a workbook, which has no separator."""
    return OF_CELLS | ({"encoding", "separator"} if separator else {"sheet"})


def known_roles(roles: dict[str, str]) -> dict[str, str]:
    for role in roles.values():
        if role not in ROLES and role.partition(":")[0] not in (*COMPANIONS, "effort"):
            hint = suggest(role, ROLES + COMPANIONS).rstrip(".")
            raise ValueError(f"there is no role '{role}'. {hint}")
    return roles


class Reading(BaseModel):
    """Each is worked out from the file unless it is given."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = Field(default=None, min_length=1, max_length=1)
    header_row: int | None = Field(default=None, ge=1)
    decimal: Literal[".", ","] | None = None
    missing: list[float | str] | None = None
    roles: Annotated[dict[str, str], AfterValidator(known_roles)] = Field(default_factory=dict)
    where: dict[str, str | int] = Field(default_factory=dict)
    all_rows: list[str] | None = None  # columns whose every level belongs to the stock
    cmsy_id: str | None = None
    index_missing: list[float] | None = None
    index_zeros: bool | None = None
    absent_as_zero: bool | None = None
    class_width: float | None = Field(default=None, gt=0)

    def role_of(self, header: str) -> str | None:
        return next((r for name, r in self.roles.items() if name.lower() == header.lower()), None)

    def takes_all(self, label: str) -> bool:
        return label.lower() in map(str.lower, self.all_rows or ())

    def of_file(self, file: str) -> Self:
        """With the roles that name this file, as in "effort.csv:hake", or none."""
        named = [(*in_file(name), role) for name, role in self.roles.items()]
        named.sort(key=lambda each: bool(each[0]))  # a role that names its file wins
        roles = {name: role for own, name, role in named if own in ("", PurePath(file).name)}
        return self.model_copy(update={"roles": roles})

    def changed(self, change: Mapping[str, Any], unless: Reading | None = None) -> Self:
        """Tables and lists are added to. What `unless` says stands."""
        fields, kept = dict(self), dict(unless or Reading())
        for name, value in change.items():
            if isinstance(value, Mapping):
                value = fields[name] | {**value} | kept[name]
            elif isinstance(value, list):
                value = list(dict.fromkeys([*(fields[name] or ()), *value]))
            fields[name] = value
        try:
            return type(self)(**fields)
        except ValidationError as error:
            raise InputError(f"{explain(error)}.") from None

    def beyond(self, other: Reading) -> dict[str, Any]:
        """What it sets, and the other does not."""
        before = dict(other)
        return {
            name: dict(x for x in value.items() if x not in before[name].items())
            if isinstance(value, dict)
            else value
            for name, value in self
            if value != before[name]
        }


def in_file(name: str) -> tuple[str, str]:
    """The file that a column's name begins with, if any; and the rest."""
    found = re.fullmatch(r"([^:]+\.[A-Za-z]{3,5}(?:#[^:]+)?):(.+)", name)
    return (found[1], found[2]) if found else ("", name)


def as_flags(change: Mapping[str, Any]) -> str:
    flags = []
    for name, given in change.items():
        flag = "--role" if name == "roles" else f"--{name.replace('_', '-')}"
        if isinstance(given, Mapping):
            given = [f"{column}={to}" for column, to in given.items()]
        if given is False and name == "absent_as_zero":
            flag, given = "--absent-as-unknown", True
        for value in given if isinstance(given, list) else [given]:
            shown = quoted(value) if isinstance(value, str) else f"{value:.12g}"
            flags.append(flag if value is True else f"{flag} {shown}")
    return " ".join(flags)


def quoted(text: str) -> str:
    """For a shell. Double quotes serve on Windows too, where a text allows them."""
    return shlex.quote(text) if set(text) & set('"$`\\!') else f'"{text}"'


def as_toml(value: Any) -> str:
    """Return a value as it is written after an equals sign, on one line."""
    import tomlkit

    (listed := tomlkit.array()).append(value)
    return listed.as_string()[1:-1]


def how_to(change: Mapping[str, Any]) -> str:
    """Where settings go, for the end of a message."""
    lines = " and ".join(f"{name} = {as_toml(value)}" for name, value in change.items())
    return f"give {as_flags(change)}, or set {lines} under [data] in a case file"


def role_setting(roles: Mapping[str, str]) -> str:
    return how_to({"roles": roles})
