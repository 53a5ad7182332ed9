"""Estimates as a reader should see them."""

from __future__ import annotations

import math

from comparative.comparison.run import Run
from comparative.methods.result import Estimate
from comparative.names import label, number

OTHER_HEADLINES = ("tac", "tac_lower", "abundance", "biomass", "f")


def with_interval(estimate: Estimate | None) -> str:
    if estimate is None:
        return ""
    if math.isnan(estimate.lower + estimate.upper) or estimate.lower == estimate.upper:
        return number(estimate.value)
    dash = " to " if estimate.lower < 0 else "–"
    return f"{number(estimate.value)} ({number(estimate.lower)}{dash}{number(estimate.upper)})"


def latest(run: Run, unit: str) -> str:
    """The main findings of a run that gives no status."""
    estimates = run.result.estimates
    names = list(run.result.headlines) or [n for n in OTHER_HEADLINES if n in estimates]
    found = [
        f"{label(n, unit)} {with_interval(estimates[n])}" for n in (names or list(estimates))[:3]
    ]
    return run.result.headline or "; ".join(found)


def rough_range(low: float, high: float) -> str:
    """To two significant figures."""
    ends = (float(f"{value:.2g}") for value in (low, high))
    return "–".join(number(end) if not 1e-3 <= end < 100 else f"{end:g}" for end in ends)


def percent(chance: float) -> str:
    """Nothing here is certain."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"
