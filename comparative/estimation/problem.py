"""A model with its observations and parameters, and the way back to the user's units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from comparative.arrays import Floats, Ints
from comparative.errors import InputError
from comparative.estimation.likelihood import LogData, Space, quantities
from comparative.estimation.options import Parameter


@dataclass(frozen=True)
class Slot:
    """One element of theta. Its default bounds are in the model's units.

    The user's value is `unit` times the model's.
    """

    name: str
    setting: Parameter
    lower: float
    upper: float
    unit: float = 1.0
    logged: bool = True
    reported: bool = True
    may_rest_on_bound: bool = False

    def internal(self, value: float) -> float:
        return math.log(value / self.unit) if self.logged else value / self.unit

    def bounds(self) -> tuple[float, float]:
        setting = self.setting
        if setting.fixed is not None:
            return self.internal(setting.fixed), self.internal(setting.fixed)
        lower = self.lower * self.unit if setting.lower is None else setting.lower
        upper = self.upper * self.unit if setting.upper is None else setting.upper
        if lower >= upper:
            raise InputError(
                f"The bounds of {self.name} would be {lower:.4g} to {upper:.4g}, as one is the "
                "default. Give both lower and upper."
            )
        return self.internal(lower), self.internal(upper)

    def prior(self) -> tuple[float, float]:
        """Centre and precision."""
        setting = self.setting
        if setting.median is not None and setting.log_sd is not None:
            if not self.logged:
                raise InputError(f"{self.name} can be negative: give its prior a mean and sd.")
            return self.internal(setting.median), setting.log_sd**-2
        if setting.mean is not None and setting.sd is not None:
            return setting.mean / self.unit, (setting.sd / self.unit) ** -2
        return 0.0, 0.0


@dataclass(frozen=True)
class Output:
    """A stretch of the vector that a model derives: one number, or one for each of `years`."""

    name: str
    unit: float = 1.0
    years: Ints | None = None
    logged: bool = True
    reported: bool = True
    headline: int | None = None  # which element of a series is also an estimate


@dataclass(frozen=True)
class Observed:
    """One observed series in the user's units, of which `unit` is one unit to the model.

    A `prior` is information in the form of an observation."""

    name: str
    years: Ints
    values: Floats
    unit: float
    q_slot: int
    sigma_slot: int
    se: Floats | None = None
    weight: float = 1.0
    reported: bool = True
    prior: bool = False


class Problem:
    """`slots` is in the order of theta: the model's own, each q, each sigma."""

    def __init__(
        self,
        model: Any,
        slots: Sequence[Slot],
        observed: Sequence[Observed],
        derived: Sequence[Output],
    ):
        self.model, self.slots, self.observed = model, slots, observed
        counts = [len(series.years) for series in observed]
        ends = np.cumsum(counts)
        self.rows = [slice(end - count, end) for count, end in zip(counts, ends, strict=True)]
        self.data = LogData(
            np.concatenate([np.log(series.values / series.unit) for series in observed]),
            np.concatenate([np.zeros(len(s.years)) if s.se is None else s.se**2 for s in observed]),
            np.repeat([float(series.weight) for series in observed], counts),
            np.repeat([series.q_slot for series in observed], counts),
            np.repeat([series.sigma_slot for series in observed], counts),
        )
        lower, upper = np.array([slot.bounds() for slot in slots]).T.copy()
        centre, precision = np.array([slot.prior() for slot in slots]).T.copy()
        self.space = Space(
            lower,
            upper,
            np.array([slot.logged for slot in slots]),
            centre,
            precision,
            np.array([slot.logged and slot.setting.mean is not None for slot in slots]),
            min(s.sigma_slot if s.q_slot < 0 else s.q_slot for s in observed),
            min(series.sigma_slot for series in observed),
        )
        self.is_data = np.repeat([not series.prior for series in observed], counts)
        self.free = lower < upper

        own = [Output(s.name, s.unit, logged=s.logged, reported=s.reported) for s in slots]
        self.outputs = [*own, *derived]
        sizes = [1 if output.years is None else len(output.years) for output in self.outputs]
        self.columns = {
            output.name: np.arange(end - size, end)
            for output, size, end in zip(self.outputs, sizes, np.cumsum(sizes), strict=True)
        }
        self.units = np.repeat([output.unit for output in self.outputs], sizes)
        self.logged = np.repeat([output.logged for output in self.outputs], sizes)
        self.reported = np.repeat([output.reported for output in self.outputs], sizes)
        self.scalars = {
            output.name: int(self.columns[output.name][output.headline or 0])
            for output in self.outputs
            if output.reported and (output.years is None or output.headline is not None)
        }

    @property
    def arguments(self) -> tuple[Any, LogData, Space]:
        """What each compiled routine takes first."""
        return self.model, self.data, self.space

    def quantities(self, thetas: Floats) -> Floats:
        """Every output in the user's units, a row for each row of parameters."""
        table = quantities(self.model, self.space, np.atleast_2d(thetas))
        return np.multiply(table, self.units, out=table) if len(table) else table

    def sides(self, thetas: Floats) -> Ints:
        """-1 where an estimate is on its lower bound, 1 on its upper, else 0."""
        near = 1e-5 * (self.space.upper - self.space.lower)
        watched = self.free & ~np.array([slot.may_rest_on_bound for slot in self.slots])
        upper, lower = thetas > self.space.upper - near, thetas < self.space.lower + near
        return (upper.astype(np.int64) - lower) * watched

    def fitted(self, theta: Floats, predicted: Floats) -> Floats:
        """The expected log of each observation, from what `evaluate` predicts."""
        return predicted[:-1] + np.where(self.data.q_slot >= 0, theta[self.data.q_slot], 0.0)

    def nll(self, theta: Floats, residuals: Floats) -> float:
        """Of the observations alone, without priors or penalties."""
        sd = self.error_sd(theta)
        return float(
            np.sum(np.log(2 * np.pi * sd**2) + (residuals / sd) ** 2, where=self.is_data) / 2
        )

    def error_sd(self, theta: Floats) -> Floats:
        """The standard deviation of each observation."""
        data = self.data
        return np.sqrt(data.known_variance + np.exp(2 * theta[data.sigma_slot]) / data.weight)
