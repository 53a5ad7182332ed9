"""Surplus production in plain arithmetic, for the sampler, projections and studies.

    B[t+1] = (B + (g(B) + covariates − F·B)·dt − predation) · exp(σ·√dt·ε)
    g(B)   = r·B·(1 − (B/K)^(m−1)) / (m − 1)

In `continuous` time the step is taken on logs, as in models/continuous.py.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from comparative.models.equations import Equations, Now, Number, Parameters, State
from comparative.models.trace import exprel


def growth(depletion: Number, shape: Number) -> Number:
    """g(B) / (r·B), which is smooth through Fox's shape of 1."""
    if isinstance(shape, (float, int)) and shape != 1:
        return (1 - depletion ** (shape - 1)) / (shape - 1)
    log = np.log(depletion)
    return -log * exprel((shape - 1) * log)


def bmsy_over_k(shape: Number) -> Number:
    return np.exp(-1 / exprel(np.log(shape)))


def stochastic_factors(fmsy: float, shape: float, sd: float) -> dict[str, float]:
    """What process error makes of each reference point (Pedersen and Berg 2017). Their expansion
    is for a slow stock, and a small sd."""
    if shape <= 1:  # it is not proved there, and SPiCT makes no change
        return dict.fromkeys(("msy", "bmsy", "fmsy"), 1.0)
    if fmsy >= 1:
        return {}
    per_year = sd**2 / (2 - fmsy)
    factors = {
        "msy": 1 - shape / 2 * per_year / fmsy,
        "bmsy": 1 - (1 + fmsy * (shape - 2) / 2) * per_year / (fmsy * (2 - fmsy)),
        "fmsy": 1 - (shape - 1) * (1 - fmsy) * per_year / (fmsy * (2 - fmsy)),
    }
    return factors if min(factors.values()) > 0 else {}


@dataclass(frozen=True)
class Surplus(Equations):
    """The fields are those of a `Dynamics`."""

    predators: Mapping[str, str] = field(default_factory=dict)
    covariates: Mapping[str, str] = field(default_factory=dict)
    continuous: bool = False
    growth_season: Sequence[float] = ()

    def derived(self, p: Parameters) -> dict[str, Number]:
        """From the shape and two of r (or Fmsy), MSY and K."""
        ratio = bmsy_over_k(p.shape)
        fmsy = p.fmsy if "fmsy" in p else p.r / p.shape if "r" in p else p.msy / (p.k * ratio)
        return {"r": fmsy * p.shape, "k": p.k if "k" in p else p.msy / fmsy / ratio}

    def reference_points(self, p: Parameters, season: Sequence[Number] = ()) -> dict[str, Number]:
        bmsy, fmsy = p.k * bmsy_over_k(p.shape), p.r / p.shape
        return {"msy": bmsy * fmsy, "bmsy": bmsy, "fmsy": fmsy}

    def start(self, p: Parameters) -> State:
        return {"biomass": p.b1_bmsy * p.bmsy if "b1_bmsy" in p else p.b1_k * p.k}

    def ration(self, p: Parameters, predator: str, b_bmsy: Number) -> Number:
        """What a unit of it eats in a year."""
        if (response := self.predators[predator]) == "linear":
            return p[f"vmax_{predator}"]
        hunger = (p[f"half_saturation_{predator}"] / b_bmsy) ** (
            1 if response == "holling-2" else 2
        )
        return p[f"vmax_{predator}"] / (1 + hunger)

    def observed(self, p: Parameters, state: State, now: Now) -> dict[str, tuple[Number, Number]]:
        fed = self.predators if "sigma_predation" in p else ()
        return {
            f"diet of {n}": (self.ration(p, n, state["biomass"] / p.bmsy), p.sigma_predation)
            for n in fed
        }

    def step(self, p: Parameters, state: State, now: Now) -> State:
        biomass, r, added = state["biomass"], p.r, 0.0
        for name, acts_on in self.covariates.items():
            effect = p[f"effect_{name}"] * now.series[name]
            r, added = (r * np.exp(effect), added) if acts_on == "r" else (r, added + effect)
        k = p.k * np.exp(self.growth_season[now.season]) if self.growth_season else p.k
        change = (biomass * (r * growth(biomass / k, p.shape) - now.f) + added) * now.dt
        eaten = now.dt * sum(
            now.series[n] * self.ration(p, n, biomass / p.bmsy) for n in self.predators
        )
        sd = p.get("sigma_process", 0.0) * now.dt**0.5
        if self.continuous:
            now.count("predation", np.minimum(eaten, biomass))
            # A draw with a very high r would overshoot, and swing ever wider.
            rise = np.minimum((change - eaten) / biomass, np.maximum(np.log(k / biomass), 0) + 1)
            return {"biomass": now.noisy(biomass * np.exp(rise - sd**2 / 2), sd)}
        left = biomass + change
        if self.predators:
            eaten = now.noisy(eaten, p.get("sigma_predation", 0.0), yearly=True, below=left)
            now.count("predation", eaten)
        # The sampler moves best when its states do not depend on the scale of the stock.
        return {"biomass": p.bmsy * now.noisy((left - eaten) / p.bmsy, sd)}
