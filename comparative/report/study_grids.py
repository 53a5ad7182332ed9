"""A study's scores as tables of text."""

from __future__ import annotations

import math
from collections.abc import Mapping

import pandas as pd

from comparative.names import label, number
from comparative.report.grids import Grid

SHOWN = ("msy", "b_bmsy", "f_fmsy", "spr", "abundance", "advice", "none")


def _percent(row: pd.Series, name: str, sign: str = "") -> str:
    value, error = 100 * row[name], 100 * row[f"{name}_se"]
    if math.isnan(value) or abs(value) >= 1000:
        return number(value)
    digits = 1 if error < 0.95 else 0
    return f"{value:{sign}.{digits}f}" + f" ±{error:.{digits}f}" * (error > 0)


def study_grids(tables: Mapping[str, pd.DataFrame]) -> list[Grid]:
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
        title = f"{scenario}: {count:,} simulated stocks, in percent ± Monte Carlo error"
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

    measures = ("yield_msy", "catch_variability", "ever_below_blim", "years_without_advice")
    rows = [
        [row["scenario"], row["run"], *(_percent(row, name) for name in measures)]
        for _, row in tables["closed_loop"].iterrows()
    ]
    headers = ["Scenario", "Run", "Yield / MSY", "Yearly change", "Ever below Blim", "No advice"]
    grids.append(Grid("Closed loop, in percent", headers, rows))
    rows = [[str(cell) for cell in row] for row in tables["failures"].head(20).to_numpy()]
    grids.append(
        Grid("Fits without numbers", ["Scenario", "Run", "Status", "Count", "Message"], rows)
    )
    return [grid for grid in grids if grid.rows]
