"""The tables that show how assessments differ, for the terminal and the report."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from comparative.answer.parts import RATIOS
from comparative.names import label, month_name, printable, whole
from comparative.report.grids import Grid
from comparative.report.wording import up_or_down

MOST_CHANGES, YEARS_SHOWN = 40, 5
TITLES = {
    "run": "Base case",
    "year": "Advice year",
    "catch": "Advice",
    "target_catch": "Target catch",
    "b_bmsy_model": "B/Bmsy, model",
    "f_fmsy_model": "F/Fmsy, model",
    "size_then": "Size then, model",
}
ORDER_MATTERS = (
    "Each step keeps those before it, so the order matters: another order would share out the same "
    "change differently."
)


def title_of(quantity: str) -> str:
    return TITLES.get(quantity) or label(quantity)


def _cell(value: Any, exact: bool = False) -> str:
    if isinstance(value, str | bool):
        return str(value)
    return "–" if pd.isna(value) else f"{value:.7g}" if exact else whole(value)


def _time(year: float) -> str:
    return "" if pd.isna(year) else month_name(year) if year % 1 else f"{year:.0f}"


def diff_grids(
    changes: pd.DataFrame, status: pd.DataFrame, bridge: pd.DataFrame, case: str
) -> Iterator[Grid]:
    rows = []
    for _, name, old, new in status[status["case"] == case].itertuples(index=False):
        is_amount = name not in ("run", "year") and not pd.isna([old, new]).any() and old
        cells = [_cell(value, exact=name == "year") for value in (old, new)]
        rows.append([title_of(name), *cells, up_or_down(new / old - 1) if is_amount else ""])
    footnote = "The status is as each answer stated it, for its own last year."
    yield Grid("Status and advice", ["", "Old", "New", "Change"], rows, footnote)
    own = changes[changes["case"] == case]
    rows = [
        [row.kind, row.what, _time(row.year), _cell(row.old, True), _cell(row.new, True)]
        for row in own.head(MOST_CHANGES).itertuples()
    ]
    footnote = f"changes.csv has all {len(own):,}, with --out." * (len(own) > MOST_CHANGES)
    rows = rows or [["No data value, setting or version has changed."]]
    yield Grid("What changed", ["Kind", "What", "Year", "Old", "New"], rows, footnote)
    if len(steps := bridge[bridge["case"] == case]):
        yield _bridge_grid(steps)


def _bridge_grid(steps: pd.DataFrame) -> Grid:
    names = ["year", *RATIOS, "size_then", "msy", "catch", "target_catch"]
    names = [name for name in names if steps[name].notna().any()]
    names += ["run"] * (steps["run"].nunique() > 1)
    rows = [
        [row["step"], *(_cell(row[name], exact=name == "year") for name in names)]
        for row in steps.to_dict("records")
    ]
    said = [ORDER_MATTERS, "The first and last rows are as stored."]
    if "size_then" in names:
        said.append("Size then is the stock's size over its reference, in the old one's last year.")
    if "target_catch" in names:
        said.append("The target catch is shown where a limit on change binds.")
    said += [f"At '{row.step}': {row.message}" for row in steps.itertuples() if row.message]
    return Grid("Bridge", ["Step", *map(title_of, names)], rows, " ".join(said))


def history_grids(table: pd.DataFrame, unit: str = "") -> Iterator[Grid]:
    """Give one stock's estimates of its last years, with a row for each assessment."""
    for quantity in (name for name in (*RATIOS, "spr", "advice") if name in set(table["quantity"])):
        own = table[table["quantity"] == quantity]
        years, rows = sorted(set(own["year"]))[-YEARS_SHOWN - 1 :], []
        for (assessment, folder), made in own.groupby(["assessment", "folder"], sort=False):
            values = dict(zip(made["year"], made["estimate"], strict=True))
            cells = [_cell(values[year]) if year in values else "" for year in years]
            rows.append([str(assessment), str(folder), made["run"].iloc[0], *cells])
        title = label(quantity, unit) + ", by each model's own estimate" * (quantity != "advice")
        yield Grid(title, ["Advice for", "Folder", "Base case", *map(str, years)], rows)


def diff_as_text(changes: pd.DataFrame, status: pd.DataFrame, bridge: pd.DataFrame) -> str:
    text = []
    for case in status["case"].unique():
        text.append(case)
        for grid in diff_grids(changes, status, bridge, case):
            text += [*grid.as_lines(), grid.footnote]
    return printable("\n".join(text))
