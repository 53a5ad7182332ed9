import math

import numba
import numpy as np
import pytest

from comparative.models.tape import new_tape, seeded, sweep, variables


@numba.njit
def slopes(point, room):
    tape = new_tape(room)
    x, y = variables(tape, point, True)
    value = math.exp(x * y) / (1.5 + x) - math.log(y) * math.log1p(x * x) + -y / 3
    return sweep(tape, seeded(tape, value))[1:3]


@pytest.mark.slow
def test_the_tape_gives_the_closed_form_and_refuses_to_overflow():
    x, y = 0.7, 1.9
    grown = math.exp(x * y) / (1.5 + x)
    by_x = grown * (y - 1 / (1.5 + x)) - math.log(y) * 2 * x / (1 + x * x)
    by_y = grown * x - math.log1p(x * x) / y - 1 / 3
    assert slopes(np.array([x, y]), 20) == pytest.approx([by_x, by_y], rel=1e-13)
    with pytest.raises(MemoryError, match="too short"):
        slopes(np.array([x, y]), 4)
