"""How near a method's answers came to the known ones. A missing answer counts as a wrong one."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np
import pandas as pd

from comparative.advice.prediction_interval import STATUSES
from comparative.answer.calibration import range_of
from comparative.arrays import Floats

RESAMPLES = 500
RANGE = ["assessment_low", "assessment_high", "p_above_1"]


def _held(truth: Floats, lower: Floats, upper: Floats) -> tuple[Any, float]:
    """Whether each interval holds the truth, and their median width. Where no run has limits,
    neither applies. Where some have, the rest have missed."""
    if not (lower > 0).any():
        return np.full(len(truth), np.nan), math.nan
    return (lower <= truth) & (truth <= upper), np.exp(np.median(np.log(upper / lower)[lower > 0]))


def _measures(rows: Floats, is_status: bool) -> dict[str, float]:
    truth, estimate, lower, upper, low, high, chance, ok = rows.T
    answered, above = estimate >= 0, truth > 1
    logs = np.log(np.maximum(estimate, 1e-9) / truth)
    (held, width), (in_range, range_width) = _held(truth, lower, upper), _held(truth, low, high)
    right = answered & ((estimate >= 1) == (truth >= 1))
    least, most = np.exp(range_of(-logs[answered])) if answered.any() else (np.nan,) * 2
    # A run that gives no chance is scored as if it had tossed a coin.
    brier = np.mean((np.nan_to_num(chance, nan=0.5) - above) ** 2)
    return {
        "bias": np.expm1(np.median(logs[answered])),
        "error": np.median(np.where(answered, np.abs(np.expm1(logs)), np.inf)),
        "coverage": held.mean(),
        "off_by": np.exp(np.median(np.where(answered, np.abs(logs), np.inf))),
        "right_side": right.mean() if is_status else math.nan,
        "width": width,
        "ok": ok.mean(),
        "off_by_if_ok": np.exp(np.median(np.abs(logs[answered & (ok == 1)]))),
        "coverage_if_ok": held[ok == 1].mean(),
        "truth_low": least,
        "truth_high": most,
        "range_held": in_range.mean(),
        "range_width": range_width,
        "brier": brier if np.isfinite(chance).any() else math.nan,
        "brier_constant": above.var() if is_status else math.nan,
        "too_high": np.mean(logs[answered] > 0),
    }


def accuracy(
    answers: pd.DataFrame, scenario: str = "real stocks", resamples: int = RESAMPLES
) -> pd.DataFrame:
    """A row for each run and quantity. Errors come from resampling whole stocks."""
    scores = []
    for (run, quantity), own in answers.groupby(["run", "quantity"], sort=False):
        columns = ["truth", "estimate", "lower", "upper", *RANGE, "ok"]
        rows = own.assign(ok=own["status"] == "ok").reindex(columns=columns).to_numpy(float)
        stocks, rng = list(own.groupby("stock").indices.values()), np.random.default_rng(0)
        picks = rng.integers(len(stocks), size=(resamples * (len(stocks) > 1), len(stocks)))
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of no rows
            found = _measures(rows, quantity in STATUSES)
            again = [
                _measures(rows[np.concatenate([stocks[n] for n in pick])], quantity in STATUSES)
                for pick in picks
            ]
            # Half the middle 68%, which a few infinite values do not upset.
            errors = {
                f"{name}_se": np.ptp(np.nanquantile([row[name] for row in again], [0.16, 0.84])) / 2
                for name in found
            }
        about = {"scenario": scenario, "run": run, "quantity": quantity, "replicates": len(own)}
        about["failures"] = int(own["estimate"].isna().sum())
        scores.append(about | found | {"stocks": len(stocks)} | errors)
    table = pd.DataFrame(scores)
    # Later measures go last, so that a column keeps its place.
    later = ("range_", "brier", "too_high")
    return table[sorted(table, key=lambda name: name.startswith(later))]
