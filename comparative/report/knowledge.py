"""What became of the user's knowledge, and which more is worth getting, in words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import pandas as pd

from comparative.comparison.run import Run
from comparative.comparison.worth import contradicted
from comparative.names import joined, number
from comparative.report.grids import Grid

# Ours: the least narrowing that is worth a word, and what a second piece has to add to the first.
WORTH_SAYING, WORTH_A_PAIR = 0.9, 0.85


def heeded(lead: Run | None, runs: Sequence[Run]) -> Iterator[str]:
    if lead and (used := lead.result.told.used):
        yield f"It takes as known {joined(f'{s.subject} ({s.values})' for s in used)}."
        for statement, value in contradicted(lead):
            yield (
                f"The data contradict what you gave for {statement.subject}: even with it, the fit "
                f"gives {number(value)}. Either that or the model is wrong."
            )
    deaf = defaultdict(list)
    for run in runs:
        for unused in run.result.told.unused:
            deaf[unused].append(run.name)
    for unused, names in deaf.items():
        yield f"Not used by {joined(names)}: {unused}."


def _fold(width: float) -> str:
    return f"{float(f'{width:.2g}'):g}-fold"


def best_to_know(worth: pd.DataFrame) -> Iterator[str]:
    """The one piece, or the pair, that narrows the two ranges most."""
    if len(worth) < 2:
        return
    widths = (worth["b_bmsy_width"] * worth["f_fmsy_width"]) ** 0.5
    now = worth.iloc[0]
    costs = (widths / widths.iloc[0] / WORTH_A_PAIR ** (worth["pieces"] - 1)).iloc[1:]
    best = worth.loc[costs.idxmin()]
    if costs.min() < WORTH_SAYING:
        changes = [f"{_fold(now[n])} to {_fold(best[n])}" for n in ("b_bmsy_width", "f_fmsy_width")]
        yield (
            f"knowing {best['knowledge']} within a factor of two. That would take the range of "
            f"B/Bmsy from about {changes[0]}, and of F/Fmsy from {changes[1]}. "
            f"Add: {best['settings']}"
        )


def worth_grid(worth: pd.DataFrame) -> Grid:
    rows = [
        [r.knowledge or "nothing more", _fold(r.b_bmsy_width), _fold(r.f_fmsy_width), r.settings]
        for r in worth.fillna("").itertuples()
    ]
    footnote = (
        "Each range's upper end over its lower, if that were known within a factor of two and "
        "agreed with the fit. A q is known only from an estimate of absolute biomass."
    )
    return Grid(
        "What more knowledge is worth", ["Knowing", "B/Bmsy", "F/Fmsy", "Given as"], rows, footnote
    )
