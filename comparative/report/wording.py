"""Estimates as a reader should see them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from comparative.methods.result import Estimate
from comparative.names import label, number, whole
from comparative.runs.run import Run

OTHER_HEADLINES = ("tac", "tac_lower", "abundance", "biomass", "f")


def with_interval(estimate: Estimate | None, number: Callable[[float], str] = number) -> str:
    if estimate is None:
        return ""
    if math.isnan(estimate.lower + estimate.upper) or estimate.lower == estimate.upper:
        return number(estimate.value)
    dash = " to " if estimate.lower < 0 else "–"
    return f"{number(estimate.value)} ({number(estimate.lower)}{dash}{number(estimate.upper)})"


def latest(run: Run, unit: str, most: int = 3) -> str:
    """The main findings of a run that gives no status."""
    estimates = run.result.estimates
    names = list(run.result.headlines) or [n for n in OTHER_HEADLINES if n in estimates]
    found = [
        f"{label(n, unit)} {with_interval(estimates[n], whole if 'tac' in n else number)}"
        for n in (names or list(estimates))[:most]
    ]
    return run.result.headline or "; ".join(found)


def rough(value: float) -> str:
    """To two significant figures."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:#.2g}".rstrip(".") if 1e-3 <= rounded < 100 else number(rounded)


def rough_range(low: float, high: float) -> str:
    return f"{rough(low)}–{rough(high)}"


def fold(width: float) -> str:
    return f"{float(f'{width:.2g}'):g}-fold"


def amount(catch: float, unit: str) -> str:
    return f"{whole(catch)} {unit}".strip()


def up_or_down(change: float) -> str:
    size = f"{abs(change):.0%}"
    return "unchanged" if size == "0%" else f"{'up' if change > 0 else 'down'} {size}"


def percent(chance: float) -> str:
    """Nothing here is certain."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def without_flags(text: str) -> str:
    """Return a message without its words on how to use the command line."""
    text = re.sub(r"give --.*?, or (?=set )|: add --set \S+?(?=\.( |$))", "", text)
    lines = (re.split(r"(?<=[.?]) ", line) for line in text.splitlines())
    kept = (" ".join(own for own in line if not re.search(r"\s--\w", own)) for line in lines)
    return "\n".join(filter(None, kept))
