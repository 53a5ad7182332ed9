"""Recruit and post-recruit indices from survey length frequencies."""

from __future__ import annotations

import math
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from comparative.errors import InputError
from comparative.estimation.options import Options, validated
from comparative.indices.common import Data, MadeIndex, as_table
from comparative.indices.hauls import HaulOptions, select_rows
from comparative.indices.selection import rows_of
from comparative.reading.tables.lengths import length_rows
from comparative.reading.tables.table import Table


class StageOptions(Options):
    fishable_length: float = Field(gt=0)
    linf: float = Field(gt=0)
    k: float = Field(gt=0, le=50)
    time_step: float = Field(1, gt=0, le=10)
    class_width: float | None = Field(None, gt=0)
    weight_a: float | None = Field(None, gt=0)
    weight_b: float = Field(3, gt=0, le=5)
    length: str | None = None
    number: str | None = None
    haul: str | None = None
    where: dict[str, str | int] = Field(default_factory=dict)
    all_rows: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if self.linf <= self.fishable_length:
            raise ValueError("linf must be above fishable_length, or nothing ever recruits")
        return self


def stages(lengths: Data, /, **options: Any) -> MadeIndex:
    """Split length frequencies into recruits and post-recruits, for Catch-Survey Analysis.

    Post-recruits are at or above the fishable length. Recruits are those below it that a von
    Bertalanffy curve takes there within one time step.

    Parameters
    ----------
    lengths : DataFrame or path
        The length frequencies, in any layout.
    **options
        ``fishable_length``, ``linf`` and ``k`` are required. ``time_step`` is in years. With
        ``class_width``, a length is the lower edge of its class, and a class that a limit cuts is
        shared in proportion. With ``weight_a`` and ``weight_b``, mean weights are added.

    Returns
    -------
    MadeIndex

    Examples
    --------
    >>> import comparative
    >>> tables = comparative.study.simulate_shrimp(years=8)  # simulated
    >>> made = comparative.indices.stages(tables["lengths"], fishable_length=50, linf=80, k=1.5)
    >>> made.index.columns.tolist()
    ['year', 'recruits', 'postrecruits']
    """
    chosen, table = validated(StageOptions, options), as_table(lengths)
    table, hauls = _of_the_stock(table, chosen)
    rows = length_rows(table, chosen.length, chosen.number)
    years, length, number = rows.years, rows.length, rows.numbers
    if not rows.dated:
        raise InputError(f"{table.file}: an index needs the year or the date of each sample.")
    if hauls is not None:
        number = number / hauls.loc[years].to_numpy()
        table.note("the numbers are the mean of each year's hauls.")
    ranged = np.isfinite(rows.upper)
    width = np.where(ranged, rows.upper - length, chosen.class_width or 0)
    fishable = chosen.fishable_length
    smallest = chosen.linf - (chosen.linf - fishable) * math.exp(chosen.k * chosen.time_step)

    def share_above(limit: float) -> Any:
        cut = np.clip((length + width - limit) / np.where(width > 0, width, 1), 0, 1)
        return np.where(width > 0, cut, length >= limit)

    shares = {
        "recruit": share_above(smallest) - share_above(fishable),
        "postrecruit": share_above(fishable),
    }
    calendar, places = np.unique(years, return_inverse=True)
    index = pd.DataFrame({"year": calendar})
    notes = [
        *table.notes,
        f"Recruits are from {max(smallest, 0):.3g} to under {fishable:g} in length, and "
        "post-recruits from there up.",
    ]
    for stage, share in shares.items():
        index[f"{stage}s"] = np.bincount(places, number * share)
        if empty := calendar[index[f"{stage}s"] == 0].tolist():
            notes.append(f"There are no {stage}s in {empty}, and a zero cannot be fitted on logs.")
    if chosen.weight_a is not None:
        weight = chosen.weight_a * (length + width / 2) ** chosen.weight_b
        for stage, share in shares.items():
            total = np.bincount(places, number * share * weight)
            index[f"{stage}_weight"] = total / index[f"{stage}s"].where(index[f"{stage}s"] > 0)
    return MadeIndex(index, notes=notes, options=chosen.model_dump())


def _of_the_stock(table: Table, chosen: StageOptions) -> tuple[Table, pd.Series | None]:
    """Return its rows, and the number of hauls in each year if the table names its hauls."""
    if not table.has_years:
        return table.where(chosen.where), None
    options = HaulOptions(**chosen.model_dump(include={"haul", "where", "all_rows"}))
    rows = select_rows(table, options, [table.find("stratum") or table.year_column], by_length=True)
    ours = rows_of(rows.table, rows.is_ours).without(*rows.used)
    return ours, pd.Series(rows.hauls.years()).value_counts() if rows.label else None
