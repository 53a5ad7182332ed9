"""The settings that mean the same to every method. Each is declared here once.

A method takes one with `linf: float | None = declared("linf")`, and says through its hook `idle`
when it cannot use it. testing/invariants.py holds every method to that.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, Field

from comparative.errors import suggest

Kind = Literal["prior", "life history", "model", "other"]
POSITIVE, OF_LENGTH, OF_CATCH = {"gt": 0}, "in the unit of the lengths", "in the catch's unit"


class Setting(NamedTuple):
    """`effect` is a quantity that more of the setting raises, or with a minus lowers. A method is
    held to the first of them that it estimates. `limits` are pydantic's."""

    kind: Kind
    meaning: str
    unit: str = ""
    effect: tuple[str, ...] = ()
    limits: Mapping[str, Any] = {}


SETTINGS = {
    "b_bmsy_in": Setting("prior", "B/Bmsy at the start of these years"),
    "f_fmsy_in": Setting("prior", "F/Fmsy in these years"),
    "fmsy": Setting("prior", "MSY over Bmsy", "as a yearly share of the biomass"),
    "q": Setting("prior", "Catchability by index; 1 if it is absolute", "index over biomass"),
    "natural_mortality": Setting(
        "prior", "M, or the name of its series", "a year", ("spr", "m", "fmsy", "abundance")
    ),
    "max_age": Setting(
        "prior",
        "The oldest age seen, which gives M",
        "in years",
        ("-spr", "-m", "-fmsy", "-abundance"),
        POSITIVE,
    ),
    "resilience": Setting("prior", "Very low, low, medium or high; it gives r", "", ("r",)),
    "derive_fmsy": Setting("other", "Let natural_mortality or max_age give Fmsy"),
    "fmsy_over_m": Setting(
        "other",
        "Fmsy over M: 0.87 for bony fish, 0.41 for sharks and rays",
        "",
        ("fmsy",),
        POSITIVE,
    ),
    "linf": Setting(
        "life history", "Asymptotic length", OF_LENGTH, ("-spr", "z", "-tac"), POSITIVE
    ),
    "growth_k": Setting("life history", "von Bertalanffy k", "a year", ("z",), POSITIVE),
    "m_k": Setting("life history", "M over k", "", ("spr",), {"gt": 0, "le": 20}),
    "l50": Setting("life history", "Half are mature", OF_LENGTH, ("-spr", "-lc_lmat"), POSITIVE),
    "l95": Setting("life history", "95% are mature", OF_LENGTH, ("-spr",), POSITIVE),
    "lc": Setting("life history", "Length at first capture", OF_LENGTH, (), POSITIVE),
    "r": Setting("model", "Intrinsic rate of increase", "a year", ("r",)),
    "k": Setting("model", "Carrying capacity", OF_CATCH, ("k",)),
    "msy": Setting("model", "Maximum sustainable yield", OF_CATCH, ("msy",)),
    "b1_k": Setting("model", "First biomass", "as a share of K", ("b1_k",)),
    "shape": Setting(
        "model", "Of the production curve: 2 is Schaefer's, 1 is Fox's", "", ("shape",)
    ),
    "predators": Setting("model", "Series that eat the stock"),
    "covariates": Setting("model", "Abiotic series that drive the stock"),
    "hyperstability": Setting(
        "model", "The power of biomass that an index follows: a number, a prior or 'estimate'"
    ),
    "conditions": Setting(
        "other", "Reference points are for the covariates' mean, or their last values"
    ),
    "reference_points": Setting("other", "Stochastic ones allow for process error"),
    "priors": Setting("other", "The set that fills in every prior that is not given"),
    "penalised": Setting("other", "Add our default priors to the likelihood, as penalties"),
    "sigma": Setting("other", "Error sd by index, beside any standard errors", "on the log scale"),
    "sigma_process": Setting(
        "other", "Process error sd of the biomass", "on logs, over a year", ("sigma_process",)
    ),
    "catch_sigma": Setting("other", "Error sd of the catch", "on the log scale"),
    "error_multipliers": Setting("other", "Factors on an index's sd, by index and year"),
    "discard_survival": Setting(
        "other",
        "Discards that live; none unless given",
        "as a share",
        ("-msy", "-tac", "-abundance"),
        {"ge": 0, "le": 1},
    ),
    "level": Setting(
        "other", "Coverage of the intervals", "as a share", (), {"ge": 0.5, "le": 0.999}
    ),
}


def declared(name: str, default: Any = None, also: str = "") -> Any:
    """Declare a method's option as a shared setting, so that the framework may read it.

    An option that is not declared may have any name and meaning.

    Parameters
    ----------
    name : str
        The name of the setting, such as "level" or "natural_mortality". The option has that name
        too.
    default : optional
        Its default value, or a class to call for it.
    also : str, optional
        What is particular to this method, to add to the setting's description.

    Returns
    -------
    FieldInfo
        The pydantic field to assign to the option.

    Examples
    --------
    >>> import comparative
    >>> class Mine(comparative.Method):
    ...     name = "mine"
    ...     level: float = comparative.declared("level", 0.9)
    >>> Mine.model_fields["level"].default
    0.9
    """
    if name not in SETTINGS:
        raise ValueError(f"There is no shared setting '{name}'. {suggest(name, SETTINGS)}")
    setting = SETTINGS[name]
    meaning = f"{setting.meaning} ({setting.unit})" if setting.unit else setting.meaning
    given = {"default_factory" if callable(default) else "default": default, **setting.limits}
    description = f"{meaning}. {also}" if also else meaning
    return Field(**given, description=description, json_schema_extra={"declared": True})


def is_declared(kind: type[BaseModel], name: str) -> bool:
    """False for a plugin's own option that only shares the name."""
    field = kind.model_fields.get(name)
    return field is not None and field.json_schema_extra == {"declared": True}


def shared_settings(method: BaseModel) -> dict[str, Any]:
    """Return the options that a method has declared as shared. Shared code reads no others."""
    return {name: getattr(method, name) for name in _declared_by(type(method))}


@cache
def _declared_by(kind: Any) -> list[str]:
    return [name for name in SETTINGS if is_declared(kind, name)]


def of_kind(*kinds: Kind) -> list[str]:
    return [name for name, setting in SETTINGS.items() if setting.kind in kinds]


def when(condition: Any, why: str, *names: str) -> dict[str, str]:
    """For the hook `idle`."""
    return dict.fromkeys(names, why) if condition else {}
