"""A study's scores as tables of text."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from comparative.names import label, number
from comparative.report.grids import Grid

SHOWN = ("msy", "b_bmsy", "f_fmsy", "spr", "abundance", "advice", "none")


def _percent(row: pd.Series, name: str, sign: str = "") -> str:
    value, error = 100 * row[name], 100 * row[f"{name}_se"]
    if math.isnan(value) or abs(value) >= 1000:
        return number(value)
    digits = 1 if error < 0.95 else 0
    return f"{value:{sign}.{digits}f}" + f" ±{error:.{digits}f}" * bool(error > 1e-9)


def study_grids(tables: Mapping[str, pd.DataFrame], by: Sequence[str] = ()) -> list[Grid]:
    """The terminal shows the groups of the columns in `by` alone."""
    grids = []
    scores = tables["scores"][tables["scores"]["quantity"].isin(SHOWN)]
    for scenario, own in scores.groupby("scenario", sort=False):
        rows = [
            [row["run"], label(row["quantity"]), _percent(row, "bias", "+")]
            + [_percent(row, name) for name in ("error", "coverage", "wrong_status", "doubtful")]
            + [str(row["failures"])]
            for _, row in own.iterrows()
        ]
        headers = [
            "Run",
            "Quantity",
            "Bias",
            "Error",
            "Coverage",
            "Wrong status",
            "Doubtful",
            "Failed",
        ]
        count = own["replicates"].iloc[0]
        title = f"{scenario}: {count:,} replicates, in percent ± Monte Carlo error"
        grids.append(Grid(title, headers, rows))

    verdicts, rows = tables["verdicts"], []
    if len(verdicts):
        verdicts = verdicts[verdicts["quantity"].isin(["msy", "abundance"])]
        for names, own in verdicts.groupby(["scenario", "run", "quantity"], sort=False):
            cells = [
                f"{_percent(row, 'error')} (n = {row['replicates']})" for _, row in own.iterrows()
            ]
            rows += [[*names[:2], label(names[2]), *cells]] * (len(cells) == 2)
    headers = ["Scenario", "Run", "Quantity", "Error if ok", "Error if doubtful"]
    grids.append(Grid("Does the verdict pick out the bad fits?", headers, rows, detail=True))

    grids += _loop_grids(tables["closed_loop"], tables["closed_loop_by"], by)
    rows = [[str(cell) for cell in row] for row in tables["failures"].head(20).to_numpy()]
    grids.append(
        Grid(
            "Fits without numbers or advice",
            ["Scenario", "Run", "Status", "Count", "Message"],
            rows,
        )
    )
    return [grid for grid in grids if grid.rows]


def _share(replicates: int, most: int) -> str:
    return f" ({replicates:,} of {most:,})" if replicates < most else ""


def _loop_grids(loop: pd.DataFrame, groups: pd.DataFrame, by: Sequence[str]) -> Iterator[Grid]:
    measures = {
        "yield_msy": "Yield / MSY",
        "years_below_blim": "Years below Blim",
        "ever_below_blim": "Ever below",
        "catch_variability": "Yearly change",
        "years_without_advice": "No advice",
    }
    most = loop.groupby("scenario")["replicates"].max() if len(loop) else {}
    rows = [
        [
            row["scenario"],
            row["run"] + _share(row["replicates"], most[row["scenario"]]),
            *(_percent(row, name) for name in measures),
        ]
        for _, row in loop.iterrows()
    ]
    yield Grid(
        "Management strategy evaluation, in percent", ["Scenario", "Run", *measures.values()], rows
    )
    for (scenario, column), own in (
        groups.groupby(["scenario", "by"], sort=False) if len(groups) else ()
    ):
        runs, rows = own["run"].unique().tolist(), []
        for group, each in own.groupby("group", sort=False):
            cells = {
                r.run: f"{r.yield_msy:.0%}, {r.years_below_blim:.0%}" for r in each.itertuples()
            }
            rows.append([group, str(each["stocks"].max()), *(cells.get(run, "") for run in runs)])
        title = f"{scenario}, by {label(column)}: yield over MSY, and years below Blim"
        if len(rows) > 1 or column in by:
            yield Grid(title, [column, "Stocks", *runs], rows, detail=column not in by)
