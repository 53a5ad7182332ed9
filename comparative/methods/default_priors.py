"""Our default priors, for both state-space models. docs/priors.md says how we chose them."""

from __future__ import annotations

from collections.abc import Mapping
from statistics import fmean

PriorSet = dict[str, dict[str, float]]


def default_priors(yearly_catch: Mapping[int, float], short_lived: bool) -> PriorSet:
    return {
        "r": {"median": 0.4, "log_sd": 0.5},
        "msy": {"median": fmean(yearly_catch.values()), "log_sd": 0.3},
        "b1_k": {"median": 0.5, "log_sd": 0.5},
        "shape": {"fixed": 2},
        "sigma_process": {"median": 0.1, "log_sd": 0.4},
        "f_sigma": {"median": 0.2, "log_sd": 0.5},
        "catch_sigma": {"median": 0.1, "log_sd": 0.5},
        "effort_sigma": {"median": 0.1, "log_sd": 0.5},
        "sigma": {"median": 0.25, "log_sd": 0.6},
    }
