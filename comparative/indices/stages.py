"""Recruit and post-recruit indices from survey length frequencies."""

from __future__ import annotations

import math
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from comparative.estimation.options import Options, validated
from comparative.indices.common import Data, MadeIndex, amounts, as_table, guess_column, need_column
from comparative.reading.tables.table import Table

LENGTH_WORDS = ("length", "len", "size", "cl", "tl")
NUMBER_WORDS = ("number", "numbers", "count", "frequency", "freq", "n", "abundance")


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

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if self.linf <= self.fishable_length:
            raise ValueError("linf must be above fishable_length, or nothing ever recruits")
        return self


def stages(lengths: Data, /, **options: Any) -> MadeIndex:
    """Post-recruits are at or above `fishable_length`. Recruits are those below it that a von
    Bertalanffy curve (`linf`, `k`) takes there within `time_step` years.

    With `class_width`, a length is the lower edge of its class, and a class that a limit cuts is
    shared in proportion. With `weight_a`, mean weights are added from a·L^b.
    """
    chosen, table = validated(StageOptions, options), as_table(lengths)
    years = table.years()
    length = amounts(table, need_column(table, "length", chosen.length, LENGTH_WORDS), zero=True)
    number = amounts(table, need_column(table, "number", chosen.number, NUMBER_WORDS), zero=True)
    fishable = chosen.fishable_length
    smallest = chosen.linf - (chosen.linf - fishable) * math.exp(chosen.k * chosen.time_step)

    def share_above(limit: float) -> Any:
        if chosen.class_width is None:
            return (length >= limit).astype(float)
        return np.clip((length + chosen.class_width - limit) / chosen.class_width, 0, 1)

    shares = {
        "recruit": share_above(smallest) - share_above(fishable),
        "postrecruit": share_above(fishable),
    }
    calendar, rows = np.unique(years, return_inverse=True)
    index = pd.DataFrame({"year": calendar})
    notes = [
        *table.notes,
        f"Recruits are from {max(smallest, 0):.3g} to under {fishable:g} in length, and "
        "post-recruits from there up.",
    ]
    for stage, share in shares.items():
        index[f"{stage}s"] = np.bincount(rows, number * share)
        if empty := calendar[index[f"{stage}s"] == 0].tolist():
            notes.append(f"There are no {stage}s in {empty}, and a zero cannot be fitted on logs.")
    if chosen.weight_a is not None:
        weight = chosen.weight_a * (length + (chosen.class_width or 0) / 2) ** chosen.weight_b
        for stage, share in shares.items():
            total = np.bincount(rows, number * share * weight)
            index[f"{stage}_weight"] = total / index[f"{stage}s"].where(index[f"{stage}s"] > 0)
    return MadeIndex(index, notes=notes, options=chosen.model_dump())


def length_frequencies(
    table: Table, length: str | None, number: str | None
) -> dict[int, dict[float, float]]:
    """Numbers by year and length. In a table with no numbers, each row is one animal."""
    lengths = amounts(table, need_column(table, "length", length, LENGTH_WORDS), zero=True)
    numbers = np.ones(len(lengths))
    if column := guess_column(table, "number", number, NUMBER_WORDS):
        numbers = amounts(table, column, zero=True)
    else:
        table.note("there is no column of numbers, so each row counts as one animal.")
    found: dict[int, dict[float, float]] = {}
    for year, at, count in zip(table.years().tolist(), lengths.tolist(), numbers, strict=True):
        counts = found.setdefault(year, {})
        counts[at] = counts.get(at, 0.0) + float(count)
    return found
