"""The continuous-time model's patterns within the year, and its equilibrium under them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.compiling import compiled
from comparative.models.parameters import SHAPE, K, R
from comparative.models.production import FLOOR
from comparative.models.rates import bmsy_over_k, growth_at_log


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
def _year(theta: Floats, b: float, f: float, seasons: Seasons) -> tuple[float, float]:
    """From the log biomass `b`, at a mean F of `f`: the log biomass a year later, and the catch.

    The fit needs thousands of these for its slopes, so this is compiled."""
    r, shape, dt, catch = math.exp(theta[R]), math.exp(theta[SHAPE]), 1 / len(seasons.fishing), 0.0
    for step in range(len(seasons.fishing)):
        log_k, mortality = theta[K] + seasons.capacity[step], f * seasons.fishing[step]
        catch += mortality * math.exp(b) * dt
        b = min(b + (r * growth_at_log(b - log_k, shape) - mortality) * dt, max(b, log_k) + 1)
        b = max(b, theta[K] + math.log(FLOOR))
    return b, catch


@compiled
def seasonal_msy(theta: Floats, seasons: Seasons) -> Floats:
    """MSY, the biomass at the start of the year, and the mean F, once every year is alike."""
    log_f, yields = theta[R] - theta[SHAPE], np.empty(3)
    b = theta[K] + math.log(bmsy_over_k(math.exp(theta[SHAPE]))[0])
    for _ in range(8):  # Newton's method; a fixed count keeps the answer smooth in theta
        for place in range(3):
            b, catch = _settled(theta, b, math.exp(log_f + 0.01 * (place - 1)), seasons)
            yields[place] = math.log(catch)
        bend = min(yields[0] - 2 * yields[1] + yields[2], -1e-6)
        log_f -= max(min(0.005 * (yields[2] - yields[0]) / bend, 0.3), -0.3)
    b, catch = _settled(theta, b, math.exp(log_f), seasons)
    return np.array([catch, math.exp(b), math.exp(log_f)])


@compiled
def _settled(theta: Floats, b: float, f: float, seasons: Seasons) -> tuple[float, float]:
    """The log biomass that a year brings back to itself, and its catch."""
    for _ in range(20):
        beside, (after, catch) = _year(theta, b + 1e-5, f, seasons)[0], _year(theta, b, f, seasons)
        if abs(after - b) < 1e-13:
            break
        b += max(min((after - b) / max(1 - (beside - after) / 1e-5, 1e-4), 1.0), -1.0)
    return b, catch
