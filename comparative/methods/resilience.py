"""r from life history."""

import math
from typing import Literal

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
    low, high = R_RANGES[resilience]
    return {"median": math.sqrt(low * high), "log_sd": math.log(high / low) / (2 * 1.96)}
