"""Tables as CSV files that are safe to open in a spreadsheet, and back again."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from comparative.names import printable

FORMULA_STARTS = ("=", "+", "-", "@")
# These hold users' names, which stay text even if they look like numbers.
TEXT_COLUMNS: tuple[str, ...] = (
    "case",
    "stock",
    "scenario",
    "run",
    "by",
    "group",
    "status",
    "message",
    "note",
)
TEXT_COLUMNS += ("run_a", "run_b", "folder", "step")


def as_csv(frame: pd.DataFrame, header: bool = True) -> bytes:
    """Return a table's file. Text that would be run as a formula gets an apostrophe before it."""

    def inert(cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        text = printable(cell)
        return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text

    safe = frame.rename(columns=inert)
    for column in safe.columns:
        if safe[column].dtype.kind not in "fiub":
            safe[column] = safe[column].astype(object).map(inert)
    return safe.to_csv(index=False, header=header, lineterminator="\n").encode(errors="replace")


def from_csv(path: Path) -> pd.DataFrame:
    """Read a table that `as_csv` wrote."""
    table = pd.read_csv(
        path,
        converters=dict.fromkeys(TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
    )
    return table.replace(r"^'(?=\s*[=+@-])", "", regex=True)
