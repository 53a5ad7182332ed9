"""Numbers as people write them."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable

MISSING = frozenset(
    {"", "na", "nan", "n/a", "#n/a", "n.a.", "<na>", "null", "-", "–", "—", "--", "."}
)
# Common codes for a missing value. Whether one is meant so is for the user to say.
SENTINELS = (-99.0, -99.9, -999.0, -999.9, -9999.0, -99999.0)
FOOTNOTE_MARK = re.compile(r"(?<=\d)\s*([*†‡]+|[¹²³⁴⁵⁶⁷⁸⁹⁾ᵃᵇᶜ]+|\([a-z]\)|\[\w\])$")
SPACES = " \u00a0\u202f\u2009'’"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}{SPACES}]\d{{3}})+"
    digits = rf"(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[+-]?{digits}(?:[eE][+-]?\d+)?", re.ASCII)


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
TO_PYTHON = {
    ".": str.maketrans("", "", f",{SPACES}"),
    ",": str.maketrans(",", ".", f".{SPACES}"),
}


def bare(text: str) -> str:
    """Without a footnote mark, or the apostrophe that keeps a cell as text."""
    if text[-1:].isdigit() and text.isascii() and text[0] != "'":
        return text
    return FOOTNOTE_MARK.sub("", text).removeprefix("'").replace("−", "-")


def value_of(text: str, decimal: str) -> float | None:
    """None unless the text is a finite number with this decimal mark."""
    text = bare(text)
    if not PATTERNS[decimal].fullmatch(text):
        return None
    value = float(text.translate(TO_PYTHON[decimal]))
    return value if math.isfinite(value) else None


def is_number(text: str) -> bool:
    return value_of(text, ".") is not None or value_of(text, ",") is not None


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that these cells prove, by the majority of those that read only one way."""
    votes: Counter[str] = Counter()
    for text in texts:
        if "." in text or "," in text:
            valid = [mark for mark, pattern in PATTERNS.items() if pattern.fullmatch(bare(text))]
            votes.update(valid if len(valid) == 1 else ())
    return votes.most_common(1)[0][0] if votes else None
