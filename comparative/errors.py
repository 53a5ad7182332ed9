"""The errors that users see, and helpers for wording them."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydantic import ValidationError


class InputError(ValueError):
    """The error for bad data, options or usage. Its message names the place and the cause.

    Examples
    --------
    >>> import comparative
    >>> try:
    ...     comparative.method("shaefer")
    ... except comparative.InputError as error:
    ...     print("Did you mean 'schaefer'?" in str(error))
    True
    """


def suggest(unknown: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else all of them."""
    names = list(known)
    nearest = difflib.get_close_matches(unknown, names, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There are none to choose from."


def explain(error: ValidationError) -> str:
    """Pydantic's findings as one line of dotted keys and causes."""
    findings = []
    for finding in error.errors():
        key = ".".join(str(part) for part in finding["loc"])
        if finding["type"] == "extra_forbidden":
            cause = "no such key"
        elif finding["type"] == "missing":
            cause = "is required"
        elif finding["type"] == "value_error":
            cause = finding["msg"].removeprefix("Value error, ")
        else:
            message = finding["msg"]
            cause = f"{message[0].lower()}{message[1:]}, not {finding['input']!r}"
        findings.append(f"{key}: {cause}" if key else cause)
    return "; ".join(findings)


def require_names(option: str, names: Iterable[str], known: Collection[str], kind: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{option}: the stock has no {kind} '{name}'. {suggest(name, known)}")


def was_interrupted(error: BaseException | None) -> bool:
    """Ctrl-C in compiled code comes out as a SystemError. It is no failure of a plugin."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None
