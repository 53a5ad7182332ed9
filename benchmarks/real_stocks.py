"""The three sets of real stocks with known answers, and what may be told of each."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

import comparative
from comparative.data.case import Case

SETS = ("ices_stocks", "us_stocks", "ram_noisy_index")
FEWEST_IN_A_REGION = 10
# The log sds with which the knowledge in the truth files was simulated.
STATUS_SD, FMSY_SD, Q_SD = 0.3, 0.35, 0.3


def read_truth(folder: Path) -> pd.DataFrame:
    tables = [pd.read_csv(folder / name / "truth.csv").assign(set=name) for name in SETS]
    truth = pd.concat(tables, ignore_index=True).fillna({"region": "ICES", "group": "Finfish"})
    few = truth.groupby("region")["stock"].transform("nunique") < FEWEST_IN_A_REGION
    truth.loc[few & (truth["set"] == "ram_noisy_index"), "region"] = "Other RAM regions"
    truth["file"] = [folder / r.set / "stocks" / f"{r.case}.csv" for r in truth.itertuples()]
    return truth


@cache
def _case_in(file: Path) -> Case:
    return comparative.load_case(file)


def cases_told(truth: pd.DataFrame, trial: str, wrong_by: float = 0) -> list[Case]:
    """Those for which a trial's knowledge exists. With `wrong_by`, each piece of it is moved by
    that many of its sds, up for every other stock and down for the rest."""
    cases = []
    for row, number in zip(truth.itertuples(), pd.factorize(truth["stock"])[0], strict=True):
        case, shift, options = _case_in(row.file), wrong_by * (-1) ** number, {}

        def belief(value: float, sd: float, shift: float = shift) -> dict[str, float]:
            return {"median": value * math.exp(shift * sd), "log_sd": sd}

        if trial in ("status", "both"):
            if not row.known_b_bmsy > 0:
                continue
            options["b_bmsy_in"] = {int(row.known_year): belief(row.known_b_bmsy, STATUS_SD)}
        if trial in ("scale", "both"):
            if not (row.known_fmsy > 0 and row.known_q > 0):
                continue
            options["fmsy"] = belief(row.known_fmsy, FMSY_SD)
            options["q"] = dict.fromkeys(case.stock.indices, belief(row.known_q, Q_SD))
        cases.append(replace(case, options=options))
    return cases
