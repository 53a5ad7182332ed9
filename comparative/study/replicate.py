"""Simulates one replicate, and puts it through every run."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from comparative.data.stock import Stock
from comparative.methods.ices_rule import GUARDED
from comparative.study.fishery import Fishery
from comparative.study.management import manage, outcome, refusal
from comparative.study.trial import Trial

Row = tuple[Any, ...]


@dataclass
class Rows:
    """Rows of the tables of the same names in `store`."""

    fits: list[Row] = field(default_factory=list)
    estimates: list[Row] = field(default_factory=list)
    loops: list[Row] = field(default_factory=list)
    paths: list[Row] = field(default_factory=list)
    lapses: list[Row] = field(default_factory=list)
    versions: list[Row] = field(default_factory=list)

    def add_loop(
        self, key: Row, operating_model: Fishery, years: int, lapses: Sequence[str] = ()
    ) -> None:
        """`lapses` has the reason for each year without advice. A path begins with the last year of
        the history."""
        missed = len(lapses)
        self.lapses += [(*key, *counted) for counted in Counter(lapses).items()]
        self.loops += [(*key, *score) for score in outcome(operating_model, years, missed).items()]
        path = np.array(
            [operating_model.catches[-years - 1 :], operating_model.sizes[-years - 1 :]], "<f8"
        )
        self.paths.append(
            (
                *key,
                operating_model.year - years - 1,
                operating_model.msy,
                operating_model.bmsy,
                path.tobytes(),
            )
        )


def checksum(stock: Stock) -> float:
    """Return a number that changes with a simulated stock's data."""
    series = [stock.catch, *(index.observed for index in stock.indices.values())]
    return sum(float(np.arcsinh(own.values).sum()) for own in (*series, *stock.series.values()))


def run_replicates(trial: Trial, replicates: Iterable[int]) -> Rows:
    rows = Rows()
    for replicate in replicates:
        operating_model, seed = trial.operating_model(replicate)
        stock = operating_model.stock()
        truth = operating_model.truth()
        loop = trial.loop_of(replicate)
        seen = checksum(stock)
        if loop:
            for name in trial.baselines:
                fished = operating_model.copy()
                for _ in range(loop.years):
                    fished.fish_as(name)
                rows.add_loop((trial.name, name, replicate), fished, loop.years)
        for name, given in trial.runs.items():
            key, started = (trial.name, name, replicate), time.perf_counter()
            procedure = given.knowing(operating_model.known())
            method = procedure.method
            rule = procedure.rule.model_copy(update={"year": operating_model.year})
            result, tac, decision, can_advise = procedure.assess(method, stock, rule, seed)
            message = "" if result.status == "ok" else result.message
            if procedure.rule.rule != GUARDED or can_advise:
                message = message or refusal(decision)
            seconds = time.perf_counter() - started
            converged = result.has_numbers and result.converged
            rows.fits.append((*key, result.status, message, seconds, converged, seen))
            rows.versions += result.versions.items()
            found: dict[str, Row] = dict(result.estimates) if result.has_numbers else {}
            if can_advise and tac is not None:
                found["advice"] = (tac, math.nan, math.nan)
            rows.estimates += [(*key, q, truth[q], *found[q]) for q in truth if q in found]
            # A run that fails on the first year still manages; one that never advises cannot.
            manages = can_advise or result.status == "failed"
            if trial.scenario.monthly and result.has_numbers:
                manages |= method.effort_rule(stock) is not None
            if loop and procedure.in_the_loop and manages:
                fished = operating_model.copy()
                rows.add_loop(key, fished, loop.years, manage(fished, procedure, loop, seed))
    return rows
