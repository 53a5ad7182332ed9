"""How closely each pair of runs agrees, over many stocks."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict

import numpy as np
import pandas as pd

from comparative.answer.parts import RATIOS
from comparative.arrays import Floats
from comparative.comparison.definitions import kind_of_f, year_of
from comparative.comparison.tables import Comparison
from comparative.errors import InputError, suggest
from comparative.methods.result import Result

COLUMNS = ["run_a", "run_b", "stocks", "median_ratio", "same_status", "correlation"]
FEWEST_TO_CORRELATE = 3  # two points always lie on a line


def agreement(comparison: Comparison, quantity: str = "b_bmsy") -> pd.DataFrame:
    """Tabulate how closely each pair of runs agrees on a quantity, over a comparison's stocks.

    Every run with numbers is used, doubtful ones too. A stock counts for a pair if both runs
    estimate the quantity for the same year and, for F, by the same definition.

    Parameters
    ----------
    comparison : Comparison
        The results for several stocks.
    quantity : str, default "b_bmsy"
        The estimate to compare.

    Returns
    -------
    DataFrame
        ``run_a``, ``run_b`` and their number of ``stocks``; the ``median_ratio`` of a to b;
        ``same_status``, the share of stocks that both put on the same side of 1; and Pearson's
        ``correlation`` of the logs. A statistic that is undefined is NaN. The ratio and the
        correlation leave out an estimate of zero.

    Examples
    --------
    >>> import comparative
    >>> stocks = list(comparative.testing.varied_stocks(3))  # simulated
    >>> found = comparative.compare(stocks, ["schaefer", "fox"], uncertainty="none", jobs=1)
    >>> comparative.agreement(found)[["run_a", "run_b", "stocks"]].values.tolist()
    [['schaefer', 'fox', 3]]
    """
    pairs = paired_estimates(comparison, quantity)
    rows = [(*names, *statistics(quantity, *values)) for names, values in pairs.items()]
    return pd.DataFrame(rows, columns=COLUMNS)


def paired_estimates(comparison: Comparison, quantity: str) -> dict[tuple[str, str], Floats]:
    """Return for each pair of runs an array of two rows, with a column for each stock."""
    if not isinstance(comparison, Comparison):
        raise InputError(f"Give the result of compare, not {type(comparison).__name__}.")
    runs = [run for run in comparison.contents.runs if run.result.has_numbers]
    known = dict.fromkeys(name for run in runs for name in run.result.estimates)
    if quantity not in known:
        raise InputError(f"No run estimates '{quantity}'. {suggest(quantity, known)}")
    results: dict[str, dict[str, Result]] = defaultdict(dict)
    for run in runs:
        if quantity in run.result.estimates:
            results[run.name][run.case] = run.result

    def alike(a: Result, b: Result) -> bool:
        years = {year_of(a, quantity), year_of(b, quantity)} - {None}
        return len(years) < 2 and kind_of_f(a, quantity) == kind_of_f(b, quantity)

    pairs = {}
    for (a, first), (b, second) in itertools.combinations(results.items(), 2):
        both = [(own, second[case]) for case, own in first.items() if case in second]
        values = [[r.estimates[quantity].value for r in pair] for pair in both if alike(*pair)]
        pairs[a, b] = np.reshape(values, (-1, 2)).T
    return pairs


def statistics(quantity: str, a: Floats, b: Floats) -> tuple[int, float, float, float]:
    """Return the count, the median ratio, the share with the same status and the correlation."""
    positive = (a > 0) & (b > 0)
    logs = np.log([a[positive], b[positive]])
    ratio = float(np.median(a[positive] / b[positive])) if positive.any() else math.nan
    same = float(np.mean((a > 1) == (b > 1))) if quantity in RATIOS and len(a) else math.nan
    varies = positive.sum() >= FEWEST_TO_CORRELATE and np.ptp(logs, axis=1).min() > 1e-12
    return len(a), ratio, same, float(np.corrcoef(logs)[0, 1]) if varies else math.nan
