"""What every stored record shares."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict


class Record(BaseModel):
    """JSON has no numbers that are not finite, so they are stored as "NaN" and "Infinity"."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, defer_build=True, ser_json_inf_nan="strings"
    )


def as_plain_json(value: Any) -> Any:
    """Turn arrays and tuples into lists, and numbers that are not finite into None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): as_plain_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_plain_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


# A table whose keys belong to a method or to the user, such as a run's options.
FreeForm = Annotated[dict[str, Any], BeforeValidator(as_plain_json)]
# The versions of Python's packages, under "python", and of R's, under "r".
Versions = dict[str, dict[str, str]]
