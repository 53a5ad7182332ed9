"""Catch-Survey Analysis: recruits and post-recruits, with exact derivatives.

Numbers are held in survey units, in which the model is nearly linear. theta is log q, the log of
the first post-recruit index, the log recruit index of each year, then any process errors.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats, Ints
from comparative.compiling import compiled, implements
from comparative.models import interface
from comparative.models.production import FLOOR, SHORTFALL_PENALTY

Q, FIRST_POSTRECRUITS, FIRST_RECRUITS = range(3)
HIGHEST_F = 12.0


class CatchSurvey(NamedTuple):
    catch: Floats
    mortality: Floats
    cohorts: int  # years whose recruits are estimated: all, or all but the last
    catch_timing: float
    recruit_catchability: float
    baranov: bool
    process_error: bool
    postrecruit_years: Ints  # those observed, counted from the first
    recruit_years: Ints
    mean_weights: Floats  # (recruits, post-recruits) × year
    # The reference F and abundance, each a given value plus a weighted sum over the cohorts. Both
    # are empty if neither is wanted.
    given_references: Floats
    reference_weights: Floats


@compiled
def survive(
    stock: float, catch: float, mortality: float, timing: float, baranov: bool
) -> tuple[float, float]:
    """What is left after a year, negative if the catch is too large; and its slope in the catch."""
    if not baranov:
        per_catch = -math.exp(-mortality * (1 - timing))
        return stock * math.exp(-mortality) + per_catch * catch, per_catch
    most = -stock * HIGHEST_F / (HIGHEST_F + mortality) * math.expm1(-HIGHEST_F - mortality)
    if catch >= most:
        return most - catch, -1.0
    f, slope = 0.0, 1.0
    for _ in range(60):
        z = f + mortality
        dying = -math.expm1(-z)
        slope = mortality * dying / z**2 + f * (1 - dying) / z
        step = (catch / stock - f * dying / z) / slope
        f += step
        if abs(step) < 1e-14:
            break
    survival = math.exp(-f - mortality)
    return stock * survival, -survival / slope


def fish(
    stock: Floats, target: Floats, by_f: bool, mortality: float, timing: float, baranov: bool
) -> tuple[Floats, Floats]:
    """Return each stock's F and its catch in numbers, given one of them."""
    f = target
    if not by_f:
        each = zip(stock.tolist(), target.tolist(), strict=True)
        left = np.array([survive(n, catch, mortality, timing, baranov)[0] for n, catch in each])
        f = -np.log(np.maximum(left / (stock * math.exp(-mortality)), math.exp(-HIGHEST_F)))
        f = np.where(target > 0, f, 0.0)
    if baranov:
        return f, -stock * f / (f + mortality) * np.expm1(-f - mortality)
    return f, -stock * math.exp(-mortality * timing) * np.expm1(-f)


@compiled
def simulate(model: CatchSurvey, theta: Floats, slopes: Floats) -> tuple[Floats, Floats, float]:
    """Post-recruits each year, each year's survivors before process error, and the shortfall.

    `slopes` receives the derivatives of the post-recruits, and in its last row of the shortfall.
    """
    size, years = slopes.shape[1], model.catch.size
    old, survivors = np.empty(model.cohorts + 1), np.empty(model.cohorts)
    old[0], q, shortfall = math.exp(theta[FIRST_POSTRECRUITS]), math.exp(theta[Q]), 0.0
    if size:
        slopes.fill(0.0)
        slopes[0, FIRST_POSTRECRUITS] = old[0]
    for t in range(model.cohorts):
        young = math.exp(theta[FIRST_RECRUITS + t]) / model.recruit_catchability
        stock, catch, mortality = old[t] + young, q * model.catch[t], model.mortality[t]
        left, per_catch = survive(stock, catch, mortality, model.catch_timing, model.baranov)
        least = FLOOR * math.exp(-mortality)
        if left < least * stock:
            if t < years - 1:  # the last catch bears on the forecast alone
                shortfall += least - left / stock
                if size:
                    by_log_ratio = -per_catch * catch / stock
                    for j in range(size):
                        slopes[-1, j] -= by_log_ratio * slopes[t, j] / stock
                    slopes[-1, FIRST_RECRUITS + t] -= by_log_ratio * young / stock
                    slopes[-1, Q] += by_log_ratio
            left, per_catch = least * stock, 0.0
        shocked = model.process_error and t < years - 1
        shock_slot = FIRST_RECRUITS + model.cohorts + t
        shock = math.exp(theta[shock_slot]) if shocked else 1.0
        survivors[t], old[t + 1] = left, left * shock
        if size:
            # Survivors scale with stock and catch together, which gives their slope in the stock.
            per_stock = shock * (left - per_catch * catch) / stock
            for j in range(size):
                slopes[t + 1, j] = per_stock * slopes[t, j]
            slopes[t + 1, FIRST_RECRUITS + t] += per_stock * young
            slopes[t + 1, Q] += shock * per_catch * catch
            if shocked:
                slopes[t + 1, shock_slot] = old[t + 1]
    return old, survivors, shortfall


@implements(interface.predict, CatchSurvey)
def _predict(model: CatchSurvey, theta: Floats, predicted: Floats, slopes: Floats) -> None:
    """Post-recruit indices, recruit indices, then process errors as observations of zero."""
    size = slopes.shape[1]
    path_slopes = np.empty((model.cohorts + 2, size))
    old, _, shortfall = simulate(model, theta, path_slopes)
    slopes.fill(0.0)
    row = 0
    for t in model.postrecruit_years:
        predicted[row] = math.log(old[t])
        for j in range(size):
            slopes[row, j] = path_slopes[t, j] / old[t]
        row += 1
    for t in model.recruit_years:
        predicted[row], slopes[row, FIRST_RECRUITS + t] = theta[FIRST_RECRUITS + t], 1.0
        row += 1
    for slot in range(FIRST_RECRUITS + model.cohorts, size):
        predicted[row], slopes[row, slot] = theta[slot], 1.0
        row += 1
    predicted[-1] = SHORTFALL_PENALTY * shortfall
    for j in range(size):
        slopes[-1, j] = SHORTFALL_PENALTY * path_slopes[-1, j]


@implements(interface.derive, CatchSurvey)
def _derive(model: CatchSurvey, theta: Floats) -> Floats:
    """The forecast; post-recruits in each year; recruits, their sum, F and biomass by cohort.

    Then any reference F, followed by F over it by cohort; and the same for abundance.
    """
    years, cohorts = model.catch.size, model.cohorts
    old, survivors, _ = simulate(model, theta, np.empty((0, 0)))
    per_q = math.exp(-theta[Q])
    out = np.empty(1 + years + 4 * cohorts + model.given_references.size * (1 + cohorts))
    out[0] = old[-1] * per_q
    for t in range(years):
        out[1 + t] = old[t] * per_q
    for t in range(cohorts):
        young, at = math.exp(theta[FIRST_RECRUITS + t]) / model.recruit_catchability, 1 + years + t
        f = math.log((young + old[t]) / survivors[t]) - model.mortality[t]
        weight = young * model.mean_weights[0, t] + old[t] * model.mean_weights[1, t]
        out[at] = young * per_q
        out[at + cohorts] = (young + old[t]) * per_q
        out[at + 2 * cohorts] = max(f, 0.0) if model.catch[t] > 0 else 0.0
        out[at + 3 * cohorts] = weight * per_q
    for row in range(model.given_references.size):
        path, at = 1 + years + (2 - row) * cohorts, 1 + years + 4 * cohorts + row * (1 + cohorts)
        out[at] = model.given_references[row]
        for t in range(cohorts):
            out[at] += model.reference_weights[row, t] * out[path + t]
        for t in range(cohorts):
            out[at + 1 + t] = out[path + t] / out[at] if out[at] > 0 else 1.0
    return out
