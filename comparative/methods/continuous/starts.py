"""Starting values for the continuous-time model, from the data and the priors."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from comparative.arrays import Floats
from comparative.estimation.marginal import Start
from comparative.methods.continuous.setup import Setup
from comparative.models.parameters import SHAPE, K, Key, R
from comparative.models.rates import bmsy_over_k

# Heuristics: a factor on r, MSY in mean catches, the stock's mean share of K, and the process sd.
GUESSES = (
    (1, 1.2, 0.5, 0.15),
    (0.4, 1.0, 0.7, 0.05),
    (2.5, 1.5, 0.3, 0.3),
    (1, 3.0, 0.9, 0.15),
    (0.5, 2.0, 0.15, 0.2),
    (6, 1.2, 0.5, 0.2),
)
USUAL_R, USUAL_SD, USUAL_RATION = 0.6, 0.2, 0.1


def starting_points(setup: Setup, seed: int) -> Iterator[Start]:
    rng = np.random.default_rng(seed)
    for guess in GUESSES:
        theta, depletion = _parameters(setup, *guess), guess[2]
        theta = theta + rng.normal(0, setup.options.jitter, len(theta))
        yield with_states(setup, np.clip(theta, setup.lower, setup.upper), depletion)


def _parameters(setup: Setup, r_factor: float, msy: float, _: float, process_sd: float) -> Floats:
    usual = {"r": USUAL_R, "msy": msy, "shape": 2, "b1_k": 0.8, "vmax": USUAL_RATION}
    usual["sigma_process"] = process_sd
    theta = np.zeros(len(setup.slots))
    for place, (key, slot) in enumerate(zip(setup.layout.keys, setup.slots, strict=True)):
        setting = slot.setting
        centre = setting.fixed or setting.median or setting.mean
        if centre and (centre > 0 or not slot.logged):
            theta[place] = slot.internal(centre)
        elif slot.logged:
            theta[place] = math.log(usual.get(key.kind, USUAL_SD if "sigma" in key.kind else 1))
    if not (setup.slots[R].setting.fixed or (setup.slots[R].setting.log_sd or 1) < 0.1):
        theta[R] += math.log(r_factor)
    process, walk = setup.model.sigma_process, setup.model.sigma_f
    settings = setup.inputs.settings
    for name, kind, below in (
        ("index_ratio", "sigma", process),
        ("catch_ratio", "catch_sigma", walk),
    ):
        if settings[name].fixed or (settings[name].log_sd or 1) < 0.5:
            own = [place for place, key in enumerate(setup.layout.keys) if key.kind == kind]
            theta[own] = theta[below] + math.log(settings[name].fixed or settings[name].median or 1)
    follows = (
        K if not settings["k"].given() else R if not settings["r"].given() else setup.model.msy
    )
    return completed(theta, follows, setup.model.msy)


def completed(theta: Floats, follows: int, msy: int) -> Floats:
    """With the slot `follows`, of r, K and MSY, set from the other two."""
    theta = theta.copy()
    excess = (
        theta[R]
        - theta[SHAPE]
        + theta[K]
        + math.log(bmsy_over_k(math.exp(theta[SHAPE]))[0])
        - theta[msy]
    )
    theta[follows] += excess if follows == msy else -excess
    return theta


def with_states(setup: Setup, theta: Floats, depletion: float, keep_q: bool = False) -> Start:
    """A biomass that follows the indices about this share of K, and the F that takes the catch."""
    sightings, steps, theta = setup.sightings, np.arange(setup.steps), theta.copy()
    level = completed(theta, setup.model.derived, setup.model.msy)[K] + math.log(depletion)

    def smoothed(key: Key) -> Floats:
        own = sightings[setup.rows[key]]
        rates = own["value"] - np.log(own["steps"] / setup.per_year) * (own["channel"] >= 0)
        path = np.interp(steps, own["first"] + (own["steps"] - 1) / 2, rates)
        window = np.full(2 * setup.per_year + 1, 1 / (2 * setup.per_year + 1))
        return np.convolve(np.pad(path, setup.per_year, "edge"), window, "valid")

    catch = smoothed(Key("catch"))
    paths = {setup.layout.slot(*key): smoothed(key) for key in setup.rows if key.kind == "q"}
    if setup.inputs.effort:
        paths[setup.layout.slot("effort_q")] = catch - smoothed(Key("effort"))
    known = [
        slot
        for slot in paths
        if keep_q or setup.slots[slot].setting.given().keys() & {"fixed", "median"}
    ]
    if known:
        level = float(np.mean([paths[slot].mean() - theta[slot] for slot in known]))
    for slot in paths.keys() - known:
        theta[slot] = paths[slot].mean() - level
    b = np.mean([path - theta[slot] for slot, path in paths.items()], axis=0)
    return Start(theta, np.column_stack([b, catch - b]))
