"""Surplus-production dynamics with exact derivatives, in units of the mean catch.

theta is log r, log K, log B1/K, log m; then log Vmax and log h for each predator; then the
effect of each covariate.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from comparative.arrays import Flags, Floats, Ints
from comparative.compiling import compiled, implements
from comparative.models import interface
from comparative.models.rates import appetite, bmsy_over_k, growth, growth_by_shape

R, K, B1_K, SHAPE, FIRST_PREDATOR = range(5)
YEAR_MEAN = -1.0  # the timing of an index that is an average over the year
# Both are ours: biomass is held at this share of K, and what is missing becomes a penalty.
FLOOR = 1e-4
SHORTFALL_PENALTY = 100.0


class Production(NamedTuple):
    removals: Floats
    steps: int
    shape_varies: bool  # a fixed shape saves a logarithm at every step
    predators: Floats  # predator × year
    responses: Ints
    covariates: Floats  # covariate × year, centred
    acts_on_r: Flags
    observed_year: Ints  # counted from the first catch year
    observed_timing: Floats


@compiled
def simulate(model: Production, theta: Floats, slopes: Floats) -> tuple[Floats, Floats, float]:
    """Biomass at every step, what predators ate each year, and the shortfall.

    `slopes` has a row for each biomass and a last one for the shortfall, and receives their
    derivatives in theta. Give it no columns to do without them.
    """
    years, size = model.removals.size, slopes.shape[1]
    first_covariate = FIRST_PREDATOR + 2 * model.responses.size
    base_r, k, shape = math.exp(theta[R]), math.exp(theta[K]), math.exp(theta[SHAPE])
    per_k, dt = 1 / k, 1 / model.steps
    bmsy = bmsy_by_shape = 0.0
    if model.responses.size:
        bmsy, bmsy_by_shape = bmsy_over_k(shape)
        bmsy *= k
    biomass, eaten = np.empty(years * model.steps + 1), np.zeros(years)
    b = biomass[0] = k * math.exp(theta[B1_K])
    shortfall = 0.0
    if size:
        slopes.fill(0.0)
        slopes[0, K] = slopes[0, B1_K] = b
    now = 0
    for year in range(years):
        r, change = base_r, -model.removals[year]
        for c in range(model.acts_on_r.size):
            effect = theta[first_covariate + c] * model.covariates[c, year]
            if model.acts_on_r[c]:
                r *= math.exp(effect)
            else:
                change += effect
        for _ in range(model.steps):
            now += 1
            rate = growth(b * per_k, shape)
            crowding = 1 - (shape - 1) * rate  # (B/K)^(m−1)
            produced = dt * r * b * rate
            after = b + produced + dt * change
            carried = 1 + dt * r * (rate - crowding)  # d after / d b
            for p in range(model.responses.size):
                slot = FIRST_PREDATOR + 2 * p
                share, elasticity = appetite(
                    b / bmsy, math.exp(theta[slot + 1]), model.responses[p]
                )
                taken = dt * model.predators[p, year] * math.exp(theta[slot]) * share
                eaten[year] += taken
                after -= taken
                carried -= taken * elasticity / b
                if size:
                    slopes[now, slot] = -taken
                    slopes[now, slot + 1] = taken * elasticity
                    slopes[now, K] += taken * elasticity
                    if model.shape_varies:
                        slopes[now, SHAPE] += taken * elasticity * shape * bmsy_by_shape
            if size:
                slopes[now, R] += produced
                slopes[now, K] += dt * r * b * crowding
                if model.shape_varies:
                    slopes[now, SHAPE] += dt * r * b * shape * growth_by_shape(b / k, shape, rate)
                for c in range(model.acts_on_r.size):
                    scale = produced if model.acts_on_r[c] else dt
                    slopes[now, first_covariate + c] = scale * model.covariates[c, year]
                for j in range(size):
                    slopes[now, j] += carried * slopes[now - 1, j]
            if not after >= FLOOR * k:
                shortfall += FLOOR * k - after
                after = FLOOR * k
                for j in range(size):
                    held = after if j == K else 0.0
                    slopes[-1, j] += held - slopes[now, j]
                    slopes[now, j] = held
            b = biomass[now] = after
    return biomass, eaten, shortfall


@implements(interface.predict, Production)
def _predict(model: Production, theta: Floats, predicted: Floats, slopes: Floats) -> None:
    size, steps = slopes.shape[1], model.steps
    path_slopes = np.empty((model.removals.size * steps + 2, size))
    biomass, _, shortfall = simulate(model, theta, path_slopes)
    slopes.fill(0.0)
    for i in range(model.observed_year.size):
        first, timing = model.observed_year[i] * steps, model.observed_timing[i]
        if timing == YEAR_MEAN:  # the trapezium rule
            last, first_weight, last_weight = first + steps, 0.5 / steps, 0.5 / steps
        else:  # a straight line between the two nearest steps
            first += int(timing * steps)
            last_weight = timing * steps - int(timing * steps)
            last, first_weight = first + (last_weight > 0), 1 - last_weight
        seen = 0.0
        for at in range(first, last + 1):
            weight = first_weight if at == first else last_weight if at == last else 1 / steps
            seen += weight * biomass[at]
            for j in range(size):
                slopes[i, j] += weight * path_slopes[at, j]
        predicted[i] = math.log(seen)
        per_seen = 1 / seen
        for j in range(size):
            slopes[i, j] *= per_seen
    predicted[-1] = SHORTFALL_PENALTY * shortfall
    for j in range(size):
        slopes[-1, j] = SHORTFALL_PENALTY * path_slopes[-1, j]


@implements(interface.derive, Production)
def _derive(model: Production, theta: Floats) -> Floats:
    """MSY, Bmsy, Fmsy and the MSY that predators leave; B and B/Bmsy at the start of each year
    and the one after; then F, F/Fmsy, Z/Zmsy and predation in each year."""
    years, steps = model.removals.size, model.steps
    biomass, eaten, _ = simulate(model, theta, np.empty((0, 0)))
    shape = math.exp(theta[SHAPE])
    bmsy = math.exp(theta[K]) * bmsy_over_k(shape)[0]
    fmsy = math.exp(theta[R]) / shape
    out = np.empty(4 + 2 * (years + 1) + 4 * years)
    out[0], out[1], out[2], out[3] = fmsy * bmsy, bmsy, fmsy, fmsy * bmsy
    for p in range(model.responses.size):
        slot = FIRST_PREDATOR + 2 * p
        share = appetite(1.0, math.exp(theta[slot + 1]), model.responses[p])[0]
        for year in range(years):
            out[3] -= model.predators[p, year] / years * math.exp(theta[slot]) * share
    for year in range(years + 1):
        out[4 + year] = biomass[year * steps]
        out[4 + years + 1 + year] = biomass[year * steps] / bmsy
    for year in range(years):
        exposed = 0.0  # the mean of the biomasses that each step's catch is taken from
        for at in range(year * steps, (year + 1) * steps):
            exposed += biomass[at] / steps
        at = 4 + 2 * (years + 1) + year
        out[at] = model.removals[year] / exposed
        out[at + years] = out[at] / fmsy
        out[at + 2 * years] = (model.removals[year] + eaten[year]) / exposed / fmsy
        out[at + 3 * years] = eaten[year]
    return out


@compiled
def lift_k(model: Production, thetas: Floats, lowest: float, highest: float) -> None:
    """Set each row's log K to the least, within limits, at which the stock outlasts its catches.

    Good fits lie in a thin band above that edge, which blind starting values mostly miss.
    """
    no_slopes = np.empty((0, 0))
    for theta in thetas:
        low, high = lowest, highest
        for _ in range(16):
            theta[K] = (low + high) / 2
            if simulate(model, theta, no_slopes)[2] == 0:
                high = theta[K]
            else:
                low = theta[K]
        theta[K] = high
