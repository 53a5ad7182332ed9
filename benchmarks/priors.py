"""Chooses the default priors on real stocks, and scores that choice by cross-validation.

Usage: python benchmarks/priors.py FOLDER [METHOD], where FOLDER has stocks/ and truth.csv, and
METHOD is continuous-time or state-space. Each takes about 20 minutes on one core.
"""

import functools
import sys
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import qmc

import comparative
from comparative.methods import default_priors
from comparative.methods.default_priors import Chosen
from comparative.study.accuracy import accuracy

RANGES = {
    "continuous-time": {
        "fmsy": (0.07, 0.2),
        "fmsy_log_sd": (0.3, 0.7),
        "msy_share": (0.65, 1.0),
        "msy_log_sd": (0.13, 0.35),
        "b1_k": (0.17, 0.4),
        "shape": (1.2, 2.0),
        "sigma_process": (0.12, 0.24),
        "index_sigma": (0.2, 0.45),
        "catch_sigma": (0.12, 0.35),
    },
    # The sampler is slow, so it gets fewer settings, round those chosen for the other.
    "state-space": {
        "fmsy": (0.07, 0.15),
        "fmsy_log_sd": (0.25, 0.5),
        "msy_share": (0.6, 0.85),
        "msy_log_sd": (0.1, 0.22),
        "b1_k": (0.15, 0.3),
        "shape": (1.2, 1.8),
        "sigma_process": (0.11, 0.19),
        "index_sigma": (0.25, 0.42),
    },
}
SETTINGS = {"continuous-time": 256, "state-space": 16}
BEST = {"continuous-time": 32, "state-space": 4}
HELD_IN = {"continuous-time": "FOR_MODE", "state-space": "FOR_SAMPLER"}
# Settings are compared on quick fits with the tuned set alone. The score is of the whole default.
QUICK: dict[str, dict[str, Any]] = {
    "continuous-time": {"priors": "tuned", "uncertainty": "none"},
    "state-space": {
        "priors": "tuned",
        "chains": 2,
        "draws": 300,
        "tune": 200,
        "target_accept": 0.9,
    },
}
QUANTITIES = ("b_bmsy", "f_fmsy")


def candidates(ranges: dict[str, tuple[float, float]], count: int) -> pd.DataFrame:
    """Spread evenly over the ranges, on logs."""
    lower, upper = np.log(list(ranges.values())).T
    points = qmc.scale(qmc.Sobol(len(ranges), seed=0).random(count), lower, upper)
    return pd.DataFrame(np.exp(points), columns=list(ranges))


@functools.cache
def stock_in(file: Path) -> comparative.Stock:
    return comparative.load_case(file).stock


def answers(
    method: str, chosen: Chosen, truth: pd.DataFrame, options: dict[str, Any]
) -> pd.DataFrame:
    """What the method would give if these were its tuned priors."""
    rows = []
    for known in truth.to_dict("records"):
        with patch.object(default_priors, HELD_IN[method], chosen):
            result = comparative.method(method, **options).fit(stock_in(known["file"]), 0)
        for name in QUANTITIES:
            found = result.series[name].at(known["year"]) if result.has_numbers else [np.nan] * 3
            diverging = np.mean(result.draws.get("diverging", 0))
            rows.append((known["stock"], name, known[name], *found, result.status, diverging))
    columns = ["stock", "quantity", "truth", "estimate", "lower", "upper", "status", "diverging"]
    return pd.DataFrame(rows, columns=columns)


def loss(table: pd.DataFrame) -> pd.Series:
    """The weighted interval score on logs (Bracher et al. 2021): it charges for error, for width
    and for intervals that miss."""
    truth, estimate, lower, upper = np.log(table[["truth", "estimate", "lower", "upper"]]).T.values
    missed = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    score = (0.5 * np.abs(estimate - truth) + 0.025 * (upper - lower) + missed) / 1.5
    return pd.Series(np.nan_to_num(np.minimum(score, 3), nan=3)).groupby(table["stock"]).sum()


def choose(settings: pd.DataFrame, losses: pd.DataFrame, count: int) -> Chosen:
    """The middle of the best few, as the single best owes much to luck."""
    best = losses.sum(axis=1).nsmallest(count).index
    return Chosen(**np.exp(np.log(settings.loc[best]).mean()).round(2).to_dict())


def main(folder: Path, method: str = "continuous-time") -> None:
    truth = pd.read_csv(folder / "truth.csv")
    truth["file"] = [folder / "stocks" / f"{case}.csv" for case in truth["case"]]
    settings = candidates(RANGES[method], SETTINGS[method])
    on_all_cores = Parallel(-1, backend="multiprocessing")
    tables = on_all_cores(
        delayed(answers)(method, Chosen(**setting), truth, QUICK[method])
        for setting in settings.to_dict("records")
    )
    losses = pd.DataFrame([loss(table) for table in tables])
    print(f"On all stocks: {choose(settings, losses, BEST[method])}", flush=True)
    left_out = on_all_cores(
        delayed(answers)(
            method, choose(settings, losses.drop(columns=stock), BEST[method]), own, {}
        )
        for stock, own in truth.groupby("stock")
    )
    scores = accuracy(pd.concat(left_out).assign(run="each stock left out"))
    shown = ["quantity", "ok", "off_by", "off_by_se", "bias", "right_side", "coverage"]
    print(scores[[*shown, "coverage_if_ok", "truth_low", "truth_high"]].round(2).to_string())
    print(f"{pd.concat(left_out)['diverging'].ge(0.01).mean():.0%} had 1% of their draws diverge.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
