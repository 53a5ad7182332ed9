"""The continuous-time model, against SPiCT."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

import comparative
from benchmarks.measure import data_file, has_r_package, seconds, seconds_in_r, show
from comparative import Stock
from comparative.testing import example_stock

FIT_SPICT = """seen <- !is.na(data$index)
spict::fit.spict(list(obsC = data$catch, timeC = data$time, obsI = data$index[seen],
                      timeI = data$time[seen]), verbose = FALSE)"""


def run() -> None:
    method = comparative.method("continuous-time", priors="spict")
    quarterly = (
        Path(os.environ.get("COMPARATIVE_DATA", "")) / "../reference/quarterly_simulated.csv"
    )
    files = {name: data_file(name) for name in ("polacheck_albacore", "pink_ling")}
    files["quarterly"] = quarterly if quarterly.is_file() else None
    stocks = {name: comparative.load_case(file).stock for name, file in files.items() if file}
    with_spict = has_r_package("spict")
    for name, stock in (stocks or {"simulated": example_stock().with_indices(["cpue"])}).items():
        ours = seconds(lambda stock=stock: method.fit(stock, 0))
        show(f"{name}: a fit, with intervals, draws, advice and residuals", 1e3 * ours, "ms")
        if with_spict:
            catch, [index] = stock.catch_by_period(), stock.indices.values()
            seen = dict(index.instants.items())
            values = [seen.get(time) for time in catch.starts.tolist()]
            theirs = seconds_in_r(FIT_SPICT, time=catch.starts, catch=catch.values, index=values)
            show(f"{name}: fit.spict", theirs, "s")
            show(f"{name}: SPiCT over ours", theirs / ours, "×", "100")
    times = {}
    for years in (30, 300):
        stock = cycling_stock(years)
        times[years] = seconds(lambda stock=stock: method.fit(stock, 0), 5)
        show(f"{years} simulated years", 1e3 * times[years], "ms")
    show("ten times the length takes", times[300] / times[30], "×", "10")
    variants = {f"Fmsy {n}": {"fmsy": [0.03 * n, 0.09 * n]} for n in range(1, 11)}
    taken = seconds(
        lambda: comparative.sensitivity(example_stock(), "continuous-time", variants), 5
    )
    show("a base case and ten variants, each with its advice", taken, "s", "1")


def cycling_stock(years: int) -> Stock:
    rng = np.random.default_rng(0)
    rates = 0.2 * np.exp(0.7 * np.sin(np.arange(years) / 4) + rng.normal(0, 0.1, years))
    biomass = [700.0]
    for rate in rates[:-1]:
        grown = 1 + 0.5 * (1 - biomass[-1] / 1000) - rate
        biomass.append(biomass[-1] * grown * rng.lognormal(0, 0.08))
    catch, index = (x * np.array(biomass) * rng.lognormal(0, 0.1, years) for x in (rates, 0.1))
    return Stock("cycling", dict(enumerate(catch, 1701)), {"cpue": dict(enumerate(index, 1701))})
