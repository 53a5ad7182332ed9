"""The names of quantities and checks, and numbers, as they stand in any message or table."""

from __future__ import annotations

import calendar
import hashlib
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

STATUS_QUANTITIES = ("msy", "b_bmsy", "f_fmsy")
LABELS = {
    "msy": "MSY",
    "msy_after_predation": "MSY after predation",
    "bmsy": "Bmsy",
    "fmsy": "Fmsy",
    "k": "K",
    "b1_k": "B1/K",
    "b_bmsy": "B/Bmsy",
    "f_fmsy": "F/Fmsy",
    "z_zmsy": "Z/Zmsy",
    "f_ref": "Fref",
    "abundance_ref": "Nref",
    "f_fref": "F/Fref",
    "abundance_ratio": "N/Nref",
    "f": "F",
    "z": "Z",
    "m": "M",
    "z_catch_curve": "Z by the catch curve",
    "spr": "SPR",
    "f_m": "F/M",
    "sl50": "SL50",
    "sl95": "SL95",
    "lc_lmat": "Lc/Lmat",
    "l25_lmat": "L25/Lmat",
    "lmax5_linf": "Lmax5/L∞",
    "p_mega": "Pmega",
    "lmean_lopt": "Lmean/Lopt",
    "lmean_lfm": "Lmean/L(F=M)",
    "catch": "Catch",
    "advice": "Advice",
    "tac": "TAC",
    "tac_lower": "cautious TAC",
}
IN_CATCH_UNITS = {"msy", "bmsy", "k", "biomass", "predation", "tac", "tac_lower", "catch", "advice"}
IN_CATCH_UNITS |= {"msy_after_predation"}
MOST_BYTES = 150  # of a stock's name within a file's, which may have 255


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


def whole(value: float) -> str:
    """Return a catch to the last whole unit, or under 100 to three significant figures."""
    return f"{math.floor(value + 0.5):,}" if 100 <= value < 1e12 else number(value)


def month_name(time: float) -> str:
    """Of the month in which a decimal time falls."""
    year, month = divmod(math.floor(12 * time + 1e-3), 12)
    return f"{calendar.month_abbr[month + 1]} {year}"


def printable(text: str) -> str:
    """With a space for each character that could drive a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def joined(words: Iterable[str], word: str = "and") -> str:
    *others, last = [*words] or [""]
    return f"{', '.join(others)} {word} {last}" if others else last


def listed(quantities: Iterable[str]) -> str:
    """Names that we do not know stay as they are, since they may be the user's."""
    return joined("the shape" if name == "shape" else LABELS.get(name, name) for name in quantities)


CHECK_NAMES = {
    "mohn_rho": "retro",
    "mase": "hindcast",
    "runs_test": "runs",
    "bias": "bias",
    "ljung_box": "Ljung-Box",
    "normality": "normality",
    "index_conflict": "conflict",
    "leave_one_out": "drop one",
    "jitter": "jitter",
    "time_step": "time step",
    "profile": "profile",
    "predictive": "predictive",
}


def file_stems(names: Sequence[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """Return each name as it can stand in a file's name.

    Names that would be alike are told apart by a hash, which does not depend on their order.
    """

    def stem(name: str) -> str:
        letters = unicodedata.normalize("NFC", name.lower())
        kept = "".join(x if unicodedata.category(x)[0] in "LMN" else "_" for x in letters)
        return re.sub("_+", "_", kept)[:60].encode()[:MOST_BYTES].decode(errors="ignore")

    def marked(name: str) -> str:
        return f"{stem(name)}_{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"

    uses = Counter([*taken, *map(stem, names)])
    return {name: stem(name) if uses[stem(name)] == 1 else marked(name) for name in names}
