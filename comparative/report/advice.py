"""The table of catch options, and that of how the catch was derived."""

from __future__ import annotations

import math
from typing import Any

from comparative.answer.parts import Answer
from comparative.comparison.contents import Contents
from comparative.data.case import Case
from comparative.methods.ices_rule import GUARDED, STICK
from comparative.names import label, number, whole
from comparative.report.grids import Grid
from comparative.report.wording import amount, percent

# The name of each term that our rules give, and how it is found. Any other keeps its own name.
TERMS = {
    "b_bmsy": ("B/Bmsy", "the model's, at the start of the advice year"),
    "catch_at_fmsy": ("Catch at Fmsy", "the model's, in the advice year"),
    "cautious_b_bmsy": (
        "Cautious B/Bmsy",
        "a low percentile of its interval, or the model's if lower",
    ),
    "biomass_safeguard": ("Biomass safeguard", "under 1 when the cautious B/Bmsy is low"),
    "index_trend": ("Index ratio", "its last two years over the three before; 1 if not used"),
    "buffer": ("Precautionary buffer", ""),
    "target_catch": ("Target catch", "before any limit on change"),
    "starting_catch": ("Starting catch", "the previous advice, or else the last catch"),
    "lowest_catch": ("Lowest catch", "by the limit on change"),
    "highest_catch": ("Highest catch", "by the limit on change"),
    "stock_can_take": ("Most that the stock can take", "by the model's projection"),
    "on_every_index": ("Catch on every index", "which conflict"),
    "on_one_index": ("Catch on the most cautious index", "from a fit to that one alone"),
    "share_of_fmsy": ("F as a share of Fmsy", "less below Btrigger, and zero below Blim"),
    "fractile": ("Percentile of the catch at that F", "as a share"),
    "uncapped_catch": ("Catch before the cap", ""),
}
GUARDED_TARGET = (
    "The target is the catch at Fmsy × cautious B/Bmsy ÷ B/Bmsy × safeguard × index ratio, and at "
    "most the catch at Fmsy."
)


def derivation_grid(answer: Answer) -> Grid:
    """Return the terms from which the advice follows, ending with the advice."""
    if not ((advice := answer.advice) and advice.terms):
        return Grid("", [], [])
    named = [(*TERMS.get(name, (label(name), "")), x) for name, x in advice.terms.items()]
    rows = [[title, whole(value), meaning] for title, meaning, value in named]
    rows.append([f"Advice for {advice.year}", whole(advice.catch), answer.unit])
    footnote = GUARDED_TARGET * (advice.rule == GUARDED)
    return Grid(f"How the catch was derived: {advice.rule}", ["Term", "Value", ""], rows, footnote)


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
            *map(whole, (row.catch, row.landings, row.discards) if split else (row.catch,)),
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
        footnote += (
            "The risk is from the calibrated intervals, and the rest from the model's estimates."
        )
    else:
        footnote += (
            "The risk is the model's own, and real stocks stray further than the model allows."
        )
    if any(row[0] == "Zmsy" for row in rows):
        footnote += " F leaves out the predators, so its limit is that of the option Zmsy."
    return Grid(f"Catch options: {run.name}" if run else "", headers, rows, footnote)
