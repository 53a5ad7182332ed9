"""What the default priors make of simulated stocks: python -m benchmarks.light_fishing"""

import sys
from pathlib import Path

import numpy as np

import comparative

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from support import continuous_stock

PRESSURES = {"Lightly fished, at 0.2 Fmsy": 0.2, "Fished down and rebuilt": None}
LIKELY = 2 / 3

if __name__ == "__main__":
    for name, pressure in PRESSURES.items():
        stocks, truths = zip(
            *(continuous_stock(n, pressure=pressure) for n in range(100, 200)), strict=True
        )
        stocks = tuple(stock.changed(name=str(n)) for n, stock in enumerate(stocks))
        print(name)
        for quantity, rows in comparative.compare(
            stocks, ["continuous-time"], jobs=1
        ).track_record.groupby("quantity"):
            truth = np.array([known[quantity] for known in truths])
            ratios = rows["estimate"].to_numpy() / truth
            held = np.mean((rows["assessment_low"] < truth) & (truth < rows["assessment_high"]))
            print(
                f"  {quantity}: bias ×{np.median(ratios):.2f}, median error "
                f"{np.median(np.abs(ratios - 1)):.0%}, "
                f"range held {held:.0%}, likely above 1 in "
                f"{np.mean(rows['p_above_1'] > LIKELY):.0%}"
            )
