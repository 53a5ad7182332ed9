"""Where a full assessment would put the stock, going by a run and by its method's record.

On logs, the assessment's answer is taken to be logistic, with

    median = centre + slope × the run's estimate
    sd²    = excess² + (1.5 × the run's own sd)²

`python -m benchmarks.track_record` fits those constants to real stocks, and writes records.json.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from comparative.arrays import Floats
from comparative.comparison.run import Run
from comparative.data.case import Case
from comparative.methods.knowledge import Told
from comparative.methods.result import Estimate
from comparative.names import STATUS_QUANTITIES

FILE = Path(__file__).with_name("records.json")
COLUMNS = ["case", "run", "quantity", "estimate", "assessment_low", "assessment_high", "p_above_1"]
TRIALS = ("nothing", "scale", "status", "both")
SHARE = 0.8  # of full assessments, that a stated range holds
LOGISTIC_SCALE = math.sqrt(3) / math.pi  # for an sd of 1
# All ours. A fit that runs off to a bound says no more than one at these limits does.
OWN_SD_FACTOR, WIDEST_OWN_SD, FURTHEST_STATUS = 1.5, 1.0, (0.01, 20.0)


class Stated(NamedTuple):
    """An estimate with its 80% range. Unless `recorded`, that is the model's own."""

    value: float
    low: float
    high: float
    p_above_1: float
    recorded: bool


class Record(NamedTuple):
    centre: float
    slope: float
    excess: float

    def spread(self, log_estimate: Any, own_sd: Any) -> tuple[Any, Any]:
        """The median and logistic scale of the log of the assessment's answer."""
        sd = np.hypot(self.excess, OWN_SD_FACTOR * own_sd)
        return self.centre + self.slope * log_estimate, LOGISTIC_SCALE * sd

    def stated(self, quantity: str, estimate: Estimate, level: float) -> Stated:
        median, scale = self.spread(*on_logs(quantity, estimate, level))
        reach = scale * math.log((1 + SHARE) / (1 - SHARE))
        chance = math.nan if quantity == "msy" else (1 + math.tanh(median / scale / 2)) / 2
        return Stated(
            estimate.value, math.exp(median - reach), math.exp(median + reach), chance, True
        )


def on_logs(quantity: str, estimate: Estimate, level: float) -> tuple[float, float]:
    """The estimate and its own sd. A run with no interval is taken to have the widest."""
    value, lower, upper = estimate
    z, sd = NormalDist().inv_cdf(0.5 + level / 2), WIDEST_OWN_SD
    if 0 < lower < upper:
        sd = min(math.log(upper / lower) / (2 * z), sd)
    return math.log(value if quantity == "msy" else np.clip(value, *FURTHEST_STATUS)), sd


@cache
def records() -> dict[str, Any]:
    return json.loads(FILE.read_text("utf-8"))


def record_name(method: str, model: str, options: Mapping[str, Any]) -> str | None:
    """A twin shares its model's record, and a run without our priors shares SPiCT's."""
    if options.get("priors") in ("spict", "none"):
        return "spict"
    return next((name for name in (method, model) if name in records()), None)


def _own_record(run: Run) -> dict[str, Any]:
    return records().get(record_name(run.method, run.model, run.options) or "", {})


def was_tried_with_knowledge(run: Run) -> bool:
    return "status" in _own_record(run).get("records", {}).get("b_bmsy", {})


def stocks_behind(run: Run) -> int:
    return _own_record(run).get("stocks", 0)


def typical_error(run: Run) -> float:
    """Of its method, by which methods are put in order. Infinite if there is no record."""
    return math.prod(_own_record(run).get("off_by", [math.inf]))


def stated(run: Run, quantity: str, estimate: Estimate, short_lived: bool) -> Stated | None:
    """The real stocks say nothing of short-lived ones, or of a stock shared with predators."""
    level, known = run.options.get("level", 0.95), _own_record(run).get("records", {})
    if quantity == "msy" and (estimate.lower == estimate.upper or run.result.told.of("msy")):
        return None  # the user holds it
    if (
        quantity in known
        and estimate.value > 0
        and not (short_lived or run.options.get("predators"))
    ):
        return blended(known[quantity], run.result.told).stated(quantity, estimate, level)
    return _own_range(quantity, estimate, level)


def blended(trials: Mapping[str, Sequence[float]], told: Told) -> Record:
    """A method may have records from trials in which it was told the status in some year; the
    stock's scale, by Fmsy and a catchability; or both. Vague knowledge earns a share of one."""
    status, scale = told.strength("b_bmsy"), told.strength("fmsy") * told.strength("q")
    weights = np.outer([1 - status, status], [1 - scale, scale]).ravel()
    found = [trials.get(name, trials["nothing"]) for name in TRIALS]
    return Record(*(weights @ found).tolist())


def _own_range(quantity: str, estimate: Estimate, level: float) -> Stated | None:
    """From the run's interval, taken as normal on logs on each side of the estimate."""
    value, lower, upper = estimate
    if not 0 < lower < value < upper:
        return None
    normal = NormalDist()
    z, wanted = (normal.inv_cdf(0.5 + share / 2) for share in (level, SHARE))
    below, above = math.log(value / lower) / z, math.log(upper / value) / z
    chance = normal.cdf(math.log(value) / (below if value > 1 else above))
    low, high = value * math.exp(-wanted * below), value * math.exp(wanted * above)
    return Stated(value, low, high, math.nan if quantity == "msy" else chance, False)


def range_of(draws: Floats) -> list[float]:
    """The stated range of a quantity that has draws, and no record."""
    return np.quantile(draws, [(1 - SHARE) / 2, (1 + SHARE) / 2]).tolist()


def latest(case: Case, run: Run, quantity: str) -> Stated | None:
    estimate = run.result.estimates.get(quantity)
    return stated(run, quantity, estimate, case.short_lived) if estimate else None


def track_record_table(cases: Sequence[Case], runs: Sequence[Run]) -> pd.DataFrame:
    by_name = {case.name: case for case in cases}

    def rows() -> Iterator[tuple[Any, ...]]:
        for run in runs:
            for quantity in STATUS_QUANTITIES:
                if (found := latest(by_name[run.case], run, quantity)) and found.recorded:
                    yield run.case, run.name, quantity, *found[:4]

    return pd.DataFrame(rows(), columns=COLUMNS)
