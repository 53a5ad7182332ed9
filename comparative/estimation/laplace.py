"""The Laplace approximation over a chain of states, with its exact gradient.

    objective = J(mode) + ½·ln det H − (number of states)/2·ln 2π

H is the Hessian of J in the states. With Σ = H⁻¹ held fixed, ½·ln det H changes as T = ½·tr(Σ·H)
does. The mode moves too, which is allowed for by the response v = Σ·∂T/∂u. So the gradient is that
of J + T − v·∂J/∂u, at a fixed mode.

Where the data leave the states two ways to go, det H can fall to zero, and the objective without
end. The determinant of Gauss-Newton's H never does, so that is offered too.

This file finds that sum's slope in each of the model's terms, and the tape does the rest.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.compiling import compiled, inlined
from comparative.estimation.chain import (
    STATES,
    SUMS,
    Curvature,
    covariances,
    factorise,
    new_curvature,
    solve,
    with_earlier,
)
from comparative.estimation.joint import Sightings, joint, loss, predictions
from comparative.models.interface import BEND, DRIFT, PARTS_OF_DRIFT, SLOPE, ChainTerms, chain_terms
from comparative.models.tape import Tape, Var, new_tape, no_weights, sweep, variables

MOST_NEWTON_STEPS = 80
LONGEST_STEP = 3.0


class Mode(NamedTuple):
    """`objective` is infinite if no proper mode was found."""

    objective: float
    gradient: Floats
    states: Floats
    penalty: float
    expected: Floats
    curvature: Curvature


@compiled
def terms_at(model: Any, theta: Floats, states: Floats, tape: Tape, taped: bool) -> ChainTerms:
    parameters = variables(tape, theta, taped)
    return chain_terms(model, parameters, variables(tape, states.ravel(), taped))


def laplace(*arguments: Any) -> Mode:
    """As `_laplace`. numba crashes if it makes a named tuple for Python just after Ctrl-C."""
    (objective, gradient, states, penalty, expected), curvature = _laplace(*arguments)
    return Mode(objective, gradient, states, penalty, expected, Curvature(*curvature))


@compiled
def _laplace(
    model: Any,
    sightings: Sightings,
    theta: Floats,
    start: Floats,
    tolerance: float,
    exact: bool,
    room: int,
) -> Any:
    """Newton's method from `start`, until a step would gain less than `tolerance`."""
    matrix, shares = new_curvature(len(start)), np.zeros((len(start), SUMS))
    states, slopes, step = start.copy(), np.empty_like(start), np.zeros_like(start)
    tape, best, last_gain = new_tape(room), math.inf, math.inf
    for _ in range(MOST_NEWTON_STEPS):
        tape[0].first = 1
        terms = terms_at(model, theta, states, tape, True)
        value = joint(terms, sightings, states, True, slopes, matrix, shares)
        if not value <= best + 1e-10 * abs(best):  # go back most of the way
            if best == math.inf:
                break
            _move(states, step, 0.7)
            step *= 0.3
            continue
        best, log_determinant = value, factorise(matrix)
        if math.isnan(log_determinant):
            joint(terms, sightings, states, False, slopes, matrix, shares)
            if math.isnan(factorise(matrix)):
                break
        step = solve(matrix, slopes)
        gain = _dot(step, slopes)
        at_rounding_error = 1e-9 > gain > 0.1 * last_gain
        if gain < tolerance or at_rounding_error:
            determining = matrix
            if not exact:
                determining = new_curvature(len(start))
                joint(terms, sightings, states, False, slopes, determining, shares)
                log_determinant = factorise(determining)
            if math.isnan(log_determinant):  # a saddle
                break
            gradient, response = _gradient(
                terms, sightings, states, matrix, determining, exact, shares, tape, len(theta)
            )
            # The last term corrects for what little is left of the way to the mode.
            objective = value + 0.5 * log_determinant - _dot(response, slopes) + 0.5 * gain
            expected = predictions(terms, sightings, states, shares)
            _move(states, step, -1.0)
            return (objective, gradient, states, terms.penalty.value, expected), determining[:]
        last_gain = gain
        step *= min(1.0, LONGEST_STEP / np.abs(step).max())
        _move(states, step, -1.0)
    return (math.inf, np.zeros(len(theta)), start, 0.0, np.empty(0)), matrix[:]


@compiled
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for t in range(len(first)):
        total += first[t, 0] * second[t, 0] + first[t, 1] * second[t, 1]
    return total


@compiled
def _move(states: Floats, step: Floats, share: float) -> None:
    for t in range(len(states)):
        for i in range(STATES):
            states[t, i] += share * step[t, i]


@compiled
def _gradient(
    terms: ChainTerms,
    sightings: Sightings,
    states: Floats,
    hessian: Curvature,
    matrix: Curvature,
    exact: bool,
    shares: Floats,
    tape: Tape,
    size: int,
) -> tuple[Floats, Floats]:
    """`matrix` is the H of the determinant. The mode always moves by the true `hessian`."""
    within, between = covariances(matrix)
    with_sum = np.empty((SUMS, len(states), STATES))  # each state's covariance with its sum
    for m in range(SUMS):
        earlier = with_earlier(matrix, within, matrix.loads[:, m], matrix.carried[:, m])
        for t in range(len(states)):
            for i in range(STATES):
                with_sum[m, t, i] = earlier[t, i] + within[t, i, STATES + m]
    expected, response = predictions(terms, sightings, states, shares), np.zeros_like(states)
    for turn in range(2):  # first for ∂T/∂u, then with the response to it
        weights = no_weights(tape)
        by_state = weights[1 + size : 1 + size + states.size].reshape(states.shape)
        _seed(weights, terms.penalty, 1.0)
        _weigh_steps(terms, states, within, between, response, weights, by_state, exact)
        _weigh_sightings(
            terms, sightings, expected, shares, within, with_sum, response, weights, by_state, exact
        )
        sweep(tape, weights)
        if turn == 0:
            response = solve(hessian, by_state)
    return weights[1 : 1 + size].copy(), response


@inlined
def _seed(weights: Floats, term: Var, weight: float) -> None:
    weights[term.entry] += weight * term.slope


@inlined
def _slopes(
    residual: float,
    first: float,
    second: float,
    third: float,
    spread: float,
    bend: float,
    shift: float,
) -> tuple[float, float]:
    """The slopes of ρ + ½·(ρ″·spread − ρ′·bend) + ρ′·shift, in the residual and the log variance.

    `spread` is gᵀΣg, `bend` is tr(ΣM) and `shift` is v·g; `first` to `third` are ρ′ to ρ‴.
    """
    pushed = shift - 0.5 * bend
    by_residual = first + 0.5 * third * spread + second * pushed
    by_log_variance = 0.5 * (1 - residual * by_residual - second * spread - first * pushed)
    return by_residual, by_log_variance


@compiled
def _weigh_steps(
    terms: ChainTerms,
    states: Floats,
    within: Floats,
    between: Floats,
    response: Floats,
    weights: Floats,
    by_state: Floats,
    exact: bool,
) -> None:
    drift = terms.drift
    precision, walk = 1 / terms.noise_variance[0].value, 1 / terms.noise_variance[1].value
    by_first_variance = by_second_variance = 0.0
    kept = 1.0 if exact else 0.0  # of the terms in M
    for t in range(len(states) - 1):
        at = t * PARTS_OF_DRIFT
        noise = states[t + 1, 0] - states[t, 0] - drift[at + DRIFT].value
        pull, a, b = noise * precision, 1 + drift[at + SLOPE].value, drift[at + SLOPE + 1].value
        # Σg, for g = (a, b, −1) on this step's states and the next step's first.
        with_first = within[t, 0, 0] * a + within[t, 0, 1] * b - between[t, 0, 0]
        with_second = within[t, 1, 0] * a + within[t, 1, 1] * b - between[t, 1, 0]
        with_next = between[t, 0, 0] * a + between[t, 1, 0] * b - within[t + 1, 0, 0]
        spread = a * with_first + b * with_second - with_next
        bend = (
            drift[at + BEND].value * within[t, 0, 0] + drift[at + BEND + 1].value * within[t, 1, 1]
        )
        shift = a * response[t, 0] + b * response[t, 1] - response[t + 1, 0]
        by_noise, by_variance = _slopes(noise, pull, precision, 0.0, spread, kept * bend, shift)
        by_first_variance += by_variance
        by_state[t, 0] -= by_noise
        by_state[t + 1, 0] += by_noise
        _seed(weights, drift[at + DRIFT], -by_noise)
        _seed(weights, drift[at + SLOPE], precision * with_first + pull * response[t, 0])
        _seed(weights, drift[at + SLOPE + 1], precision * with_second + pull * response[t, 1])
        _seed(weights, drift[at + BEND], -0.5 * kept * pull * within[t, 0, 0])
        _seed(weights, drift[at + BEND + 1], -0.5 * kept * pull * within[t, 1, 1])

        change, shift = states[t + 1, 1] - states[t, 1], response[t, 1] - response[t + 1, 1]
        spread = within[t, 1, 1] - 2 * between[t, 1, 1] + within[t + 1, 1, 1]
        by_change, by_variance = _slopes(change, change * walk, walk, 0.0, spread, 0.0, shift)
        by_second_variance += by_variance
        by_state[t, 1] -= by_change
        by_state[t + 1, 1] += by_change
    _seed(weights, terms.noise_variance[0], by_first_variance * precision)
    _seed(weights, terms.noise_variance[1], by_second_variance * walk)


@compiled
def _weigh_sightings(
    terms: ChainTerms,
    sightings: Sightings,
    expected: Floats,
    shares: Floats,
    within: Floats,
    with_sum: Floats,
    response: Floats,
    weights: Floats,
    by_state: Floats,
    exact: bool,
) -> None:
    """In terms of x[t] = loading·u[t] + log_weight[t], of which a sighting sees ln Σ exp."""
    log_weight, local = terms.log_weight, np.empty((len(shares), 4))
    for k in range(len(sightings)):
        channel = sightings[k].channel
        span = range(sightings[k].first, sightings[k].first + sightings[k].steps)
        a, b = sightings[k].loading[0], sightings[k].loading[1]
        spread = mean_variance = shift = 0.0
        for t in span:
            variance = (
                a * a * within[t, 0, 0] + 2 * a * b * within[t, 0, 1] + b * b * within[t, 1, 1]
            )
            share, covariance, moved = 1.0, variance, a * response[t, 0] + b * response[t, 1]
            if channel >= 0:
                share = shares[t, channel]
                covariance = a * with_sum[channel, t, 0] + b * with_sum[channel, t, 1]
            local[t, 0], local[t, 1], local[t, 2], local[t, 3] = share, covariance, variance, moved
            spread += share * covariance
            mean_variance += share * variance
            shift += share * moved
        residual, error_variance = sightings[k].value - expected[k], terms.error_variance[k]
        _, first, second, third = loss(residual, error_variance.value, sightings[k].freedom)
        bent, stiffness = (first, second) if exact else (0.0, 1 / error_variance.value)
        if exact:
            by_residual, by_variance = _slopes(
                residual, first, second, third, spread, mean_variance - spread, shift
            )
        else:
            by_residual, by_variance = _slopes(residual, first, second, 0.0, 0.0, 0.0, shift)
            by_variance -= 0.5 * stiffness * spread
        _seed(weights, error_variance, by_variance / error_variance.value)
        _seed(weights, terms.offset[k], -by_residual)
        if sightings[k].power >= 0:  # by the log of the loading, which scales all three of these
            seen = expected[k] - terms.offset[k].value
            by_loading = stiffness * spread + first * shift - by_residual * seen
            weights[1 + sightings[k].power] += by_loading
        for t in span:
            by_x = (stiffness + bent) * (local[t, 1] - spread) - by_residual
            by_x += first * (local[t, 3] - shift) - 0.5 * bent * (local[t, 2] - mean_variance)
            by_x *= local[t, 0]
            by_state[t, 0] += by_x * a
            by_state[t, 1] += by_x * b
            if channel >= 0:
                _seed(weights, log_weight[t], by_x)
