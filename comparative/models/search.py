"""Finds Fmsy from what a stock settles at under each F.

It is plain arithmetic with no branch, so that the sampler can go through it and take its gradient.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

# From an F to the biomass and the yearly catch at which the stock settles.
Settled = Callable[[Any], tuple[Any, Any]]

FIRST_F, FIRST_STRIDE, HALVINGS = 0.3, 2.2, 8  # the stride is on logs
LOWEST_F, HIGHEST_F = 0.004, 24.0  # just within the reach of those strides
ROUNDING, TINY = 1e-12, 1e-300
LIGHT_F = 1e-3  # at which the yield curve has the slope of its origin
PROXY, PROXY_SLOPE = "F0.1", 0.1  # Gulland and Boerema (1973)


def maximum_yield(settled: Settled, proxy: bool = False) -> dict[str, Any]:
    """With `proxy`, it stops where more F adds a tenth of the yield that it adds at first."""
    price = PROXY_SLOPE * settled(LIGHT_F)[1] / LIGHT_F if proxy else 0.0

    def biomass_and_gain(log_f: Any) -> tuple[Any, Any]:
        biomass, catch = settled(f := np.exp(log_f))
        return biomass, catch - price * f if proxy else catch

    log_f, stride = np.log(FIRST_F), FIRST_STRIDE
    for _ in range(HALVINGS):
        (left, gain), (more_left, less_gain) = (biomass_and_gain(log_f + x) for x in (0.01, -0.01))
        # F is too high if more of it gains nothing, or no longer thins a stock that is on a floor.
        worth_more = np.minimum(_exceeds(gain, less_gain), _exceeds(more_left, left))
        log_f, stride = log_f + stride * worth_more, stride / 2
    # A parabola finishes it, and gives the gradient that halving cannot.
    low, middle, high = (biomass_and_gain(log_f + x)[1] for x in (-0.002, 0, 0.002))
    shift = 0.001 * (high - low) / np.maximum(2 * middle - low - high, ROUNDING * middle + TINY)
    fmsy = np.exp(log_f + np.maximum(np.minimum(shift, 4 * stride), -4 * stride))
    bmsy, msy = settled(fmsy)
    return {"msy": msy, "bmsy": bmsy, "fmsy": fmsy}


def _exceeds(value: Any, other: Any) -> Any:
    """1 if it does by more than rounding, and else −1: also when both are zero."""
    return np.sign(value - other * (1 + ROUNDING) - TINY)
