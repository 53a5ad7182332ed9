"""One-step-ahead residuals: each sighting against its prediction from the earlier ones.

They come from a Kalman filter on the model made linear about its mode, so one pass gives them all.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from comparative.arrays import Floats
from comparative.compiling import compiled
from comparative.estimation.chain import FRONT, STATES, SUMS
from comparative.estimation.joint import Sightings, loss, predictions
from comparative.estimation.laplace import terms_at
from comparative.models.interface import DRIFT, PARTS_OF_DRIFT, SLOPE
from comparative.models.tape import new_tape

UNKNOWN = 1e6  # the variance of the first states, before any prior on them


@compiled
def one_step_residuals(
    model: Any, sightings: Sightings, order: Any, theta: Floats, states: Floats
) -> Floats:
    """Each over its sd. `order` has the sightings in order of their last step."""
    terms = terms_at(model, theta, states, new_tape(0), False)
    shares = np.zeros((len(states), SUMS))
    expected = predictions(terms, sightings, states, shares)
    loadings = np.zeros((SUMS, STATES))
    for seen in sightings:
        if seen.channel >= 0:
            loadings[seen.channel, 0], loadings[seen.channel, 1] = seen.loading[0], seen.loading[1]
    # Of the distance from the mode of the states, and of each sum so far.
    mean, covariance = np.zeros(FRONT), np.zeros((FRONT, FRONT))
    covariance[0, 0] = covariance[1, 1] = UNKNOWN
    found, done, row, shared = np.empty(len(sightings)), 0, np.empty(FRONT), np.empty(FRONT)
    for t in range(len(states)):
        for m in range(SUMS):
            _add(
                mean,
                covariance,
                STATES + m,
                shares[t, m] * loadings[m, 0],
                shares[t, m] * loadings[m, 1],
            )
        while (
            done < len(order)
            and sightings[order[done]].first + sightings[order[done]].steps == t + 1
        ):
            k = order[done]
            seen, done = sightings[k], done + 1
            row.fill(0.0)
            if seen.channel >= 0:
                row[STATES + seen.channel] = 1.0
            else:
                row[0], row[1] = seen.loading[0], seen.loading[1]
            surprise, variance = seen.value - expected[k], terms.error_variance[k].value
            taken_as = variance  # an outlier in a heavy tail moves the states less
            if seen.freedom and surprise:
                taken_as = surprise / loss(surprise, variance, seen.freedom)[1]
            predicted = 0.0
            for i in range(FRONT):
                shared[i] = (covariance[i] * row).sum()
                surprise -= row[i] * mean[i]
                predicted += row[i] * shared[i]
            found[k] = surprise / np.sqrt(predicted + variance)
            for i in range(FRONT):
                mean[i] += shared[i] * surprise / (predicted + taken_as)
                for j in range(FRONT):
                    covariance[i, j] -= shared[i] * shared[j] / (predicted + taken_as)
            if seen.channel >= 0:
                at = STATES + seen.channel
                for i in range(FRONT):
                    mean[at] = covariance[at, i] = covariance[i, at] = 0.0
        if t + 1 < len(states):
            at = t * PARTS_OF_DRIFT
            _add(
                mean,
                covariance,
                0,
                terms.drift[at + SLOPE].value,
                terms.drift[at + SLOPE + 1].value,
            )
            mean[0] -= states[t + 1, 0] - states[t, 0] - terms.drift[at + DRIFT].value
            mean[1] -= states[t + 1, 1] - states[t, 1]
            for i in range(STATES):
                covariance[i, i] += terms.noise_variance[i].value
    return found


@compiled
def _add(mean: Floats, covariance: Floats, target: int, first: float, second: float) -> None:
    """Adds a multiple of each state to one variable."""
    mean[target] += first * mean[0] + second * mean[1]
    for j in range(FRONT):
        covariance[target, j] += first * covariance[0, j] + second * covariance[1, j]
    for i in range(FRONT):
        covariance[i, target] += first * covariance[i, 0] + second * covariance[i, 1]
