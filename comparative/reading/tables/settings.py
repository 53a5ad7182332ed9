"""The settings that settle how an ambiguous file is read."""

from __future__ import annotations

import json
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from comparative.errors import suggest

ROLES = ("year", "catch", "discards", "index", "effort", "other", "ignore")
# What a column may say about an index. With several indices, write it as se:INDEX.
COMPANIONS = ("se", "natural-se", "cv", "lower", "upper", "time")


class Reading(BaseModel):
    """Each is worked out from the file unless it is given."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = Field(default=None, min_length=1, max_length=1)
    header_row: int | None = Field(default=None, ge=1)
    decimal: Literal[".", ","] | None = None
    missing: list[float | str] | None = None
    roles: dict[str, str] = Field(default_factory=dict)
    where: dict[str, str | int] = Field(default_factory=dict)
    cmsy_id: str | None = None

    @field_validator("roles")
    @classmethod
    def _known(cls, roles: dict[str, str]) -> dict[str, str]:
        for role in roles.values():
            if role not in ROLES and role.partition(":")[0] not in COMPANIONS:
                hint = suggest(role, ROLES + COMPANIONS).rstrip(".")
                raise ValueError(f"there is no role '{role}'. {hint}")
        return roles


def setting(key: str, example: str) -> str:
    """Where a setting goes, for the end of an error message."""
    return f"set {key} = {example} under [data] in a case file, or give --{key.replace('_', '-')}"


def role_setting(column: str, role: str, key: str = "role") -> str:
    """The same for a column's role, or with the key "where" for a filter."""
    table = (
        f"{{ {json.dumps(column, ensure_ascii=False)} = {json.dumps(role, ensure_ascii=False)} }}"
    )
    name = "roles" if key == "role" else key
    return f'give --{key} "{column}={role}", or set {name} = {table} under [data] in a case file'
