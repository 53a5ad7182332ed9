"""Surplus production and predation: the terms that every biomass model is built from."""

from __future__ import annotations

import math

from comparative.arrays import Floats
from comparative.compiling import compiled

LINEAR = 0  # otherwise a response is its exponent: 1 for Holling II, 2 for Holling III


@compiled
def growth(depletion: float, shape: float) -> float:
    """Production per unit of r and of biomass: (1 − x^(m−1)) / (m − 1) at x = B/K."""
    if shape == 2.0:
        return 1 - depletion
    return growth_at_log(math.log(depletion), shape)


@compiled
def growth_at_log(log_x: float, shape: float) -> float:
    return -log_x if shape == 1.0 else -math.expm1((shape - 1) * log_x) / (shape - 1)


@compiled
def growth_by_shape(log_x: float, shape: float, rate: float) -> float:
    """The derivative in m of `growth`, whose value is `rate`, at the log of B/K."""
    power = (shape - 1) * log_x
    if abs(power) < 1e-3:  # the exact form cancels to noise near the Fox limit
        return -(log_x**2) * (1 / 2 + power / 3 + power**2 / 8 + power**3 / 30)
    return -(log_x * (1 - (shape - 1) * rate) + rate) / (shape - 1)


@compiled
def bmsy_over_k(shape: float) -> tuple[float, float]:
    """Bmsy/K = m^(−1/(m−1)), and the derivative of its log in m."""
    excess = shape - 1
    if abs(excess) < 1e-4:
        return math.exp(-1 + excess / 2 - excess**2 / 3), 1 / 2 - 2 * excess / 3 + 0.75 * excess**2
    log_ratio = -math.log1p(excess) / excess
    return math.exp(log_ratio), -(log_ratio + 1 / shape) / excess


@compiled
def appetite(b_bmsy: float, half_saturation: float, response: int) -> tuple[float, float]:
    """The share of its greatest ration that a predator takes, and its elasticity to B/Bmsy."""
    if response == LINEAR:
        return 1.0, 0.0
    ratio = half_saturation / b_bmsy
    share = 1 / (1 + (ratio if response == 1 else ratio * ratio))
    return share, response * (1 - share)


@compiled
def relative_production(depletion: Floats, shape: float) -> Floats:
    """Production as a share of MSY, at each B/K."""
    shares = depletion * (shape / bmsy_over_k(shape)[0])
    for place in range(depletion.size):
        shares[place] *= growth(depletion[place], shape)
    return shares
