"""Stochastic stock reduction: Schaefer paths under known catches."""

from __future__ import annotations

import numpy as np

from comparative.arrays import Floats
from comparative.compiling import compiled
from comparative.models.rates import growth

COLLAPSED = 0.01  # of K


@compiled
def depletion_paths(r: Floats, k: Floats, first: Floats, catch: Floats, shocks: Floats) -> Floats:
    """Path × year: B/K at the start of each year and the one after, and NaN once it collapses."""
    paths = np.full((len(r), len(catch) + 1), np.nan)
    for path in range(len(r)):
        x = paths[path, 0] = first[path]
        for year in range(len(catch)):
            x = (x + r[path] * x * growth(x, 2.0) - catch[year] / k[path]) * shocks[path, year]
            if x < COLLAPSED:
                break
            paths[path, year + 1] = x
    return paths
