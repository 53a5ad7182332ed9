"""An operating model's process errors, which may persist from year to year."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from comparative.models.equations import Equations, MeanErrors, Number, Parameters, ProcessErrors
from comparative.models.equations import settled_by_steps as after_years
from comparative.study.scenario import Scenario, persisting


class Deviation(NamedTuple):
    """One lognormal error a year. `standard` is the latest on the standard normal scale."""

    sd: float
    autocorrelation: float
    is_corrected: bool
    standard: float | None = None

    @classmethod
    def of(cls, scenario: Scenario, usual_sd: float) -> Deviation:
        sd = usual_sd if scenario.process_sd is None else scenario.process_sd
        return cls(sd, scenario.process_autocorrelation, scenario.bias_correct)

    def next(self, shock: float) -> Deviation:
        return Deviation(*self[:3], persisting(self.standard, shock, self.autocorrelation))

    @property
    def factor(self) -> float:
        return math.exp(self.sd * (self.standard or 0.0) - self.is_corrected * self.sd**2 / 2)


class YearsErrors(ProcessErrors):
    """The errors that a population model draws in a year, each following its like in `earlier`.

    Each is raised by `lift` × sd²/2 on logs.
    """

    def __init__(
        self,
        draw: Callable[[], float],
        lift: float,
        earlier: Mapping[Any, float] | None = None,
        autocorrelation: float = 0.0,
    ):
        super().__init__(draw)
        self.draw, self.lift = draw, lift
        self.earlier, self.autocorrelation = earlier or {}, autocorrelation

    def noisy(self, key: Any, value: Number, sd: Number, below: Number) -> Number:
        if key not in self.drawn:
            self.drawn[key] = persisting(self.earlier.get(key), self.draw(), self.autocorrelation)
        return super().noisy(key, value * math.exp(self.lift * sd**2 / 2), sd, below)


def corrects_itself(model: Equations, p: Parameters, steps: int) -> bool:
    """Tell whether a model's own equations already take sd²/2 from its errors.

    They do if its path with every error at its mean is nearer than that with every error at its
    median to its path with no errors.
    """
    plain, mean, median = (
        after_years(model, p, [p.fmsy] * steps, 20, process_errors)[0]
        for process_errors in (None, MeanErrors(), ProcessErrors(float))
    )
    return bool(abs(mean - plain) < abs(median - plain))
