"""The tables of an assessment that do not follow from its runs alone, and their columns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

Cells = list[str | int | float | None]


class Columns(NamedTuple):
    """The names of a table's columns of each type, parted by spaces."""

    text: str
    numbers: str = ""


OF_A_RUN = {
    "advice": Columns(
        "case run status scenario rule note bridge",
        "year catch bridge_catch target_catch starting_catch",
    ),
    "catch_options": Columns(
        "case run option",
        "year catch landings discards f_fmsy b_bmsy_next p_below_blim change asked f z_zmsy "
        "p_below_bmsy p_above_fmsy f_fref abundance_next abundance_ratio_next "
        "p_below_abundance_ref p_above_fref",
    ),
    "risk": Columns("case run scenario", "catch year p_below_bmsy p_below_blim p_above_fmsy"),
    "projections": Columns(
        "case run scenario policy",
        "catch year level b_bmsy lower upper f f_fmsy z_zmsy msy_after_predation",
    ),
    "conflicts": Columns("case first second", "since until first_change second_change p"),
    "catchability": Columns("case index_name survey favours", "years creep_aic hyperstability_aic"),
    "history": Columns("case quantity run folder", "assessment year estimate lower upper"),
    "track_record": Columns(
        "case run quantity", "estimate assessment_low assessment_high p_above_1 assessment_median"
    ),
    "worth": Columns("case run knowledge settings", "pieces b_bmsy_width f_fmsy_width"),
    "sources": Columns("case run source quantity", "estimate low high share"),
    "variants": Columns("case run variant status quantity", "estimate lower upper base change"),
}
OF_A_CROSSCHECK = OF_A_RUN | {
    "crosscheck": Columns("case run_a run_b quantity verdict", "a b tolerance"),
    "pairs": Columns("case run_a run_b verdict explanation"),
}
OF_A_DIAGNOSIS = OF_A_CROSSCHECK | {
    "diagnostics": Columns("case run check quantity verdict", "value"),
    "scorecard": Columns("case run check verdict threshold"),
    "checklist": Columns("case run check verdict detail", "item"),
    "retrospective": Columns("case run status quantity", "peel year estimate"),
    "hindcast": Columns("case run series", "year observed predicted naive horizon"),
    "skill": Columns("case run series", "horizon observations mase se"),
    "skill_differences": Columns("case run_a run_b", "horizon observations difference se"),
    "profiles": Columns("case run parameter", "value rise"),
    "ensemble": Columns("case quantity", "runs estimate lower upper between_sd within_sd"),
    "ensemble_weights": Columns("case run reason", "weight"),
}
BY_COMMAND = {"run": OF_A_RUN, "crosscheck": OF_A_CROSSCHECK, "diagnose": OF_A_DIAGNOSIS}


def check_tables(tables: Mapping[str, Mapping[str, Any]]) -> None:
    """Raise ValueError for a table that the schema does not know, or that has other columns."""
    for name, columns in tables.items():
        if name not in OF_A_DIAGNOSIS:
            raise ValueError(f"there is no table '{name}'")
        if columns and (odd := set(columns) ^ set(" ".join(OF_A_DIAGNOSIS[name]).split())):
            raise ValueError(f"the table {name} differs in the column '{min(odd)}'")


def stored_table(table: pd.DataFrame) -> dict[str, Cells]:
    """Return a table by column, with None for a missing value."""
    return table.astype(object).where(table.notna(), None).to_dict("list")


def restored_table(name: str, columns: Mapping[str, Cells]) -> pd.DataFrame:
    numbers = OF_A_DIAGNOSIS[name].numbers.split()

    def restored(cell: Any, column: str) -> Any:
        if cell is None:
            return math.nan
        return float(cell) if column in numbers and isinstance(cell, str) else cell  # "Infinity"

    return pd.DataFrame({c: [restored(cell, c) for cell in cells] for c, cells in columns.items()})
