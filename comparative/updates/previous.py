"""Takes the previous advice, and the assessments so far, from a result folder."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from comparative.comparison.drawn import assessment_history
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.methods.ices_rule import AdviceRule
from comparative.output.manifest import MANIFEST, sha256
from comparative.updates.stored import Stored, assessment_manifest, counterpart, stored


@lru_cache(maxsize=1)
def _opened(folder: Path, *identity: str) -> Stored:
    """Many stocks may name one folder, which is then read once."""
    return stored(folder)


def from_previous(stock: Stock, advice: Mapping[str, Any]) -> tuple[dict[str, Any], pd.DataFrame]:
    """Return the [advice] with the previous advice and its year, and the history until then."""
    folder = assessment_manifest(advice["previous"]).folder
    old = _opened(folder, str(folder.resolve()), sha256(folder / MANIFEST))
    case = counterpart(stock, "this assessment", old)
    if not (given := old.contents.answers[case.name].advice):
        raise InputError(f"{folder} gave no advice for '{case.name}'.")
    year = advice.get("year") or AdviceRule().year_for(stock)
    if isinstance(year, int) and given.year >= year:
        raise InputError(f"{folder} has the advice for {given.year}, and this is for {year}.")
    name = folder.resolve().name
    tables = [old.contents.rows_of("history", case), assessment_history(old.contents, case, name)]
    earlier = pd.concat([table for table in tables if len(table)], ignore_index=True)
    known = {"previous_advice": given.catch, "previous_year": given.year}
    return {**advice, **known}, earlier.assign(case=stock.name)
