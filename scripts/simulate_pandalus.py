"""Writes the data of the case pandalus_simulated: python scripts/simulate_pandalus.py FOLDER"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from comparative.study.operating_model import OperatingModel
from comparative.study.scenario import Scenario

FIRST_YEAR = 1996
SCENARIO = Scenario(model="two-stage", natural_mortality=0.3, observation_sd=0.1, process_sd=0.1)


class Watched(OperatingModel):
    """An operating model that keeps each year's truth."""

    def __init__(self, *given: Any):
        self.truths: list[dict[str, float]] = []
        super().__init__(*given)

    def _live(self, pressure: float, quota: float) -> float:
        catch = super()._live(pressure, quota)
        self.truths.append(self.truth())
        return catch


def main(folder: Path) -> None:
    operating_model = Watched(SCENARIO, np.random.default_rng(0))
    stock = operating_model.stock()
    series = {"catch": stock.catch, "cpue": stock.observed("cpue"), **stock.series}
    columns = {name: [f"{value:.4g}" for value in own.values] for name, own in series.items()}
    table = pd.DataFrame({"year": FIRST_YEAR + np.arange(len(stock.years)), **columns})
    table.to_csv(folder / "annual.csv", index=False, lineterminator="\n")
    truth = pd.DataFrame(operating_model.truths, table["year"])
    status = truth["b_bmsy"].set_axis(truth.index + 1)  # at the start of the next year
    truth = truth[["abundance", "recruits", "postrecruits", "f_fmsy"]].join(status, how="outer")
    truth.round(3).to_csv(folder / "truth.csv", lineterminator="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
