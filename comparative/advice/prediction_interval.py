"""The range that an answer states for a quantity, and a run's draws made to agree with it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logit, ndtri

from comparative.methods.result import AHEAD, Result

SHARE = 0.8  # of full assessments, that a calibrated interval holds
STATUSES = ("b_bmsy", "f_fmsy")


class PredictionInterval(NamedTuple):
    """An estimate with its 80% range. Unless `recorded`, that is the model's own. A collapse that
    no index saw has moved the range by the factor `shift`."""

    value: float
    low: float
    high: float
    p_above_1: float
    recorded: bool
    shift: float = 1.0

    @property
    def middle(self) -> float:
        """The median, which is the estimate that an answer states."""
        return math.sqrt(self.low * self.high) if self.recorded else self.value * self.shift

    def quantile(self, share: Any) -> Any:
        """On logs, a calibrated interval is logistic, and a model's own is normal on either
        side."""
        spread, middle = logit if self.recorded else ndtri, self.middle
        reach = spread(share) / spread((1 + SHARE) / 2)
        return middle * np.where(reach < 0, middle / self.low, self.high / middle) ** reach


def with_calibrated_draws(result: Result) -> Result:
    """Each draw keeps its rank in B/Bmsy and in F/Fmsy, and takes the calibrated interval's value
    at that rank. The last catch is known, and is MSY times those two, so the stock's size
    follows."""
    draws, size = dict(result.draws), 1.0
    ranges = {
        n: PredictionInterval(math.nan, *ends, math.nan, True)
        for n, ends in result.calibrated.items()
    }
    if not draws.get("f_fmsy", np.zeros(1)).min() > 1e-9:  # a closure says nothing of the size
        ranges = {name: each for name, each in ranges.items() if name != "f_fmsy"}
    recorded = [n for n in STATUSES if n in draws and n in ranges]
    if "b_bmsy" not in recorded or (result.dynamics and result.dynamics.model):  # no K to scale
        return result
    for name in recorded:
        own = np.maximum(draws[name], 1e-9)
        ranks = (own.argsort(kind="stable").argsort() + 0.5) / len(own)
        change = ranges[name].quantile(ranks) / own
        draws |= {key: change * draws[key] for key in (name, AHEAD + name) if key in draws}
        size = size / change if len(recorded) > 1 else size
    draws |= {name: size * draws[name] for name in ("k", "bmsy", "msy") if name in draws}
    return replace(result, draws=draws)
