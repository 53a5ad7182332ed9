"""A fit's reference points, held against what the model's own step does."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from comparative.arrays import Floats
from comparative.errors import InputError
from comparative.methods.population.model import ModelDefinition
from comparative.models.equations import (
    HIGHEST_F_A_STEP,
    YEARS_TO_SETTLE,
    MeanErrors,
    Number,
    Parameters,
    has_own,
    settled_by_steps,
)
from comparative.models.search import HIGHEST_F, LOWEST_F, PROXY

# All are heuristics. The share of draws without a maximum from which all take the proxy; the gaps
# between the step and the equilibrium that bring doubt and failure; and the multiples of Fmsy that
# are tried.
MANY, DOUBTFUL_GAP, WRONG_GAP = 0.1, 0.05, 0.25
MULTIPLES = np.array([1, 0.03, 0.1, 0.3, 0.7, 1.4])
LOOK_AT_IT = "Look at its equations."
NO_MAXIMUM = "the yield rises with F as far as a fleet can go"
MEANING = f"{PROXY}, at which more F adds a tenth of the yield that it adds to a light fishery"


class Reference(NamedTuple):
    """`proxy` is the name of what stands for Fmsy in every draw, if anything does."""

    points: Mapping[str, Floats]
    proxy: str = ""
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()


def reference_of(method: ModelDefinition, p: Parameters, season: Sequence[Number]) -> Reference:
    """`season` has a factor on F for each step, or is empty if there is one step a year."""
    model, ones = method.equations(), np.ones(max(map(np.size, p.values())))
    if model is not method:  # the production curve, whose own are exact
        return Reference({})
    with np.errstate(all="ignore"):
        found = model.reference_points(p, season) if season or method.fmsy_proxy else p
        points = {name: ones * found[name] for name in ("msy", "bmsy", "fmsy")}
        highest = min(HIGHEST_F_A_STEP * (len(season) or 1), HIGHEST_F)
        endless, notes = points["fmsy"] > highest, []
        is_proxy = bool(method.fmsy_proxy or endless.mean() >= MANY)
        if method.fmsy_proxy:
            notes.append(f"Fmsy, MSY and Bmsy are those of {MEANING}.")
        elif endless.any():
            stand_in = method.model_copy(update={"fmsy_proxy": PROXY}).reference_points(p, season)
            points = {n: np.where(endless | is_proxy, stand_in[n], x) for n, x in points.items()}
            notes.append(
                f"In {endless.sum():,} of {len(ones):,} draws {NO_MAXIMUM}, so there is no Fmsy. "
                f"{'All draws' if is_proxy else 'Those'} take {MEANING}."
            )
        middle = int(points["fmsy"].argsort()[len(ones) // 2])
        one = Parameters({name: (ones * x)[middle] for name, x in {**p, **points}.items()})
        doubts = _against_the_step(method, one, [(ones * x)[middle] for x in season], is_proxy)
    if not LOWEST_F < one.fmsy < highest:
        doubts.append(f"{PROXY if is_proxy else 'Fmsy'} is {one.fmsy:.3g}, beyond its search")
    return Reference(points, PROXY * is_proxy, notes, doubts)


def _against_the_step(
    model: ModelDefinition, p: Parameters, season: Sequence[float], is_proxy: bool
) -> list[str]:
    """Process error is left out, and then at its mean, as the equilibrium may be that of either."""
    is_given = has_own(model, "equilibrium")
    if is_given and not has_own(model, "seasonal_equilibrium"):
        season = [1.0] * len(season)
    rates = [p.fmsy * MULTIPLES * x for x in season or [1.0]]
    years, gaps = max(5 * YEARS_TO_SETTLE // len(rates), YEARS_TO_SETTLE), []
    for process_errors in (None, MeanErrors()):
        biomass, catch = settled_by_steps(model, p, rates, years, process_errors)
        gaps.append(np.abs(np.log([biomass[0] / p.bmsy, catch[0] / p.msy])).max())
        if gaps[-1] < DOUBTFUL_GAP:
            best = int(catch.argmax())
            if is_proxy or catch[best] < (1 + DOUBTFUL_GAP) * catch[0]:
                return []
            return [f"its step yields more at {MULTIPLES[best]:g} Fmsy than at Fmsy"]
    if not is_given:
        return [f"its step does not settle in {YEARS_TO_SETTLE} years, so it needs an equilibrium"]
    said = (
        f"step does not settle where equilibrium says: at an F of {p.fmsy:.3g} it has a biomass of "
        f"{biomass[0]:.4g} and a catch of {catch[0]:.4g}, against {p.bmsy:.4g} and {p.msy:.4g}"
    )
    if not min(gaps) < WRONG_GAP:
        raise InputError(f"{model.name}: {said}. Mend equilibrium, or leave it out.")
    return [said]
