"""Tests on a run's log residuals, and the checks that need no refit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from comparative.answer.conflict import drifts
from comparative.arrays import Floats
from comparative.diagnostics.check import Check, Outcome, Subject
from comparative.methods.observations import index_quantity
from comparative.methods.result import Result

SIGNIFICANT = 0.05
FEWEST_RESIDUALS = 6
Test = Callable[[Floats], float]
EXTREME = 0.01  # a heuristic, for predictive checks


def runs_p(residuals: Floats) -> float:
    """One-sided, for too few runs of signs about zero."""
    from scipy.special import ndtr
    from statsmodels.stats.api import runstest_1samp

    signs = residuals[residuals != 0]
    if len(set(signs > 0)) < 2:
        return 0.5 ** (len(signs) - 1)
    return float(ndtr(runstest_1samp(signs, cutoff=0, correction=False)[0]))


def ljung_box_p(residuals: Floats, one_step: bool = False, parameters: float = 0) -> float:
    """One step ahead it is as in SPiCT: Box and Pierce's form, less one degree of freedom.

    Otherwise each fitted parameter takes about 1/n off every correlation, which is put back.
    """
    from scipy.special import chdtrc
    from statsmodels.tsa.stattools import acf

    count = len(residuals)
    lags = np.arange(1, min(4, max(count // 5, 1)) + 1)
    correlations = acf(residuals, nlags=len(lags), fft=False)[1:]
    if one_step:
        return float(chdtrc(max(len(lags) - 1, 1), count * correlations @ correlations))
    squares = (correlations + parameters / count) ** 2 / (count - lags)
    return float(chdtrc(len(lags), count * (count + 2) * squares.sum()))


def _ljung_box_for(result: Result) -> Test:
    """Each index has its own q, and a share of the three parameters of a production curve."""
    share = 3 * ("msy" in result.estimates) / max(len(result.fitted), 1)
    return partial(ljung_box_p, one_step=bool(result.residuals), parameters=1 + share)


def box_pierce_p(residuals: Floats) -> float:
    """As in SPiCT's checklist: to lag 4, less one degree of freedom."""
    from statsmodels.stats.diagnostic import acorr_ljungbox

    return float(acorr_ljungbox(residuals, [4], boxpierce=True, model_df=1)["bp_pvalue"].iloc[0])


def bias_p(residuals: Floats) -> float:
    from scipy.stats import ttest_1samp

    return float(ttest_1samp(residuals, 0).pvalue)


def normality_p(residuals: Floats) -> float:
    from scipy.stats import shapiro

    return float(shapiro(residuals).pvalue)


def of(subject: Subject) -> dict[str, Floats]:
    """One step ahead if the run gives those: a state-space model's smoothed ones are correlated.

    Otherwise they are divided by their sds, where standard errors make those differ between years.
    """
    if subject.result.residuals:
        ahead = {
            name: np.array(given["values"]) for name, given in subject.result.residuals.items()
        }
        return {name: values for name, values in ahead.items() if len(values) >= FEWEST_RESIDUALS}
    stock, estimates, found = subject.stock, subject.result.estimates, {}
    for name, fitted in subject.result.fitted.items():
        if name in stock.indices or name in stock.series:
            residuals = np.log(stock.observed(name).at(fitted.years) / fitted.values)
            se = stock.indices[name].se if name in stock.indices else None
            sigma = estimates.get(index_quantity("sigma", name, stock.indices)) or estimates.get(
                "sigma"
            )
            if se is not None and sigma:
                residuals /= np.hypot(se.at(fitted.years), sigma.value)
            residuals = residuals[np.isfinite(residuals)]
            if len(residuals) >= FEWEST_RESIDUALS and np.ptp(residuals) > 1e-9:
                found[name] = residuals
    return found


def _residual_check(test_for: Callable[[Result], Test], threshold: str) -> Check:
    def judge(subject: Subject, _: Mapping[Any, Result]) -> Outcome:
        chosen = test_for(subject.result)
        found = {name: chosen(values) for name, values in of(subject).items()}
        least = 1 - (1 - SIGNIFICANT) ** (1 / max(len(found), 1))  # Šidák
        return Outcome([(name, p, p >= least) for name, p in found.items()])

    return Check(f"{threshold} p of 0.05 or more, with the 0.05 shared among the indices", judge)


def _conflict(subject: Subject, _: Mapping[Any, Result]) -> Outcome:
    used = subject.stock.with_indices(
        n for n in subject.stock.indices if n in subject.result.fitted
    )
    found = drifts(used)
    return Outcome(
        [(f"{d.first} and {d.second} since {d.since}", d.p, not d.conflict) for d in found]
    )


def _predictive(subject: Subject, _: Mapping[Any, Result]) -> Outcome:
    least = EXTREME / max(len(subject.result.fitted), 1)
    return Outcome(
        [
            (name, share, share >= least and (share <= 1 - least or name == "prior survival"))
            for name, share in subject.result.predictive.items()
        ]
    )


RUNS = _residual_check(lambda _: runs_p, "a one-sided")
BIAS = _residual_check(lambda _: bias_p, "a t-test's")
LJUNG_BOX = _residual_check(_ljung_box_for, "a")
NORMALITY = _residual_check(lambda _: normality_p, "a Shapiro-Wilk")
CONFLICT = Check("no two indices drift apart by over 25% with p below 0.05", _conflict)
PREDICTIVE = Check(
    "the data lie within the middle 98% of simulations, or more with many indices", _predictive
)
