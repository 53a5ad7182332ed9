"""The optional fields of a `Result`, grouped by purpose. Each is given to it as a keyword."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveInt
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from comparative.methods.dynamics import Dynamics
from comparative.methods.informative_priors import NO_PRIORS, PriorsUsed

Share = Annotated[float, Field(ge=0, le=1)]
RECENT_RECRUITS = 10  # a heuristic: the last years, whose recruitments stand for those ahead


class Movement(TypedDict):
    """From prior to posterior: the shift in prior sds, the ratio of the sds, and both densities."""

    shift: float
    sd_ratio: float
    values: list[float]
    prior: list[float]
    posterior: list[float]


class Timed(TypedDict):
    """Values at decimal times."""

    times: list[float]
    values: list[float]


class OwnAdvice(TypedDict):
    """A method's own catch under the rule, and the status at the start of that year."""

    year: int
    catch: Annotated[float, Field(ge=0, allow_inf_nan=False)]
    b_bmsy: float
    f_fmsy: float


class StageDynamics(TypedDict):
    """How a two-stage stock goes through the year ahead. `catch_per_animal` turns its numbers into
    the unit of the catch."""

    natural_mortality: float
    catch_timing: float
    baranov: bool
    catch_per_animal: float


class LengthFit(TypedDict):
    """A sample's shares in the classes between these edges."""

    edges: list[float]
    seen: list[float]
    fitted: list[float]


def timed(times: ArrayLike, values: ArrayLike) -> Timed:
    return {
        "times": np.asarray(times, float).round(6).tolist(),
        "values": np.asarray(values, float).tolist(),
    }


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Why a run is doubtful, as clauses, and what to try."""

    doubts: Sequence[str] = ()
    remedy: str = ""
    converged: bool = True
    on_bound: bool = False


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What a run assumed. The first three are filled in from options declared as shared."""

    level: Annotated[float, Field(gt=0, lt=1)] = 0.95  # the coverage of its intervals
    discard_survival: Share | None = None
    reference_points: str = "deterministic"
    proxy: str = ""
    reference_period: tuple[int, int] | None = None  # whose means are f_ref or abundance_ref
    instantaneous_f: bool = False  # otherwise its F is the catch over the biomass
    priors: Mapping[str, Any] = field(default_factory=dict)
    told: PriorsUsed = field(default=NO_PRIORS, repr=False)
    versions: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class ForAdvice:
    """What projections and harvest control rules read, besides the estimates and draws."""

    dynamics: Dynamics | None = None
    two_stage: StageDynamics | None = None
    # The calibrated 80% intervals of its status, which the framework fills in.
    calibrated: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    ices_advice: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = None
    advised: OwnAdvice | None = None
    advice_year: int | None = None
    advises: Literal["tac", "tac_lower"] = "tac"  # which of its own catches is its advice


@dataclass(frozen=True, kw_only=True)
class Display:
    """Which estimates a report shows, and what `to_lmfit` needs."""

    terms: Sequence[str] = ()
    headline: str = ""
    headlines: Sequence[str] = ()
    lmfit: Mapping[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, kw_only=True)
class WithinYear:
    """Values at decimal times, from a method that works by month or in continuous time."""

    residuals: Mapping[str, Timed] = field(default_factory=dict, repr=False)
    timed_fits: Mapping[str, Timed] = field(default_factory=dict, repr=False)
    biomass_path: Timed | None = field(default=None, repr=False)
    lpue_ratios: Timed | None = field(default=None, repr=False)
    lpue_triggers: Sequence[float] = ()
    effort_shares: Timed | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """What a Bayesian run adds to its draws."""

    chains: PositiveInt | None = None
    monte_carlo_errors: Mapping[str, float] = field(default_factory=dict)
    prior_to_posterior: Mapping[str, Movement] = field(default_factory=dict, repr=False)
    predictive: Mapping[str, Share] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class FromLengths:
    """What a length-based method adds to its estimates."""

    length_fits: Mapping[str, LengthFit] = field(default_factory=dict, repr=False)
    life_history: Mapping[str, float] = field(default_factory=dict)
    assumed: Sequence[str] = ()
    targets: Mapping[str, float] = field(default_factory=dict)
