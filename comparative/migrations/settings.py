"""The settings that older case files and study specs have in common."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from comparative.errors import InputError
from comparative.methods.default_priors import WITHDRAWN
from comparative.names import joined

Content = dict[str, Any]
# The methods that take a named set of priors.
TAKE_PRIORS = ("continuous-time", "state-space", "r-jags", "spict")

NEW_RULE = (
    "the advice is now by the rule guarded (for the hockey stick, set rule = "
    '"ices-hockey-stick" under [advice])'
)
NEW_MORTALITY = "natural_mortality now also gives Fmsy (to stop that, set derive_fmsy = false)"
NEW_LBSPR = "lbspr no longer copies the bias of the package (to copy it, set as_package = true)"
NEW_PRIORS = "the default priors have changed"


def format_of(content: Content, path: Path, newest: int) -> int:
    number = content.get("format")
    if type(number) is not int or number < 1:
        given = "is required" if number is None else f"must be a whole number, not {number!r}"
        raise InputError(f"{path}: format: {given}. A new file begins with: format = {newest}")
    if number > newest:
        raise InputError(
            f"{path}: format {number} is newer than this version of comparative, which reads up "
            f"to format {newest}. Upgrade comparative."
        )
    return number


def note_of(path: Path, number: int, changes: Iterable[str]) -> list[str]:
    """Return the one note on a migrated file, or none if its numbers are as they were."""
    said = "; ".join(dict.fromkeys(changes))
    note = f"{path.name} has format {number}, and may give other numbers than it did: {said}."
    return [note] if said else []


def table(content: Any, *keys: str) -> Content:
    """Return the table at these keys. One that is absent or malformed is empty, and validation
    names it later."""
    for key in keys:
        content = content.get(key) if isinstance(content, dict) else None
    return content if isinstance(content, dict) else {}


def runs_with_priors(content: Content) -> list[Content]:
    runs = table(content, "runs")
    return [
        table(runs, name) for name in runs if table(runs, name).get("method", name) in TAKE_PRIORS
    ]


def replace_withdrawn_priors(tables: Iterable[Content]) -> Iterator[str]:
    """Change each table of options in place, and give what was changed."""
    replaced: dict[str, str] = {}
    for options in tables:
        for own in (options, table(options, "like_continuous_time")):
            if isinstance(name := own.get("priors"), str) and name in WITHDRAWN:
                own["priors"] = replaced[name] = WITHDRAWN[name]
    if replaced:
        pairs = joined(f'"{old}" by "{new}"' for old, new in replaced.items())
        yield f"sets of priors were withdrawn, and are replaced: {pairs}"


def changed_defaults(content: Content, options: Mapping[str, Any]) -> Iterator[str]:
    """Give those that a file from before today's priors relies on. `options` go to every run."""
    runs, named = table(content, "runs"), runs_with_priors(content)
    with_priors = [run for run in named if run is not runs.get("spict")] if runs else [{}]
    if "priors" not in options and any("priors" not in run for run in with_priors):
        yield NEW_PRIORS
    if "natural_mortality" in options and "derive_fmsy" not in options:
        yield NEW_MORTALITY


def changed_lbspr(content: Content, options: Mapping[str, Any]) -> Iterator[str]:
    runs = table(content, "runs")
    own = [table(runs, name) for name in runs if table(runs, name).get("method", name) == "lbspr"]
    for run in own if runs else [{}] * ("linf" in options):
        if "as_package" not in {**options, **run}:
            yield NEW_LBSPR
