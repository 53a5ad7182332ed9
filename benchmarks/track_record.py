"""Makes answer/calibrations.json, and scores each record on regions that it was not fitted to.

Usage: python -m benchmarks.track_record FOLDER [RECORD...]

FOLDER has the three sets of real stocks. Without names, every record is made again, which takes
about half an hour and needs JABBA. Each run's answers are kept in results-track-record/.
"""

import json
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize

import comparative
from benchmarks.real_stocks import cases_told, read_truth
from comparative import Estimate, Stock
from comparative.answer.calibration import FILE, TRIALS, Calibration, on_logs
from comparative.answer.collapse import fall_in
from comparative.data.case import Case
from comparative.names import STATUS_QUANTITIES
from comparative.study import score
from comparative.study.accuracy import RANGE, accuracy
from comparative.testing import example_stock

LIKELIHOOD = ("schaefer", "fox", "pella-tomlinson")
# The method and options behind each record. Short chains are enough for a median and an sd.
RUNS: dict[str, tuple[str, dict[str, Any]]] = {
    "continuous-time": ("continuous-time", {}),
    "state-space": ("state-space", {"chains": 2, "draws": 400, "tune": 300}),
    "spict": ("continuous-time", {"priors": "spict"}),  # this gives SPiCT's answers, far sooner
    "jabba": ("jabba", {"most_iterations": 30_000}),  # its usual length
    "catch-only": ("catch-only", {"paths": 400}),
    **{name: (name, {"replicates": 200}) for name in LIKELIHOOD},
    **{f"penalised {name}": (name, {"replicates": 200, "penalised": True}) for name in LIKELIHOOD},
}
WITH_KNOWLEDGE = ("continuous-time",)
JABBA_STOCKS_A_REGION = 5
# Ours. Trials with a simulated index and honest knowledge can show none, but real ones would.
LEAST_EXCESS = 0.2
# A heuristic. With a lower slope the stated status would all but ignore the model, so that a
# collapse would not read as one. A weak method gets a wider interval instead.
LEAST_SLOPE = 0.5
FRACTILES = np.array([[0.05], [0.25], [0.5], [0.75], [0.95]])
SHOWN = ["scenario", "quantity", "replicates", "stocks", "ok", "off_by", "bias", "coverage"]
SHOWN += ["range_held", "range_width", "brier", "brier_constant"]


def sample(truth: pd.DataFrame) -> pd.DataFrame:
    """The latest cut of a few stocks from each region."""
    latest = truth.sort_values("year").drop_duplicates("stock", keep="last").sort_index()
    return latest.groupby("region").sample(JABBA_STOCKS_A_REGION, random_state=0)


def answers(name: str, truth: pd.DataFrame, trial: str, **keywords: Any) -> pd.DataFrame:
    method, options = RUNS[name]
    known, cases = truth[["case", "stock", "year", *STATUS_QUANTITIES]], cases_told(truth, trial)
    table = score(cases, [method], truth=known, **options, **keywords)["answers"]
    table = table[table["run"] == method].merge(truth[["case", "region", "group", "set"]])
    return with_shifts(table, cases, trial == "nothing" and name != "catch-only")


def with_shifts(table: pd.DataFrame, cases: list[Case], is_blind: bool) -> pd.DataFrame:
    """Each trial's knowledge leaves no fall unseen, and a method that fits no index has none."""
    falls = {case.name: fall_in(case.stock.catch, first_seen(case.stock)) for case in cases}
    rows = zip(table["case"], table["quantity"], strict=True)
    return table.assign(shift=[is_blind * falls[case].shift(quantity) for case, quantity in rows])


def first_seen(stock: Stock) -> int:
    return min(int(index.observed.years[0]) for index in stock.indices.values())


def fitted_record(own: pd.DataFrame, quantity: str) -> Calibration:
    """By quantile regression. Each region weighs the same, as does each stock within one."""
    own = own[own["estimate"] > 0]
    limits = own[["estimate", "lower", "upper"]].itertuples(index=False)
    estimates, sds = np.transpose([on_logs(quantity, Estimate(*row), 0.95) for row in limits])
    cuts = own.groupby("stock")["stock"].transform("size")
    weights = 1 / (cuts * own.groupby("region")["stock"].transform("nunique")).to_numpy()

    def record(values: np.ndarray) -> Calibration:
        # MSY has a unit, so is not drawn towards any usual value.
        centre, slope, excess = values
        slope = 1.0 if quantity == "msy" else slope
        return Calibration(centre, slope, max(abs(excess), LEAST_EXCESS))

    def loss(values: np.ndarray) -> float:
        median, scale = record(values).spread(estimates, sds, own["shift"].to_numpy())
        misses = (
            np.log(own["truth"].to_numpy()) - median - scale * np.log(FRACTILES / (1 - FRACTILES))
        )
        return (weights * (FRACTILES * misses + 0.02 * np.logaddexp(0, -misses / 0.02))).sum()

    best = record(minimize(loss, [0, 0.6, 0.6]).x.round(3))
    if best.slope >= LEAST_SLOPE:
        return best
    # The line turns about an estimate of 1, so that a stock near Bmsy reads as it did.
    excess = minimize(lambda x: loss(np.array([best.centre, LEAST_SLOPE, *x])), [0.6]).x[0]
    return record(np.array([best.centre, LEAST_SLOPE, round(excess, 3)]))


def regions_left_out(table: pd.DataFrame) -> pd.DataFrame:
    """The answers, each with the range and chance from a record of the other regions."""
    table = table.assign(**dict.fromkeys(RANGE, math.nan))
    for (quantity, region), own in table[table["estimate"] > 0].groupby(["quantity", "region"]):
        others = table[(table["quantity"] == quantity) & (table["region"] != region)]
        record = fitted_record(others, quantity)
        rows = own[["estimate", "lower", "upper", "shift"]].itertuples(index=False)
        table.loc[own.index, RANGE] = [
            record.prediction_interval(quantity, Estimate(*e), 0.95, shift)[1:4]
            for *e, shift in rows
        ]
    return table


def by_region(table: pd.DataFrame) -> pd.DataFrame:
    groups = [("all", table), *table.groupby("region"), *table.groupby("set")]
    groups.append(("invertebrates", table[table["group"] == "Invertebrate"]))
    scores = pd.concat(accuracy(own, name, 0) for name, own in groups if len(own))[SHOWN]
    stated = [
        accuracy(own.assign(estimate=np.sqrt(own[RANGE[0]] * own[RANGE[1]])), name, 0)["off_by"]
        for name, own in groups
        if len(own)
    ]
    return scores.assign(stated_off_by=np.concatenate(stated))


def probe(name: str) -> dict[str, float]:
    """What the method gave on one stock when its record was made. The tests check it."""
    method, options = RUNS[name]
    result = comparative.method(method, **options).fit(example_stock().between(1991, 2008), 0)
    return {quantity: round(result.estimates[quantity].value, 4) for quantity in STATUS_QUANTITIES}


def make_record(name: str, truth: pd.DataFrame) -> dict[str, Any]:
    truth, made = sample(truth) if name == "jabba" else truth, {"probe": probe(name), "records": {}}
    for trial in TRIALS if name in WITH_KNOWLEDGE else TRIALS[:1]:
        table = answers(name, truth, trial, out=f"results-track-record/{name}-{trial}")
        for quantity, own in table.groupby("quantity"):
            made["records"].setdefault(quantity, {})[trial] = fitted_record(own, quantity)
        print(
            f"\n{name}, told "
            f"{trial}\n{by_region(regions_left_out(table)).round(3).to_string(index=False)}"
        )
        if trial == "nothing":
            errors = accuracy(table, resamples=0).set_index("quantity")["off_by"]
            made["off_by"] = errors[["b_bmsy", "f_fmsy"]].round(2).tolist()
            made["stocks"] = table["stock"].nunique()
    return made


def store_record(name: str, made: dict[str, Any]) -> None:
    records = json.loads(FILE.read_text()) | {name: made}
    lines = [f'"{key}": {json.dumps(record)}' for key, record in records.items()]
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    for name in sys.argv[2:] or RUNS:
        store_record(name, make_record(name, read_truth(Path(sys.argv[1]))))
