"""Surplus production dynamics with exact derivatives, in units of the mean catch."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats, Ints
from comparative.compiling import compiled, implements
from comparative.models import interface
from comparative.models.parameters import B1_K, SHAPE, DriverArrays, K, R
from comparative.models.rates import appetite, bmsy_over_k, growth, growth_by_shape

YEAR_MEAN = -1.0  # the timing of an index that is an average over the year
# In place of a timing: what is known of these enters as an observation of it.
B_BMSY, F_FMSY, FMSY, MSY = -2.0, -3.0, -4.0, -5.0
# Both are heuristics: biomass is held at this share of K, and what is missing becomes a penalty.
FLOOR = 1e-4
SHORTFALL_PENALTY = 100.0


class Production(NamedTuple):
    removals: Floats
    steps: int
    shape_varies: bool  # a fixed shape saves a logarithm at every step
    drivers: DriverArrays  # a column a year
    observed_year: Ints  # counted from the first catch year
    observed_timing: Floats
    observed_power: Ints  # the slot of the log power of B/K that it follows, or -1 if that is 1


@compiled
def simulate(model: Production, theta: Floats, slopes: Floats) -> tuple[Floats, Floats, float]:
    """Biomass at every step, what predators ate each year, and the shortfall.

    `slopes` has a row for each biomass and a last one for the shortfall, and receives their
    derivatives in theta. Give it no columns to do without them.
    """
    years, size = model.removals.size, slopes.shape[1]
    predators, eaters, covariates, values = model.drivers
    base_r, k, shape = math.exp(theta[R]), math.exp(theta[K]), math.exp(theta[SHAPE])
    per_k, dt = 1 / k, 1 / model.steps
    bmsy = bmsy_by_shape = 0.0
    if predators.size:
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
        for c in range(covariates.size):
            effect = theta[covariates[c].effect] * values[c, year]
            if covariates[c].acts_on_r:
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
            for p in range(predators.size):
                vmax, half = predators[p].vmax, predators[p].half_saturation
                share, elasticity = appetite(b / bmsy, math.exp(theta[half]), predators[p].response)
                taken = dt * eaters[p, year] * math.exp(theta[vmax]) * share
                eaten[year] += taken
                after -= taken
                carried -= taken * elasticity / b
                if size:
                    slopes[now, vmax] = -taken
                    slopes[now, half] = taken * elasticity
                    slopes[now, K] += taken * elasticity
                    if model.shape_varies:
                        slopes[now, SHAPE] += taken * elasticity * shape * bmsy_by_shape
            if size:
                slopes[now, R] += produced
                slopes[now, K] += dt * r * b * crowding
                if model.shape_varies:
                    by_shape = growth_by_shape(math.log(b / k), shape, rate)
                    slopes[now, SHAPE] += dt * r * b * shape * by_shape
                for c in range(covariates.size):
                    scale = produced if covariates[c].acts_on_r else dt
                    slopes[now, covariates[c].effect] = scale * values[c, year]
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


@compiled
def _stated(kind: float, theta: Floats, log_biomass: float, slopes: Floats) -> float:
    """Each kind is a product of powers of the biomass, Bmsy and Fmsy; F/Fmsy of the catch too."""
    if kind == B_BMSY:
        of_biomass, of_bmsy, of_fmsy = 1, -1, 0
    elif kind == F_FMSY:
        of_biomass, of_bmsy, of_fmsy = -1, 0, -1
    else:
        of_biomass, of_bmsy, of_fmsy = 0, int(kind == MSY), 1
    shape = math.exp(theta[SHAPE])
    ratio, ratio_by_shape = bmsy_over_k(shape)
    slopes *= of_biomass
    slopes[R] += of_fmsy
    slopes[K] += of_bmsy
    slopes[SHAPE] += of_bmsy * shape * ratio_by_shape - of_fmsy
    log_bmsy, log_fmsy = theta[K] + math.log(ratio), theta[R] - theta[SHAPE]
    return of_biomass * log_biomass + of_bmsy * log_bmsy + of_fmsy * log_fmsy


@compiled
def _hyperstable(slot: int, theta: Floats, log_biomass: float, slopes: Floats) -> float:
    """Return the log of K·(B/K)^power, and turn the slopes of log B into its own."""
    power, depletion = math.exp(theta[slot]), log_biomass - theta[K]
    slopes *= power
    slopes[K] += 1 - power
    slopes[slot] = power * depletion
    return theta[K] + power * depletion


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
        elif timing == F_FMSY:  # the biomasses that the catch is taken from
            last, first_weight, last_weight = first + steps - 1, 1 / steps, 1 / steps
        elif timing < 0:
            last, first_weight, last_weight = first, 1.0, 0.0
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
        if timing < YEAR_MEAN:
            catch = model.removals[model.observed_year[i]] if timing == F_FMSY else 1.0
            predicted[i] = _stated(timing, theta, predicted[i], slopes[i]) + math.log(catch)
    for i in range(model.observed_power.size):
        if model.observed_power[i] >= 0:
            predicted[i] = _hyperstable(model.observed_power[i], theta, predicted[i], slopes[i])
    predicted[-1] = SHORTFALL_PENALTY * shortfall
    for j in range(size):
        slopes[-1, j] = SHORTFALL_PENALTY * path_slopes[-1, j]


class Derived(NamedTuple):
    """What follows from the parameters: stretches of one vector, in this order."""

    msy: Floats
    bmsy: Floats
    fmsy: Floats
    msy_after_predation: Floats
    biomass: Floats  # at the start of each year, and of the one after
    b_bmsy: Floats
    f: Floats  # in each year
    f_fmsy: Floats
    z_zmsy: Floats
    predation: Floats


@implements(interface.derive, Production)
def _derive(model: Production, theta: Floats) -> Floats:
    years, steps = model.removals.size, model.steps
    vector = np.empty(4 + 2 * (years + 1) + 4 * years)
    starts, during = vector[4 : -4 * years].reshape(2, -1), vector[-4 * years :].reshape(4, -1)
    out = Derived(
        vector[0:1],
        vector[1:2],
        vector[2:3],
        vector[3:4],
        starts[0],
        starts[1],
        during[0],
        during[1],
        during[2],
        during[3],
    )
    biomass, eaten, _ = simulate(model, theta, np.empty((0, 0)))
    shape = math.exp(theta[SHAPE])
    bmsy = out.bmsy[0] = math.exp(theta[K]) * bmsy_over_k(shape)[0]
    fmsy = out.fmsy[0] = math.exp(theta[R]) / shape
    out.msy[0] = out.msy_after_predation[0] = fmsy * bmsy
    for p, predator in enumerate(model.drivers.predators):
        share = appetite(1.0, math.exp(theta[predator.half_saturation]), predator.response)[0]
        ration = math.exp(theta[predator.vmax]) * share
        out.msy_after_predation[0] -= model.drivers.biomass[p, years - 1] * ration
    for year in range(years + 1):
        out.biomass[year] = biomass[year * steps]
        out.b_bmsy[year] = biomass[year * steps] / bmsy
    for year in range(years):
        exposed = 0.0  # the mean of the biomasses that each step's catch is taken from
        for at in range(year * steps, (year + 1) * steps):
            exposed += biomass[at] / steps
        out.f[year] = model.removals[year] / exposed
        out.f_fmsy[year] = out.f[year] / fmsy
        out.z_zmsy[year] = (model.removals[year] + eaten[year]) / exposed / fmsy
        out.predation[year] = eaten[year]
    return vector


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
