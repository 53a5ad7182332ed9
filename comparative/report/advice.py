"""Catch advice in words, and the table of catch options."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from comparative.advice.options import Advised, basis
from comparative.advice.projection import first_year_ahead
from comparative.comparison.run import Run
from comparative.comparison.stock_advice import StockAdvice
from comparative.comparison.tables import Contents
from comparative.comparison.track_record import latest
from comparative.data.case import Case
from comparative.data.series import span
from comparative.methods.ices_rule import GUARDED
from comparative.names import joined, label, number
from comparative.report.grids import Grid
from comparative.report.wording import percent


def amount(case: Case, catch: float) -> str:
    return f"{number(catch)} {case.stock.unit}".strip()


def _change(change: float) -> str:
    return "–" if math.isnan(change) else f"{change:+.0%}".replace("-0%", "0%").replace("+0%", "0%")


def advised(case: Case, given: StockAdvice) -> Iterator[str]:
    """Last year's catch is given on the same basis as the advice."""
    run, row = given.run, given.row
    said = f"The advised catch for {row.year} is {amount(case, given.catch)}"
    last = basis(case.stock, run.options.get("discard_survival") if run else None)
    if "discards" in case.stock.series:
        said += " with the discards that die"
        if last and last.landed >= 0:
            said += f", of which {amount(case, last.landed * given.catch)} would be landed"
    if last and last.catch >= 0:
        said += f", against {amount(case, last.catch)} in {last.year}"
        said += f" ({_change(given.catch / last.catch - 1)})" if last.catch else ""
    yield f"{said}."
    if run is None:
        return
    if run.rule.rule == GUARDED and not math.isnan(row.guarded):
        yield from _held(case, run, row)
        yield f"ICES's hockey stick gives {amount(case, row.catch)}."
    elif "capped" in row.rule:
        yield f"The change is{row.rule.rpartition(',')[2]}."
    if row.bridge:
        years = span(range(first_year_ahead(run.result), row.year))
        how = (
            "fishing mortality stays as it was"
            if row.bridge == "f"
            else f"the catch is {amount(case, row.bridge_catch)}"
        )
        yield f"It assumes that in {years} {how}."
    yield from _conditions(run)


def _held(case: Case, run: Run, row: Advised) -> Iterator[str]:
    if row.guarded != row.guarded_aim:
        start = "the last catch" if run.rule.previous_advice is None else "the previous advice"
        step = "rise" if row.guarded < row.guarded_aim else "cut"
        aim = amount(case, row.guarded_aim)
        yield f"The rule guarded aims at {aim}, but limits the {step} from {start}."


def _conditions(run: Run) -> Iterator[str]:
    if (dynamics := run.result.dynamics) and dynamics.covariates:
        names = joined(f"'{name}'" for name in dynamics.covariates)
        if dynamics.conditions == "present":
            yield f"The status and advice are for the last catch year's {names}."
        else:
            yield (
                f"The status and advice are for the average of {names} over the catch years; "
                "for the "
                "last year's, add --set conditions=present."
            )


def _option(case: Case, row: Any) -> str:
    name = "hockey stick" if row.option == "the rule" else row.option
    asked = getattr(row, "asked", math.nan)
    return name if math.isnan(asked) else f"{name}: {amount(case, asked)} exhausts the stock"


def options_grid(contents: Contents, case: Case, run: Run | None) -> Grid:
    table, split = contents.rows_of("catch_options", case), "discards" in case.stock.series
    leading = GUARDED if run and run.rule.rule == GUARDED else "the rule"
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
        for row in sorted(table.itertuples(), key=lambda row: row.option != leading)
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
    # An earlier release gave the model's own risks, and had no column asked.
    if run and "asked" in table and (found := latest(case, run, "b_bmsy")) and found.recorded:
        footnote += "The risk is that of the stated ranges, and the rest the model's best guess."
    else:
        footnote += (
            "The risk is the model's own, and real stocks stray further than the model allows."
        )
    if any(row[0] == "Zmsy" for row in rows):
        footnote += " F leaves out the predators, so its limit is that of the option Zmsy."
    return Grid(f"Catch options: {run.name}" if run else "", headers, rows, footnote)
