"""Recorded arithmetic."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import slopes

from comparative.models.program import run
from comparative.models.trace import Recording, exprel


def every_operation(x, y):
    powers = x**y + 2.5**x + (-x) ** 3 + y**2 + np.sqrt(x * y) - 3 / (1 + x) + abs(x - 4 * y)
    curves = np.exp(-x) * np.log(y) + np.log1p(x / y) + np.expm1(x - y) + exprel(x - y)
    return powers + curves + np.maximum(x, 1.7 - y) * np.minimum(0.9, y) + np.float64(2) * x


@given(st.floats(0.11, 3), st.floats(0.13, 3))
def test_recorded_arithmetic_has_the_value_and_slopes_of_the_plain(x, y):
    recording, point, gradient = Recording(), np.array([x, y + 1e-3 * math.pi]), np.empty(2)
    operations = recording.operations(every_operation(recording.input(), recording.input()))
    assert run(operations, point, gradient) == pytest.approx(every_operation(*point))
    assert gradient == pytest.approx(
        slopes(lambda at: every_operation(*at), point), rel=1e-5, abs=1e-6
    )
