"""Draws of a production model, in the user's units, ready to be carried forward."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from comparative.arrays import Floats
from comparative.methods.production.options import RESPONSES
from comparative.models.production import Production
from comparative.models.projection import carry_forward


@dataclass(frozen=True)
class Population:
    """`draws` is by the name of each quantity; `dynamics` is as a method's `dynamics()` gives."""

    draws: Mapping[str, Floats]
    biomass: Floats
    dynamics: Mapping[str, Any]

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
        responses, acts_on = self.dynamics["predators"], self.dynamics["covariates"]
        columns = [draws["r"], draws["k"], self.biomass / draws["k"], draws["shape"]]
        for name in responses:
            half = draws.get(f"half_saturation_{name}", np.ones(len(targets)))
            columns += [draws[f"vmax_{name}"], half]
        thetas = np.column_stack([*np.log(columns), *(draws[f"effect_{n}"] for n in acts_on)])

        def rows(series: Mapping[str, Floats], names: Mapping[str, str]) -> Floats:
            return np.array([series[name] for name in names], np.float64).reshape(len(names), years)

        model = Production(
            np.zeros(years),
            int(self.dynamics["steps_per_year"]),
            False,
            rows(predators, responses),
            np.array([RESPONSES.index(response) for response in responses.values()], np.int64),
            rows(covariates, acts_on),
            np.array([target == "r" for target in acts_on.values()], bool),
            np.zeros(0, np.int64),
            np.zeros(0),
        )
        # Year by year, so that a longer horizon begins with the same errors.
        errors = rng.standard_normal((years, 2, len(targets)))
        process, hunger = (
            np.ascontiguousarray(np.exp(errors[:, part] * draws.get(name, 0.0)).T)
            for part, name in enumerate(("sigma_process", "sigma_predation"))
        )
        targets = np.array(targets, np.float64, order="C")
        return carry_forward(model, np.ascontiguousarray(thetas), targets, by_f, process, hunger)
