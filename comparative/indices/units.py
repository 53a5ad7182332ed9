"""Units of area and weight, as headers give them."""

from __future__ import annotations

import re

from comparative.data.weights import TONNES
from comparative.errors import InputError
from comparative.reading.tables.table import Table

NAUTICAL_MILE = 1.852  # km
SQUARE_KM = {
    **dict.fromkeys(("km2", "sqkm"), 1.0),
    **dict.fromkeys(("ha", "hectare", "hectares"), 0.01),
    **dict.fromkeys(("m2", "sqm"), 1e-6),
    **dict.fromkeys(("nm2", "nmi2", "sqnm", "sqnmi"), NAUTICAL_MILE**2),
}


def weight_unit(table: Table, column: str) -> str:
    """Of a catch or a density. Empty if the header gives none."""
    if stated := table.unit(column):
        return re.split(r"/|\bper\b", stated)[0].strip()
    return next((word for word in re.split(r"[\W_]+", column.lower()) if word in TONNES), "")


def _plain(text: str) -> str:
    return re.sub(r"(?<=sq)[. _]+|\^", "", text.lower().replace("²", "2"))


def area_unit(table: Table, column: str) -> str:
    """Of a density, the unit that it is per. Empty if the header gives none."""
    if stated := _plain(table.unit(column)):
        return re.split(r"/|\bper\b", stated)[-1].replace(" ", "")
    last = re.split(r"[\W_]+", _plain(column).strip())[-1]
    return last if last in SQUARE_KM else ""


def area_factor(hauls: Table, swept: str, strata: Table, area: str) -> float:
    """How many of the hauls' units of area make one of the strata's."""
    ours, theirs = area_unit(hauls, swept), area_unit(strata, area)
    if ours == theirs:
        return 1.0
    if not (ours and theirs):
        hauls.note(f"'{swept}' and '{area}' are both taken to be in {ours or theirs}.")
        return 1.0
    if not {ours, theirs} <= SQUARE_KM.keys():
        raise InputError(
            f"{hauls.file}, column '{swept}': this is in {ours}, but the strata are in {theirs}. "
            "Use one unit for both, or two of km2, ha, m2 and nm2."
        )
    hauls.note(f"'{swept}' is converted from {ours} to {theirs}, the unit of the strata.")
    return SQUARE_KM[theirs] / SQUARE_KM[ours]
