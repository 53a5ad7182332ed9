"""Surplus production in continuous time (Pedersen and Berg 2017), on b = ln B and f:

b[t+1] = b[t] + (g(B)/B − F[t] − predation/B − σb²/2)·dt + σb·√dt·ε
f[t+1] = f[t] + σf·√dt·ε                     F[t] = exp(f[t] + fishing season[t]), or 0 if closed
ln C   = ln Σ F·B·dt + σc·ε
ln E   = ln Σ F·dt − ln qf + σe·ε
ln I   = ln q + b + σi·ε                     or ln q + ln K + β·(b − ln K) + σi·ε, if hyperstable

With seasonal production, the K in g follows a pattern through the year.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple, get_type_hints

import numpy as np
from numpy.typing import NDArray

from comparative.arrays import Flags, Floats, Ints
from comparative.compiling import compiled, implements, inlined
from comparative.models import interface
from comparative.models.interface import BEND, DRIFT, PARTS_OF_DRIFT, SLOPE, ChainTerms
from comparative.models.parameters import SHAPE, DriverArrays, K, R
from comparative.models.surplus import appetite_of, bmsy_over_k_of, environment, growth_at_log_of
from comparative.models.tape import Var, constant, new_tape, seeded, sweep, variables

# A sighting's offset is a constant plus `sign` × up to two elements of theta, less the log of any
# reference point that it is `relative_to`. Its variance is `known_variance` + (factor × σ)².
# With a `power` β it has (1 − β)·ln K too. The other ints are slots in theta.
NO_SLOT = -1
NOTHING, BMSY, FMSY = range(3)
ERROR = np.dtype(
    [
        ("level", float),
        ("sign", float),
        ("first", int),
        ("second", int),
        ("sigma", int),
        ("factor", float),
        ("known_variance", float),
        ("relative_to", int),
        ("power", int),
    ]
)


class Penalty(NamedTuple):
    """A normal density on theta[slot] − theta[over], or on its exponential if `unlogged`."""

    slot: int
    centre: float
    sd: float
    over: int = NO_SLOT
    unlogged: int = False


PENALTY = np.dtype(list(get_type_hints(Penalty).items()))  # as compiled code has a list of them


class Season(NamedTuple):
    """A pattern within the year: the `basis`, step × coefficient, times theta from `first` on."""

    basis: Floats
    first: int


class Continuous(NamedTuple):
    """Of r, K and MSY, the one in the slot `derived` follows from the other two."""

    per_year: int
    fished: Flags  # by step
    drivers: DriverArrays  # a column a year, and one for the year ahead
    errors: NDArray[Any]  # one for each sighting
    penalties: NDArray[Any]
    fishing: Season
    production: Season
    msy: int
    derived: int
    sigma_process: int
    sigma_f: int
    catch_years: int


class Curve(NamedTuple):
    r: Var
    log_k: Var
    shape: Var
    log_bmsy: Var


@compiled
def _completed(model: Continuous, given: list[Var]) -> tuple[list[Var], Curve]:
    theta, shape = given.copy(), math.exp(given[SHAPE])
    log_bmsy_k = math.log(bmsy_over_k_of(shape))
    # MSY = r/m × Bmsy
    excess = theta[R] - theta[SHAPE] + theta[K] + log_bmsy_k - theta[model.msy]
    theta[model.derived] += excess if model.derived == model.msy else -excess
    return theta, Curve(math.exp(theta[R]), theta[K], shape, theta[K] + log_bmsy_k)


@compiled
def _pattern(season: Season, theta: list[Var]) -> list[Var]:
    found = [constant(0.0)] * len(season.basis)
    for step in range(len(season.basis)):
        for j in range(season.basis.shape[1]):
            if season.basis[step, j]:
                found[step] += season.basis[step, j] * theta[season.first + j]
    return found


@compiled
def _seasonal_curves(season: Season, theta: list[Var], curve: Curve) -> list[Curve]:
    """For each step of the year. The pattern in log K is set off so that, at any one biomass, the
    year's mean production is that of the plain curve."""
    waves, power = _pattern(season, theta), 1 - curve.shape
    if not season.basis.size:
        return [curve] * len(waves)
    near_fox, total = abs(power.value) < 1e-5, constant(0.0)
    for wave in waves:
        total += (wave * wave if near_fox else math.exp(power * wave)) / len(waves)
    log_k = curve.log_k - (0.5 * power * total if near_fox else math.log(total) / power)
    return [Curve(curve.r, log_k + wave, curve.shape, curve.log_bmsy) for wave in waves]


@compiled
def capacity_pattern(model: Continuous, parameters: Floats) -> Floats:
    """What the season adds to log K at each step."""
    theta, curve = _completed(model, variables(new_tape(0), parameters, False))
    curves = _seasonal_curves(model.production, theta, curve)
    return np.array([each.log_k.value - curve.log_k.value for each in curves])


@inlined
def _production(curve: Curve, r: Var, b: Var) -> tuple[Var, Var, Var]:
    """g(B)/B, and its first two derivatives in b."""
    rate = r * growth_at_log_of(b - curve.log_k, curve.shape)
    slope = (curve.shape - 1) * rate - r
    return rate, slope, (curve.shape - 1) * slope


@compiled
def _predation(
    drivers: DriverArrays, theta: list[Var], curve: Curve, b: Var, year: int
) -> tuple[Var, Var, Var]:
    """Mortality from predators, and its first two derivatives in b."""
    rate = slope = bend = constant(0.0)
    for j in range(drivers.predators.size):
        predator = drivers.predators[j]
        half, power = math.exp(theta[predator.half_saturation]), predator.response
        share = appetite_of(math.exp(b - curve.log_bmsy), half, power)
        mortality = drivers.biomass[j, year] * math.exp(theta[predator.vmax] - b) * share
        elasticity = power * (1 - share) - 1
        rate += mortality
        slope += mortality * elasticity
        bend += mortality * (elasticity * elasticity - power * power * share * (1 - share))
    return rate, slope, bend


@compiled
def _driven(
    drivers: DriverArrays, theta: list[Var], curve: Curve, b: Var, year: int
) -> tuple[Var, Var, Var]:
    """`_production`, with covariates and predators."""
    r, added = environment(drivers, theta, curve.r, year)
    grown, eaten = _production(curve, r, b), _predation(drivers, theta, curve, b, year)
    added *= math.exp(-b)
    return grown[0] - eaten[0] + added, grown[1] - eaten[1] - added, grown[2] - eaten[2] + added


@implements(interface.chain_terms, Continuous)
def _chain_terms(model: Continuous, given: list[Var], states: list[Var]) -> ChainTerms:
    theta, curve = _completed(model, given)
    steps, dt, fished = len(states) // 2, 1 / model.per_year, model.fished
    variance = [dt * math.exp(2 * theta[slot]) for slot in (model.sigma_process, model.sigma_f)]
    fishing = _pattern(model.fishing, theta)
    curves = _seasonal_curves(model.production, theta, curve)
    correction = 0.5 * variance[0]
    driven = model.drivers.predators.size + model.drivers.covariates.size > 0

    drift = [constant(0.0)] * (steps * PARTS_OF_DRIFT)
    log_weight, step = [constant(-math.inf)] * steps, 0
    for t in range(steps):
        b, f, at = states[2 * t], states[2 * t + 1], t * PARTS_OF_DRIFT
        if driven:
            rate, slope, bend = _driven(model.drivers, theta, curves[step], b, t // model.per_year)
        else:
            rate, slope, bend = _production(curves[step], curve.r, b)
        taken = constant(0.0)
        if fished[t]:
            log_weight[t], taken = fishing[step], dt * math.exp(f + fishing[step])
        drift[at + DRIFT] = dt * rate - taken - correction
        drift[at + SLOPE], drift[at + BEND] = dt * slope, dt * bend
        drift[at + SLOPE + 1] = drift[at + BEND + 1] = -taken
        step = step + 1 if step + 1 < model.per_year else 0

    errors = model.errors
    offset, error_variance = [constant(0.0)] * len(errors), [constant(0.0)] * len(errors)
    for k, error in enumerate(errors):
        offset[k], error_variance[k] = constant(error.level), constant(error.known_variance)
        for slot in (error.first, error.second):
            if slot >= 0:
                offset[k] += error.sign * theta[slot]
        if error.relative_to != NOTHING:
            offset[k] -= curve.log_bmsy if error.relative_to == BMSY else theta[R] - theta[SHAPE]
        if error.power >= 0:
            offset[k] += (1 - math.exp(theta[error.power])) * curve.log_k
        if error.sigma >= 0:
            error_variance[k] += error.factor**2 * math.exp(2 * theta[error.sigma])
    return ChainTerms(drift, log_weight, variance, offset, error_variance, _penalty(model, theta))


@compiled
def _penalty(model: Continuous, theta: list[Var]) -> Var:
    """Priors on r and MSY are of average conditions, whichever the covariates are centred on."""
    total, to_average, drivers = constant(0.0), constant(0.0), model.drivers
    for c, covariate in enumerate(drivers.covariates):
        if covariate.acts_on_r:
            to_average += theta[covariate.effect] * drivers.values[c, : model.catch_years].mean()
    for prior in model.penalties:
        value = theta[prior.slot] - theta[prior.over] if prior.over >= 0 else theta[prior.slot]
        if drivers.covariates.size and prior.slot in (R, model.msy):
            value += to_average
        distance = ((math.exp(value) if prior.unlogged else value) - prior.centre) / prior.sd
        total += 0.5 * distance * distance + math.log(prior.sd * math.sqrt(2 * math.pi))
    return total


def tape_room(model: Continuous, size: int) -> int:
    drivers = len(model.drivers.predators) + len(model.drivers.covariates)
    seasons = model.fishing.basis.size + model.production.basis.size + 4 * model.per_year
    each_step = 14 + 16 * drivers + 8 * bool(drivers)
    return (
        each_step * len(model.fished)
        + 3 * len(model.errors)
        + 2 * int(np.count_nonzero(model.errors["power"] >= 0))
        + 2 * (len(model.penalties) + seasons + size)
        + 30
    )


@compiled
def predation_rates(model: Continuous, parameters: Floats, b: Floats, years: Ints) -> Floats:
    """At each of these log biomasses, mortality from predators and its derivative in b."""
    theta, curve = _completed(model, variables(new_tape(0), parameters, False))
    found = np.empty((2, len(b)))
    for t in range(len(b)):
        rate, slope, _ = _predation(model.drivers, theta, curve, constant(b[t]), years[t])
        found[0, t], found[1, t] = rate.value, slope.value
    return found


@compiled
def catch_ahead(
    model: Continuous, parameters: Floats, b: float, f: float, is_open: Flags
) -> tuple[float, Floats]:
    """The log catch in the year ahead, from these states and with no noise. `is_open` goes by step.

    Its slopes are in theta, b, f, and then in each of that year's standard normal errors.
    """
    size, dt, year = len(parameters), 1 / model.per_year, model.drivers.biomass.shape[1] - 1
    point = np.zeros(size + 2 + 2 * model.per_year)
    for slot in range(size):
        point[slot] = parameters[slot]
    point[size], point[size + 1] = b, f
    tape = new_tape(40 * (model.per_year + 2) * (size + 2))
    given = variables(tape, point, True)
    theta, curve = _completed(model, given)
    fishing = _pattern(model.fishing, theta)
    curves = _seasonal_curves(model.production, theta, curve)
    sd, walk = math.exp(theta[model.sigma_process]), math.exp(theta[model.sigma_f])
    log_b, log_f, catch = given[size], given[size + 1], constant(0.0)
    for step in range(model.per_year):
        mortality = math.exp(log_f + fishing[step]) * (1.0 if is_open[step] else 0.0)
        catch += mortality * math.exp(log_b) * dt
        rate = _driven(model.drivers, theta, curves[step], log_b, year)[0]
        log_b += (rate - mortality - 0.5 * sd * sd) * dt
        log_b += sd * math.sqrt(dt) * given[size + 2 + 2 * step]
        log_f += walk * math.sqrt(dt) * given[size + 3 + 2 * step]
    log_catch: Var = math.log(catch)
    return log_catch.value, sweep(tape, seeded(tape, log_catch))[1 : 1 + len(point)]
