"""Chooses the default priors on real stocks, and scores that choice by cross-validation.

Usage: python benchmarks/priors.py FOLDER, where FOLDER has stocks/ and truth.csv.
"""

import itertools
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import comparative
from comparative.methods.continuous import ContinuousTime
from comparative.methods.continuous.choice import LEANS, Fitted, fitted
from comparative.methods.continuous.fit import as_result
from comparative.methods.default_priors import Chosen, default_priors
from comparative.study.accuracy import accuracy

CANDIDATES = [
    Chosen(*values)
    for values in itertools.product((0.1, 0.17), (0.2, 0.35), (0.25, 0.4), (0.16, 0.22), (1.5, 2))
]
THRESHOLDS = (3, 5, 8, np.inf)
WIDE: dict[str, tuple[Fitted, list[Any]]] = {}
QUANTITIES = ("b_bmsy", "f_fmsy")


def answers(chosen: Chosen, folder: Path) -> list[pd.DataFrame]:
    """A table for each of the thresholds at which the wide priors take over."""
    rows = []
    for known in pd.read_csv(folder / "truth.csv").to_dict("records"):
        stock = comparative.load_case(folder / "stocks" / f"{known['case']}.csv").stock
        priors = default_priors(dict(stock.catch.items()), chosen=chosen)
        options = {name: priors[name] for name in ("r", "msy", "b1_k", "sigma_process")}
        tuned = _fitted(stock, priors="tuned", shape=chosen.shape, **options)
        if known["case"] not in WIDE:
            made = _fitted(stock, priors="wide")
            WIDE[known["case"]] = made, _rows(stock, known, made, None)
        wide, switched = WIDE[known["case"]]
        lead = wide.log_evidence - tuned.log_evidence if wide.fit and wide.fit.is_sound else 0
        kept = _rows(stock, known, tuned, wide if lead > LEANS else None)
        rows.append([switched if lead > threshold else kept for threshold in THRESHOLDS])
    columns = ["stock", "quantity", "truth", "estimate", "lower", "upper", "status"]
    return [pd.DataFrame(itertools.chain(*own), columns=columns) for own in zip(*rows, strict=True)]


def _fitted(stock: comparative.Stock, **options: Any) -> Fitted:
    return fitted(ContinuousTime(uncertainty="none", **options), stock, 0)


def _rows(stock: comparative.Stock, known: Any, made: Fitted, rival: Fitted | None) -> list[Any]:
    result, rows = as_result(made.setup.options, stock, made, rival, 0), []
    for quantity in QUANTITIES:
        found = result.series[quantity].at(known["year"]) if result.has_numbers else [np.nan] * 3
        rows.append((known["stock"], quantity, known[quantity], *found, result.status))
    return rows


def loss(table: pd.DataFrame) -> pd.Series:
    """The weighted interval score on logs (Bracher et al. 2021): it charges for error, for width
    and for intervals that miss."""
    truth, estimate, lower, upper = np.log(table[["truth", "estimate", "lower", "upper"]]).T.values
    missed = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    score = (0.5 * np.abs(estimate - truth) + 0.025 * (upper - lower) + missed) / 1.5
    return pd.Series(np.nan_to_num(np.minimum(score, 3), nan=3)).groupby(table["stock"]).sum()


def main(folder: Path) -> None:
    work = (delayed(answers)(chosen, folder) for chosen in CANDIDATES)
    tables = list(itertools.chain(*Parallel(-1, backend="multiprocessing")(work)))
    settings = list(itertools.product(CANDIDATES, THRESHOLDS))
    losses = pd.DataFrame([loss(table) for table in tables])
    best = losses.sum(axis=1).idxmin()
    picks = {stock: losses.drop(columns=stock).sum(axis=1).idxmin() for stock in losses}
    print(f"Best of {len(settings)}: {settings[best]}")
    print(f"Chosen in {list(picks.values()).count(best)} of {len(picks)} folds.")
    left_out = pd.concat(tables[pick][tables[pick]["stock"] == s] for s, pick in picks.items())
    both = pd.concat([tables[best].assign(run="in sample"), left_out.assign(run="left out")])
    shown = ["run", "quantity", "off_by", "off_by_se", "bias", "ok", "coverage", "coverage_if_ok"]
    print(accuracy(both)[[*shown, "truth_low", "truth_high"]].round(2).to_string(index=False))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
