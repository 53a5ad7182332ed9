"""From any method's result to a TAC or an effort limit, and the closed loop that fishes it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from comparative.advice.catch import hockey_stick, stick_at_estimates
from comparative.advice.projection import can_project
from comparative.comparison.run import attempt
from comparative.data.stock import Stock
from comparative.methods.base import Method
from comparative.methods.ices_rule import BLIM
from comparative.methods.result import Result
from comparative.study.spec import UNCHANGED_EFFORT, ClosedLoop
from comparative.study.world import World


def advice(method: Method, result: Result, stock: Stock, target_f: float | None) -> float | None:
    """The method's own TAC; or else the catch at `target_f`; or else the ICES hockey stick."""
    values = {name: estimate.value for name, estimate in result.estimates.items()}
    if "tac" in values:
        return values["tac"]
    if target_f:
        return method.catch_at(result, stock, target_f)
    if result.ices_advice is not None or can_project(result):
        return hockey_stick(result, stock)
    return stick_at_estimates(result, stock)


def manage(
    world: World, method: Method, target_f: float | None, loop: ClosedLoop, seed: int
) -> dict[str, float]:
    """Assess and fish each year. One without usable advice keeps the last TAC, and is counted."""
    stock = world.stock()
    if world.months and (rule := method.effort_rule(stock)):
        usual, fleet = world.usual_effort(), (loop.reporting_lag, loop.compliance)
        return _outcome(world, loop, lambda _: world.fish_by_effort(rule, usual, *fleet))
    tac, missed = float(stock.catch.values[-1]), 0

    def fish(year: int) -> float:
        nonlocal tac, missed
        stock = world.stock()
        result = attempt(method, stock, seed + year)
        usable = result.status == "ok" or (result.has_numbers and loop.when_doubtful == "use")
        found = advice(method, result, stock, target_f) if usable else None
        missed += found is None
        tac = tac if found is None else max(found, 0.0)
        cut = max(float(stock.catch.values[-1]) - tac, 0.0)
        return world.fish(tac + (1 - loop.compliance) * cut)

    return _outcome(world, loop, fish) | {"years_without_advice": missed / loop.years}


def yardstick(world: World, name: str, loop: ClosedLoop) -> dict[str, float]:
    """The perfect TAC knows the stock and Fmsy, though not the coming year, and is obeyed."""
    if name == UNCHANGED_EFFORT:
        return _outcome(world, loop, lambda _: world.fish_as_before())
    reported = 1 - world.scenario.unreported
    return _outcome(world, loop, lambda _: world.fish(reported * world.truth()["advice"]))


def _outcome(world: World, loop: ClosedLoop, fish: Callable[[int], float]) -> dict[str, float]:
    before, catches, status = world.years[-1].catch, [], []
    for year in range(loop.years):
        catches.append(fish(year))
        status.append(world.b_bmsy)
    changes = np.abs(np.diff([before, *catches])).sum()
    return {
        "yield_msy": float(np.mean(catches)) / world.population.reference["msy"],
        "catch_variability": float(changes / max(sum(catches), before, 1e-300)),
        "years_below_blim": float(np.mean(np.array(status) < BLIM)),
        "ever_below_blim": float(min(status) < BLIM),
        "final_b_bmsy": status[-1],
        "years_without_advice": 0.0,
    }
