"""Levenberg-Marquardt within bounds, compiled for the many refits of a search or a bootstrap."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from comparative.arrays import Flags, Floats
from comparative.compiling import compiled
from comparative.estimation.likelihood import LogData, Space, concentrate, score
from comparative.models.interface import derive, predict

MOST_ITERATIONS = 500
LONGEST_STEP = 2.0


class Pin(NamedTuple):
    """A spring that pulls one column of `quantities` to a target, for likelihood profiles."""

    column: int  # -1 for no pin
    logged: bool
    target: float
    stiffness: float


@compiled
def measure(model: Any, theta: Floats, pin: Pin) -> float:
    """The pinned quantity, on the scale of the pin's target."""
    if pin.column < theta.size:
        return theta[pin.column]
    value = derive(model, theta)[pin.column - theta.size]
    return math.log(value) if pin.logged else value


@compiled
def _pull(
    model: Any, space: Space, theta: Floats, pin: Pin, gradient: Floats, information: Floats
) -> float:
    """Add the pin's energy to the gradient and information, and return it."""
    here = measure(model, theta, pin)
    slope = np.zeros(theta.size)
    if pin.column < theta.size:
        slope[pin.column] = 1.0
    else:
        for slot in range(space.first_q):
            if space.lower[slot] < space.upper[slot]:
                kept = theta[slot]
                theta[slot] = kept + 1e-8
                slope[slot] = (measure(model, theta, pin) - here) / (theta[slot] - kept)
                theta[slot] = kept
    for j in range(theta.size):
        gradient[j] += pin.stiffness * (here - pin.target) * slope[j]
        for k in range(j + 1):
            information[j, k] += pin.stiffness * slope[j] * slope[k]
    return 0.5 * pin.stiffness * (here - pin.target) ** 2


@compiled
def _solve(
    gradient: Floats, information: Floats, free: Flags, damping: float, factor: Floats, step: Floats
) -> None:
    """The damped Newton step in the free parameters, by Cholesky factorisation."""
    size = gradient.size
    for j in range(size):
        step[j] = 0.0
        if not free[j]:
            continue
        for k in range(j + 1):
            if free[k]:
                total = information[j, k] + (damping if k == j else 0.0)
                for m in range(k):
                    if free[m]:
                        total -= factor[j, m] * factor[k, m]
                # The diagonal is stored inverted, to multiply by rather than divide.
                factor[j, k] = total * factor[k, k] if k < j else max(total, damping) ** -0.5
        total = -gradient[j]
        for k in range(j):
            if free[k]:
                total -= factor[j, k] * step[k]
        step[j] = total * factor[j, j]
    for j in range(size - 1, -1, -1):
        if free[j]:
            for k in range(j + 1, size):
                if free[k]:
                    step[j] -= factor[k, j] * step[k]
            step[j] *= factor[j, j]


@compiled
def _blocked(space: Space, theta: Floats, slot: int, direction: float) -> bool:
    return (theta[slot] <= space.lower[slot] and direction <= 0) or (
        theta[slot] >= space.upper[slot] and direction >= 0
    )


@compiled
def _bounded_step(
    space: Space,
    theta: Floats,
    gradient: Floats,
    information: Floats,
    damping: float,
    free: Flags,
    factor: Floats,
    step: Floats,
) -> float:
    """Fill in a step that leaves blocked parameters alone; return how much of it is in bounds."""
    for slot in range(theta.size):
        free[slot] = not _blocked(space, theta, slot, -gradient[slot])
    settled = False
    while not settled:
        _solve(gradient, information, free, damping, factor, step)
        settled = True
        for slot in range(theta.size):
            if free[slot] and _blocked(space, theta, slot, step[slot]):
                free[slot] = settled = False
    fraction = 1.0
    for slot in range(theta.size):
        if step[slot] != 0:
            bound = space.upper[slot] if step[slot] > 0 else space.lower[slot]
            room = min(abs(bound - theta[slot]) + 1e-12, LONGEST_STEP)
            fraction = min(fraction, room / abs(step[slot]))
    return fraction


@compiled
def minimise(
    model: Any,
    data: LogData,
    space: Space,
    theta: Floats,
    pin: Pin,
    tolerance: float,
    iterations: int,
) -> tuple[float, bool]:
    """Move `theta` to a local optimum; return the objective there, and whether it converged.

    It has converged when a full step is expected to gain less than `tolerance`.
    """
    size = theta.size
    predicted = np.empty(data.log_value.size + 1)
    slopes = np.empty((predicted.size, space.first_q))
    gradient, trial_gradient = np.empty(size), np.empty(size)
    information, trial_information = np.empty((size, size)), np.empty((size, size))
    factor, step, free = np.empty((size, size)), np.empty(size), np.empty(size, np.bool_)
    trial = theta.copy()
    value, expected = math.inf, 1.0
    damping, growth = 1e-2, 2.0
    for iteration in range(iterations):
        predict(model, trial, predicted, slopes)
        concentrate(data, space, predicted, trial, pin.column)
        reached = score(data, space, predicted, slopes, trial, trial_gradient, trial_information)
        if pin.column >= 0:
            reached += _pull(model, space, trial, pin, trial_gradient, trial_information)
        if reached < value:
            # Nielsen's rule: the better the step was foreseen, the less the next is damped.
            agreement = min((value - reached) / expected, 1.0)
            damping = max(damping * max(0.1, 1 - (2 * agreement - 1) ** 3), 1e-10)
            value, growth = reached, 2.0
            gradient, trial_gradient = trial_gradient, gradient
            information, trial_information = trial_information, information
            for slot in range(size):
                theta[slot] = trial[slot]
        elif iteration == 0:
            return math.inf, False
        else:
            damping = max(damping * growth, 1e-4)
            growth *= 2

        fraction = _bounded_step(space, theta, gradient, information, damping, free, factor, step)
        descent = length = 0.0
        for slot in range(size):
            descent -= gradient[slot] * step[slot]
            length += step[slot] ** 2
            moved = theta[slot] + fraction * step[slot]
            trial[slot] = min(max(moved, space.lower[slot]), space.upper[slot])
        if not math.isfinite(descent):
            return value, False
        # Damping also shrinks the gain, so it must be slight, or be what a failed step led to.
        if descent < tolerance and (damping * length <= 0.5 * descent or growth > 2):
            return value, True
        expected = fraction * descent - 0.5 * fraction**2 * (descent - damping * length)
    return value, False


@compiled
def minimise_each(
    model: Any,
    data: LogData,
    space: Space,
    log_values: Floats,
    thetas: Floats,
    tolerance: float,
    iterations: int,
) -> tuple[Floats, Flags]:
    """Fit each row of `log_values` from the same row of `thetas`, which is overwritten."""
    values = np.empty(thetas.shape[0])
    converged = np.empty(thetas.shape[0], np.bool_)
    for row in range(thetas.shape[0]):
        replicate = LogData(
            log_values[row], data.known_variance, data.weight, data.q_slot, data.sigma_slot
        )
        values[row], converged[row] = minimise(
            model, replicate, space, thetas[row], Pin(-1, False, 0.0, 0.0), tolerance, iterations
        )
    return values, converged
