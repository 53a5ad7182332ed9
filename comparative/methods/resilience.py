"""r from life history, and CMSY's ranges of depletion."""

import math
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


def depletion_prior(low: float, high: float, factor: float = 1.0) -> dict[str, float]:
    """CMSY takes a range of B/K as a beta about its midpoint, that spans 1.96 sds each way.
    This is the lognormal with that beta's mean and sd on logs, times a factor."""
    from scipy.special import digamma, polygamma

    mean, sd = (low + high) / 2, (high - low) / (2 * 1.96)
    if (size := mean * (1 - mean) / sd**2 - 1) <= 1:  # it reaches too far beyond K for a beta
        return {"median": factor * mean, "log_sd": sd / mean}
    median = math.exp(digamma(mean * size) - digamma(size))
    log_sd = math.sqrt(polygamma(1, mean * size) - polygamma(1, size))
    return {"median": factor * median, "log_sd": log_sd}
