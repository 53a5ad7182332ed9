"""The log posterior of the state-space production model, with its exact gradient.

theta is laid out as in `production`, but may begin with log MSY for log r, and hold log B1/Bmsy
for log B1/K. It goes on with the log sds of process and predation, then each log q and log sd.

The sampler's position holds the free parameters, a value for each later state and, with
predators, one for each year's predation. Three changes of variable make it easy to sample:

- Predators take the share y/(1 + y) of what the catch leaves, where y is their mean ration over
  that remainder, times exp(sd × u). So the stock stays positive, and the lognormal predation
  error follows from u, with its Jacobian.
- A state that nothing observes is held as its standardised process error, not as its log.
- A q with a flat prior is held as its distance from the value that fits best.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.compiling import compiled
from comparative.models.production import B1_K, FIRST_PREDATOR, SHAPE, K, R
from comparative.models.rates import appetite, bmsy_over_k, growth, growth_by_shape

FLAT, NORMAL, NORMAL_UNLOGGED, UNIFORM_UNLOGGED, GAMMA_PRECISION = range(5)
# The columns of the tables below.
FAMILY, FIRST, SECOND, LOWER, UPPER, POSITION = range(6)
REMOVALS, CENTRED, FIRST_SERIES = range(3)
YEAR, LOG_VALUE, TIMING, KNOWN_VARIANCE, MULTIPLIER, Q_SLOT, SIGMA_SLOT, BASE_SLOT = range(8)
PREDATOR = 2
BY_MSY, BY_B1_BMSY, FREE, PREDATORS, FIRST_KIND = range(5)


class Posterior(NamedTuple):
    """Every part is a table of floats, so that the whole can be handed to the sampler's C code."""

    switches: Floats  # one row; from FIRST_KIND, each predator's response, then "acts on r"
    priors: Floats  # a row for each element of theta
    years: Floats  # from FIRST_SERIES, each predator and then each covariate
    observations: Floats
    diets: Floats  # YEAR, LOG_VALUE of the ration per unit of predator, PREDATOR


@compiled
def _log_prior(family: int, first: float, second: float, value: float) -> tuple[float, float]:
    """The log density of a parameter on the scale on which it is held, and its slope."""
    if family == NORMAL:
        z = (value - first) / second
        return -0.5 * z * z, -z / second
    if family == NORMAL_UNLOGGED:
        natural = math.exp(value)
        z = (natural - first) / second
        return value - 0.5 * z * z, 1 - z * natural / second
    if family == UNIFORM_UNLOGGED:
        return value, 1.0
    if family == GAMMA_PRECISION:
        precision = math.exp(-2 * value)
        return -2 * first * value - second * precision, 2 * (second * precision - first)
    return 0.0, 0.0


@compiled
def log_priors(prior: Floats, values: Floats) -> Floats:
    """One prior's log density, up to a constant, at many values."""
    family = int(prior[FAMILY])
    return np.array([_log_prior(family, prior[FIRST], prior[SECOND], v)[0] for v in values])


@compiled
def log_posterior(model: Posterior, position: Floats, gradient: Floats, out: Floats) -> float:
    """Fills in the gradient, and `out` with theta, each B/Bmsy, and each predation over Bmsy."""
    switches, priors, years, seen = model.switches[0], model.priors, model.years, model.observations
    size, n, free = len(priors), len(years), int(switches[FREE])
    predators = int(switches[PREDATORS])
    covariates = years.shape[1] - FIRST_SERIES - predators
    first_effect = FIRST_PREDATOR + 2 * predators
    process = first_effect + covariates
    theta, p, eaten = out[:size], out[size : size + n + 1], out[size + n + 1 :]
    work = np.zeros((16, max(size, n + 1)))
    by_theta, stretch, natural, shift, counts = work[0], work[1], work[2], work[3], work[4]
    log_p, by_log_p, rates, produced, left = work[5], work[6], work[7], work[8], work[9]
    shares, errors, innovations, rs, rations = work[10], work[11], work[12], work[13], work[14]

    total = 0.0
    for slot in range(size):
        at, lower, upper = int(priors[slot, POSITION]), priors[slot, LOWER], priors[slot, UPPER]
        if at < 0:
            theta[slot] = lower
        elif math.isinf(lower):
            theta[slot], stretch[slot], gradient[at] = position[at], 1.0, 0.0
        else:
            share = 1 / (1 + math.exp(-position[at]))
            theta[slot] = lower + (upper - lower) * share
            stretch[slot], gradient[at] = (upper - lower) * share * (1 - share), 1 - 2 * share
            total += math.log(stretch[slot])
        family, first, second = int(priors[slot, FAMILY]), priors[slot, FIRST], priors[slot, SECOND]
        density, by_theta[slot] = _log_prior(family, first, second, theta[slot])
        total += density
        natural[slot] = math.exp(theta[slot])

    shape, shape_varies = natural[SHAPE], priors[SHAPE, POSITION] >= 0
    ratio, ratio_by_shape = bmsy_over_k(shape)
    log_ratio, ratio_by_shape = math.log(ratio), ratio_by_shape * shape
    per_bmsy = 1 / (natural[K] * ratio)
    base_r = natural[R] * shape * per_bmsy if switches[BY_MSY] else natural[R]
    process_sd, predation_sd = natural[process], natural[process + 1]
    log_p[0] = theta[B1_K] - (0.0 if switches[BY_B1_BMSY] else log_ratio)
    p[0] = math.exp(log_p[0])

    for t in range(n):
        r, change, ration = base_r, -years[t, REMOVALS], 0.0
        for c in range(covariates):
            effect = theta[first_effect + c] * years[t, FIRST_SERIES + predators + c]
            if switches[FIRST_KIND + predators + c]:
                r *= math.exp(effect)
            else:
                change += effect
        for j in range(predators):
            slot = FIRST_PREDATOR + 2 * j
            share = appetite(p[t], natural[slot + 1], int(switches[FIRST_KIND + j]))[0]
            ration += years[t, FIRST_SERIES + j] * natural[slot] * share
        rs[t], rations[t], rates[t] = r, ration, growth(p[t] * ratio, shape)
        produced[t] = r * p[t] * rates[t]
        left[t] = p[t] + produced[t] + change * per_bmsy
        if not left[t] > 0:
            return -math.inf
        expected, eaten[t] = math.log(left[t]), 0.0
        if predators:
            u = position[free + n + t]
            odds = ration * per_bmsy * math.exp(predation_sd * u) / left[t]
            loss = math.log1p(odds)
            shares[t], errors[t] = odds / (1 + odds), u - loss / predation_sd
            eaten[t] = left[t] * shares[t]
            expected -= loss
            total -= 0.5 * errors[t] ** 2 + loss
        if years[t, CENTRED]:
            log_p[t + 1] = position[free + t]
            innovations[t] = (log_p[t + 1] - expected) / process_sd
            total -= theta[process]
        else:
            innovations[t] = position[free + t]
            log_p[t + 1] = expected + process_sd * innovations[t]
        total -= 0.5 * innovations[t] ** 2
        p[t + 1] = math.exp(log_p[t + 1])

    by_log_bmsy, log_bmsy = 0.0, theta[K] + log_ratio
    misfit, later = np.empty(len(seen)), np.zeros(len(seen))
    for i in range(len(seen)):
        t, timing, q = int(seen[i, YEAR]), seen[i, TIMING], int(seen[i, Q_SLOT])
        misfit[i] = seen[i, LOG_VALUE] - log_bmsy - log_p[t]
        if timing > 0:
            between = (1 - timing) * p[t] + timing * p[t + 1]
            misfit[i] += log_p[t] - math.log(between)
            later[i] = timing * p[t + 1] / between
        if priors[q, FAMILY] == FLAT and math.isinf(priors[q, LOWER]):
            shift[q] += misfit[i]
            counts[q] += 1
    for slot in range(size):
        if counts[slot]:
            theta[slot] += shift[slot] / counts[slot]
    last_variance = log_variance = 0.0
    for i in range(len(seen)):
        q, own, base = int(seen[i, Q_SLOT]), int(seen[i, SIGMA_SLOT]), int(seen[i, BASE_SLOT])
        estimated = (seen[i, MULTIPLIER] * natural[own] * (natural[base] if base >= 0 else 1)) ** 2
        variance, error = seen[i, KNOWN_VARIANCE] + estimated, misfit[i] - theta[q]
        if variance != last_variance:
            last_variance, log_variance = variance, math.log(variance)
        misfit[i] = pull = error / variance
        total -= 0.5 * (log_variance + error * pull)
        by_theta[q] += pull
        by_theta[own] += (error * pull - 1) * estimated / variance
        if base >= 0:
            by_theta[base] += (error * pull - 1) * estimated / variance
    for i in range(len(seen)):
        t, q = int(seen[i, YEAR]), int(seen[i, Q_SLOT])
        pull = misfit[i] - (by_theta[q] / counts[q] if counts[q] else 0.0)
        by_log_bmsy += pull
        by_log_p[t] += pull * (1 - later[i])
        if later[i] > 0:
            by_log_p[t + 1] += pull * later[i]
    for diet in model.diets:
        t, j = int(diet[YEAR]), int(diet[PREDATOR])
        slot = FIRST_PREDATOR + 2 * j
        share, elasticity = appetite(p[t], natural[slot + 1], int(switches[FIRST_KIND + j]))
        z = (diet[LOG_VALUE] - theta[slot] - math.log(share)) / predation_sd
        total -= 0.5 * z * z + theta[process + 1]
        by_theta[process + 1] += z * z - 1
        by_theta[slot] += z / predation_sd
        by_theta[slot + 1] -= z / predation_sd * elasticity
        by_log_p[t] += z / predation_sd * elasticity

    # Back through the years. `by_x` is the slope of the log posterior in x.
    by_log_r = by_log_ratio = 0.0
    for t in range(n - 1, -1, -1):
        if years[t, CENTRED]:
            by_expected = innovations[t] / process_sd
            gradient[free + t] = by_log_p[t + 1] - by_expected
            by_theta[process] += innovations[t] ** 2 - 1
        else:
            by_expected = by_log_p[t + 1]
            gradient[free + t] = by_expected * process_sd - innovations[t]
            by_theta[process] += by_expected * process_sd * innovations[t]
        by_log_odds = 0.0
        if predators:
            u = position[free + n + t]
            by_log_odds = (errors[t] / predation_sd - 1 - by_expected) * shares[t]
            gradient[free + n + t] = by_log_odds * predation_sd - errors[t]
            by_theta[process + 1] += by_log_odds * predation_sd * u - errors[t] * (u - errors[t])
            by_log_bmsy -= by_log_odds
            for j in range(predators if rations[t] > 0 else 0):
                slot = FIRST_PREDATOR + 2 * j
                share, elasticity = appetite(p[t], natural[slot + 1], int(switches[FIRST_KIND + j]))
                part = by_log_odds * years[t, FIRST_SERIES + j] * natural[slot] * share / rations[t]
                by_theta[slot] += part
                by_theta[slot + 1] -= part * elasticity
                by_log_p[t] += part * elasticity
        by_left = (by_expected - by_log_odds) / left[t]
        crowded = rs[t] * p[t] * (1 - (shape - 1) * rates[t])
        by_log_p[t] += by_left * (p[t] + produced[t] - crowded)
        by_log_r += by_left * produced[t]
        by_log_ratio -= by_left * crowded
        by_log_bmsy -= by_left * (left[t] - p[t] - produced[t])
        if shape_varies:
            by_shape = growth_by_shape(p[t] * ratio, shape, rates[t])
            by_theta[SHAPE] += by_left * rs[t] * p[t] * shape * by_shape
        for c in range(covariates):
            scale = produced[t] if switches[FIRST_KIND + predators + c] else per_bmsy
            by_theta[first_effect + c] += by_left * scale * years[t, FIRST_SERIES + predators + c]
    by_theta[B1_K] += by_log_p[0]
    by_theta[R] += by_log_r
    if not switches[BY_B1_BMSY]:
        by_log_ratio -= by_log_p[0]
    if switches[BY_MSY]:
        by_theta[SHAPE] += by_log_r
        by_log_bmsy -= by_log_r
    by_theta[K] += by_log_bmsy
    by_theta[SHAPE] += (by_log_bmsy + by_log_ratio) * ratio_by_shape
    for slot in range(size):
        if priors[slot, POSITION] >= 0:
            gradient[int(priors[slot, POSITION])] += by_theta[slot] * stretch[slot]
    return total
