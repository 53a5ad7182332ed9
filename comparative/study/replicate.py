"""Simulates one replicate, and puts it through every run."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from comparative.comparison.run import attempt
from comparative.study.management import advice, manage, yardstick
from comparative.study.spec import Trial
from comparative.study.world import World

Row = tuple[Any, ...]


@dataclass
class Rows:
    """Rows of the tables of the same names in `store`."""

    fits: list[Row] = field(default_factory=list)
    estimates: list[Row] = field(default_factory=list)
    loops: list[Row] = field(default_factory=list)


def run_replicates(trial: Trial, replicates: Iterable[int]) -> Rows:
    """A replicate's random numbers depend on the seed and its own number alone. So scenarios
    share their luck, which sharpens the differences between them."""
    rows, loop = Rows(), trial.closed_loop
    for replicate in replicates:
        rng = np.random.default_rng([trial.seed, replicate])
        seed = int(rng.integers(2**30))
        world = World(trial.scenario, trial.history, rng)
        stock, truth = world.stock(), world.truth()
        managed = loop is not None and replicate < (loop.replicates or math.inf)
        if loop and managed:
            for name in loop.yardstick_names:
                scores = yardstick(world.copy(), name, loop)
                rows.loops += [(trial.name, name, replicate, *score) for score in scores.items()]
        for name, (method, run) in trial.runs.items():
            key, started = (trial.name, name, replicate), time.perf_counter()
            result = attempt(method, stock, seed)
            message = "" if result.status == "ok" else result.message
            rows.fits.append((*key, result.status, message, time.perf_counter() - started))
            found: dict[str, Row] = dict(result.estimates) if result.has_numbers else {}
            tac = advice(method, result, stock, run.target_f) if result.has_numbers else None
            if tac is not None:
                found["advice"] = (tac, math.nan, math.nan)
            rows.estimates += [(*key, q, truth[q], *found[q]) for q in truth if q in found]
            # A run that fails on the first year still manages; one that never advises cannot.
            manages = "advice" in found or result.status == "failed"
            manages |= bool(world.months and result.has_numbers and method.effort_rule(stock))
            if loop and managed and run.closed_loop and manages:
                scores = manage(world.copy(), method, run.target_f, loop, seed)
                rows.loops += [(*key, *score) for score in scores.items()]
    return rows
