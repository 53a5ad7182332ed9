"""The log posterior of the state-space production model. The tape gives its exact gradient.

theta is laid out by `ParameterLayout`, but may hold log MSY for log r or for log K, and
log B1/Bmsy for log B1/K.

The sampler's position holds the free parameters, a value for each later state and, with
predators, one for each year's predation. Three changes of variable make it easy to sample:

- Predators take the share y/(1 + y) of what the catch leaves, where y is their mean ration over
  that remainder, times exp(sd × u). So the stock stays positive, and the lognormal predation
  error follows from u, with its Jacobian.
- A state that is not `centred` is held as its standardised process error, not as its log.
- A q with a flat prior is held as its distance from the value that fits best.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from comparative.arrays import Floats
from comparative.compiling import compiled
from comparative.models.parameters import B1_K, SHAPE, Drivers, K, R
from comparative.models.priors import log_prior
from comparative.models.surplus import appetite_of, bmsy_over_k_of, environment, growth_of
from comparative.models.tape import Var, chain, constant, new_tape, seeded, sweep, variables


def _record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


# An int that is named after a parameter is its slot in theta.
FORM = _record(
    msy_for_r=bool,
    msy_for_k=bool,
    by_b1_bmsy=bool,
    free=int,
    sigma_process=int,
    sigma_predation=int,
)
YEAR = _record(removals=float, centred=bool)
DIET = _record(year=int, log_ration=float, predator=int)
INDEX_VALUE = _record(
    year=int,
    timing=float,
    log_value=float,
    known_variance=float,
    multiplier=float,
    q=int,
    q_is_flat=bool,
    sigma=int,
    base_sigma=int,  # what `sigma` is a multiple of, or -1
)


class Posterior(NamedTuple):
    """Each part is an array of the records above, so that the sampler's C code can be given it."""

    form: NDArray[Any]  # one record
    priors: NDArray[Any]  # one for each element of theta
    years: NDArray[Any]
    indices: NDArray[Any]  # each index's values stand together
    diets: NDArray[Any]
    drivers: Drivers


@compiled
def kept_size(model: Posterior) -> int:
    return len(model.priors) + 2 * len(model.years) + 1


@compiled
def log_posterior(model: Posterior, position: Floats, gradient: Floats, out: Floats) -> float:
    """Fills in the gradient, and `out` with theta, each B/Bmsy, and each predation over Bmsy.

    With no room for the gradient, none is taken.
    """
    size, years = len(model.priors), len(model.years)
    drivers = len(model.drivers.predators) + len(model.drivers.covariates)
    tape = new_tape(
        8 * (size + years * (2 + 2 * drivers) + len(model.indices) + len(model.diets)) + 30
    )
    free = variables(tape, position, gradient.size > 0)

    theta, total = _parameters(model, free)
    natural = theta.copy()
    for slot in range(size):
        natural[slot] = math.exp(theta[slot])
    if model.form[0].msy_for_k:
        bmsy = natural[K] * natural[SHAPE] / natural[R]
    else:
        bmsy = natural[K] * bmsy_over_k_of(natural[SHAPE])
    log_p, p, density = _states(model, theta, natural, bmsy, free, out[size + years + 1 :])
    if not math.isfinite(density.value):
        return -math.inf
    total += density + _indices(model, theta, natural, math.log(bmsy), log_p, p)
    total += _diets(model, theta, natural, p)

    for slot in range(size):
        out[slot] = theta[slot].value
    for t in range(years + 1):
        out[size + t] = p[t].value
    slopes = sweep(tape, seeded(tape, total))
    for place in range(gradient.size):
        gradient[place] = slopes[1 + place]
    return total.value


@compiled
def _parameters(model: Posterior, free: list[Var]) -> tuple[list[Var], Var]:
    """theta, and the log density of the priors on the sampler's scale."""
    theta, total = [constant(0.0)] * len(model.priors), constant(0.0)
    for slot, prior in enumerate(model.priors):
        if prior.position < 0:
            theta[slot] = constant(prior.lower)
            continue
        value = free[prior.position]
        if not math.isinf(prior.lower):
            share = 1 / (1 + math.exp(-value))
            value = prior.lower + (prior.upper - prior.lower) * share
            total += math.log((prior.upper - prior.lower) * share * (1 - share))
        density, slope = log_prior(prior.family, prior.first, prior.second, value.value)
        theta[slot] = value
        total += chain(density, value, slope)
    return theta, total


@compiled
def _states(
    model: Posterior,
    theta: list[Var],
    natural: list[Var],
    bmsy: Var,
    free: list[Var],
    eaten: Floats,
) -> tuple[list[Var], list[Var], Var]:
    """P = B/Bmsy and its log at the start of each year, and the log density of that path."""
    form, years, drivers = model.form[0], len(model.years), model.drivers
    shape, per_bmsy, bmsy_k = natural[SHAPE], 1 / bmsy, bmsy_over_k_of(natural[SHAPE])
    usual_r = natural[R] * shape * per_bmsy if form.msy_for_r else natural[R]
    sd, predation_sd = natural[form.sigma_process], natural[form.sigma_predation]
    log_p = [theta[B1_K] if form.by_b1_bmsy else theta[B1_K] - math.log(bmsy_k)] * (years + 1)
    p = [math.exp(log_p[0])] * (years + 1)
    total, centred_years = constant(0.0), 0
    for t in range(years):
        r, added = usual_r, constant(0.0)
        if drivers.covariates.size:
            r, added = environment(drivers, theta, usual_r, t)
        left = p[t] * (1 + r * growth_of(p[t] * bmsy_k, shape))
        left += (added - model.years[t].removals) * per_bmsy
        if not left.value > 0:
            return log_p, p, constant(-math.inf)
        expected, eaten[t] = math.log(left), 0.0

        if drivers.predators.size:
            ration = constant(0.0)
            for j in range(drivers.predators.size):
                predator = drivers.predators[j]
                share = appetite_of(p[t], natural[predator.half_saturation], predator.response)
                ration += drivers.biomass[j, t] * natural[predator.vmax] * share
            u = free[form.free + years + t]
            odds = ration * per_bmsy * math.exp(predation_sd * u) / left
            loss = math.log1p(odds)
            predation_error = u - loss / predation_sd
            total -= 0.5 * predation_error * predation_error + loss
            expected -= loss
            eaten[t] = left.value * odds.value / (1 + odds.value)

        if model.years[t].centred:
            log_p[t + 1] = free[form.free + t]
            process_error = (log_p[t + 1] - expected) / sd
            centred_years += 1
        else:
            process_error = free[form.free + t]
            log_p[t + 1] = expected + sd * process_error
        total -= 0.5 * process_error * process_error
        p[t + 1] = math.exp(log_p[t + 1])
    return log_p, p, total - centred_years * theta[form.sigma_process]


@compiled
def _indices(
    model: Posterior,
    theta: list[Var],
    natural: list[Var],
    log_bmsy: Var,
    log_p: list[Var],
    p: list[Var],
) -> Var:
    """The log likelihood of the indices. A flat q in `theta` becomes the q itself."""
    values, total = model.indices, constant(0.0)
    misfits, first = [constant(0.0)] * len(values), 0
    for i in range(len(values)):
        t, timing, q = values[i].year, values[i].timing, values[i].q
        then = math.log((1 - timing) * p[t] + timing * p[t + 1]) if timing > 0 else log_p[t]
        misfits[i] = values[i].log_value - then
        if i + 1 < len(values) and values[i + 1].q == q:
            continue
        # That was the last value of this index.
        if values[i].q_is_flat:
            summed = constant(0.0)
            for j in range(first, i + 1):
                summed += misfits[j]
            theta[q] += summed / (i + 1 - first) - log_bmsy
        sigma = natural[values[i].sigma]
        if values[i].base_sigma >= 0:
            sigma *= natural[values[i].base_sigma]
        total += _normal(values[first : i + 1], misfits, first, theta[q] + log_bmsy, sigma)
        first = i + 1
    return total


@compiled
def _normal(values: NDArray[Any], misfits: list[Var], first: int, mean: Var, sigma: Var) -> Var:
    """The log density of one index's misfits. Neighbours of one variance share its logarithm."""
    total, squares, count = constant(0.0), constant(0.0), 0
    for i in range(len(values)):
        error = misfits[first + i] - mean
        squares += error * error
        count += 1
        known, multiplier = values[i].known_variance, values[i].multiplier
        last = i + 1 == len(values)
        if last or values[i + 1].known_variance != known or values[i + 1].multiplier != multiplier:
            variance = known + multiplier**2 * sigma * sigma
            total -= 0.5 * (count * math.log(variance) + squares / variance)
            squares, count = constant(0.0), 0
    return total


@compiled
def _diets(model: Posterior, theta: list[Var], natural: list[Var], p: list[Var]) -> Var:
    """The log likelihood of direct estimates of what predators ate."""
    sigma, total = model.form[0].sigma_predation, constant(0.0)
    for diet in model.diets:
        predator = model.drivers.predators[diet.predator]
        share = appetite_of(p[diet.year], natural[predator.half_saturation], predator.response)
        error = (diet.log_ration - theta[predator.vmax] - math.log(share)) / natural[sigma]
        total -= 0.5 * error * error + theta[sigma]
    return total
