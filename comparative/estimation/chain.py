"""Solves and inverts the Hessian of a chain of states, in time proportional to its length.

The matrix is block-tridiagonal, with two states a step, plus a term c·w·wᵀ for each observation of
a sum over several steps. Each such sum is carried along as one more variable,

    S[t] = loads[t]·u[t] + carried[t]·S[t+1]

so the Cholesky factorisation only ever works on z = (u, S), however many steps a sum spans.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.compiling import compiled

STATES, SUMS = 2, 2
FRONT = STATES + SUMS


class Curvature(NamedTuple):
    """The matrix, and its factors once `factorise` has run. The first axis is the step."""

    own: Floats  # state × state
    onward: Floats  # this step's states × the next step's
    loads: Floats  # sum × state
    carried: Floats  # by sum: 1 if it goes on to the next step, else 0
    strength: Floats  # by sum: c, at its first step
    spread: Floats  # the covariance of u[t], given z[t+1]
    gain: Floats  # the regression of u[t] on z[t+1]


@compiled
def new_curvature(steps: int) -> Curvature:
    return Curvature(
        np.zeros((steps, STATES, STATES)),
        np.zeros((steps, STATES, STATES)),
        np.zeros((steps, SUMS, STATES)),
        np.zeros((steps, SUMS)),
        np.zeros((steps, SUMS)),
        np.empty((steps, STATES, STATES)),
        np.empty((steps, STATES, FRONT)),
    )


@compiled
def factorise(matrix: Curvature) -> float:
    """The log determinant, or NaN if the matrix is not positive definite."""
    own, onward, loads, carried, strength, spread, gain = matrix
    front, coupling = np.zeros((FRONT, FRONT)), np.empty((STATES, FRONT))
    log_determinant, product = 0.0, 1.0
    for t in range(len(own)):
        a, b, d = front[0, 0] + own[t, 0, 0], front[0, 1] + own[t, 0, 1], front[1, 1] + own[t, 1, 1]
        for m in range(SUMS):
            front[STATES + m, STATES + m] += strength[t, m]
        for m in range(SUMS):  # put loads·u + carried·S[t+1] for S[t]
            first, second = front[0, STATES + m], front[1, STATES + m]
            for n in range(SUMS):
                first += loads[t, n, 0] * front[STATES + n, STATES + m]
                second += loads[t, n, 1] * front[STATES + n, STATES + m]
            a += (first + front[0, STATES + m]) * loads[t, m, 0]
            b += first * loads[t, m, 1] + front[1, STATES + m] * loads[t, m, 0]
            d += (second + front[1, STATES + m]) * loads[t, m, 1]
            coupling[0, STATES + m] = first * carried[t, m]
            coupling[1, STATES + m] = second * carried[t, m]
        determinant = a * d - b * b
        if not (a > 0 and 0 < determinant < math.inf):
            return math.nan
        product *= determinant
        if not 1e-100 < product < 1e100:
            log_determinant, product = log_determinant + math.log(product), 1.0
        inverse = 1 / determinant
        a, b, d = d * inverse, -b * inverse, a * inverse
        spread[t, 0, 0], spread[t, 0, 1], spread[t, 1, 0], spread[t, 1, 1] = a, b, b, d
        for j in range(STATES):
            coupling[0, j], coupling[1, j] = onward[t, 0, j], onward[t, 1, j]
        for j in range(FRONT):
            first, second = coupling[0, j], coupling[1, j]
            by_first, by_second = -a * first - b * second, -b * first - d * second
            gain[t, 0, j], gain[t, 1, j] = by_first, by_second
            for i in range(j + 1):
                kept = 0.0
                if i >= STATES:
                    kept = front[i, j] * carried[t, i - STATES] * carried[t, j - STATES]
                front[i, j] = front[j, i] = (
                    kept + coupling[0, i] * by_first + coupling[1, i] * by_second
                )
    return log_determinant + math.log(product)


@compiled
def solve(matrix: Curvature, right: Floats) -> Floats:
    """H⁻¹·right, both step × state."""
    _, _, loads, carried, _, spread, gain = matrix
    answer = np.empty_like(right)
    u0 = u1 = s0 = s1 = 0.0
    for t in range(len(right)):
        first = u0 + right[t, 0] + loads[t, 0, 0] * s0 + loads[t, 1, 0] * s1
        second = u1 + right[t, 1] + loads[t, 0, 1] * s0 + loads[t, 1, 1] * s1
        answer[t, 0] = spread[t, 0, 0] * first + spread[t, 0, 1] * second
        answer[t, 1] = spread[t, 1, 0] * first + spread[t, 1, 1] * second
        u0 = gain[t, 0, 0] * first + gain[t, 1, 0] * second
        u1 = gain[t, 0, 1] * first + gain[t, 1, 1] * second
        s0 = gain[t, 0, 2] * first + gain[t, 1, 2] * second + carried[t, 0] * s0
        s1 = gain[t, 0, 3] * first + gain[t, 1, 3] * second + carried[t, 1] * s1
    z = (0.0, 0.0, 0.0, 0.0)
    for t in range(len(right) - 1, -1, -1):
        u0, u1 = answer[t, 0], answer[t, 1]
        for j in range(FRONT):
            u0 += gain[t, 0, j] * z[j]
            u1 += gain[t, 1, j] * z[j]
        answer[t, 0], answer[t, 1] = u0, u1
        s0 = loads[t, 0, 0] * u0 + loads[t, 0, 1] * u1 + carried[t, 0] * z[2]
        s1 = loads[t, 1, 0] * u0 + loads[t, 1, 1] * u1 + carried[t, 1] * z[3]
        z = (u0, u1, s0, s1)
    return answer


@compiled
def covariances(matrix: Curvature) -> tuple[Floats, Floats]:
    """The parts of H⁻¹ that are needed: z[t] with itself, and u[t] with z[t+1] (Takahashi)."""
    _, _, loads, carried, _, spread, gain = matrix
    steps = len(spread)
    within, between = np.empty((steps + 1, FRONT, FRONT)), np.empty((steps, STATES, FRONT))
    within[steps] = 0.0
    for t in range(steps - 1, -1, -1):
        for i in range(STATES):
            for j in range(FRONT):
                total = 0.0
                for k in range(FRONT):
                    total += gain[t, i, k] * within[t + 1, k, j]
                between[t, i, j] = total
            for j in range(STATES):
                total = spread[t, i, j]
                for k in range(FRONT):
                    total += between[t, i, k] * gain[t, j, k]
                within[t, i, j] = total
            for m in range(SUMS):
                total = carried[t, m] * between[t, i, STATES + m]
                total += loads[t, m, 0] * within[t, i, 0] + loads[t, m, 1] * within[t, i, 1]
                within[t, i, STATES + m] = within[t, STATES + m, i] = total
        for m in range(SUMS):
            for n in range(SUMS):
                later = carried[t, n] * within[t + 1, STATES + m, STATES + n]
                total = 0.0
                for i in range(STATES):
                    later += loads[t, n, i] * between[t, i, STATES + m]
                    total += loads[t, m, i] * within[t, i, STATES + n]
                within[t, STATES + m, STATES + n] = total + carried[t, m] * later
    return within, between


@compiled
def with_earlier(matrix: Curvature, within: Floats, loads: Floats, carried: Floats) -> Floats:
    """The covariance of each u[t] with the part before t of any sum Σ loads·u, where `carried` is
    zero at the last step of each sum."""
    found, gain, own, goes_on = np.empty_like(loads), matrix.gain, matrix.loads, matrix.carried
    slope = (0.0, 0.0, 0.0, 0.0)  # of the earlier part, regressed on z[t]
    for t in range(len(loads)):
        for i in range(STATES):
            total = 0.0
            for j in range(FRONT):
                total += within[t, i, j] * slope[j]
            found[t, i] = total
        first = loads[t, 0] + slope[0] + own[t, 0, 0] * slope[2] + own[t, 1, 0] * slope[3]
        second = loads[t, 1] + slope[1] + own[t, 0, 1] * slope[2] + own[t, 1, 1] * slope[3]
        slope = (
            carried[t] * (gain[t, 0, 0] * first + gain[t, 1, 0] * second),
            carried[t] * (gain[t, 0, 1] * first + gain[t, 1, 1] * second),
            carried[t]
            * (gain[t, 0, 2] * first + gain[t, 1, 2] * second + goes_on[t, 0] * slope[2]),
            carried[t]
            * (gain[t, 0, 3] * first + gain[t, 1, 3] * second + goes_on[t, 1] * slope[3]),
        )
    return found
