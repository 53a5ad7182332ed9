"""Scores the runs of the case crangon_simulated on fresh simulated stocks.

Usage: python benchmarks/shrimp.py. The settings were chosen on seeds 0 to 39 and 1000 to 1039.
"""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import comparative
from comparative.parallel import run_each
from comparative.resources import shipped
from comparative.runs.plan import plan_runs
from comparative.study.shrimp_data import simulate_shrimp

SEEDS = range(2000, 2040)
# By month, each fit of Catch-Survey Analysis has hundreds of parameters.
CSA_SEEDS = SEEDS[:5]
SAMPLED_SEEDS, SHORT_CHAINS = SEEDS[:20], {"chains": 2, "draws": 1000, "tune": 500}


def one_stock(seed: int) -> list[tuple[str, str, float, bool, bool]]:
    tables = simulate_shrimp(seed)
    truth = tables["truth"].set_index("year")
    ahead, last = truth.iloc[-1], truth.iloc[-2]
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            table.to_csv(Path(folder) / f"{name}.csv", index=False)
        case = shutil.copy(shipped("cases") / "crangon_simulated" / "case.toml", folder)
        known, pairs = {**ahead[["msy", "biomass", "b_bmsy"]], "f_fmsy": last["f_fmsy"]}, []
        runs = {"continuous-time": {}} | (
            {"delay-difference": SHORT_CHAINS} if seed in SAMPLED_SEEDS else {}
        )
        for run, options in runs.items():
            [plan] = plan_runs([comparative.load_case(case)], options=options, runs=[run])
            result = plan.method.fit(plan.stock, 0)
            found = {**result.estimates, "biomass": result.series["biomass"].at(truth.index[-1])}
            pairs += [(run, result, name, found[name], known[name]) for name in known]
        if seed in CSA_SEEDS:
            stages = Path(folder) / "monthly_stages.csv"
            result = comparative.compare(stages, ["csa"], natural_mortality=2.8).result("csa")
            pairs.append(("monthly csa", result, "f", result.estimates["f"], last["f"]))
    return [
        (run, name, e.value / true - 1, e.lower <= true <= e.upper, result.status == "ok")
        for run, result, name, e, true in pairs
    ]


if __name__ == "__main__":
    rows = [row for rows in run_each(one_stock, zip(SEEDS), if_lost=lambda _: []) for row in rows]
    table = pd.DataFrame(rows, columns=["run", "quantity", "bias", "coverage", "ok"])
    measures = {"bias": "median", "error": "median", "coverage": "mean", "ok": "mean"}
    table = table.assign(error=np.abs(table["bias"]))
    print(table.groupby(["run", "quantity"], sort=False).agg(measures).round(2))
