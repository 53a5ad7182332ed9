"""Where a full assessment would put the stock, going by a run and by its method's record.

On logs, the assessment's answer is taken to be logistic, with

    median = centre + slope × the run's estimate + shift
    sd²    = excess² + (1.5 × the run's own sd)² + shift²

`python -m benchmarks.track_record` fits those constants to real stocks, and writes
calibrations.json. For short-lived stocks, `benchmarks.shrimp_record` fits them to simulated ones.
The shift is for a collapse that no index saw: see collapse.py.
"""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from comparative.advice.prediction_interval import SHARE, STATUSES, PredictionInterval
from comparative.answer.collapse import unseen_fall
from comparative.arrays import Floats
from comparative.data.stock import Stock
from comparative.methods.informative_priors import PriorsUsed
from comparative.methods.result import Estimate, Result
from comparative.runs.run import Run

FILE = Path(__file__).with_name("calibrations.json")
TRIALS = ("nothing", "scale", "status", "both")
SHORT_LIVED = "short-lived"  # the one record for such stocks, whatever the method
ALWAYS_ONE = 1.67  # the factor by which that guess of B/Bmsy is typically off
LOGISTIC_SCALE = math.sqrt(3) / math.pi  # for an sd of 1
# All are heuristics. A fit that runs off to a bound says no more than one at these limits does.
OWN_SD_FACTOR, WIDEST_OWN_SD, FURTHEST_STATUS = 1.5, 1.0, (0.01, 20.0)


class Calibration(NamedTuple):
    centre: float
    slope: float
    excess: float

    def spread(self, log_estimate: Any, own_sd: Any, shift: Any = 0.0) -> tuple[Any, Any]:
        """The median and logistic scale of the log of the assessment's answer."""
        sd = np.sqrt(self.excess**2 + (OWN_SD_FACTOR * own_sd) ** 2 + shift**2)
        return self.centre + self.slope * log_estimate + shift, LOGISTIC_SCALE * sd

    def prediction_interval(
        self, quantity: str, estimate: Estimate, level: float, shift: float = 0.0
    ) -> PredictionInterval:
        median, scale = self.spread(*on_logs(quantity, estimate, level), shift)
        reach = scale * math.log((1 + SHARE) / (1 - SHARE))
        chance = math.nan if quantity == "msy" else (1 + math.tanh(median / scale / 2)) / 2
        ends = math.exp(median - reach), math.exp(median + reach)
        return PredictionInterval(estimate.value, *ends, chance, True, math.exp(shift))


def on_logs(quantity: str, estimate: Estimate, level: float) -> tuple[float, float]:
    """The estimate and its own sd. A run with no interval is taken to have the widest."""
    value, lower, upper = estimate
    z, sd = NormalDist().inv_cdf(0.5 + level / 2), WIDEST_OWN_SD
    if 0 < lower < upper:
        sd = min(math.log(upper / lower) / (2 * z), sd)
    return math.log(value if quantity == "msy" else np.clip(value, *FURTHEST_STATUS)), sd


@cache
def calibrations() -> dict[str, Any]:
    return json.loads(FILE.read_text("utf-8"))


def _own_calibration(run: Run) -> dict[str, Any]:
    """An R implementation shares its model's calibration. Without the default priors, SPiCT's
    applies."""
    name = next((name for name in (run.method, run.model) if name in calibrations()), "")
    if name and run.shared.get("priors") in ("spict", "none"):
        name = "spict"
    if run.shared.get("penalised"):
        name = f"penalised {name}"
    return calibrations().get(name, {})


def has_predators(result: Result) -> bool:
    """Return whether a run models predation, which none of the calibrations covers."""
    return "z_zmsy" in result.estimates or bool(result.dynamics and result.dynamics.predators)


def is_calibrated_with_priors(run: Run) -> bool:
    return "status" in _own_calibration(run).get("records", {}).get("b_bmsy", {})


def typical_error(run: Run) -> float:
    """Return the method's median error on real stocks, which ranks it for the base case.

    It is infinite if the method has no calibration.
    """
    return math.prod(_own_calibration(run).get("off_by", [math.inf]))


def is_informative(run: Run, stock: Stock) -> bool:
    """Return whether a run's status is worth falling back on, even if the run is not accepted.

    It must be a converged fit of an index, by a method that beats always answering 1 on real
    stocks, and of a stock that is like those.
    """
    result = run.result
    if not ("b_bmsy" in result.estimates and result.has_numbers and result.converged):
        return False
    indices = [index for name, index in stock.indices.items() if name in result.fitted]
    is_unlike = run.is_short_lived or has_predators(result) or any(i.zeros for i in indices)
    off_by = _own_calibration(run).get("off_by", [math.inf])[0]
    return off_by < ALWAYS_ONE and bool(result.fitted) and not is_unlike


def prediction_interval(
    run: Run, quantity: str, estimate: Estimate, stock: Stock, year: int | None = None
) -> PredictionInterval | None:
    """For an estimate of that year; by default the latest."""
    level = run.result.level
    if quantity == "msy" and (estimate.lower == estimate.upper or run.result.told.of("msy")):
        return None  # the user holds it
    shift = unseen_fall(stock, run.result, year).shift(quantity)
    if (
        (calibration := _calibration(run, quantity))
        and estimate.value > 0
        and not has_predators(run.result)
    ):
        return calibration.prediction_interval(quantity, estimate, level, shift)
    return own_range(run, quantity, estimate, shift)


def _calibration(run: Run, quantity: str) -> Calibration | None:
    """Between a long life and a short one, the method's own is blended with that for the short."""
    both = _own_calibration(run), calibrations()[SHORT_LIVED]
    trials = (own.get("records", {}).get(quantity) for own in both)
    long, short = (blended(each, run.result.told) if each else None for each in trials)
    if not (long and short and run.shortness):
        return short if run.is_short_lived else long
    return Calibration(*np.average([long, short], 0, [1 - run.shortness, run.shortness]).tolist())


def blended(trials: Mapping[str, Sequence[float]], told: PriorsUsed) -> Calibration:
    """A method may have records from trials in which it was told the status in some year; the
    stock's scale, by Fmsy and a catchability; or both. A vague prior earns a share of one."""
    status, scale = told.strength("b_bmsy"), told.scale_strength
    weights = np.outer([1 - status, status], [1 - scale, scale]).ravel()
    found = [trials.get(name, trials["nothing"]) for name in TRIALS]
    return Calibration(*(weights @ found).tolist())


def own_range(
    run: Run, quantity: str, estimate: Estimate, shift: float = 0.0
) -> PredictionInterval | None:
    """From the run's interval, taken as normal on logs on each side of the estimate."""
    value, lower, upper = estimate
    if not 0 < lower < value < upper:
        return None
    normal, level = NormalDist(), run.result.level
    z, wanted = (normal.inv_cdf(0.5 + share / 2) for share in (level, SHARE))
    below, above = (math.hypot(math.log(x) / z, shift) for x in (value / lower, upper / value))
    middle = value * math.exp(shift)
    chance = (
        math.nan
        if quantity == "msy"
        else normal.cdf(math.log(middle) / (below if middle > 1 else above))
    )
    low, high = middle * math.exp(-wanted * below), middle * math.exp(wanted * above)
    return PredictionInterval(value, low, high, chance, False, math.exp(shift))


def range_of(draws: Floats) -> list[float]:
    """The calibrated interval of a quantity that has draws, and no calibration."""
    return np.quantile(draws, [(1 - SHARE) / 2, (1 + SHARE) / 2]).tolist()


def latest(stock: Stock, run: Run, quantity: str) -> PredictionInterval | None:
    estimate = run.result.estimates.get(quantity)
    return prediction_interval(run, quantity, estimate, stock) if estimate else None


def with_intervals(run: Run, stock: Stock) -> Run:
    """Return the run with its calibrated intervals in its result, from which risks are taken."""
    found = {name: latest(stock, run, name) for name in STATUSES}
    ends = {name: (own.low, own.high) for name, own in found.items() if own and own.recorded}
    return replace(run, result=replace(run.result, calibrated=ends)) if ends else run
