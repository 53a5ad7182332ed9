"""Writes the data of the case pandalus_simulated: python scripts/simulate_pandalus.py FOLDER"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from comparative.study.scenario import Scenario
from comparative.study.world import World

FIRST_YEAR = 1996
SCENARIO = Scenario(model="two-stage", natural_mortality=0.3, observation_sd=0.1, process_sd=0.1)


def main(folder: Path) -> None:
    world = World(SCENARIO, None, np.random.default_rng(0))
    stock = world.stock()
    series = {"catch": stock.catch, "cpue": stock.observed("cpue"), **stock.series}
    columns = {name: [f"{value:.4g}" for value in own.values] for name, own in series.items()}
    table = pd.DataFrame({"year": FIRST_YEAR + np.arange(len(stock.years)), **columns})
    table.to_csv(folder / "annual.csv", index=False, lineterminator="\n")
    print({name: round(float(value), 2) for name, value in world.truth().items()})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
