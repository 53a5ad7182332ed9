"""Catch advice from a run's draws."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from comparative.advice.policies import projector_of
from comparative.advice.projection import RISKS, Outlook, Projector
from comparative.advice.stages import own_name
from comparative.data.stock import Stock
from comparative.errors import InputError, suggest
from comparative.estimation.options import validated
from comparative.methods.result import AHEAD, Result


def largest_catch(
    result: Result, stock: Stock, risk: str, limit: float, *, seed: int = 0, **outlook: Any
) -> float:
    """Return the largest constant catch that keeps a risk within a limit in every year ahead.

    Parameters
    ----------
    result : Result
        A run with bootstrap replicates or posterior draws, or an ensemble.
    stock : Stock
        The data that it was fitted to.
    risk : {"p_below_bmsy", "p_below_blim", "p_above_fmsy"}
        The risk to limit.
    limit : float
        The highest probability to allow.
    seed : int, default 0
        The seed of all random numbers.
    **outlook
        ``years``, ``predators``, ``covariates`` and ``calibrated``, as for `project`.

    Returns
    -------
    float
        The catch, or NaN if the risk is over the limit even with no fishing.

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> result = comparative.compare(stock, "schaefer").result("schaefer")
    >>> cautious = comparative.advice.largest_catch(result, stock, "p_below_blim", 0.1)
    >>> cautious < comparative.advice.largest_catch(result, stock, "p_below_blim", 0.3)
    True
    """
    risks = {own_name(result, name): name for name in RISKS}
    if risk not in risks:
        raise InputError(f"There is no risk '{risk}'. {suggest(risk, risks)}")
    _require_references(result)
    if not 0 < limit < 1:
        raise InputError(f"The limit must be a fraction between 0 and 1, not {limit}.")
    ahead = validated(Outlook, ({"years": 1} if result.two_stage else {}) | outlook)
    return search_catch(projector_of(result, stock, ahead, seed), risks[risk], limit)


def _require_references(result: Result) -> None:
    if result.two_stage and not {"f_ref", "abundance_ref"} <= set(result.estimates):
        raise InputError(
            "This needs reference points: reference_years, or f_ref and abundance_ref."
        )


def search_catch(projector: Projector, risk: str, limit: float) -> float:
    projector = projector.calibrated

    def safe(catch: float) -> bool:
        # A catch beyond the highest F would otherwise look safe, however large.
        return all(
            projector.risks(year)[risk].item() <= limit and year.exhausted.mean() <= limit
            for year in projector.each_year(catch, False)
        )

    if not safe(0.0):
        return np.nan
    low, high = 0.0, float(np.median(projector.draws["fmsy"] * projector.draws["bmsy"]))
    while safe(high):
        low, high = high, 2 * high
    for _ in range(40):
        if high - low < 1e-3 * low:
            break
        middle = (low + high) / 2
        low, high = (middle, high) if safe(middle) else (low, middle)
    return low


def hockey_stick(result: Result, stock: Stock, *, seed: int = 0, **outlook: Any) -> float:
    """Return the advice by ICES's hockey-stick rule, for the year after the last catch.

    It is the 35th percentile of the catch at Fmsy. F falls in line with the median biomass below
    0.5 Bmsy, and is zero below 0.3 Bmsy. With predators the target is total mortality, and the
    fishery takes what they leave of it.

    Parameters
    ----------
    result : Result
        A run with bootstrap replicates or posterior draws, or an ensemble.
    stock : Stock
        The data that it was fitted to.
    seed : int, default 0
        The seed of all random numbers.
    **outlook
        ``years``, ``predators``, ``covariates`` and ``calibrated``, as for `project`.

    Returns
    -------
    float
        The catch.

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> result = comparative.compare(stock, "schaefer").result("schaefer")
    >>> 130 < comparative.advice.hockey_stick(result, stock) < 160
    True
    """
    _require_references(result)
    ahead = validated(Outlook, {"years": 1} | outlook)
    if result.ices_advice is not None and not (ahead.predators or ahead.covariates):
        return result.ices_advice
    return stick_catch(projector_of(result, stock, ahead, seed))


def stick_catch(projector: Projector) -> float:
    rule = projector.rule
    total = projector.fmsy * rule.multiplier(projector.status())
    catches = projector.paths([projector.fishery_share(total)], True).catch
    return float(np.quantile(catches, rule.fractile))


def at_estimates(result: Result) -> Result:
    """The run with its estimates as its one draw."""
    values = {name: estimate.value for name, estimate in result.estimates.items()}
    if result.advised:
        values |= {
            AHEAD + "b_bmsy": result.advised["b_bmsy"],
            AHEAD + "f_fmsy": result.advised["f_fmsy"],
        }
    one_draw = {name: np.array([value]) for name, value in values.items()}
    return replace(result, draws=one_draw, chains=None)
