"""A study's design: its scenarios, crossed from the lists in its spec, and their factors."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from comparative.errors import InputError
from comparative.study.scenario import Scenario, defaults_of

MOST_SCENARIOS = 10_000
LISTS = ("stocks", "known")  # keys of a scenario whose one value is a list
RENAMED = {"run": "fitted_run"}  # a table of replicates has a column of that name already


def crossed(stem: str, given: Mapping[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """A factor with a list of values makes a scenario of each, and several lists are crossed."""
    varied = {
        k: values for k, values in given.items() if isinstance(values, list) and k not in LISTS
    }
    if not 0 < math.prod(map(len, varied.values())) <= MOST_SCENARIOS:
        raise InputError(f"its lists must make from 1 to {MOST_SCENARIOS:,} scenarios.")
    choices = [dict(zip(varied, row, strict=True)) for row in itertools.product(*varied.values())]
    names = [" ".join([stem, *(f"{k}={str(v).lower()}" for k, v in c.items())]) for c in choices]
    if len(set(names)) < len(names):
        raise InputError("a list repeats a value.")
    return [(name, {**given, **choice}) for name, choice in zip(names, choices, strict=True)]


def scenarios_of(content: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the keys of each scenario of a spec, by its name."""
    return {name: keys for pair in content["scenarios"].items() for name, keys in crossed(*pair)}


def factor_table(scenarios: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """Return a row for each scenario, and a column for each key that any of them sets.

    A scenario that leaves a key out has its default there. A table or a list is given as text.
    """
    keys = dict.fromkeys(key for given in scenarios.values() for key in given)

    def level(given: Mapping[str, Any], key: str) -> Any:
        field = Scenario.model_fields.get(key)
        usual = field.get_default(call_default_factory=True) if field else None
        value = {key: usual, **defaults_of(given), **given}[key]
        return json.dumps(value, default=str) if isinstance(value, dict | list) else value

    rows = [[name, *(level(given, key) for key in keys)] for name, given in scenarios.items()]
    return pd.DataFrame(rows, columns=["scenario", *(RENAMED.get(key, key) for key in keys)])
