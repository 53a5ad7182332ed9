"""What the default does with a survey and a catch rate that creeps. All stocks are simulated.

Usage: python -m benchmarks.creep [SEED]

The level of significance in runs/creep_estimate.py was chosen with the seed 1.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
import pandas as pd

import comparative
from comparative.parallel import run_each
from comparative.study.operating_model import SURVEY, OperatingModel
from comparative.study.scenario import CONTRASTS, Scenario

MODEL, STOCKS = "continuous-time", 200
ADVICE = ("catch", "hockey_stick")


def assessed(seed: int, number: int, creeps: bool) -> dict[str, Any]:
    rng = np.random.default_rng([seed, number])
    creep, years = rng.uniform(0.02, 0.05) * creeps, int(rng.integers(15, 41))
    contrast = list(CONTRASTS)[number % 3]
    scenario = Scenario(survey=True, creep=creep, years=years, contrast=contrast, process_sd=0.1)
    operating_model = OperatingModel(scenario, rng)
    stock = operating_model.stock()
    row = {"creep": creep, "truth": operating_model.truth()["b_bmsy"]}
    # An error sd that is given, here as our own prior, makes a run take the indices as they are.
    as_given = {"sigma": {"cpue": {"median": 0.25, "log_sd": 0.4}}}
    for name, own, options in (
        ("default", stock, {}),
        ("as given", stock, as_given),
        ("survey", stock.with_indices([SURVEY]), {}),
    ):
        made = comparative.compare(own, MODEL, **options)
        answer = made.answers.iloc[0]
        row |= {f"{name} {key}": answer[key] for key in ("catch", "hockey_stick", "b_bmsy_model")}
        if found := made.result(MODEL).estimates.get("creep_cpue"):
            row["held"] = found.lower <= creep <= found.upper
    return row


def table(seed: int, creeps: bool, stocks: int = STOCKS, jobs: int | None = None) -> pd.DataFrame:
    tasks = [(seed, number, creeps) for number in range(stocks)]
    return pd.DataFrame(run_each(assessed, tasks, jobs, None, if_lost=lambda *task: {}))


def summary(found: pd.DataFrame) -> pd.DataFrame:
    def of(name: str) -> dict[str, float]:
        errors = found[f"{name} b_bmsy_model"] / found["truth"] - 1
        ratios = {key: found[f"{name} {key}"] / found[f"survey {key}"] for key in ADVICE}
        return {
            **{f"{key} over the survey's": ratio.median() for key, ratio in ratios.items()},
            "catch over 15% higher": (ratios["catch"] > 1.15).mean(),
            "B/Bmsy MRE": errors.median(),
            "B/Bmsy MARE": errors.abs().median(),
            "B/Bmsy mean ARE": errors.abs().mean(),
        }

    return pd.DataFrame({name: of(name) for name in ("default", "as given", "survey")})


if __name__ == "__main__":
    for creeps in (True, False):
        found = table(int(sys.argv[1]) if sys.argv[1:] else 2, creeps)
        held = found["held"].dropna().astype(float)
        print(f"\nWith creep: {creeps}. It was removed from {len(held)} of {len(found)} stocks,")
        print(f"and its interval held the truth in {held.mean():.0%} of those.")
        print(summary(found).round(3).to_string())
