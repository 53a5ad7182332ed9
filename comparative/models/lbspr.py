"""LBSPR with growth groups (Hordyk et al. 2016). Lengths are shares of the mean L∞.

The parameters are the logs of SL50, of SL95 − SL50 and of F/M.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.compiling import compiled

LOWER, UPPER = np.log([0.01, 1e-3, 1e-4]), np.log([0.999, 2.0, 100.0])  # a heuristic
LOG_19, NEVER = math.log(19), 1e-15


class Sampled(NamedTuple):
    """`edges` run from zero to past the largest group's L∞. The classes from `last` on count as
    one. Mortality in a class follows the selectivity at `lag` below its middle."""

    edges: Floats
    shares: Floats
    last: int
    m_k: float
    linfs: Floats
    recruits: Floats
    lag: float


def growth_groups(cv: float, count: int) -> tuple[Floats, Floats]:
    sds = np.linspace(-2, 2, count)
    return 1 + cv * sds, np.exp(-(sds**2) / 2)


@compiled
def _room_left(s: Sampled) -> Floats:
    """Group × class: the log of the growth that is left after a class, over that before it."""
    logs = np.full((len(s.linfs), len(s.edges) - 1), -np.inf)
    for g, linf in enumerate(s.linfs):
        for c in range(logs.shape[1]):
            if s.edges[c + 1] < linf:
                logs[g, c] = math.log((linf - s.edges[c + 1]) / (linf - s.edges[c]))
    return logs


@compiled
def _selected(length: float, sl50: float, span: float) -> tuple[float, float, float]:
    """With its slopes along the first two parameters."""
    x = LOG_19 * (length - sl50) / span
    share = 1 / (1 + math.exp(-x))
    slope = share * (1 - share)
    return share, -slope * LOG_19 * sl50 / span, -slope * x


@compiled
def _expected(s: Sampled, room: Floats, theta: Floats) -> Floats:
    """Class × 4: its share of the catch, and that share's slope along each parameter."""
    sl50, span, f_k = math.exp(theta[0]), math.exp(theta[1]), math.exp(theta[2]) * s.m_k
    alive, drift = s.recruits.copy(), np.zeros(len(s.linfs) * 3).reshape(-1, 3)
    found, dz, own = np.zeros((s.last + 1, 4)), np.empty(3), np.empty(4)
    for c in range(room.shape[1]):
        middle = (s.edges[c] + s.edges[c + 1]) / 2
        fished, by_sl50, by_span = _selected(middle - s.lag, sl50, span)
        z = s.m_k + f_k * fished
        dz[0], dz[1], dz[2] = f_k * by_sl50, f_k * by_span, f_k * fished
        own[:] = 0
        for g in range(len(alive)):
            if alive[g] > 0:
                left = math.exp(z * room[g, c])
                step = room[g, c] if left > 0 else 0.0
                numbers = alive[g] * (1 - left) / z
                by_z = -(alive[g] * left * step + numbers) / z
                own[0] += numbers
                for k in range(3):
                    own[k + 1] += numbers * drift[g, k] + by_z * dz[k]
                    drift[g, k] += step * dz[k]
                alive[g] *= left
        caught, by_sl50, by_span = _selected(middle, sl50, span)
        row = found[min(c, s.last)]
        for k in range(4):
            row[k] += caught * own[k]
        row[1] += by_sl50 * own[0]
        row[2] += by_span * own[0]
    totals = found.sum(axis=0)
    for row in found:
        row[0] /= totals[0]
        for k in range(1, 4):
            row[k] = (row[k] - row[0] * totals[k]) / totals[0]
    return found


@compiled
def _objective(s: Sampled, room: Floats, theta: Floats) -> tuple[float, Floats, Floats]:
    """Half the deviance for each animal, its gradient, and the expected information. As in the
    package LBSPR, it is raised by a beta density that keeps SL50 under L∞."""
    expected, misfit = _expected(s, room, theta), 0.0
    gradient, information = np.zeros(3), np.zeros((3, 3))
    for c, seen in enumerate(s.shares):
        share = expected[c, 0] + NEVER
        misfit += seen * math.log(seen / share) if seen > 0 else 0.0
        for j in range(3):
            gradient[j] -= seen / share * expected[c, j + 1]
            for k in range(3):
                information[j, k] += expected[c, j + 1] * expected[c, k + 1] / share
    sl50 = math.exp(theta[0])
    raised = 0.010210 * sl50**4 / (1 - sl50) ** 0.99
    gradient *= 1 + raised
    gradient[0] += misfit * raised * (4 + 0.99 * sl50 / (1 - sl50))
    return misfit * (1 + raised), gradient, information


@compiled
def _solved(matrix: Floats, right: Floats) -> Floats:
    """Gauss-Jordan, for a small matrix that is positive definite."""
    for j in range(3):
        for k in range(3):
            if k != j:
                factor = matrix[k, j] / matrix[j, j]
                right[k] -= factor * right[j]
                for n in range(3):
                    matrix[k, n] -= factor * matrix[j, n]
    for j in range(3):
        right[j] /= matrix[j, j]
    return right


@compiled
def best_fit(s: Sampled, starts: Floats) -> tuple[Floats, float]:
    """The parameters and the objective, by damped Fisher scoring from each start."""
    room, best, least = _room_left(s), starts[0].copy(), np.inf
    for start in starts:
        theta, damping = start.copy(), 1e-2
        value, gradient, information = _objective(s, room, theta)
        for _ in range(200):
            matrix, moved = information.copy(), 0.0
            for k in range(3):
                held = theta[k] <= LOWER[k] if gradient[k] > 0 else theta[k] >= UPPER[k]
                matrix[k, k] += 1e9 if held else damping * (matrix[k, k] + 1e-6)
            trial = _solved(matrix, -gradient)
            for k in range(3):
                trial[k] = min(max(theta[k] + min(max(trial[k], -1), 1), LOWER[k]), UPPER[k])
                moved = max(moved, abs(trial[k] - theta[k]))
            tried = _objective(s, room, trial)
            gain = value - tried[0]
            if gain > 0:
                theta, (value, gradient, information), damping = trial, tried, damping / 3
            else:
                damping *= 10
            if moved < 1e-5 or 0 <= gain < 1e-9:
                break
        if value < least:
            best, least = theta, value
    return best, least


@compiled
def at(s: Sampled, theta: Floats) -> tuple[float, Floats, Floats]:
    """The objective, the expected shares, and one animal's information on the parameters."""
    room = _room_left(s)
    value, _, information = _objective(s, room, theta)
    return value, _expected(s, room, theta)[:, 0].copy(), information


@compiled
def spawning_potential(s: Sampled, theta: Floats, l50: float, l95: float) -> float:
    """Eggs for each recruit, over those with no fishing. Fecundity goes as length cubed."""
    room, unfished, fished = _room_left(s), 0.0, 0.0
    sl50, span, f_k = math.exp(theta[0]), math.exp(theta[1]), math.exp(theta[2]) * s.m_k
    for g, linf in enumerate(s.linfs):
        without, alive = s.recruits[g], s.recruits[g]
        for c in range(room.shape[1]):
            middle = (s.edges[c] + s.edges[c + 1]) / 2
            eggs = middle**3 * _selected(middle, l50 * linf, (l95 - l50) * linf)[0]
            z = s.m_k + f_k * _selected(middle - s.lag, sl50, span)[0]
            natural, left = math.exp(s.m_k * room[g, c]), math.exp(z * room[g, c])
            unfished += eggs * without * (1 - natural) / s.m_k
            fished += eggs * alive * (1 - left) / z
            without, alive = without * natural, alive * left
    return fished / unfished
