"""Finds harvest control rules, ours and others', in the entry-point group `comparative.rules`."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from comparative.advice.rule import HarvestRule
from comparative.errors import InputError, suggest
from comparative.methods.registry import is_ours, load_plugin

GROUP = "comparative.rules"


@cache
def installed_rules() -> dict[str, EntryPoint]:
    """Return every rule by name, with ours first. Another package cannot take one of our names."""
    found: dict[str, EntryPoint] = {}
    for entry in sorted(entry_points(group=GROUP), key=lambda entry: not is_ours(entry)):
        found.setdefault(entry.name, entry)
    return found


def rule_class(name: str) -> type[HarvestRule]:
    if name not in installed_rules():
        raise InputError(f"There is no rule '{name}'. {suggest(name, installed_rules())}")
    try:
        return load_plugin(installed_rules()[name], HarvestRule)
    except (Exception, SystemExit) as error:
        why = f"{type(error).__name__}: {error}"
        raise InputError(f"The rule '{name}' did not load: {why}") from None


def harvest_rule(given: Any, options: Mapping[str, Any]) -> HarvestRule:
    """Return the rule that a name, a class or an instance stands for, with these options."""
    given = rule_class(given) if isinstance(given, str) else given
    is_class = isinstance(given, type) and issubclass(given, HarvestRule)
    if not (is_class or isinstance(given, HarvestRule)):
        raise InputError(f"rule: {given!r} is neither a rule's name nor a HarvestRule.")
    if not isinstance(getattr(given, "name", None), str):
        raise InputError('rule: a HarvestRule needs a name, such as name = "half-fmsy".')
    if is_class:
        return given(**options)
    return given.with_options(options) if options else given
