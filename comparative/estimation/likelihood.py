"""The lognormal likelihood that every fitted model shares.

The parameter vector `theta` holds the model's own parameters, then the log catchabilities, then
the log standard deviations. A model supplies `predict` and `derive`.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from comparative.arrays import Flags, Floats, Ints
from comparative.compiling import compiled
from comparative.models.interface import derive, predict

HALF_LOG_TWO_PI = 0.5 * math.log(2 * math.pi)


class LogData(NamedTuple):
    """Each has the variance `known_variance + sigma² / weight` on the log scale."""

    log_value: Floats
    known_variance: Floats
    weight: Floats
    q_slot: Ints  # where in theta its catchability is, or -1 if it has none
    sigma_slot: Ints


class Space(NamedTuple):
    """Bounds and priors on theta. A fixed parameter has equal bounds."""

    lower: Floats
    upper: Floats
    logged: Flags
    prior_centre: Floats
    prior_precision: Floats  # zero without a prior
    prior_unlogged: Flags  # the prior is normal on exp(theta), not on theta
    first_q: int
    first_sigma: int


@compiled
def prior_penalty(space: Space, slot: int, value: float) -> tuple[float, float]:
    """A parameter's standardised distance from its prior, and the slope of that distance."""
    root = math.sqrt(space.prior_precision[slot])
    if space.prior_unlogged[slot]:
        natural = math.exp(value)
        return root * (natural - space.prior_centre[slot]), root * natural
    return root * (value - space.prior_centre[slot]), root


@compiled
def concentrate(data: LogData, space: Space, predicted: Floats, theta: Floats, held: int) -> None:
    """Move each q and sigma, except the one in slot `held`, to its best value given the rest.

    One pass is exact without standard errors or priors: it gives the usual closed forms.
    """
    for _ in range(100):
        change = 0.0
        exact = True
        for slot in range(space.first_q, theta.size):
            if slot == held or space.lower[slot] == space.upper[slot]:
                continue
            if space.prior_precision[slot] > 0:
                continue  # left to the optimiser
            total = weights = 0.0
            last_sigma, variance = -1, 0.0
            for i in range(data.log_value.size):
                if data.q_slot[i] != slot and data.sigma_slot[i] != slot:
                    continue
                if data.sigma_slot[i] != last_sigma:
                    last_sigma = data.sigma_slot[i]
                    variance = math.exp(2 * theta[last_sigma])
                known = data.known_variance[i]
                exact = exact and known == 0
                precision = data.weight[i] / (known * data.weight[i] + variance)
                error = data.log_value[i] - predicted[i]
                if slot < space.first_sigma:
                    total += precision * error
                    weights += precision
                else:  # one step of Fisher scoring on sigma²
                    error -= theta[data.q_slot[i]] if data.q_slot[i] >= 0 else 0.0
                    share = precision / data.weight[i]
                    total += share * precision * (error * error - known)
                    weights += share * share
            best = total / weights
            if slot >= space.first_sigma:
                best = 0.5 * math.log(max(best, 1e-300))
            best = min(max(best, space.lower[slot]), space.upper[slot])
            change = max(change, abs(best - theta[slot]))
            theta[slot] = best
        if exact or not change > 1e-9:
            return


@compiled
def score(
    data: LogData,
    space: Space,
    predicted: Floats,
    slopes: Floats,
    theta: Floats,
    gradient: Floats,
    information: Floats,
) -> float:
    """The negative log likelihood with its penalties.

    Fills in the exact gradient and the lower triangle of the Fisher information.
    """
    gradient.fill(0.0)
    information.fill(0.0)
    count = data.log_value.size
    value = count * HALF_LOG_TWO_PI
    last_sigma, sigma_squared = -1, 0.0
    last_variance = log_sd = precision = 0.0
    for i in range(count + 1):
        q = -1
        if i == count:
            error, precision = -predicted[i], 1.0
            if error == 0:
                break
        else:
            q, s = data.q_slot[i], data.sigma_slot[i]
            if s != last_sigma:
                last_sigma, sigma_squared = s, math.exp(2 * theta[s])
            estimated = sigma_squared / data.weight[i]
            variance = data.known_variance[i] + estimated
            if variance != last_variance:
                last_variance, log_sd, precision = variance, 0.5 * math.log(variance), 1 / variance
            error = data.log_value[i] - predicted[i] - (theta[q] if q >= 0 else 0.0)
            share = estimated * precision
            value += log_sd
            gradient[s] += share * (1 - error * error * precision)
            information[s, s] += 2 * share * share
        value += 0.5 * error * error * precision
        if q >= 0:
            gradient[q] -= error * precision
            information[q, q] += precision
        for j in range(space.first_q):
            weighted = slopes[i, j] * precision
            if weighted != 0:
                gradient[j] -= error * weighted
                for k in range(j + 1):
                    information[j, k] += weighted * slopes[i, k]
                if q >= 0:
                    information[q, j] += weighted
    for slot in range(theta.size):
        if space.prior_precision[slot] > 0:
            distance, slope = prior_penalty(space, slot, theta[slot])
            value += 0.5 * distance * distance
            gradient[slot] += distance * slope
            information[slot, slot] += slope * slope
    return value


@compiled
def evaluate(
    model: Any, data: LogData, space: Space, theta: Floats
) -> tuple[float, Floats, Floats]:
    """The objective, its gradient and the predictions, at exactly these parameters."""
    predicted = np.empty(data.log_value.size + 1)
    slopes = np.empty((predicted.size, space.first_q))
    gradient = np.empty(theta.size)
    information = np.empty((theta.size, theta.size))
    predict(model, theta, predicted, slopes)
    return score(data, space, predicted, slopes, theta, gradient, information), gradient, predicted


@compiled
def gradients(model: Any, data: LogData, space: Space, thetas: Floats) -> Floats:
    """The objective's gradient at each row of parameters."""
    table = np.empty_like(thetas)
    for row in range(len(thetas)):
        gradient = evaluate(model, data, space, thetas[row])[1]
        for slot in range(gradient.size):
            table[row, slot] = gradient[slot]
    return table


@compiled
def quantities(model: Any, space: Space, thetas: Floats) -> Floats:
    """For each row of parameters: their unlogged values, then all that `derive` gives."""
    size = thetas.shape[1]
    table = np.empty((0, 0))
    for row in range(thetas.shape[0]):
        derived = derive(model, thetas[row])
        if row == 0:
            table = np.empty((thetas.shape[0], size + derived.size))
        for slot in range(size):
            value = thetas[row, slot]
            table[row, slot] = math.exp(value) if space.logged[slot] else value
        for place in range(derived.size):
            table[row, size + place] = derived[place]
    return table
