"""What a model supplies to be fitted by `estimation`; see `implements`."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from comparative.arrays import Floats


def predict(model: Any, theta: Floats, predicted: Floats, slopes: Floats) -> None:
    """Fill in the log abundance behind each observation, and its derivatives.

    One more row at the end is a penalty, zero unless the catches exhaust the stock.
    """
    raise NotImplementedError("Only compiled code can call this; see `implements`.")


def derive(model: Any, theta: Floats) -> Floats:
    """Every quantity and trajectory that follows from the parameters, as one vector."""
    raise NotImplementedError("Only compiled code can call this; see `implements`.")


# A model for `estimation.laplace` has two states a step, and these parts:
#
#     u[t+1, 0] = u[t, 0] + drift(u[t]) + noise         the drift has no cross derivative
#     u[t+1, 1] = u[t, 1] + noise
#     value     = offset + ln Σ exp(loading·u[t] + log_weight[t]) + error       over a span of steps
#
# A sighting with a `channel` of -1 is of one step, and has no log weight. The spans of one channel,
# 0 or 1, must not overlap. The error is Student's t with `freedom` degrees, or normal if that is 0.
# The first loading of a sighting of one step may be exp(theta[power]), with no second loading. The
# caller keeps that loading up to date, and otherwise `power` is -1.
SIGHTING = np.dtype(
    [
        ("first", int),
        ("steps", int),
        ("channel", int),
        ("loading", float, 2),
        ("value", float),
        ("freedom", float),
        ("power", int),
    ]
)
DRIFT, SLOPE, BEND, PARTS_OF_DRIFT = 0, 1, 3, 5  # SLOPE and BEND have one place for each state


class ChainTerms(NamedTuple):
    """Each is a list of Vars. The drift has its parts for one step, then for the next."""

    drift: list[Any]
    log_weight: list[Any]
    noise_variance: list[Any]
    offset: list[Any]
    error_variance: list[Any]
    penalty: Any  # minus the log density of any priors on theta


def chain_terms(model: Any, theta: list[Any], states: list[Any]) -> ChainTerms:
    """The model's terms at these parameters, and these states in order of step."""
    raise NotImplementedError("Only compiled code can call this; see `implements`.")
