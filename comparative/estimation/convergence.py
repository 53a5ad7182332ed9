"""Whether Markov chains have converged, by ArviZ's R-hat and effective sample sizes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from comparative.arrays import Floats
from comparative.names import listed

HIGHEST_R_HAT = 1.01
FEWEST_EFFECTIVE_DRAWS = 400
MOST_DIVERGENT = 0.01


@dataclass(frozen=True)
class Convergence:
    """`errors` is the Monte Carlo error of each quantity's median."""

    faults: list[str]
    advice: str
    summary: str
    figures: dict[str, float]
    errors: dict[str, float]


def convergence(
    draws: Mapping[str, Floats], states: Floats | None, diverging: Floats | None, chains: int
) -> Convergence:
    import arviz

    varying = {n: d.reshape(chains, -1) for n, d in draws.items() if np.ptp(d) > 1e-12 * abs(d[0])}
    # ArviZ takes a small range for none, so results would depend on units.
    scales = {name: float(values.std()) for name, values in varying.items()}
    watched = {name: values / scales[name] for name, values in varying.items()}
    errors = {n: float(arviz.mcse(d, method="median")) * scales[n] for n, d in watched.items()}
    for year, values in enumerate(() if states is None else states.T, 1):
        if np.ptp(values) > 1e-12:
            watched[f"biomass in year {year}"] = values.reshape(chains, -1)
    r_hat = {name: float(np.nan_to_num(arviz.rhat(d), nan=np.inf)) for name, d in watched.items()}
    ess = {name: _fewest_effective(arviz, values) for name, values in watched.items()}
    worst, scarcest = max(r_hat, key=r_hat.__getitem__), min(ess, key=ess.__getitem__)
    divergent = 0.0 if diverging is None else float(diverging.mean())

    faults = []
    if r_hat[worst] > HIGHEST_R_HAT:
        faults.append(f"the chains disagree (R-hat {r_hat[worst]:.3f} for {listed([worst])})")
    if ess[scarcest] < FEWEST_EFFECTIVE_DRAWS:
        faults.append(f"{listed([scarcest])} has only {ess[scarcest]:.0f} effective draws")
    advice = "Try more draws, or tighter priors."
    if divergent >= MOST_DIVERGENT:
        faults.append(f"{divergent:.1%} of draws diverged")
        advice = "Try a higher target_accept, or tighter priors."
    summary = f"R-hat at most {r_hat[worst]:.3f}, at least {ess[scarcest]:,.0f} effective draws"
    bulk = float(arviz.ess(watched["b_bmsy"])) if "b_bmsy" in watched else np.nan
    figures = {"r_hat": r_hat[worst], "ess": ess[scarcest], "ess_b_bmsy": bulk}
    if diverging is not None:
        summary += f", {int(diverging.sum())} divergent"
        figures["divergent"] = divergent
    return Convergence(faults, advice, summary, figures, errors)


def _fewest_effective(arviz: Any, draws: Floats) -> float:
    """In the bulk, for the median, or in the tails, for the limits."""
    return min(float(arviz.ess(draws, method=method)) for method in ("bulk", "tail"))
