"""Our default priors, for both state-space models. docs/priors.md says how we chose them."""

from __future__ import annotations

from collections.abc import Mapping
from statistics import fmean
from typing import Literal, NamedTuple

from comparative.methods.resilience import Resilience, r_prior

PriorSet = dict[str, dict[str, float]]
SetName = Literal["default", "tuned", "mixed", "wide", "spict", "none"]

# A fishery is young until its catch first reaches this share of its largest.
YOUNG = 0.25
YOUNG_YEARS = 3
SHORT_LIVED_FMSY, SHORT_LIVED_SHAPE = 2.0, 1.0
# With this share of its sd left, a prior supplies half of what is known.
MSY_DECIDES = 0.7


class Chosen(NamedTuple):
    """What benchmarks/priors.py chooses by cross-validation."""

    fmsy: float
    fmsy_log_sd: float
    msy_share: float
    msy_log_sd: float
    b1_k: float
    shape: float
    sigma_process: float
    index_sigma: float
    catch_sigma: float = 0.22  # the sampler takes catches as exact


FOR_MODE = Chosen(
    fmsy=0.09,
    fmsy_log_sd=0.45,
    msy_share=0.74,
    msy_log_sd=0.17,
    b1_k=0.24,
    shape=1.47,
    sigma_process=0.16,
    index_sigma=0.32,
)
# A posterior's median biomass lies above its mode, so the sampler has a choice of its own.
FOR_SAMPLER = Chosen(
    fmsy=0.09,
    fmsy_log_sd=0.43,
    msy_share=0.68,
    msy_log_sd=0.13,
    b1_k=0.19,
    shape=1.35,
    sigma_process=0.12,
    index_sigma=0.34,
)


def _lognormal(median: float, log_sd: float) -> dict[str, float]:
    return {"median": median, "log_sd": log_sd}


def default_priors(
    yearly_catch: Mapping[int, float],
    short_lived: bool = False,
    shape: float | None = None,
    eaten: bool = False,
    sampled: bool = False,
) -> PriorSet:
    """`shape` is the user's, if any. If the stock is `eaten`, its catch says little of MSY."""
    chosen = FOR_SAMPLER if sampled else FOR_MODE
    catches = [yearly_catch[year] for year in sorted(yearly_catch)]
    grown = next(n for n, catch in enumerate(catches) if catch >= YOUNG * max(catches))
    young = grown >= YOUNG_YEARS
    usual = fmean(catches[grown * young :])
    priors = {
        "r": _lognormal(chosen.fmsy * (shape or chosen.shape), chosen.fmsy_log_sd),
        "msy": _lognormal(usual, 1)
        if eaten
        else _lognormal(chosen.msy_share * usual, chosen.msy_log_sd),
        "b1_k": _lognormal(0.8, 0.3) if young else _lognormal(chosen.b1_k, 0.4),
        "shape": {"fixed": chosen.shape},
        "sigma_process": _lognormal(chosen.sigma_process, 0.15),
        "f_sigma": _lognormal(0.15, 0.3),
        "catch_sigma": _lognormal(chosen.catch_sigma, 0.3),
        "effort_sigma": _lognormal(0.1, 0.5),
        "sigma": _lognormal(chosen.index_sigma, 0.3),
    }
    return priors | _short_lived(usual, shape) if short_lived else priors


def wide_priors(yearly_catch: Mapping[int, float], shape: float | None) -> PriorSet:
    """These rest on no stocks, and say little."""
    return {
        "r": _lognormal(0.2 * (shape or 2), 0.8),
        "msy": _lognormal(fmean(yearly_catch.values()), 1),
        "b1_k": _lognormal(0.8, 0.4),
        "shape": {"fixed": 2},
        "sigma_process": _lognormal(0.08, 0.6),
        "f_sigma": _lognormal(0.2, 0.5),
        "catch_sigma": _lognormal(0.1, 0.5),
        "effort_sigma": _lognormal(0.1, 0.5),
        "sigma": _lognormal(0.2, 0.6),
    }


def mixed_priors(
    yearly_catch: Mapping[int, float], shape: float | None, sampled: bool = False
) -> PriorSet:
    """For data that reject the tuned set: wide priors on the stock, but tuned ones on the errors.

    On real stocks, errors fitted as small as they seem gave intervals that nearly always missed."""
    wide = wide_priors(yearly_catch, shape)
    tuned = default_priors(yearly_catch, shape=shape, sampled=sampled)
    held = {"catch_sigma": {"fixed": tuned["catch_sigma"]["median"]}}
    return tuned | held | {name: wide[name] for name in ("r", "msy", "b1_k", "shape")}


def _short_lived(usual_catch: float, shape: float | None) -> PriorSet:
    """Chosen on our simulated shrimp, and the shape on real tiger prawns.

    The errors are held high: months are not independent, and if they are fitted as
    closely as they can be, they outvote an absolute survey."""
    return {
        "r": _lognormal(SHORT_LIVED_FMSY * (shape or SHORT_LIVED_SHAPE), 0.5),
        "msy": _lognormal(usual_catch, 0.5),
        "b1_k": _lognormal(0.5, 0.5),
        "shape": {"fixed": SHORT_LIVED_SHAPE},
        "sigma_process": {"fixed": 0.55},
        "catch_sigma": {"fixed": 0.2},
        "sigma": _lognormal(0.3, 0.3),
    }


def r_from_resilience(resilience: Resilience, shape: float) -> dict[str, float]:
    """The ranges are of Schaefer's r, which is twice Fmsy."""
    prior = r_prior(resilience)
    return prior | {"median": prior["median"] * shape / 2}


def status_from_prior(sd_ratio: float) -> str:
    return (
        f"The status rests on our prior that MSY is near the usual catch: MSY keeps "
        f"{min(sd_ratio, 1):.0%} of that prior's sd. If the stock is lightly fished, the answer is "
        "too gloomy; give msy and b1_k."
    )
