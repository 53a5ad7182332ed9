"""From what the user gave and a model's defaults, to the one prior that each parameter has."""

from __future__ import annotations

from collections.abc import Container, Mapping
from typing import Any

from comparative.errors import InputError
from comparative.estimation.options import Parameter, Prior

FREED_LOG_SD = 0.5  # a heuristic: about a value that the defaults would fix


def resolved(
    settings: Mapping[str, Parameter],
    defaults: Mapping[str, Mapping[str, Any] | None],
    bounds_are_uniform: bool,
    freed: Container[str] = (),
) -> tuple[dict[str, Prior], list[str]]:
    """And the names of those that take their default. Bounds alone keep it, unless there are two
    and `bounds_are_uniform`. A bound frees what the defaults would fix, as does being `freed`."""
    priors, defaulted = {}, []
    for name, setting in settings.items():
        given: dict[str, Any] = {k: x for k, x in setting.given().items() if x is not False}
        is_whole = given.keys() - {"lower", "upper"} or (bounds_are_uniform and len(given) == 2)
        if (default := defaults.get(name)) and not is_whole:
            if "fixed" in default and (given or name in freed):
                value = default["fixed"]
                default = {"median": value, "log_sd": FREED_LOG_SD} if value > 0 else {}
            given = {key: x if x is True else float(x) for key, x in default.items()} | given
            defaulted.append(name)
        if "upper" in given and given.get("lower", -float("inf")) >= given["upper"]:
            raise InputError(f"One bound of {name} is beyond the other's default. Give both.")
        priors[name] = Prior.model_construct(**given)  # an effect's may be negative
    return priors, defaulted
