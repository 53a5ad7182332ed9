"""The joint density of a chain's states and sightings, with two derivatives in the states.

Every term is a loss ρ(residual; variance). If a prediction has gradient g and Hessian M, then the
term has gradient −ρ′·g and Hessian ρ″·g·gᵀ − ρ′·M. Leaving out the last is Gauss-Newton's Hessian.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from comparative.arrays import Floats
from comparative.compiling import compiled, inlined
from comparative.estimation.chain import STATES, Curvature
from comparative.models.interface import BEND, DRIFT, PARTS_OF_DRIFT, SLOPE, ChainTerms

Sightings = NDArray[Any]


@inlined
def loss(residual: float, variance: float, freedom: float) -> tuple[float, float, float, float]:
    """Minus the log density of an error, and its first three derivatives."""
    if not freedom:
        value = 0.5 * (math.log(2 * math.pi * variance) + residual * residual / variance)
        return value, residual / variance, 1 / variance, 0.0
    scale, square, tail = freedom * variance, residual * residual, freedom + 1
    value = 0.5 * (math.log(math.pi * scale) + tail * math.log1p(square / scale))
    value += math.lgamma(freedom / 2) - math.lgamma(tail / 2)
    total = scale + square
    third = 2 * tail * residual * (square - 3 * scale) / total**3
    return value, tail * residual / total, tail * (scale - square) / total**2, third


@compiled
def predictions(terms: ChainTerms, sightings: Sightings, states: Floats, shares: Floats) -> Floats:
    """Each sighting's expected value. `shares`, step × channel, gets the parts of each sum."""
    found, log_weight, offset = np.empty(len(sightings)), terms.log_weight, terms.offset
    for k in range(len(sightings)):
        first, channel = sightings[k].first, sightings[k].channel
        a, b = sightings[k].loading[0], sightings[k].loading[1]
        found[k] = a * states[first, 0] + b * states[first, 1]
        if channel >= 0:
            total, span = 0.0, range(first, first + sightings[k].steps)
            for t in span:
                shares[t, channel] = math.exp(
                    a * states[t, 0] + b * states[t, 1] + log_weight[t].value - found[k]
                )
                total += shares[t, channel]
            for t in span:
                shares[t, channel] /= total
            found[k] += math.log(total)
        found[k] += offset[k].value
    return found


@compiled
def joint(
    terms: ChainTerms,
    sightings: Sightings,
    states: Floats,
    exact: bool,
    gradient: Floats,
    matrix: Curvature,
    shares: Floats,
) -> float:
    """Minus the log density. Fills in its gradient, and its Hessian or else Gauss-Newton's."""
    own, onward, drift = matrix.own, matrix.onward, terms.drift
    own.fill(0.0)
    gradient.fill(0.0)
    total, steps = terms.penalty.value, len(states) - 1
    first_variance, second_variance = terms.noise_variance[0].value, terms.noise_variance[1].value
    total += steps * (math.log(2 * math.pi) + 0.5 * math.log(first_variance * second_variance))
    precision, walk = 1 / first_variance, 1 / second_variance
    for t in range(steps):
        at = t * PARTS_OF_DRIFT
        noise = states[t + 1, 0] - states[t, 0] - drift[at + DRIFT].value
        pull, a, b = noise * precision, 1 + drift[at + SLOPE].value, drift[at + SLOPE + 1].value
        change = states[t + 1, 1] - states[t, 1]
        total += 0.5 * (noise * pull + change * change * walk)
        gradient[t, 0] -= pull * a
        gradient[t, 1] -= pull * b + change * walk
        gradient[t + 1, 0], gradient[t + 1, 1] = pull, change * walk
        bent = pull if exact else 0.0
        own[t, 0, 0] += precision * a * a - bent * drift[at + BEND].value
        own[t, 0, 1] += precision * a * b
        own[t, 1, 1] += precision * b * b - bent * drift[at + BEND + 1].value + walk
        own[t + 1, 0, 0], own[t + 1, 1, 1] = precision, walk
        onward[t, 0, 0], onward[t, 1, 0], onward[t, 1, 1] = -precision * a, -precision * b, -walk

    expected = predictions(terms, sightings, states, shares)
    loads = matrix.loads
    carried = matrix.carried
    for k in range(len(sightings)):
        first, channel = sightings[k].first, sightings[k].channel
        a, b = sightings[k].loading[0], sightings[k].loading[1]
        residual, variance = sightings[k].value - expected[k], terms.error_variance[k].value
        value, pull, stiffness, _ = loss(residual, variance, sightings[k].freedom)
        total += value
        if not exact:
            stiffness = 1 / variance  # positive in a heavy tail too
        bent, last = pull if exact else 0.0, first + sightings[k].steps - 1
        if channel >= 0:  # M is diag(shares) − shares·sharesᵀ
            matrix.strength[first, channel] = stiffness + bent
        for t in range(first, last + 1):
            share = shares[t, channel] if channel >= 0 else 1.0
            local = -bent * share if channel >= 0 else stiffness
            gradient[t, 0] -= pull * share * a
            gradient[t, 1] -= pull * share * b
            own[t, 0, 0] += local * a * a
            own[t, 0, 1] += local * a * b
            own[t, 1, 1] += local * b * b
            if channel >= 0:
                loads[t, channel, 0], loads[t, channel, 1] = share * a, share * b
                carried[t, channel] = t < last
    return total - len(states) * STATES * 0.5 * math.log(2 * math.pi)
