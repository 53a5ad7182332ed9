"""A case's [advice], with what the caller gives laid over it."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from comparative.advice.registry import harvest_rule
from comparative.advice.rule import HarvestRule
from comparative.data.case import Case
from comparative.data.stock import Stock
from comparative.errors import InputError, suggest
from comparative.estimation.options import merged, validated
from comparative.methods.ices_rule import GUARDED, MOST_INTERMEDIATE_YEARS, AdviceRule


def advice_settings(
    case: Case, stock: Stock, options: Mapping[str, Any]
) -> tuple[AdviceRule, HarvestRule]:
    """Return the settings, with the advice year filled in, and the harvest control rule."""
    given = advice_given(case, options)
    try:
        rule = given.pop("rule", GUARDED)
        settings = validated(AdviceRule, given)
        rule = harvest_rule(rule, settings.rule_options)
    except InputError as error:
        raise InputError(f"[advice]: {error}") from None
    year, catches = settings.year_for(stock), stock.catch_by_period()
    last = int(catches.years[-1]) if catches else year - 1
    if settings.year and not last < year <= last + MOST_INTERMEDIATE_YEARS:
        raise InputError(
            f"[advice]: the year must be from {last + 1} to {last + MOST_INTERMEDIATE_YEARS}, as "
            f"the catches end in {last}."
        )
    if settings.intermediate_catch is not None and year == last + 1:
        raise InputError(
            "[advice]: there is no intermediate year for that catch, as the advice is for "
            f"{year}. Set the year to {year + 1}."
        )
    as_used = {"year": year, "rule": rule.name, "rule_options": rule.model_dump(mode="json")}
    return settings.model_copy(update=as_used), rule


def check_base_case(case: Case, options: Mapping[str, Any], chosen: Collection[str]) -> None:
    """Refuse a base case that names no run. A case's own may be among the runs not chosen."""
    name, asked = advice_given(case, options).get("run"), options.get("advice")
    is_asked_for = isinstance(asked, Mapping) and "run" in asked
    known = [*chosen] if is_asked_for else [*chosen, *case.runs, *case.also]
    if isinstance(name, str) and name not in known:
        raise InputError(
            f"{case.name}, [advice]: the base case '{name}' is not among the runs. "
            f"{suggest(name, known)}"
        )


def advice_given(case: Case, options: Mapping[str, Any]) -> dict[str, Any]:
    """Each source wins over those before it. The ICES rules' own options count too.

    A folder that a case file names as `previous` is found from that file.
    """
    given: dict[str, Any] = {}
    for source in (case.options, {"advice": case.advice}, options):
        earlier = dict(given)
        given |= {"year": source["advice_year"]} if source.get("advice_year") else {}
        given |= {key: source[key] for key in source.keys() & {"previous_advice"}}
        if not isinstance(advice := source.get("advice", {}), Mapping):
            raise InputError(f"advice must be a table, not {advice!r}.")
        if advice.get("rule", given.get("rule")) != given.get("rule"):
            given.pop("rule_options", None)  # those were the other rule's
        given = merged(given, advice)
        is_typed = "previous_advice" in {**source, **advice}
        if "previous" in advice:
            if is_typed:
                raise InputError("[advice]: give previous or previous_advice, and not both.")
            if not isinstance(advice["previous"], str | os.PathLike):
                raise InputError(
                    "[advice]: previous names a folder. For a catch, give previous_advice."
                )
            folder = case.path.parent if case.path and source is not options else Path()
            given["previous"] = folder / advice["previous"]
        elif is_typed and given["previous_advice"] != earlier.get("previous_advice"):
            stale = {"previous", "previous_year"} - advice.keys()
            given = {key: value for key, value in given.items() if key not in stale}
    return given
