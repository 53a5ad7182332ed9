"""How near a method's answers came to the known ones. A missing answer counts as a wrong one."""

from __future__ import annotations

import math
import warnings

import numpy as np
import pandas as pd

from comparative.arrays import Floats

RESAMPLES = 500
RECORD_SHARE = 0.8


def _measures(rows: Floats, is_status: bool) -> dict[str, float]:
    truth, estimate, lower, upper, ok = rows.T
    answered = estimate >= 0
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(np.maximum(estimate, 1e-9) / truth)
        widths = np.log(upper / lower)[lower > 0]
    # Where no run has limits, coverage does not apply. Where some have, the rest have missed.
    held = (lower <= truth) & (truth <= upper) if len(widths) else np.full(len(truth), np.nan)
    right = answered & ((estimate >= 1) == (truth >= 1))
    tails = [(1 - RECORD_SHARE) / 2, (1 + RECORD_SHARE) / 2]
    low, high = np.exp(np.quantile(-logs[answered], tails)) if answered.any() else (np.nan, np.nan)
    return {
        "bias": np.expm1(np.median(logs[answered])),
        "error": np.median(np.where(answered, np.abs(np.expm1(logs)), np.inf)),
        "coverage": held.mean(),
        "off_by": np.exp(np.median(np.where(answered, np.abs(logs), np.inf))),
        "right_side": right.mean() if is_status else math.nan,
        "width": np.exp(np.median(widths)),
        "ok": ok.mean(),
        "off_by_if_ok": np.exp(np.median(np.abs(logs[answered & (ok == 1)]))),
        "coverage_if_ok": held[ok == 1].mean(),
        "truth_low": low,
        "truth_high": high,
    }


def accuracy(answers: pd.DataFrame) -> pd.DataFrame:
    """A row for each run and quantity. Errors come from resampling whole stocks."""
    scores = []
    for (run, quantity), own in answers.groupby(["run", "quantity"], sort=False):
        rows = own.assign(ok=own["status"] == "ok")[
            ["truth", "estimate", "lower", "upper", "ok"]
        ].to_numpy(float)
        stocks, rng = list(own.groupby("stock").indices.values()), np.random.default_rng(0)
        picks = rng.integers(len(stocks), size=(RESAMPLES, len(stocks)))
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of no rows
            found = _measures(rows, quantity != "msy")
            again = [
                _measures(rows[np.concatenate([stocks[n] for n in pick])], quantity != "msy")
                for pick in picks
            ]
            # Half the middle 68%, which a few infinite values do not upset.
            errors = {
                f"{name}_se": np.ptp(np.nanquantile([row[name] for row in again], [0.16, 0.84])) / 2
                for name in found
            }
        about = {
            "scenario": "real stocks",
            "run": run,
            "quantity": quantity,
            "replicates": len(own),
        }
        about["failures"] = int(own["estimate"].isna().sum())
        scores.append(
            about
            | found
            | {"stocks": len(stocks)}
            | (errors if len(stocks) > 1 else dict.fromkeys(errors, math.nan))
        )
    return pd.DataFrame(scores)
