"""Scores an equal-weight ensemble on the real stocks, beside its members.

Usage: python -m benchmarks.ensemble FOLDER

The members are the quick methods that most stocks can use, chosen before any score was seen.
Each enters if it has numbers, whatever its status.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import comparative
from benchmarks.real_stocks import cases_told, read_truth
from comparative.data.case import Case
from comparative.parallel import run_each

LIKELIHOOD = ("schaefer", "fox", "pella-tomlinson")
QUANTITIES = ("b_bmsy", "f_fmsy")
RESAMPLES = 2000


def estimates(case: Case, year: int) -> list[tuple[Any, ...]]:
    methods = {name: comparative.method(name) for name in ("continuous-time", "catch-only")}
    methods |= {n: comparative.method(n, penalised=True, replicates=200) for n in LIKELIHOOD}
    found = comparative.compare(case, methods)
    results = {n: found.result(n) for n in methods if found.result(n).has_numbers}
    results["ensemble"] = comparative.ensemble(found, list(results))
    paths = {(n, q): own.series[q] for n, own in results.items() for q in QUANTITIES}
    return [(case.name, *key, *path.at(year)) for key, path in paths.items() if year in path.years]


def scores(own: pd.DataFrame) -> pd.DataFrame:
    """Stocks are resampled whole, for the interval of each error over that of the default model."""
    own = own.assign(error=np.abs(np.log(own["estimate"].clip(1e-6) / own["truth"])))
    errors = own.pivot(index=["stock", "case"], columns="run", values="error").dropna()
    stocks = errors.index.codes[0]
    rows = [np.flatnonzero(stocks == code) for code in np.unique(stocks)]
    picks = np.random.default_rng(0).integers(len(rows), size=(RESAMPLES, len(rows)))
    medians = pd.DataFrame(
        errors.iloc[np.concatenate([rows[n] for n in p])].median() for p in picks
    )
    over = np.exp(medians.sub(medians["continuous-time"], axis=0)).quantile([0.025, 0.975]).T
    ranged = own.dropna(subset="upper")
    held = ranged["truth"].between(ranged["lower"], ranged["upper"]).groupby(ranged["run"])
    table = {"series": len(errors), "off_by": np.exp(errors.median())}
    return pd.DataFrame(table | {"intervals": held.size(), "coverage": held.mean()}).join(over)


if __name__ == "__main__":
    truth = read_truth(Path(sys.argv[1]))
    tasks = zip(cases_told(truth, "nothing"), truth["year"], strict=True)
    made = run_each(estimates, tasks, if_lost=lambda *_: [])
    columns = ["case", "run", "quantity", "estimate", "lower", "upper"]
    table = pd.DataFrame([row for rows in made for row in rows], columns=columns)
    known = truth.melt(["case", "stock"], list(QUANTITIES), "quantity", "truth")
    for quantity, own in table.merge(known[known["truth"] > 0]).groupby("quantity"):
        print(f"\n{quantity}\n{scores(own).round(2).to_string()}")
