"""The settings that settle how an ambiguous file is read."""

from __future__ import annotations

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Reading(BaseModel):
    """Each is worked out from the file unless it is given."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = Field(default=None, min_length=1, max_length=1)
    header_row: int | None = Field(default=None, ge=1)
    decimal: Literal[".", ","] | None = None
    missing: list[float | str] | None = None


def setting(key: str, example: str) -> str:
    """Where a setting goes, for the end of an error message."""
    return (
        f"set {key} = {example} under [data] in a case file, or give "
        f"--{key.replace('_', '-')} to 'comparative new' or 'comparative index'"
    )
