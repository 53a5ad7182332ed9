"""Carries draws of any population model forward, on its own dynamics."""

from __future__ import annotations

import contextlib
import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.errors import InputError
from comparative.methods.dynamics import Dynamics
from comparative.methods.population.model import ModelDefinition
from comparative.methods.registry import method_class
from comparative.methods.result import Result
from comparative.models.biomass import Surplus
from comparative.models.equations import (
    HIGHEST_F_A_STEP,
    Equations,
    Lived,
    Number,
    Parameters,
    ProcessErrors,
    State,
    has_own,
    live,
)

FLOOR = 1e-4  # a heuristic: biomass is held at this share of K, and the stock counts as exhausted


class Ahead(NamedTuple):
    """A year of each draw. `biomass` is at its end, and `exposed` its mean as the fleet meets
    it."""

    biomass: Number
    catch: Number
    f: Number
    eaten: Number
    exposed: Number
    exhausted: Number


def equations_of(result: Result) -> Equations:
    """Those that made it. A result that was stored has only their name."""
    dynamics = result.dynamics or Dynamics()
    if dynamics.model is None:
        return Surplus(
            dynamics.predators, dynamics.covariates, dynamics.continuous, dynamics.growth_season
        )
    for kind in [result.model] if result.model else models_named(dynamics.model):
        with contextlib.suppress(AttributeError, KeyError, InputError):  # another's parameters
            model = kind(**dynamics.options).equations()
            if dynamics.witness is None or math.isclose(witness(model, result), dynamics.witness):
                return model
    raise InputError(
        f"The equations of '{dynamics.model}', or a constant in them, have changed since this "
        "result was made. Put them back, or fit again."
    )


def models_named(name: str) -> list[type[ModelDefinition]]:
    """Whether installed or defined in a script: the latest first, and heirs to the name last."""
    found, waiting = [], [ModelDefinition]
    for kind in waiting:
        waiting += reversed(kind.__subclasses__())
        found += [kind] if getattr(kind, "name", None) == name else []
    if not (found or issubclass(method_class(name), ModelDefinition)):
        raise InputError(f"'{name}' is not a PopulationModel.")
    return sorted(found, key=lambda kind: "name" not in vars(kind)) or models_named(name)


def witness(model: Equations, result: Result) -> float:
    """What a few years make of its estimates, at values with which no term drops out."""
    p = Parameters({name: estimate.value for name, estimate in result.estimates.items()})
    rates = [0.7 * p.fmsy] * (result.dynamics or Dynamics()).steps_per_year
    series, state = defaultdict[str, float](lambda: 0.3), model.start(p)
    for _ in range(3):
        state = live(
            model, p, state, rates, True, series, ProcessErrors(lambda: 0.3), FLOOR * p.bmsy
        ).state
    return float(state["biomass"])


@dataclass(frozen=True)
class Population:
    model: Equations
    p: Parameters
    dynamics: Dynamics
    floor: float = FLOOR

    def year(
        self,
        state: State,
        target: Number,
        by_f: bool,
        series: Mapping[str, Number],
        process_errors: ProcessErrors,
    ) -> tuple[Lived, Ahead]:
        """At a mean F, or for a catch. What cannot be taken is not."""
        dynamics, steps = self.dynamics, self.dynamics.steps_per_year
        season = dynamics.fishing_season or [1.0] * steps
        # A plain stepped model is fitted with its catch spread evenly, and any other with its F.
        evenly = not (
            dynamics.continuous or dynamics.fishing_season or has_own(self.model, "catch")
        )
        # Heuristics: the highest F. A plain stepped model's stock runs out instead.
        most = (
            np.inf
            if evenly
            else steps * (HIGHEST_F_A_STEP if has_own(self.model, "catch") else 0.5)
        )
        floor = self.floor * (self.p.k if "k" in self.p else self.p.bmsy)

        def lived(level: Number, as_f: bool) -> Lived:
            targets = [level * x for x in season] if as_f else [level / steps] * steps
            return live(self.model, self.p, state, targets, as_f, series, process_errors, floor)

        if by_f and evenly and steps > 1:
            catch = _solved(
                lambda c: c / np.mean(lived(c, False).biomass, axis=0),
                target,
                target * state["biomass"],
                np.inf,
            )
            year = lived(catch, False)
        elif by_f or evenly:
            year = lived(np.minimum(target, most) if by_f else target, by_f)
        else:
            year = lived(
                _solved(
                    lambda f: sum(lived(f, True).catch), target, target / state["biomass"], most
                ),
                True,
            )
        biomass = year.state["biomass"]
        ends = zip(year.catch, year.biomass, [*year.biomass[1:], biomass], strict=True)
        catch = sum(_taken(c, before, after > floor) for c, before, after in ends)
        exposed = sum(x * b for x, b in zip(season, year.biomass, strict=True)) / steps
        f = catch / exposed if evenly else sum(year.f) / steps
        exhausted = (biomass <= floor) | (not by_f and catch < 0.99 * target)
        return year, Ahead(biomass, catch, f, year.totals.get("predation", 0.0), exposed, exhausted)


def _taken(catch: Number, biomass: Number, survives: Number) -> Number:
    """A study's one stock seldom runs out, and numpy is slow on single numbers."""
    return catch if survives is np.True_ else np.where(survives, catch, np.minimum(catch, biomass))


def _solved(
    rising: Callable[[Number], Number], target: Number, guess: Number, most: float
) -> Number:
    """Where a function that rises from zero meets its target in each draw, by the secant method."""
    before, value_before, x = 0.0, 0.0, np.minimum(guess / 2, most)
    for _ in range(30):
        value = rising(x)
        settled = (np.abs(value - target) <= 1e-9 * target) | ((x == most) & (value < target))
        if np.all(settled):
            break
        with np.errstate(all="ignore"):
            step = np.divide((target - value) * (x - before), value - value_before)
        step = np.where(np.isfinite(step) & ~settled, step, 0)
        before, value_before, x = x, value, np.clip(x + step, x / 4, np.minimum(4 * x, most))
    return x


def total_mortality(share_removed: Floats, instantaneous: bool) -> Floats:
    """Z from (catch + predation) / biomass. Kingsley's is the instantaneous rate."""
    return -np.log1p(-np.minimum(share_removed, 0.999)) if instantaneous else share_removed
