"""An estimate as a reader should see them."""

from __future__ import annotations

import math

from comparative.methods.result import Estimate
from comparative.names import number


def with_interval(estimate: Estimate | None) -> str:
    if estimate is None:
        return ""
    if math.isnan(estimate.lower + estimate.upper) or estimate.lower == estimate.upper:
        return number(estimate.value)
    dash = " to " if estimate.lower < 0 else "–"
    return f"{number(estimate.value)} ({number(estimate.lower)}{dash}{number(estimate.upper)})"
