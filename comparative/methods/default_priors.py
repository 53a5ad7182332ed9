"""Our sets of priors, for both state-space models. docs/priors.md gives the reason for each."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Annotated, Literal

from pydantic import BeforeValidator

from comparative.methods.informative_priors import PriorsUsed
from comparative.methods.resilience import Resilience, r_prior

PriorSet = dict[str, dict[str, float]]
WITHDRAWN = {"tuned": "default", "tuned-or-mixed": "default", "mixed": "wide"}
# With this share of its sd left, a prior supplies half of what is known.
MSY_DECIDES = 0.7


def _not_withdrawn(name: object) -> object:
    if isinstance(name, str) and name in WITHDRAWN:
        raise ValueError(f"the set '{name}' has been withdrawn: give '{WITHDRAWN[name]}'")
    return name


SetName = Annotated[Literal["default", "wide", "spict", "none"], BeforeValidator(_not_withdrawn)]


@dataclass(frozen=True)
class Circumstances:
    """What a set of priors takes from the stock and from the user.

    `shape` is the user's, if any. If the stock is `eaten`, its catch says little of MSY.
    """

    yearly_catch: Mapping[int, float]
    short_lived: bool = False
    shape: float | None = None
    eaten: bool = False

    @property
    def catches(self) -> list[float]:
        return [self.yearly_catch[year] for year in sorted(self.yearly_catch)]


def named_priors(name: SetName, given: Circumstances) -> PriorSet:
    """SPiCT's set is the continuous-time model's own, so is empty here."""
    sets = {"default": _default, "wide": _wide}
    return sets[name](given) if name in sets else {}


def by_life_span(priors: Callable[[bool], PriorSet], shortness: float | None) -> PriorSet:
    """Blend the priors for a long and a short life, so that no answer jumps between the two.

    `priors` gives the set for a stock that is short-lived, or is not.
    """
    if not shortness or shortness == 1:
        return priors(bool(shortness))
    long, short = priors(False), priors(True)
    return {name: _between(prior, short[name], shortness) for name, prior in long.items()}


def _between(first: dict[str, float], second: dict[str, float], share: float) -> dict[str, float]:
    """A fixed value counts as a lognormal with no spread."""
    one, other = (prior.get("fixed") or prior["median"] for prior in (first, second))
    median = one * (other / one) ** share
    log_sd = (1 - share) * first.get("log_sd", 0) + share * second.get("log_sd", 0)
    return _lognormal(median, log_sd) if log_sd else {"fixed": median}


def given_way(priors: PriorSet, told: PriorsUsed) -> PriorSet:
    """Our priors on MSY and the first biomass stand in for not knowing the stock's status or its
    size. Where the user knows those, they widen, and so cannot overrule those values."""
    status, size = told.strength("b_bmsy", "f_fmsy"), told.strength("q")
    widest = {"msy": max(0.5 * status, 0.8 * size), "b1_k": 0.6 * told.strength("b_bmsy")}
    widened = {
        name: priors[name] | {"log_sd": max(priors[name]["log_sd"], log_sd)}
        for name, log_sd in widest.items()
        if name in priors
    }
    kept = priors | widened
    # A known Fmsy replaces our prior on r, which comes back by degrees as that grows vague.
    for known in told.of("fmsy") if "r" in kept else ():
        ours, share = kept.pop("r"), known.vagueness
        kept |= {"r": ours | {"log_sd": ours["log_sd"] / share**0.5}} if share > 0 else {}
    return kept


def _lognormal(median: float, log_sd: float) -> dict[str, float]:
    return {"median": median, "log_sd": log_sd}


def _curve(given: Circumstances, fmsy: float, log_sd: float, shape: float) -> PriorSet:
    return {"r": _lognormal(fmsy * (given.shape or shape), log_sd), "shape": {"fixed": shape}}


def _default(given: Circumstances) -> PriorSet:
    """No prior here has a threshold, so that the answer moves smoothly with the data."""
    catches, largest = given.catches, max(given.catches)
    # A year in which the fishery hardly ran says little of what the stock can give.
    usual = fmean(catches, [catch / (catch + 0.1 * largest) for catch in catches])
    # From 0 for a fishery that began with the series, to 1 for one that was already at its height.
    grown = min(fmean(catches[:3]) / (0.55 * largest), 1)
    priors = _curve(given, 0.15, 0.45, 1.3) | {
        "msy": _lognormal(usual, 1 if given.eaten else 0.3),
        "b1_k": _lognormal(0.9 * (0.4 / 0.9) ** grown, 0.2 + 0.35 * grown),
        "sigma_process": _lognormal(0.15, 0.2),
        "f_sigma": _lognormal(0.2, 0.3),
        "catch_sigma": _lognormal(0.1, 0.3),
        "effort_sigma": _lognormal(0.1, 0.5),
        "sigma": _lognormal(0.25, 0.4),
    }
    return priors | _short_lived(given, usual) if given.short_lived else priors


def _short_lived(given: Circumstances, usual_catch: float) -> PriorSet:
    """Chosen on our simulated shrimp, and the shape on real tiger prawns.

    The errors are held high: months are not independent, and if they are fitted as
    closely as they can be, they outvote an absolute survey."""
    return _curve(given, 2.0, 0.5, 1.0) | {
        "msy": _lognormal(usual_catch, 0.5),
        "b1_k": _lognormal(0.5, 0.5),
        "sigma_process": {"fixed": 0.55},
        "f_sigma": _lognormal(0.15, 0.3),
        "catch_sigma": {"fixed": 0.2},
        "sigma": _lognormal(0.3, 0.3),
    }


def _wide(given: Circumstances) -> PriorSet:
    """Return weakly informative priors, which were tuned on no stocks."""
    return _curve(given, 0.2, 0.8, 2) | {
        "msy": _lognormal(fmean(given.catches), 1),
        "b1_k": _lognormal(0.8, 0.4),
        "sigma_process": _lognormal(0.08, 0.6),
        "f_sigma": _lognormal(0.2, 0.5),
        "catch_sigma": _lognormal(0.1, 0.5),
        "effort_sigma": _lognormal(0.1, 0.5),
        "sigma": _lognormal(0.2, 0.6),
    }


def r_from_resilience(resilience: Resilience, shape: float) -> dict[str, float]:
    """The ranges are of Schaefer's r, which is twice Fmsy."""
    prior = r_prior(resilience)
    return prior | {"median": prior["median"] * shape / 2}


def status_from_prior(sd_ratio: float) -> str:
    return (
        f"The status depends on the default prior that MSY is near the usual catch: MSY keeps "
        f"{min(sd_ratio, 1):.0%} of that prior's sd. If the stock is lightly fished, the answer is "
        "too gloomy."
    )
