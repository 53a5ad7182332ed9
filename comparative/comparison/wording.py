"""Numbers and the names of quantities, as a reader should see them."""

from __future__ import annotations

import math
from collections.abc import Iterable

from comparative.methods.result import Estimate

LABELS = {
    "msy": "MSY",
    "bmsy": "Bmsy",
    "fmsy": "Fmsy",
    "k": "K",
    "b1_k": "B1/K",
    "b_bmsy": "B/Bmsy",
    "f_fmsy": "F/Fmsy",
    "z_zmsy": "Z/Zmsy",
    "f": "F",
    "catch": "Catch",
    "tac": "TAC",
    "tac_lower": "cautious TAC",
}
IN_CATCH_UNITS = {"msy", "bmsy", "k", "biomass", "predation", "tac", "tac_lower", "catch"}


def label(quantity: str, unit: str = "") -> str:
    name = LABELS.get(quantity, quantity.replace("_", " "))
    return f"{name} ({unit})" if unit and quantity in IN_CATCH_UNITS else name


def number(value: float) -> str:
    """Three significant figures."""
    if math.isnan(value):
        return "–"
    if value == 0 or math.isinf(value):
        return f"{value:g}"
    rounded = float(f"{value:.3g}")
    if not 1e-3 <= abs(rounded) < 1e7:
        return f"{value:.2e}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
    return f"{rounded:,.{max(0, 2 - math.floor(math.log10(abs(rounded))))}f}"


def with_interval(estimate: Estimate | None) -> str:
    if estimate is None:
        return ""
    if math.isnan(estimate.lower + estimate.upper) or estimate.lower == estimate.upper:
        return number(estimate.value)
    dash = " to " if estimate.lower < 0 else "–"
    return f"{number(estimate.value)} ({number(estimate.lower)}{dash}{number(estimate.upper)})"


def joined(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


CHECK_NAMES = {
    "mohn_rho": "retro",
    "mase": "hindcast",
    "runs_test": "runs",
    "ljung_box": "Ljung-Box",
    "normality": "normality",
    "index_conflict": "conflict",
    "leave_one_out": "drop one",
    "jitter": "jitter",
    "profile": "profile",
    "predictive": "predictive",
}
