"""From any method's result to a TAC, and the closed loop in which that TAC is fished."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from comparative.advice.catch import hockey_stick
from comparative.advice.projection import can_project
from comparative.comparison.run import attempt
from comparative.data.stock import Stock
from comparative.methods.base import Method
from comparative.methods.ices_rule import BLIM, stick_multiplier
from comparative.methods.result import Result
from comparative.study.spec import ClosedLoop
from comparative.study.world import World


def advice(method: Method, result: Result, stock: Stock, target_f: float | None) -> float | None:
    """The method's own TAC; or else the catch at `target_f`; or else the ICES hockey stick."""
    values = {name: estimate.value for name, estimate in result.estimates.items()}
    if "tac" in values:
        return values["tac"]
    if target_f:
        return method.catch_at(result, stock, target_f)
    if result.ices_advice is not None:
        return result.ices_advice
    # With no draws, the estimates stand as the one draw.
    one_draw = {name: np.array([value]) for name, value in values.items()}
    pointwise = replace(result, draws=one_draw, details={}, chains=None)
    for candidate in (result, pointwise):
        if can_project(candidate):
            return hockey_stick(candidate, stock)
    if {"msy", "b_bmsy"} <= set(values):
        return values["msy"] * values["b_bmsy"] * stick_multiplier(values["b_bmsy"])
    return None


def manage(
    world: World, method: Method, target_f: float | None, loop: ClosedLoop, seed: int
) -> dict[str, float]:
    """Assess and fish each year. One without usable advice keeps the last TAC, and is counted."""
    tac, catches, status, missed = float(world.stock().catch.values[-1]), [], [], 0
    before = world.years[-1].catch
    for year in range(loop.years):
        stock = world.stock()
        result = attempt(method, stock, seed + year)
        usable = result.status == "ok" or (result.has_numbers and loop.when_doubtful == "use")
        found = advice(method, result, stock, target_f) if usable else None
        missed += found is None
        tac = tac if found is None else max(found, 0.0)
        catches.append(world.fish(tac))
        status.append(world.b_bmsy)
    changes = np.abs(np.diff([before, *catches])).sum()
    return {
        "yield_msy": float(np.mean(catches)) / world.population.reference["msy"],
        "catch_variability": float(changes / max(sum(catches), before, 1e-300)),
        "years_below_blim": float(np.mean(np.array(status) < BLIM)),
        "ever_below_blim": float(min(status) < BLIM),
        "final_b_bmsy": status[-1],
        "years_without_advice": missed / loop.years,
    }
