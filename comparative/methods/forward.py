"""Carries draws of any population model forward, on its own dynamics."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.methods.dynamics import Dynamics
from comparative.methods.population.model import DEFINED
from comparative.methods.registry import method_class
from comparative.models.biomass import Surplus
from comparative.models.equations import (
    Equations,
    Lived,
    Luck,
    Number,
    Parameters,
    State,
    has_own_catch,
    live,
)

FLOOR = 1e-4  # ours: biomass is held at this share of K, and the stock counts as exhausted


class Ahead(NamedTuple):
    """A year of each draw. `biomass` is at its end, and `exposed` its mean as the fleet meets
    it."""

    biomass: Number
    catch: Number
    f: Number
    eaten: Number
    exposed: Number
    exhausted: Number


def equations_of(dynamics: Dynamics) -> Equations:
    if dynamics.model is None:
        return Surplus(
            dynamics.predators, dynamics.covariates, dynamics.continuous, dynamics.growth_season
        )
    if dynamics.model not in DEFINED:
        method_class(dynamics.model)  # loading a plugin defines it
    return DEFINED[dynamics.model](**dynamics.options).equations()


@dataclass(frozen=True)
class Population:
    model: Equations
    p: Parameters
    dynamics: Dynamics

    def year(
        self, state: State, target: Number, by_f: bool, series: Mapping[str, Number], luck: Luck
    ) -> tuple[Lived, Ahead]:
        """At a mean F, or for a catch. What cannot be taken is not."""
        dynamics, steps = self.dynamics, self.dynamics.steps_per_year
        season = dynamics.fishing_season or [1.0] * steps
        # A plain stepped model is fitted with its catch spread evenly, and any other with its F.
        evenly = not (dynamics.continuous or dynamics.fishing_season or has_own_catch(self.model))
        # Ours: the highest F. A plain stepped model's stock runs out instead.
        most = np.inf if evenly else steps * (3.0 if has_own_catch(self.model) else 0.5)
        floor = FLOOR * (self.p.k if "k" in self.p else self.p.bmsy)

        def lived(level: Number, as_f: bool) -> Lived:
            targets = [level * x for x in season] if as_f else [level / steps] * steps
            return live(self.model, self.p, state, targets, as_f, series, luck, floor)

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
