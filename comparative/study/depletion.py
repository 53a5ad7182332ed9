"""Scales a replicate's history of F, so that it ends at the scenario's final depletion."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cache, partial

from scipy.optimize import brentq

from comparative.errors import InputError
from comparative.study.fishery import Fishery

# From a factor on F, and which draw of its process errors it is, to a replicate's operating model.
Builder = Callable[[float, int], Fishery]
# Heuristics: the highest F/Fmsy of a scaled history, and how many of a stock's first draws
# have to allow the depletion.
HIGHEST_PEAK = 10.0
DRAWS_CHECKED, FEWEST_THAT_REACH = 20, 5
MOST_DRAWS = 1000


def at_depletion(build: Builder, depletion: float) -> Fishery:
    """Return the first operating model that can end at this depletion. Others have their errors
    drawn again."""
    for draw in range(MOST_DRAWS):
        operating_model, unfished, most = _by_scale(build, draw)
        miss = partial(_miss, operating_model, depletion * unfished)
        if miss(most) < 0 < miss(0.0):
            scale = brentq(miss, 0.0, most, xtol=1e-9, rtol=1e-6)
            if abs(miss(scale)) < 1e-3:  # a stock that runs out can jump past it
                return operating_model(scale)
    raise InputError(f"final_depletion = {depletion:g} is not reached in {MOST_DRAWS} draws.")


def check_depletion(build: Builder, depletion: float) -> None:
    """Refuse one that so few draws reach that they would be a biased selection."""
    ranges = []
    for lowest, highest in _ranges(build):
        ranges.append((lowest, highest))
        if sum(low < depletion < high for low, high in ranges) == FEWEST_THAT_REACH:
            return
    lowest, highest = (sorted(ends)[DRAWS_CHECKED // 2] for ends in zip(*ranges, strict=True))
    raise InputError(
        f"final_depletion = {depletion:g} cannot be reached. The stock typically ends at "
        f"{highest:.2g} of its unfished size with no fishing, and at {lowest:.2g} with F rising to "
        f"{HIGHEST_PEAK:g} times Fmsy. Change the depletion, the years or the pattern of F."
    )


def _ranges(build: Builder) -> Iterator[tuple[float, float]]:
    for draw in range(DRAWS_CHECKED):
        operating_model, unfished, most = _by_scale(build, draw)
        yield operating_model(most).b_bmsy / unfished, operating_model(0.0).b_bmsy / unfished


def _by_scale(build: Builder, draw: int) -> tuple[Callable[[float], Fishery], float, float]:
    """Return a draw's operating model by its factor on F, its unfished B/Bmsy, and the largest
    factor."""
    operating_model = cache(lambda scale: build(scale, draw))
    return (
        operating_model,
        operating_model(1.0).unfished,
        HIGHEST_PEAK / max(operating_model(1.0).peak_pressure, 1e-9),
    )


def _miss(operating_model: Callable[[float], Fishery], b_bmsy: float, scale: float) -> float:
    return math.log(max(operating_model(scale).b_bmsy, 1e-300) / b_bmsy)
