"""The table of catch options."""

from __future__ import annotations

import math
from typing import Any

from comparative.comparison.contents import Contents
from comparative.data.case import Case
from comparative.methods.ices_rule import STICK
from comparative.names import label, number
from comparative.report.grids import Grid
from comparative.report.wording import amount, percent


def _change(change: float) -> str:
    return "–" if math.isnan(change) else f"{change:+.0%}".replace("-0%", "0%").replace("+0%", "0%")


def _option(case: Case, row: Any) -> str:
    name = "hockey stick" if row.option == STICK else row.option
    if math.isnan(row.asked):
        return name
    return f"{name}: {amount(row.asked, case.stock.unit)} exhausts the stock"


def options_grid(contents: Contents, case: Case) -> Grid:
    """Of the run that the answer rests on."""
    run, split = contents.lead_of(case), "discards" in case.stock.series
    table = contents.records_of("catch_options", case)
    leading = run and run.rule.rule
    rows = [
        [
            _option(case, row),
            str(row.year),
            *map(number, (row.catch, row.landings, row.discards) if split else (row.catch,)),
            number(row.f_fmsy),
            number(row.b_bmsy_next),
            "–" if math.isnan(row.p_below_blim) else percent(row.p_below_blim),
            _change(row.change),
        ]
        for row in sorted(table, key=lambda row: row.option != leading)
        if run and row.run == run.name
    ]
    parts = ["Landings", "Dead discards"] if split else []
    headers = [
        "Option",
        "Year",
        label("catch", case.stock.unit),
        *parts,
        "F/Fmsy",
        "Next B/Bmsy",
        "Risk of Blim",
        "Change",
    ]
    footnote = (
        "Biomass is at the end of the year. The change is from the last year before it with a "
        "catch. "
    )
    if contents.answers[case.name].risks_are_calibrated:
        footnote += "The risk is that of the stated ranges, and the rest the model's best guess."
    else:
        footnote += (
            "The risk is the model's own, and real stocks stray further than the model allows."
        )
    if any(row[0] == "Zmsy" for row in rows):
        footnote += " F leaves out the predators, so its limit is that of the option Zmsy."
    return Grid(f"Catch options: {run.name}" if run else "", headers, rows, footnote)
