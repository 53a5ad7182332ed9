"""r from life history."""

from typing import Literal

from comparative.estimation.options import range_as_prior

Resilience = Literal["very low", "low", "medium", "high"]
# As in Froese et al. (2017).
R_RANGES: dict[str, tuple[float, float]] = {
    "very low": (0.015, 0.1),
    "low": (0.05, 0.5),
    "medium": (0.2, 0.8),
    "high": (0.6, 1.5),
}


def r_prior(resilience: Resilience) -> dict[str, float]:
    """Schaefer's r: the lognormal that has 95% of its mass in the range."""
    return range_as_prior(R_RANGES[resilience]) or {}
