"""The tables that an assessment working group expects. Each follows from what a folder stores."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from comparative.advice.prediction_interval import SHARE
from comparative.advice.stages import OWN_NAMES
from comparative.answer.parts import RATIOS, Answer, YearRange, pressure, stock_size
from comparative.arrays import Floats
from comparative.comparison.contents import Contents
from comparative.data.case import Case
from comparative.runs.run import Run

OF_THE_FIT = ("nll", "aic", "aicc", "objective", "sum_of_squares")
REFERENCE_POINTS = ("msy", "bmsy", "fmsy", "f_ref", "abundance_ref")
MOST_CORRELATED = 30


class Parameter(NamedTuple):
    """The last five summarise the posterior draws or bootstrap replicates, if there are any."""

    run: str
    quantity: str
    kind: str
    estimate: float
    lower: float
    upper: float
    mean: float = math.nan
    sd: float = math.nan
    lower_quartile: float = math.nan
    median: float = math.nan
    upper_quartile: float = math.nan


class Correlation(NamedTuple):
    run: str
    first: str
    second: str
    correlation: float


class YearlyRisk(NamedTuple):
    """`quantity` is the risk's name, as in risk.csv."""

    run: str
    quantity: str
    year: int
    risk: float


class Exploitation(NamedTuple):
    survey: str
    year: int
    catch: float
    survey_value: float
    exploitation: float


class FleetCatch(NamedTuple):
    fleet: str
    year: int
    catch: float


def _models(contents: Contents, case: Case) -> list[Run]:
    runs = [run for run in contents.runs_of(case) if run.result.has_numbers and not run.variant_of]
    return [run for run in runs if {"b_bmsy", "abundance"} & run.result.estimates.keys()]


def _kind(run: Run, name: str) -> str:
    if name in REFERENCE_POINTS or name.startswith(("msy_", "bmsy_", "fmsy_")):
        return "reference point"
    is_latest = name in RATIOS or name in run.result.series or name.endswith("_forecast")
    return "status" if is_latest else "parameter"


def _varying(run: Run) -> dict[str, Floats]:
    """Return the draws of each estimate that is neither fixed nor a measure of the fit."""
    draws = run.result.draws
    found = {n: draws[n] for n in run.result.estimates if n in draws and n not in OF_THE_FIT}
    return {n: x for n, x in found.items() if x.ndim == 1 and np.ptp(x) > 1e-9 * np.abs(x).max()}


def parameters(contents: Contents, case: Case) -> Iterator[Parameter]:
    for run in _models(contents, case):
        draws = _varying(run)
        for name, estimate in run.result.estimates.items():
            summary = []
            if (own := draws.get(name)) is not None:
                scale = np.abs(own).max()  # the square of a vague prior's draw can overflow
                sd = scale * (own / scale).std(ddof=1)
                summary = [own.mean(), sd, *np.quantile(own, [0.25, 0.5, 0.75])]
            if name not in OF_THE_FIT:
                yield Parameter(run.name, name, _kind(run, name), *estimate, *summary)


def correlations(contents: Contents, case: Case) -> Iterator[Correlation]:
    """They are Spearman's, as most of these quantities have long tails."""
    for run in _models(contents, case):
        draws = dict(itertools.islice(_varying(run).items(), MOST_CORRELATED))
        if len(draws) < 2:
            continue
        matrix = np.corrcoef(pd.DataFrame(draws).rank().to_numpy().T)
        for (i, first), (j, second) in itertools.combinations(enumerate(draws), 2):
            yield Correlation(run.name, first, second, float(matrix[i, j]))


def yearly_risks(contents: Contents, case: Case) -> Iterator[YearlyRisk]:
    """They are the base case's, from the same intervals as the answer's latest status."""
    answer = contents.answers[case.name]
    size, fishing = stock_size(answer.status), pressure(answer.status)
    names = OWN_NAMES if size == "abundance_ratio" else {}
    for quantity, risk in ((size, "p_below_bmsy"), (fishing, "p_above_fmsy")):
        for year in answer.paths.get(quantity, ()):
            above = _chance_above_1(answer, year)
            chance = 1 - above if quantity == size else above
            yield YearlyRisk(answer.status_run, names.get(risk, risk), year.year, chance)


def _chance_above_1(answer: Answer, interval: YearRange) -> float:
    """On logs, a calibrated interval is logistic, and a model's own is normal on either side."""
    _, middle, low, high = interval
    reach = math.log(middle) / (math.log(middle / low) if middle > 1 else math.log(high / middle))
    if answer.ranges_from == "own":
        return NormalDist().cdf(reach * NormalDist().inv_cdf((1 + SHARE) / 2))
    return (1 + math.tanh(reach * math.log((1 + SHARE) / (1 - SHARE)) / 2)) / 2


def exploitation(contents: Contents, case: Case) -> Iterator[Exploitation]:
    """The catch over each index that is not a commercial catch rate."""
    stock, catches = case.stock, dict(case.stock.catch.items())
    for name in (name for name in stock.indices if stock.kind_of(name) != "commercial"):
        for year, value in stock.observed(name).items():
            if year in catches:
                yield Exploitation(name, year, catches[year], value, catches[year] / value)


def catch_by_fleet(contents: Contents, case: Case) -> Iterator[FleetCatch]:
    years = set(case.stock.years.tolist())
    for fleet, catches in case.stock.fleets.items():
        yield from (FleetCatch(fleet, year, x) for year, x in catches.items() if year in years)


TABLES: dict[str, tuple[Callable[[Contents, Case], Iterator[Any]], tuple[str, ...]]] = {
    "parameters": (parameters, Parameter._fields),
    "correlations": (correlations, Correlation._fields),
    "yearly_risk": (yearly_risks, YearlyRisk._fields),
    "exploitation": (exploitation, Exploitation._fields),
    "catch_by_fleet": (catch_by_fleet, FleetCatch._fields),
}
FROM_DRAWS = ("parameters", "correlations")


def working_group_tables(contents: Contents, with_draws: bool) -> dict[str, pd.DataFrame]:
    """Unless `with_draws`, leave out the tables that would read every run's draws."""
    return {
        name: pd.DataFrame(
            [(case.name, *row) for case in contents.cases for row in rows(contents, case)],
            columns=["case", *columns],
        )
        for name, (rows, columns) in TABLES.items()
        if with_draws or name not in FROM_DRAWS
    }
