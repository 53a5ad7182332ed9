"""Calibrate the intervals of short-lived stocks on the operating models of our shrimp studies.

Usage: python -m benchmarks.shrimp_record

It takes about three minutes. Each operating model is also scored by a calibration on the other
two. A fourth, which is in no study, is scored by the shipped calibration.
"""

import math
from typing import Any

import numpy as np
import pandas as pd

import comparative
from benchmarks.track_record import SHOWN, fitted_record, store_record
from comparative.answer.calibration import SHORT_LIVED, Calibration
from comparative.names import STATUS_QUANTITIES
from comparative.parallel import run_each
from comparative.runs.run import attempt
from comparative.study.accuracy import RANGE, accuracy
from comparative.study.modelled import described
from comparative.study.operating_model import Simulated
from comparative.study.scenario import Scenario
from comparative.study.spec import load_spec
from comparative.study.trial import Trial

STUDIES = ("brown_shrimp", "brown_shrimp_monthly", "brown_shrimp_second_test")
LEAST_HELD = 0.7
REPLICATES, METHOD = 20, "continuous-time"
# We invented this before any fit of it: a penaeid that grows fast and recruits in spring.
FOURTH = {
    "method": "delay-difference",
    "options": {"growth_k": 2.0, "recruitment_age": 0.5, "steps_per_year": 12},
    "parameters": {"msy": 900, "b1_k": 1, "m": 1.9, "steepness": 0.55, "sigma_recruits": 0.3}
    | {"effect_cos": -0.6, "effect_sin": 1.7},
    "fishing_season": [0.4, 0.4, 0.6, 0.9, 1.3, 1.6, 1.7, 1.6, 1.3, 1.0, 0.7, 0.5],
}


def fourth_model(monthly: bool) -> list[Trial]:
    common = {"model": "population", "population": FOURTH, "years": 22, "monthly": monthly}
    population = Scenario(**common).population
    method = population.model()
    stocks = [Simulated(None, described(population, method), method)]
    return [
        Trial("fourth", Scenario(**common, contrast=c, creep=creep), stocks, None, 11 + n)
        for n, (c, creep) in enumerate(
            (c, creep) for c in ("recovery", "one-way-trip", "flat") for creep in (0, 0.02)
        )
    ]


def fitted(trial: Trial, place: int, replicate: int) -> list[dict[str, Any]]:
    """Every other replicate has the study's settings, and the rest our defaults."""
    # A study's scenarios have common random numbers, so each is given replicates of its own.
    operating_model, seed = trial.operating_model(1000 * place + replicate)
    method = comparative.method(METHOD)
    if replicate % 2 and METHOD in trial.runs:
        method = trial.runs[METHOD].method.with_options({"uncertainty": "hessian"})
    result = attempt(method, operating_model.stock().changed(short_lived=True), seed)
    truth = operating_model.truth()
    about = {"run": METHOD, "stock": f"{place} {replicate}", "status": result.status, "shift": 0.0}
    about |= {"region": trial.name.split()[0] if trial.scenario.population else "shrimp"}
    about |= {"monthly": trial.scenario.monthly, "creep": trial.scenario.creep}
    return [
        about
        | {"quantity": name, "truth": truth[name]}
        | dict(zip(("estimate", "lower", "upper"), found, strict=True))
        for name in STATUS_QUANTITIES
        for found in [result.estimates.get(name, [math.nan] * 3)]
    ]


def answers(trials: list[Trial], replicates: int, jobs: int | None = None) -> pd.DataFrame:
    tasks = [(trial, n, each) for n, trial in enumerate(trials) for each in range(replicates)]
    done = run_each(fitted, tasks, jobs, None, if_lost=lambda *task: [])
    return pd.DataFrame([row for rows in done for row in rows]).sort_values(["stock", "quantity"])


def with_ranges(table: pd.DataFrame, records: dict[str, Any]) -> pd.DataFrame:
    rows = table[["quantity", "estimate", "lower", "upper"]].itertuples(index=False)
    ranges = [
        records[name].prediction_interval(name, comparative.Estimate(*e), 0.95)[1:4]
        if e[0] > 0
        else [np.nan] * 3
        for name, *e in rows
    ]
    return table.assign(**dict(zip(RANGE, np.transpose(ranges), strict=True)))


def cautious_calibration(own: pd.DataFrame, quantity: str) -> tuple[Calibration, pd.DataFrame]:
    """Return the calibration, and each operating model's intervals as calibrated on the others.

    Three operating models understate how real stocks differ. So a calibration gets the least extra
    sd with which each model's coverage is 70% when it is left out.
    """
    operating_models = [
        (inside, fitted_record(own[own["region"] != name], quantity))
        for name, inside in own.groupby("region")
    ]
    for extra in np.arange(0, 2, 0.05):
        parts = [
            with_ranges(w, {quantity: widened(record, extra)}) for w, record in operating_models
        ]
        held = [w["truth"].between(w[RANGE[0]], w[RANGE[1]]).mean() for w in parts]
        if min(held) >= LEAST_HELD:
            break
    print(f"{quantity}: an extra sd of {extra:.2f}")
    return widened(fitted_record(own, quantity), extra), pd.concat(parts)


def widened(record: Calibration, extra: float) -> Calibration:
    return record._replace(excess=round(math.hypot(record.excess, extra), 3))


def show(title: str, table: pd.DataFrame, by: str) -> None:
    parts = [("all", table), *table.groupby(by)]
    scores = pd.concat(accuracy(own, f"{by} {name}", 0) for name, own in parts)[SHOWN]
    print(f"\n{title}\n{scores.round(2).to_string(index=False)}")


if __name__ == "__main__":
    trials = [t for name in STUDIES for t in load_spec(name).trials]
    table = answers(trials, REPLICATES).reset_index(drop=True)
    found = {name: cautious_calibration(own, name) for name, own in table.groupby("quantity")}
    made = {name: record for name, (record, _) in found.items()}
    records = {name: {"nothing": record} for name, record in made.items()}
    store_record(SHORT_LIVED, {"records": records})
    show("In the operating models that it was fitted to", with_ranges(table, made), "creep")
    show(
        "Calibrated on the other two",
        pd.concat(part for _, part in found.values()),
        "region",
    )
    fourth = answers(fourth_model(True) + fourth_model(False), REPLICATES // 2)
    show("In a fourth operating model", with_ranges(fourth, made), "monthly")
