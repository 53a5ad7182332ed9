"""The table of catch options, and that of how the catch was derived."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator, Mapping
from typing import Any

from comparative.advice.stages import assumed_recruits
from comparative.answer.parts import Answer
from comparative.comparison.contents import Contents
from comparative.data.case import Case
from comparative.methods.ices_rule import STICK
from comparative.names import label, number, whole
from comparative.report.grids import Grid
from comparative.report.remarks import recruits_in_words
from comparative.report.wording import amount, percent
from comparative.runs.run import Run

# The name of each term that our rules give, and how it is found. Any other keeps its own name.
TERMS = {
    "b_bmsy": ("B/Bmsy", "the model's, at the start of the advice year"),
    "catch_at_fmsy": ("Catch at Fmsy", "the model's, in the advice year"),
    "cautious_b_bmsy": (
        "Cautious B/Bmsy",
        "a low percentile of its interval, or the model's if lower",
    ),
    "cautious_catch": ("Cautious catch", "that catch, lowered in proportion to the cautious size"),
    "abundance_ratio": ("N/Nref", "at the start of the advice year, with the assumed recruits"),
    "catch_at_fref": ("Catch at Fref", "the model's, in the advice year"),
    "cautious_abundance_ratio": (
        "Cautious N/Nref",
        "a low percentile of its interval, or the model's if lower",
    ),
    "share_of_fref": ("F as a share of Fref", "less below Btrigger, and zero below Blim"),
    "biomass_safeguard": ("Biomass safeguard", "under 1 when the cautious size is low"),
    "index_trend": (
        "Index ratio",
        "its last two years over the three before; 1 if the rule does not use it",
    ),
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
    "The target is the cautious catch × safeguard × index ratio, and at most the model's own catch "
    "at that F."
)
# The columns of the catch options that a run may have: its ratios, and then its risks.
RATIO_COLUMNS = {
    "f": "F",
    "f_fmsy": "F/Fmsy",
    "z_zmsy": "Z/Zmsy",
    "f_fref": "F/Fref",
    "b_bmsy_next": "Next B/Bmsy",
    "abundance_next": "Next N",
    "abundance_ratio_next": "Next N/Nref",
}
RISK_COLUMNS = {
    "p_above_fmsy": "F>Fmsy",
    "p_above_fref": "F>Fref",
    "p_below_abundance_ref": "N<Nref",
    "p_below_blim": "Risk of Blim",
}


def derivation_grid(answer: Answer) -> Grid:
    """Return the terms from which the advice follows, ending with the advice."""
    if not ((advice := answer.advice) and advice.terms):
        return Grid("", [], [])
    named = [(*TERMS.get(name, (label(name), "")), x) for name, x in advice.terms.items()]
    limit = "Zmsy" if "z_zmsy" in answer.status else "Fmsy"
    rows = [[title.replace("Fmsy", limit), whole(x), meaning] for title, meaning, x in named]
    rows.append([f"Advice for {advice.year}", whole(advice.catch), answer.unit])
    footnote = GUARDED_TARGET * ("cautious_catch" in advice.terms)
    return Grid(f"How the catch was derived: {advice.rule}", ["Term", "Value", ""], rows, footnote)


def _change(change: float) -> str:
    return "–" if math.isnan(change) else f"{change:+.0%}".replace("-0%", "0%").replace("+0%", "0%")


def _option(case: Case, row: Any) -> str:
    name = "hockey stick" if row.option == STICK else row.option
    if math.isnan(row.asked):
        return name
    return f"{name}: {amount(row.asked, case.stock.unit)} exhausts the stock"


def run_with_options(contents: Contents, case: Case) -> Run | None:
    """Return the base case; or without one, the first accepted run that has catch options."""
    names = {row.run for row in contents.records_of("catch_options", case)}
    able = (r for r in contents.runs_of(case) if r.name in names and r.result.status == "ok")
    return contents.status_run_of(case) or next((run for run in able if run.result.two_stage), None)


def options_grid(contents: Contents, case: Case) -> Grid:
    """Return the decision table of the base case."""
    if not (run := run_with_options(contents, case)):
        return Grid("", [], [])
    table = [row for row in contents.records_of("catch_options", case) if row.run == run.name]
    table.sort(key=lambda row: row.option != run.rule.rule)

    def known(titles: Mapping[str, str]) -> dict[str, str]:
        return {n: text for n, text in titles.items() if any(getattr(r, n) >= 0 for r in table)}

    ratios, risks = known(RATIO_COLUMNS), known(RISK_COLUMNS)
    if "z_zmsy" in ratios:
        ratios.pop("f_fmsy")
        risks |= {"p_above_fmsy": "Z>Zmsy"} if "p_above_fmsy" in risks else {}
    if not run.result.two_stage:
        ratios.pop("f", None)
    amounts = {"catch": label("catch", case.stock.unit)}
    if "discards" in case.stock.series:
        amounts |= {"landings": "Landings", "discards": "Dead discards"}
    rows = [
        [
            _option(case, row),
            str(row.year),
            *(whole(getattr(row, name)) for name in amounts),
            *(number(getattr(row, name)) for name in ratios),
            *(percent(getattr(row, name)) for name in risks),
            _change(row.change),
        ]
        for row in table
    ]
    headers = ["Option", "Year", *amounts.values(), *ratios.values(), *risks.values(), "Change"]
    said = _about_options(contents.answers[case.name], run, ratios)
    return Grid(f"Catch options: {run.name}", headers, rows, " ".join(said))


def _about_options(answer: Answer, run: Run, ratios: Container[str]) -> Iterator[str]:
    if run.result.two_stage:
        yield "Next N is the survivors with the next year's recruits."
        yield recruits_in_words(**assumed_recruits(run.result))
    else:
        yield "Biomass is at the end of the year."
    yield "The change is from the last year before it with a catch."
    if answer.risks_are_calibrated:
        yield "Risks are from the calibrated intervals, and the rest from the model's estimates."
    else:
        yield "Risks are the model's own, and real stocks stray further than the model allows."
    if "z_zmsy" in ratios:
        yield "Z is the mortality from fishing and predation together."
    elif run.result.dynamics and run.result.dynamics.predators:  # as earlier releases stored it
        yield "F leaves out the predators, so its limit is that of the option Zmsy."
