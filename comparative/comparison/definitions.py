"""What a quantity means in a run, where one name can have more than one meaning."""

from __future__ import annotations

from comparative.answer.calibration import has_predators
from comparative.methods.result import Result

# Predators change what these mean, as the production curve is then that of a stock without them.
OF_THE_CURVE = ("msy", "fmsy", "f_fmsy")
OF_REFERENCE_POINTS = (*OF_THE_CURVE, "bmsy", "b_bmsy", "z_zmsy")


def kind_of_f(result: Result, quantity: str) -> str:
    """Return how the run defines F, if the quantity is an F; or else ""."""
    if quantity not in ("f", "fmsy"):
        return ""
    return "instantaneous" if result.instantaneous_f else "catch over biomass"


def definition(result: Result, quantity: str) -> str:
    """Return words for the quantity's meaning. Runs estimate one thing only if these are equal."""
    parts = [kind_of_f(result, quantity)]
    if quantity in OF_THE_CURVE and has_predators(result):
        parts.append("with predators")
    if quantity in OF_REFERENCE_POINTS and result.reference_points != "deterministic":
        parts.append(f"with {result.reference_points} reference points")
    if quantity in OF_REFERENCE_POINTS and result.proxy:
        parts.append("by a proxy for MSY")
    return ", ".join(filter(None, parts))


def year_of(result: Result, quantity: str) -> int | None:
    """Return the year that the estimate is of, or None if it is of no year or does not say."""
    path = result.series.get(quantity)
    return int(path.years[-1]) if path and len(path.years) else None
