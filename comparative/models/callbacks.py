"""The state-space model as C functions, which the sampler's threads call without Python's lock."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types

from comparative.arrays import Floats
from comparative.compiling import cached, compiled
from comparative.models.state_space import Posterior, log_posterior

DOUBLES = types.CPointer(types.double)
HEADER = 2 * len(Posterior._fields)
NOT_FINITE = 4  # a positive code tells the sampler to reject the point and go on


def pack(model: Posterior) -> Floats:
    """Each table's shape, then all their numbers."""
    shapes = [side for table in model for side in table.shape]
    return np.concatenate([shapes, *(table.ravel() for table in model)])


@compiled
def _table(packed: Floats, number: int) -> Floats:
    start = HEADER
    for earlier in range(number):
        start += int(packed[2 * earlier] * packed[2 * earlier + 1])
    rows, columns = int(packed[2 * number]), int(packed[2 * number + 1])
    return packed[start : start + rows * columns].reshape((rows, columns))


@compiled
def _unpack(packed: Floats) -> Posterior:
    one, two, three = _table(packed, 0), _table(packed, 1), _table(packed, 2)
    return Posterior(one, two, three, _table(packed, 3), _table(packed, 4))


def _density(size: Any, position: Any, gradient: Any, value: Any, data: Any) -> int:
    model = _unpack(numba.carray(data, 2**40))  # its header gives its true length
    out = np.empty(len(model.priors) + 2 * len(model.years) + 1)
    slopes = numba.carray(gradient, size)
    value[0] = log_posterior(model, numba.carray(position, size), slopes, out)
    return 0 if math.isfinite(value[0] + slopes.sum()) else NOT_FINITE


def _expand(size: Any, out_size: Any, position: Any, out: Any, data: Any) -> int:
    model = _unpack(numba.carray(data, 2**40))
    log_posterior(model, numba.carray(position, size), np.empty(size), numba.carray(out, out_size))
    return 0


@cache
def callbacks() -> tuple[Any, Any]:
    """The log density with its gradient, and the quantities to keep from each draw."""
    density = types.int64(types.uint64, DOUBLES, DOUBLES, DOUBLES, DOUBLES)
    expand = types.int64(types.uint64, types.uint64, DOUBLES, DOUBLES, DOUBLES)
    return cached(numba.cfunc, _density, density), cached(numba.cfunc, _expand, expand)
