"""LBSPR against full assessments and the simulated shrimp, and its speed.

python -m benchmarks.lengths FOLDER, where FOLDER has lengths_south_atlantic
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import comparative
from comparative.study import run_study

# Factors on linf and M/k; None leaves M/k and maturity to their usual values.
SLIPS = {
    "as assessed": (1, 1),
    "L∞ 5% low": (0.95, 1),
    "L∞ 5% high": (1.05, 1),
    "L∞ 10% low": (0.9, 1),
    "L∞ 10% high": (1.1, 1),
    "M/k 25% low": (1, 0.75),
    "M/k 25% high": (1, 1.25),
    "L∞ alone given": (1, None),
}


def samples(folder: Path) -> list[tuple[comparative.Stock, pd.Series]]:
    folder = folder / "lengths_south_atlantic"
    groups = pd.read_csv(folder / "lengths.csv").groupby(["stock", "fleet", "year"])
    found = []
    for _, row in pd.read_csv(folder / "lbspr.csv").iterrows():
        own = groups.get_group((row["stock"], row["fleet"], row["year"]))
        counts = dict(zip(own["length_mm"], own["proportion"], strict=True))
        lengths = comparative.Lengths(counts, plus_group=False, measured=row["n_fish"])
        found.append((comparative.Stock(row["stock"], None, lengths={row["year"]: lengths}), row))
    return found


def record(folder: Path) -> pd.DataFrame:
    rows = []
    for name, (on_linf, on_m_k) in SLIPS.items():
        for stock, row in samples(folder):
            life = {"linf": row["linf"] * on_linf}
            if on_m_k:
                life |= {"m_k": row["m_k"] * on_m_k, "l50": row["l50"], "l95": row["l95"]}
            result, truth = comparative.method("lbspr", **life).fit(stock, 0), row["assessment_spr"]
            spr = result.estimates["spr"].value
            (low, high) = np.quantile(result.draws["spr"], [0.1, 0.9])
            held, side = low <= truth <= high, (spr < 0.4) == (truth < 0.4)
            rows.append(
                (name, abs(spr - truth), spr - truth, side, held, high - low, result.status == "ok")
            )
    table = pd.DataFrame(rows, columns=["given", "gap", "bias", "side", "held", "width", "ok"])
    how = dict.fromkeys(table.columns[1:], "mean") | dict.fromkeys(
        ("gap", "bias", "width"), "median"
    )
    return table.groupby("given", sort=False).agg(how)


def milliseconds(folder: Path, name: str, **options: object) -> float:
    times = []
    for stock, row in samples(folder)[::3]:
        method = comparative.method(name, **row[["linf", "m_k", "l50", "l95"]], **options)
        began = time.perf_counter()
        result = method.fit(stock, 0)
        times.append(result.details.get("seconds", time.perf_counter() - began))
    return 1000 * float(np.median(times)) if result.has_numbers else np.nan


if __name__ == "__main__":
    data = Path(sys.argv[1])
    print(record(data).round(2).to_string())
    print(f"A fit: {milliseconds(data, 'lbspr', uncertainty='none'):.1f} ms")
    print(f"With the life history's uncertainty: {milliseconds(data, 'lbspr'):.0f} ms")
    print(f"The package, compiled, within R: {milliseconds(data, 'r-lbspr', compiled=True):.0f} ms")
    scores = run_study("shrimp_lengths", None, jobs=1)["scores"]
    print(scores.query("quantity == 'spr'").round(2).to_string())
