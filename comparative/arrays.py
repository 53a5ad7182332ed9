"""Short names for the types of arrays, and their median."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def median(values: Floats) -> float:
    """Return the median. A projection often has one draw, on which numpy is slow."""
    return float(values.item() if values.size == 1 else np.median(values))
