"""Draws of a production model, in the user's units, ready to be carried forward."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.methods.dynamics import Dynamics
from comparative.methods.result import Trajectory
from comparative.models.parameters import Key, ParameterLayout
from comparative.models.production import unobserved
from comparative.models.projection import carry_forward
from comparative.models.seasonal import Seasons, carry_forward_continuously


@dataclass(frozen=True)
class Population:
    """`draws` is by the name of each quantity."""

    draws: Mapping[str, Floats]
    biomass: Floats
    dynamics: Dynamics

    def forward(
        self,
        targets: Floats,
        by_f: bool,
        predators: Mapping[str, Floats],
        covariates: Mapping[str, Floats],
        rng: np.random.Generator,
    ) -> Floats:
        """See `carry_forward`. Predators and centred covariates have a value for each year."""
        draws, years = self.draws, targets.shape[1]
        dynamics = self.dynamics
        layout = ParameterLayout(dynamics.predators, dynamics.covariates)
        # A linear response has no half-saturation, and never looks at its slot.
        unused = {
            Key("half_saturation", name).name: np.ones(len(targets)) for name in dynamics.predators
        }
        known = {**unused, **draws, "b1_k": self.biomass / draws["k"]}
        thetas = np.column_stack(
            [
                known[key.name] if key.kind == "effect" else np.log(known[key.name])
                for key in layout.keys
            ]
        )
        biomass = [predators[name] for name in dynamics.predators]
        values = [covariates[name] for name in dynamics.covariates]
        drivers, steps = layout.drivers(biomass, values, years), dynamics.steps_per_year
        thetas, targets = np.ascontiguousarray(thetas), np.array(targets, np.float64, order="C")
        if dynamics.continuous:
            seasons = Seasons(
                np.array(dynamics.fishing_season or [1.0] * steps),
                np.array(dynamics.growth_season or [0.0] * steps),
            )
            pushes = self._pushes(len(targets), years, rng)
            return carry_forward_continuously(drivers, thetas, targets, by_f, seasons, pushes)
        # Year by year, so that a longer horizon begins with the same errors.
        errors = rng.standard_normal((years, 2, len(targets)))
        process, hunger = (
            np.ascontiguousarray(np.exp(errors[:, part] * draws.get(name, 0.0)).T)
            for part, name in enumerate(("sigma_process", "sigma_predation"))
        )
        return carry_forward(unobserved(steps, drivers), thetas, targets, by_f, process, hunger)

    def _pushes(self, count: int, years: int, rng: np.random.Generator) -> Floats:
        """Draw × year × step: what process error adds to the log of biomass."""
        steps = self.dynamics.steps_per_year
        sd = np.reshape(self.draws.get("sigma_process", 0.0), (-1, 1, 1)) / math.sqrt(steps)
        errors = rng.standard_normal((years, count, steps)).transpose(1, 0, 2)
        return np.ascontiguousarray(sd * errors - sd**2 / 2)


def catch_at_harvest_rate(
    stock: Stock, size: Trajectory, rates: Trajectory, size_ahead: float, wanted: float
) -> float | None:
    """The mean catch of late, scaled by the change in harvest rate and in the stock."""
    years = rates.years[-3:]
    taken = rates.values[-3:] @ [size.at(year).value for year in years.tolist()]
    return float(wanted * size_ahead * stock.catch.at(years).sum() / taken) if taken > 0 else None
