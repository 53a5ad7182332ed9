"""Where one fit ended, as the start of another on nearly the same data."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from comparative.arrays import Floats
from comparative.estimation.marginal import MarginalFit, Start
from comparative.methods.continuous.setup import Setup


@dataclass(frozen=True, eq=False)
class Ending:
    """Each fit has units of its own, so those of this one are kept too."""

    layout: tuple[object, ...]
    start: Start
    units: Floats
    scale: float


def _layout(setup: Setup) -> tuple[object, ...]:
    return setup.first_year, setup.per_year, *setup.layout.keys


def ending_of(setup: Setup, fit: MarginalFit) -> Ending | None:
    if fit.covariance is None or not fit.converged:
        return None
    hessian = np.eye(len(fit.theta))
    hessian[np.ix_(fit.free, fit.free)] = np.linalg.inv(fit.covariance)
    units = np.array([slot.unit for slot in setup.slots])
    start = Start(fit.theta, fit.mode.states, hessian, fit.exact)
    return Ending(_layout(setup), start, units, setup.scale)


def start_from(ending: Ending | None, setup: Setup) -> Start | None:
    """None if the two fits have other parameters or another grid."""
    if ending is None or ending.layout != _layout(setup):
        return None
    start, factors = ending.start, ending.units / [slot.unit for slot in setup.slots]
    logged = [slot.logged for slot in setup.slots]
    theta = np.where(logged, start.theta + np.log(factors), start.theta * factors)
    states = start.states[np.minimum(np.arange(setup.steps), len(start.states) - 1)]
    states[:, 0] += math.log(ending.scale / setup.scale)
    return start._replace(theta=theta, states=states)
