"""The terms of `rates` on the tape, and what predators and covariates do to a year's production."""

from __future__ import annotations

import math

from comparative.compiling import inlined
from comparative.models.parameters import DriverArrays
from comparative.models.rates import appetite, bmsy_over_k, growth_at_log, growth_by_shape
from comparative.models.tape import Var, chain, constant, join


@inlined
def growth_at_log_of(log_x: Var, shape: Var) -> Var:
    rate = growth_at_log(log_x.value, shape.value)
    by_shape = growth_by_shape(log_x.value, shape.value, rate) if shape.entry else 0.0
    return join(rate, log_x, (shape.value - 1) * rate - 1, shape, by_shape)


@inlined
def bmsy_over_k_of(shape: Var) -> Var:
    ratio, log_slope = bmsy_over_k(shape.value)
    return chain(ratio, shape, ratio * log_slope)


@inlined
def appetite_of(b_bmsy: Var, half_saturation: Var, response: int) -> Var:
    share, elasticity = appetite(b_bmsy.value, half_saturation.value, response)
    pull = share * elasticity
    return join(share, b_bmsy, pull / b_bmsy.value, half_saturation, -pull / half_saturation.value)


@inlined
def environment(drivers: DriverArrays, theta: list[Var], r: Var, year: int) -> tuple[Var, Var]:
    """This year's r, and the biomass that covariates add."""
    added = constant(0.0)
    for c in range(drivers.covariates.size):
        effect = theta[drivers.covariates[c].effect] * drivers.values[c, year]
        if drivers.covariates[c].acts_on_r:
            r *= math.exp(effect)
        else:
            added += effect
    return r, added
