"""Scores the runs of the case crangon_simulated on fresh simulated stocks.

Usage: python benchmarks/shrimp.py. The settings were chosen on seeds 0 to 39 and 1000 to 1039.
"""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import comparative
from comparative.resources import shipped
from comparative.study.shrimp_data import simulate_shrimp

SEEDS = range(2000, 2040)
# By month, each fit of Catch-Survey Analysis has hundreds of parameters.
CSA_SEEDS = SEEDS[:5]


def one_stock(seed: int) -> list[tuple[str, str, float, bool, bool]]:
    tables = simulate_shrimp(seed)
    truth = tables["truth"].set_index("year")
    ahead, last = truth.iloc[-1], truth.iloc[-2]
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            table.to_csv(Path(folder) / f"{name}.csv", index=False)
        case = shutil.copy(shipped("cases") / "crangon_simulated" / "case.toml", folder)
        result = comparative.compare(case, runs=["continuous-time"]).result("continuous-time")
        found = {**result.estimates, "biomass": result.series["biomass"].at(truth.index[-1])}
        known = {**ahead[["msy", "biomass", "b_bmsy"]], "f_fmsy": last["f_fmsy"]}
        pairs = [("continuous-time", result, name, found[name], known[name]) for name in known]
        if seed in CSA_SEEDS:
            stages = Path(folder) / "monthly_stages.csv"
            result = comparative.compare(stages, ["csa"], natural_mortality=2.8).result("csa")
            pairs.append(("monthly csa", result, "f", result.estimates["f"], last["f"]))
    return [
        (run, name, e.value / true - 1, e.lower <= true <= e.upper, result.status == "ok")
        for run, result, name, e, true in pairs
    ]


if __name__ == "__main__":
    rows = [row for rows in Parallel(-1)(map(delayed(one_stock), SEEDS)) for row in rows]
    table = pd.DataFrame(rows, columns=["run", "quantity", "bias", "coverage", "ok"])
    measures = {"bias": "median", "error": "median", "coverage": "mean", "ok": "mean"}
    table = table.assign(error=np.abs(table["bias"]))
    print(table.groupby(["run", "quantity"], sort=False).agg(measures).round(2))
