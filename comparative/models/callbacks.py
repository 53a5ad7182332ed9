"""The state-space model as C functions, which the sampler's threads call without Python's lock."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types

from comparative.arrays import Ints
from comparative.compiling import cached, compiled
from comparative.models.parameters import COVARIATE, PREDATOR, Drivers
from comparative.models.priors import PRIOR
from comparative.models.state_space import (
    DIET,
    FORM,
    INDEX_VALUE,
    YEAR,
    Posterior,
    kept_size,
    log_posterior,
)
from comparative.models.tape import pointer

DOUBLES = types.CPointer(types.double)
NOT_FINITE = 4  # a positive code tells the sampler to reject the point and go on


def addresses(model: Posterior) -> Ints:
    """Where each of the model's arrays is, and its length. The model must outlive these."""
    arrays = (*model[:-1], *model.drivers)
    return np.array([(array.ctypes.data, len(array)) for array in arrays], np.int64)


@compiled
def _model_at(data: Any) -> Posterior:
    form, priors, years, indices, diets, predators, biomass, covariates, values = numba.carray(
        data, (9, 2)
    )
    drivers = Drivers(
        numba.carray(pointer(predators[0]), predators[1], PREDATOR),
        numba.carray(pointer(biomass[0]), (biomass[1], years[1]), np.float64),
        numba.carray(pointer(covariates[0]), covariates[1], COVARIATE),
        numba.carray(pointer(values[0]), (values[1], years[1]), np.float64),
    )
    return Posterior(
        numba.carray(pointer(form[0]), form[1], FORM),
        numba.carray(pointer(priors[0]), priors[1], PRIOR),
        numba.carray(pointer(years[0]), years[1], YEAR),
        numba.carray(pointer(indices[0]), indices[1], INDEX_VALUE),
        numba.carray(pointer(diets[0]), diets[1], DIET),
        drivers,
    )


def _density(size: Any, position: Any, gradient: Any, value: Any, data: Any) -> int:
    model, slopes = _model_at(data), numba.carray(gradient, size)
    value[0] = log_posterior(
        model, numba.carray(position, size), slopes, np.empty(kept_size(model))
    )
    return 0 if math.isfinite(value[0] + slopes.sum()) else NOT_FINITE


def _expand(size: Any, out_size: Any, position: Any, out: Any, data: Any) -> int:
    kept = numba.carray(out, out_size)
    log_posterior(_model_at(data), numba.carray(position, size), np.empty(0), kept)
    return 0


@cache
def callbacks() -> tuple[Any, Any]:
    """The log density with its gradient, and the quantities to keep from each draw."""
    data = types.CPointer(types.int64)
    density = types.int64(types.uint64, DOUBLES, DOUBLES, DOUBLES, data)
    expand = types.int64(types.uint64, types.uint64, DOUBLES, DOUBLES, data)
    return cached(numba.cfunc, _density, density), cached(numba.cfunc, _expand, expand)
