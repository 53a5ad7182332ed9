"""One end of the likelihood-ratio interval of any quantity."""

from __future__ import annotations

import math
from typing import Any

from comparative.arrays import Floats
from comparative.compiling import compiled
from comparative.estimation.likelihood import LogData, Space
from comparative.estimation.optimise import MOST_ITERATIONS, Pin, measure, minimise

LONGEST_STRIDE = 0.7
MOST_STUCK = 5  # refits that do not converge, before the interval is left as not closed
FURTHEST = 14.0  # a million-fold, on the log scale


@compiled
def profile_end(
    model: Any,
    data: LogData,
    space: Space,
    start: Floats,
    optimum: float,
    column: int,
    logged: bool,
    stride: float,
    z: float,
) -> tuple[float, bool, float, Floats]:
    """Walk from `start` in the direction of `stride` until the objective has risen by z² / 2.

    Returns the end, whether the data closed the interval there (rather than a bound), and the
    lowest objective met on the way with its parameters.

    A refit with the quantity on a spring lands exactly on the profile, if short of the target,
    so no constraint has to be solved.
    """
    theta, lowest_theta = start.copy(), start.copy()
    lowest = optimum
    direction = math.copysign(1.0, stride)
    stride = abs(stride)
    origin = inside = measure(model, theta, Pin(column, logged, 0.0, 0.0))
    inside_z, stuck = 0.0, 0
    for _ in range(200):
        pin = Pin(column, logged, inside + direction * stride, 100 / stride**2)
        trial = theta.copy()
        value, converged = minimise(model, data, space, trial, pin, 1e-6, MOST_ITERATIONS)
        stuck += not converged
        reached = measure(model, trial, pin)
        value -= 0.5 * pin.stiffness * (reached - pin.target) ** 2
        if value < lowest:
            lowest, lowest_theta = value, trial
        reached_z = math.sqrt(2 * max(value - optimum, 0.0))
        moved = direction * (reached - inside)
        is_held = moved < 1e-3 * stride and reached_z < inside_z + 0.003  # by a bound
        share = (z - inside_z) / max(reached_z - inside_z, 1e-9)
        if not reached_z < z - 0.003:
            if reached_z < z + 0.003 or stride < 1e-5:
                return inside + min(share, 1.0) * (reached - inside), True, lowest, lowest_theta
            stride *= min(max(share, 0.1), 0.9) if math.isfinite(reached_z) else 0.1
        elif stuck > MOST_STUCK or is_held or abs(reached - origin) > FURTHEST:
            break
        else:
            theta, inside, inside_z = trial, reached, reached_z
            # A steep profile stretches the spring, and only a shorter one is stiff enough for it.
            stride = min(max(share - 1, 0.01), 2.0) * min(stride, 2 * max(moved, 1e-9))
            stride = min(stride, LONGEST_STRIDE)
    return inside, False, lowest, lowest_theta
