"""What the default priors make of stocks unlike those that chose them.

Usage: python benchmarks/light_fishing.py
"""

import sys
from pathlib import Path

import pandas as pd

import comparative

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from support import continuous_stock

PRESSURES = {"lightly fished, at 0.2 Fmsy": 0.2, "fished down and rebuilt": None}

if __name__ == "__main__":
    rows = []
    for name, pressure in PRESSURES.items():
        for seed in range(100, 200):
            stock, truth = continuous_stock(seed, pressure=pressure)
            for priors in ("tuned", "default"):
                result = comparative.method("continuous-time", priors=priors).fit(stock, 0)
                ratios = [result.estimates[n].value / truth[n] for n in ("b_bmsy", "f_fmsy")]
                how = f"{result.status}, {result.details['prior_set']}" * (priors == "default")
                rows.append((name, priors, how, *ratios))
    table = pd.DataFrame(rows, columns=["stock", "priors", "outcome", "b_bmsy", "f_fmsy"])
    print(
        table.groupby(["stock", "priors", "outcome"]).agg(["size", "median"]).round(2).to_string()
    )
