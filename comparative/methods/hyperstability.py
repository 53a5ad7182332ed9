"""Hyperstability: an index that follows the biomass to a power.

    index = q · K · (B / K)^power

So q is the catchability of the unfished stock, and its unit does not depend on the power.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any, Literal

from pydantic import PositiveFloat

from comparative.errors import InputError, require_names
from comparative.estimation.options import Options, Prior
from comparative.estimation.settings import declared, is_declared

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

KIND = "hyperstability"  # the option, and the stem of each power's name among the estimates
# Heuristics. A power on its lower bound is a proper answer: the catch rate does not move.
BOUNDS, SAMPLERS_PRIOR = (0.02, 5.0), {"median": 1.0, "log_sd": 0.7}


class Hyperstability(Options):
    hyperstability: dict[str, Prior] | Literal["estimate"] | PositiveFloat = declared(KIND, {})


def powers_asked(method: Any, stock: Stock) -> dict[str, Prior]:
    """Return the setting of each index that a method does not take as proportional."""
    given = method.hyperstability if method and is_declared(type(method), KIND) else {}
    if not isinstance(given, dict):
        given = dict.fromkeys(_catch_rates(stock, given), Prior.model_validate(given))
    require_names(KIND, given, stock.indices, "index")
    return {name: setting for name, setting in given.items() if setting.fixed != 1}


def _catch_rates(stock: Stock, given: str | float) -> list[str]:
    """One setting is for every commercial catch rate, or for an only index that is no survey."""
    kinds = ["commercial", None] if len(stock.indices) == 1 else ["commercial"]
    found = [name for name in stock.indices if stock.kind_of(name) in kinds]
    if stock.indices and not found and given != 1:
        raise InputError(
            f"{KIND}: no index is known as a commercial catch rate. Say which it is for, as in "
            f"{KIND}.{next(iter(stock.indices))}={given}."
        )
    return found


def powers_fitted(method: Any, stock: Stock, fitted: Collection[str]) -> dict[str, Prior]:
    """Return those of the indices that a model fits, or refuse any that it could not estimate."""
    powers = {name: own for name, own in powers_asked(method, stock).items() if name in fitted}
    unknown = [name for name, own in powers.items() if own.fixed is None and not own.has_prior]
    if unknown and len(unknown) == len(fitted):
        raise InputError(
            f"{KIND}.{unknown[0]}: with no other index that is proportional to the biomass, a "
            "hyperstable catch rate cannot be told from a stock that changed little. Add a survey, "
            f'or give the power as a number or a prior, such as "{KIND}.{unknown[0]}=[0.4,1]".'
        )
    return powers


def powers_in(result: Result) -> dict[str, float]:
    """Return the power that a run took or estimated, for each index that has one."""
    found = {name: result.estimates.get(f"{KIND}_{name}") for name in result.fitted}
    return {name: estimate.value for name, estimate in found.items() if estimate}
