"""The settings that settle how an ambiguous file is read."""

from __future__ import annotations

import json
import shlex
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from comparative.errors import suggest

ROLES = ("year", "catch", "discards", "index", "effort", "length", "number", "other", "ignore")
# What a column may say about an index. With several indices, write it as se:INDEX.
COMPANIONS = ("se", "natural-se", "cv", "lower", "upper", "time")


def known_roles(roles: dict[str, str]) -> dict[str, str]:
    for role in roles.values():
        if role not in ROLES and role.partition(":")[0] not in COMPANIONS:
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
    cmsy_id: str | None = None
    index_missing: list[float] | None = None
    absent_as_zero: bool | None = None
    class_width: float | None = Field(default=None, gt=0)

    def role_of(self, header: str) -> str | None:
        return next((r for name, r in self.roles.items() if name.lower() == header.lower()), None)


def setting(key: str, example: str) -> str:
    """Where a setting goes, for the end of an error message."""
    value = "" if example == "true" else f" {example.strip('[]')}"
    flag = f"--{key.replace('_', '-')}{value}"
    return f"set {key} = {example} under [data] in a case file, or give {flag}"


def as_flags(pairs: Mapping[str, str | int], name: str = "roles") -> str:
    flag = "--role" if name == "roles" else f"--{name}"
    return " ".join(f"{flag} {quoted(f'{column}={to}')}" for column, to in pairs.items())


def quoted(text: str) -> str:
    """For a shell. Double quotes serve on Windows too, where a text allows them."""
    return shlex.quote(text) if set(text) & set('"$`\\!') else f'"{text}"'


def role_setting(pairs: Mapping[str, str], name: str = "roles") -> str:
    """The same for columns' roles, or with the name "where" for a filter."""
    quote = partial(json.dumps, ensure_ascii=False)
    table = ", ".join(f"{quote(column)} = {quote(to)}" for column, to in pairs.items())
    return (
        f"give {as_flags(pairs, name)}, or set {name} = {{ {table} }} under [data] in a case file"
    )
