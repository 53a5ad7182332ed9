"""Runs recorded operations, and takes the gradient of the last by reverse accumulation."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

from comparative.arrays import Floats
from comparative.compiling import c_function, compiled, inlined
from comparative.models import trace
from comparative.models.tape import pointer

NOT_FINITE = 4  # a positive code tells the sampler to reject the point and go on


@inlined
def _operate(kind: int, x: float, y: float) -> tuple[float, float, float]:
    """The value, and its slope in each argument."""
    if kind == trace.ADD:
        return x + y, 1.0, 1.0
    if kind == trace.MULTIPLY:
        return x * y, y, x
    if kind == trace.DIVIDE:
        return x / y, 1 / y, -(x / y) * (1 / y)
    if kind == trace.LESS_HALF_SQUARE:
        return x - 0.5 * y * y, 1.0, -y
    if kind == trace.EXP:
        return math.exp(x), math.exp(x), 0.0
    if kind == trace.LOG:
        return math.log(x), 1 / x, 0.0
    if kind == trace.LOG1P:
        return math.log1p(x), 1 / (1 + x), 0.0
    if kind == trace.POWER:
        log = math.log(abs(x)) if x else 0.0
        value = math.exp(y * log) if x > 0 else x**y
        return value, y * value / x if x else 0.0, value * log
    if kind == trace.MAX:
        return (y, 0.0, 1.0) if y > x else (x, 1.0, 0.0)
    if kind == trace.SIGN:
        return np.sign(x), 0.0, 0.0
    if abs(x) < 1e-4:
        return 1 + x / 2 + x * x / 6, 0.5 + x / 3, 0.0
    value = math.expm1(x) / x
    return value, value + (1 - value) / x, 0.0


@compiled
def run(operations: NDArray[Any], inputs: Floats, gradient: Floats) -> float:
    first, count = len(inputs), len(operations)
    values, slopes = np.empty(first + count), np.empty((count, 2))
    for place in range(first):
        values[place] = inputs[place]
    for place in range(count):
        each = operations[place]
        x = each.x_scale * values[each.x] + each.x_offset
        y = each.y_scale * values[each.y] + each.y_offset
        values[numba.uint64(first + place)], by_x, by_y = _operate(each.kind, x, y)
        slopes[place, 0], slopes[place, 1] = by_x * each.x_scale, by_y * each.y_scale
    result, weights = values[-1], values
    weights.fill(0.0)
    weights[-1] = 1.0
    for back in range(count):
        place = numba.uint64(count - 1 - back)
        each, weight = operations[place], weights[numba.uint64(first) + place]
        weights[each.x] += weight * slopes[place, 0]
        weights[each.y] += weight * slopes[place, 1]
    for place in range(first):
        gradient[place] = weights[place]
    return result


def _density(size: Any, position: Any, gradient: Any, value: Any, data: Any) -> int:
    operations = numba.carray(pointer(data[0]), data[1], trace.OPERATION)
    slopes = numba.carray(gradient, size)
    value[0] = run(operations, numba.carray(position, size), slopes)
    return 0 if math.isfinite(value[0] + slopes.sum()) else NOT_FINITE


def _keep(size: Any, out_size: Any, position: Any, out: Any, data: Any) -> int:
    for place in range(size):
        out[place] = position[place]
    return 0


@cache
def callbacks() -> tuple[Any, Any]:
    """C functions, which the sampler's threads call without Python's lock: the log density with
    its gradient, and what to keep of a draw. Their data are the operations' address and number."""
    doubles, data = types.CPointer(types.double), types.CPointer(types.int64)
    density = types.int64(types.uint64, doubles, doubles, doubles, data)
    keep = types.int64(types.uint64, types.uint64, doubles, doubles, data)
    return c_function(_density, density), c_function(_keep, keep)
