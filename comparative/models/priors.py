"""The priors of a sampled model."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.compiling import compiled

FLAT, NORMAL, NORMAL_UNLOGGED, UNIFORM_UNLOGGED, GAMMA_PRECISION = range(5)


class HeldPrior(NamedTuple):
    """A family with its two parameters, and bounds, on the scale on which a parameter is held."""

    family: int
    first: float
    second: float
    lower: float
    upper: float


# `position` is the parameter's place among those that are sampled, or -1 if it is fixed.
PRIOR = np.dtype(
    [("family", int), *((name, float) for name in HeldPrior._fields[1:]), ("position", int)]
)


@compiled
def log_prior(family: int, first: float, second: float, value: float) -> tuple[float, float]:
    """The log density of a parameter on the scale on which it is held, and its slope."""
    if family == NORMAL:
        z = (value - first) / second
        return -0.5 * z * z, -z / second
    if family == NORMAL_UNLOGGED:
        natural = math.exp(value)
        z = (natural - first) / second
        return value - 0.5 * z * z, 1 - z * natural / second
    if family == UNIFORM_UNLOGGED:
        return value, 1.0
    if family == GAMMA_PRECISION:
        precision = math.exp(-2 * value)
        return -2 * first * value - second * precision, 2 * (second * precision - first)
    return 0.0, 0.0


@compiled
def log_priors(family: int, first: float, second: float, values: Floats) -> Floats:
    """One prior's log density, up to a constant, at many values."""
    return np.array([log_prior(family, first, second, value)[0] for value in values])
