"""What the adapters to other people's R packages share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pydantic import Field

from comparative.estimation.options import Parameter
from comparative.estimation.settings import declared
from comparative.r.base import RMethod

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.estimation.verdict import Evidence
    from comparative.methods.observations import Usable
    from comparative.methods.result import Result

USUAL_ADVICE = "Try priors, or a native method."


def install_page(package: str, address: str) -> dict[str, str]:
    return {package: f"To install it, see {address}"}


class Peer(RMethod):
    level: float = declared("level", 0.95)
    package_options: dict[str, Any] = Field({}, description="Passed to the package as they are")
    discard_survival: float | None = declared("discard_survival")


def judged(
    result: Result,
    evidence: Evidence,
    notes: Sequence[str],
    more: Iterable[str] = (),
    advice: str = "",
) -> Result:
    """Our rules on interval width, with the package's own signs of trouble."""
    from comparative.estimation.verdict import doubts
    from comparative.methods.result import with_doubts

    known = {n: e for n in ("msy", "b_bmsy", "f_fmsy", "q") if (e := result.estimates.get(n))}
    if "msy" in known:
        known.pop("q", None)
    evidence.intervals = {name: (e.lower, e.upper) for name, e in known.items() if e.value > 0}
    message = "Converged, with no sign of trouble."
    result = replace(result, status="ok", message=message, notes=[*notes, *result.notes])
    return with_doubts(result, [*more, *doubts(evidence)], advice or USUAL_ADVICE)


def flags(result: Result) -> Evidence:
    from comparative.estimation.verdict import Evidence

    names = ("exhausted", "singular")
    given: dict[str, Any] = {n: bool(result.details[n]) for n in names if n in result.details}
    return Evidence(result.converged, **given)


def why_no_index(stock: Stock) -> str | None:
    from comparative.methods.observations import NEEDS_INDEX, NO_CATCH, usable_indices

    if not usable_indices(stock).indices:
        return NEEDS_INDEX
    return None if stock.catch.values.any() else NO_CATCH


def why_not_lognormal(package: str, settings: Mapping[str, Parameter]) -> str | None:
    for name, given in settings.items():
        if given.given().keys() - {"fixed", "median", "log_sd"}:
            return f"{package} takes {name} as a number or a lognormal prior, not as given."
    return None


def as_lognormal(
    given: Parameter, name: str, notes: list[str], tight: float
) -> tuple[float, float] | None:
    """The median and log sd. Neither package can fix these, so a number is a tight prior."""
    if given.fixed is not None:
        notes.append(f"{name} cannot be fixed here, so has a prior with a log sd of {tight:g}.")
        return given.fixed, tight
    return (given.median, given.log_sd) if given.median and given.log_sd else None


def start_of_year_indices(stock: Stock, package: str) -> Usable:
    """For a package that has one row for each catch year, and sees each index at its start."""
    from comparative.data.series import span
    from comparative.methods.observations import Usable, usable_indices

    usable = usable_indices(stock.between(stock.years[0], stock.years[-1]))
    notes = list(usable.notes)
    for name, index in stock.indices.items():
        if outside := stock.catch.missing(index.observed.years):
            notes.append(f"Index '{name}' is left out in {span(outside)}, beyond the catches.")
        if index.timing != 0:
            notes.append(f"{package} takes '{name}' as at the start of the year, which it is not.")
    return Usable(usable.indices, notes)
