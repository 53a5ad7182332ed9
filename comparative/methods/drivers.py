"""The predators and covariates of any biomass model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from comparative.arrays import Floats, Ints
from comparative.data.series import span
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.methods.dynamics import Dynamics
from comparative.models.parameters import DriverArrays, Key, ParameterLayout


@dataclass(frozen=True)
class Drivers:
    """Each series as it was given, with a value for each of `years`."""

    dynamics: Dynamics
    years: Ints
    predators: dict[str, Floats]
    covariates: dict[str, Floats]

    @classmethod
    def of(cls, dynamics: Dynamics, stock: Stock, years: Ints) -> Drivers:
        predators = {name: complete_series(stock, name, years) for name in dynamics.predators}
        for name, biomass in predators.items():
            series = stock.series[name]
            series.refuse(series.values < 0, "a predator's biomass cannot be negative")
            if not biomass.any():
                raise InputError(f"The predator '{name}' is zero in every catch year.")
        covariates = {name: complete_series(stock, name, years) for name in dynamics.covariates}
        for name in (name for name, values in covariates.items() if np.ptp(values) == 0):
            raise InputError(f"The covariate '{name}' never changes, so it can have no effect.")
        return cls(dynamics, years, predators, covariates)

    @property
    def series(self) -> dict[str, Floats]:
        """Covariates are centred on the conditions for which the reference points hold."""
        centred = {name: x - self.dynamics.centre(x) for name, x in self.covariates.items()}
        return self.predators | centred

    def units(self, catch: float) -> dict[Key, float]:
        """Of each one's parameter: that with which it moves the stock by about this catch."""
        units = {Key("vmax", name): catch / x.mean() for name, x in self.predators.items()}
        for name, values in self.covariates.items():
            moved = 1 if self.dynamics.covariates[name] == "r" else catch
            units[Key("effect", name)] = moved / values.std()
        return units

    def arrays(self, layout: ParameterLayout, more: int = 0) -> DriverArrays:
        """In those units. For `more` years, each stays as it was in the last."""
        series = self.series
        eaters = [np.pad(x / x.mean(), (0, more), "edge") for x in self.predators.values()]
        scaled = (series[name] / x.std() for name, x in self.covariates.items())
        values = [np.pad(x, (0, more), "edge") for x in scaled]
        return layout.drivers(eaters, values, len(self.years) + more)


def complete_series(stock: Stock, name: str, years: Ints | None = None) -> Floats:
    """By default in the catch years. A gap is an error, as any filling-in is the user's choice."""
    series, years = stock.series[name], stock.years if years is None else years
    if gaps := series.missing(years):
        raise InputError(
            f"{series.place(gaps[0])}: '{name}' has no value for {span(gaps)}, and the model needs "
            "one for every year. Supply it, or restrict the run's years."
        )
    return series.at(years)


def ecosystem_notes(dynamics: Dynamics) -> list[str]:
    """Which predation and environment the reference points assume."""
    notes = []
    if dynamics.predators:
        notes.append(
            "MSY, Bmsy and Fmsy are those of the stock without predators, so fishing shares that "
            "MSY with them: judge mortality by Z/Zmsy. msy_after_predation is what they leave at "
            "Bmsy, at their biomass in the last catch year."
        )
    if dynamics.covariates:
        held = "mean over the catch years" if dynamics.conditions == "average" else "last value"
        notes.append(f"Reference points hold each covariate at its {held}.")
    return notes
