"""The priors of the continuous-time model, with a set of defaults filled in."""

from __future__ import annotations

import math
from collections.abc import Mapping

from comparative.estimation.options import Parameter
from comparative.methods.continuous.options import ContinuousModel
from comparative.methods.default_priors import (
    Circumstances,
    PriorSet,
    given_way,
    named_priors,
    r_from_resilience,
)
from comparative.methods.informative_priors import PriorsUsed

# Nearly flat priors that keep the first states proper, as SPiCT has them.
VAGUE_START = {"median": math.exp(-0.2234), "log_sd": 10.0}
SPICT: PriorSet = {
    "shape": {"median": 2, "log_sd": 2},
    "index_ratio": {"median": 1, "log_sd": 2},
    "catch_ratio": {"median": 1, "log_sd": 2},
    "effort_sigma": {"median": math.exp(-0.9163), "log_sd": 10},
}
# SPiCT counts its prior on the effort's sd even without effort, with that sd held here.
IDLE_EFFORT_SIGMA = 0.2


def prior_set(
    options: ContinuousModel, yearly_catch: Mapping[int, float], told: PriorsUsed, short_lived: bool
) -> PriorSet:
    shape = options.shape.fixed or options.shape.median
    # What r and K mean depends on the shape, and most who give one mean Schaefer's.
    schaefer = (
        options.priors == "default"
        and not short_lived
        and bool(options.r.given() or options.k.given())
    )
    shape = shape or (2 if schaefer else None)
    given = Circumstances(yearly_catch, short_lived, shape, bool(options.predators))
    chosen = dict(SPICT) if options.priors == "spict" else named_priors(options.priors, given)
    chosen |= {"shape": {"fixed": 2}} if schaefer else {}
    if short_lived:  # its prior on MSY was chosen with a known q, so does not widen for one
        told = told.without(told.of("q"), "")
    chosen = given_way(chosen, told)
    if options.resilience:
        shape = shape or chosen.get("shape", {}).get("fixed", 2)
        chosen["r"] = r_from_resilience(options.resilience, shape)
    if options.k.given() and "msy" in chosen:  # with r, that already says what MSY is
        del chosen["msy"]
    return {key: prior for key, prior in chosen.items() if key not in options.without_priors}


def idle_penalty(settings: Mapping[str, Parameter]) -> float:
    """The constant that SPiCT's objective has from its priors on what is not estimated."""
    idle = {} if "effort_sigma" in settings else {"effort_sigma": IDLE_EFFORT_SIGMA}
    if shape := settings["shape"].fixed:
        idle["shape"] = shape
    total = 0.0
    for name, value in idle.items():
        median, sd = SPICT[name].values()
        total += (math.log(value / median) / sd) ** 2 / 2 + math.log(sd * math.sqrt(2 * math.pi))
    return total
