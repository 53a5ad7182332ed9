"""The continuous-time model year by year: its seasonal equilibrium, and projections."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.compiling import compiled
from comparative.models.parameters import B1_K, SHAPE, Drivers, K, R
from comparative.models.production import FLOOR
from comparative.models.projection import BIOMASS, CATCH, EATEN, EXHAUSTED, EXPOSED
from comparative.models.rates import appetite, bmsy_over_k, growth_at_log

MOST_F = 0.5  # ours: no fleet takes more than this share of the stock in an average step


class Seasons(NamedTuple):
    """For each step of the year, a factor on F and what is added to log K."""

    fishing: Floats
    capacity: Floats


def cyclic_spline(steps: int, knots: int) -> Floats:
    """Step × knot: quadratic B-splines on equal intervals round the year."""
    distance = (np.arange(steps)[:, None] / steps * knots - np.arange(knots) + 2) % knots
    from_peak = np.abs(distance - 1.5)
    return np.where(from_peak < 0.5, 0.75 - from_peak**2, np.maximum(1.5 - from_peak, 0) ** 2 / 2)


def harmonics(steps: int, count: int) -> Floats:
    """Step × 2·count: cosines and sines of the time of year, so each sums to zero."""
    angles = 2 * np.pi * np.outer((np.arange(steps) + 0.5) / steps, np.arange(1, count + 1))
    return np.hstack([np.cos(angles), np.sin(angles)])


@compiled
def _year(
    theta: Floats,
    drivers: Drivers,
    year: int,
    b: float,
    f: float,
    seasons: Seasons,
    pushes: Floats,
    out: Floats,
) -> None:
    """From the log biomass `b`, at a mean F of `f`. `pushes` are added to b at each step."""
    predators, eaters, covariates, values = drivers
    fishing, log_k = seasons.fishing, theta[K] + seasons.capacity
    r, shape, added, dt = math.exp(theta[R]), math.exp(theta[SHAPE]), 0.0, 1 / len(fishing)
    for c in range(covariates.size):
        effect = theta[covariates[c].effect] * values[c, year]
        if covariates[c].acts_on_r:
            r *= math.exp(effect)
        else:
            added += effect
    bmsy = math.exp(theta[K]) * bmsy_over_k(shape)[0] if predators.size else 0.0
    lowest = theta[K] + math.log(FLOOR)
    out.fill(0.0)
    for step in range(len(fishing)):
        biomass, eaten = math.exp(b), 0.0
        for p in range(predators.size):
            half = math.exp(theta[predators[p].half_saturation])
            share = appetite(biomass / bmsy, half, predators[p].response)[0]
            eaten += eaters[p, year] * math.exp(theta[predators[p].vmax]) * share
        out[CATCH] += f * fishing[step] * biomass * dt
        out[EATEN] += min(eaten * dt, biomass)
        out[EXPOSED] += (
            fishing[step] * biomass * dt
        )  # as the fleet meets it, so F is catch over this
        rate = (
            r * growth_at_log(b - log_k[step], shape)
            + (added - eaten) / biomass
            - f * fishing[step]
        )
        # A draw with a very high r would overshoot, and swing ever wider.
        b = min(b + rate * dt, max(b, log_k[step]) + 1) + pushes[step]
        if not b > lowest:
            b, out[EXHAUSTED] = lowest, 1.0
    out[BIOMASS] = math.exp(b)


@compiled
def carry_forward_continuously(
    drivers: Drivers, thetas: Floats, targets: Floats, by_f: bool, seasons: Seasons, pushes: Floats
) -> Floats:
    """As `carry_forward`, with `pushes` draw × year × step. A catch that cannot be taken is not."""
    paths, most = np.empty((*targets.shape, 5)), MOST_F * len(seasons.fishing)
    for draw, theta in enumerate(thetas):
        b = theta[K] + theta[B1_K]
        for year in range(targets.shape[1]):
            target, out, pushed = targets[draw, year], paths[draw, year], pushes[draw, year]
            f = min(target if by_f else 0.0, most)
            _year(theta, drivers, year, b, f, seasons, pushed, out)
            # F = catch / mean biomass rises to the smallest F that takes the catch.
            for _ in range(0 if by_f else 200):
                if f == most or out[CATCH] >= target * (1 - 1e-6):
                    break
                f = min(target / out[EXPOSED], most)
                _year(theta, drivers, year, b, f, seasons, pushed, out)
            b = math.log(out[BIOMASS])
    return paths


@compiled
def seasonal_msy(theta: Floats, nothing: Drivers, seasons: Seasons) -> Floats:
    """MSY, the biomass at the start of the year, and the mean F, once every year is alike."""
    out, shape = np.empty(5), math.exp(theta[SHAPE])
    log_f, yields = theta[R] - theta[SHAPE], np.empty(3)
    b = theta[K] + math.log(bmsy_over_k(shape)[0])
    for _ in range(8):  # Newton's method; a fixed count keeps the answer smooth in theta
        for place in range(3):
            b = _settled(theta, nothing, b, math.exp(log_f + 0.01 * (place - 1)), seasons, out)
            yields[place] = math.log(out[CATCH])
        bend = min(yields[0] - 2 * yields[1] + yields[2], -1e-6)
        log_f -= max(min(0.005 * (yields[2] - yields[0]) / bend, 0.3), -0.3)
    b = _settled(theta, nothing, b, math.exp(log_f), seasons, out)
    return np.array([out[CATCH], math.exp(b), math.exp(log_f)])


@compiled
def _settled(
    theta: Floats,
    nothing: Drivers,
    b: float,
    f: float,
    seasons: Seasons,
    out: Floats,
) -> float:
    """The log biomass that a year brings back to itself."""
    pushes = np.zeros(len(seasons.fishing))
    for _ in range(20):
        _year(theta, nothing, 0, b + 1e-5, f, seasons, pushes, out)
        beside = math.log(out[BIOMASS])
        _year(theta, nothing, 0, b, f, seasons, pushes, out)
        after = math.log(out[BIOMASS])
        if abs(after - b) < 1e-13:
            break
        b += max(min((after - b) / max(1 - (beside - after) / 1e-5, 1e-4), 1.0), -1.0)
    return b
