"""Units of weight, as people write them."""

from __future__ import annotations

import re

TONNES = {
    **dict.fromkeys(("t", "mt", "ton", "tons", "tonne", "tonnes"), 1.0),
    **dict.fromkeys(("kt", "kilotonnes", "000 t", "1000 t", "thousand t", "thousand tonnes"), 1e3),
    **dict.fromkeys(("kg", "kgs"), 1e-3),
    **dict.fromkeys(("lb", "lbs"), 0.45359237e-3),
    "g": 1e-6,
}


def tonnes_in(unit: str) -> float | None:
    """Return the tonnes in a unit of weight, or None if it is not one that we know."""
    return TONNES.get(re.sub(r"[^a-z\d]+", " ", unit.lower().replace(",", "")).strip())
