"""Carries draws of a production model forward, a year at a time, on the fitted dynamics."""

from __future__ import annotations

import math

import numpy as np

from comparative.arrays import Floats
from comparative.compiling import compiled
from comparative.models.parameters import B1_K, Drivers, K
from comparative.models.production import Production, simulate

BIOMASS, CATCH, EATEN, EXPOSED, EXHAUSTED = range(5)


@compiled
def _year(model: Production, theta: Floats, catch: float, no_slopes: Floats, out: Floats) -> None:
    model.removals[0] = catch
    biomass, eaten, shortfall = simulate(model, theta, no_slopes)
    if shortfall > 0:  # no more is taken than there is
        catch = max(catch - shortfall, 0.0)
        catch = min(catch, biomass[0]) if model.steps == 1 else catch
    out[BIOMASS], out[CATCH], out[EATEN] = biomass[-1], catch, eaten[0]
    out[EXPOSED], out[EXHAUSTED] = biomass[:-1].mean(), shortfall > 0


@compiled
def carry_forward(
    model: Production, thetas: Floats, targets: Floats, by_f: bool, process: Floats, hunger: Floats
) -> Floats:
    """Draw × year × (biomass at its end, catch, predation, mean biomass, whether it ran out).

    `model` has the predators and covariates of the years ahead. `targets`, each a catch or an F,
    and the factors `process` on biomass and `hunger` on predation, are draw × year.
    """
    paths, no_slopes = np.empty((*targets.shape, 5)), np.empty((0, 0))
    predators, eaters, covariates, values = model.drivers
    now = Drivers(predators, np.zeros((len(eaters), 1)), covariates, np.zeros((len(values), 1)))
    one = Production(
        np.zeros(1), model.steps, False, now, model.observed_year, model.observed_timing
    )
    for draw in range(len(thetas)):
        theta = thetas[draw].copy()
        for year in range(targets.shape[1]):
            for p in range(len(eaters)):
                now.biomass[p, 0] = eaters[p, year] * hunger[draw, year]
            for c in range(len(values)):
                now.values[c, 0] = values[c, year]
            catch, out = targets[draw, year], paths[draw, year]
            if by_f:  # the mean biomass falls as the catch rises, so this brackets the answer
                _year(one, theta, 0.0, no_slopes, out)
                f, low, high = catch, 0.0, catch * out[EXPOSED]
                for _ in range(30 if model.steps > 1 else 0):
                    middle = (low + high) / 2
                    _year(one, theta, middle, no_slopes, out)
                    if middle < f * out[EXPOSED]:
                        low = middle
                    else:
                        high = middle
                catch = high
            _year(one, theta, catch, no_slopes, out)
            out[BIOMASS] *= process[draw, year]
            theta[B1_K] = math.log(out[BIOMASS]) - theta[K]
    return paths


def total_mortality(share_removed: Floats, instantaneous: bool) -> Floats:
    """Z from (catch + predation) / biomass. Kingsley's is the instantaneous rate."""
    return -np.log1p(-np.minimum(share_removed, 0.999)) if instantaneous else share_removed
