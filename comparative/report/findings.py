"""What to bear in mind beside the answer: runs to distrust."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from comparative.data.case import Case
from comparative.names import CHECK_NAMES, joined

if TYPE_CHECKING:
    from comparative.comparison.tables import Comparison


def findings(comparison: Comparison, case: Case) -> Iterator[str]:
    runs = comparison.contents.runs_of(case)
    reasons = defaultdict(list)
    for run in runs:
        if run.result.status == "doubtful":
            reasons[run.result.reasons[0]].append(run.name)
    for reason, names in reasons.items():
        yield f"Distrust {joined(names)}: {reason}."
    if failed := [run.name for run in runs if run.result.status == "failed"]:
        yield f"{joined(failed)} failed."
    accepted = {run.name for run in runs if run.result.status == "ok"}
    card = comparison.contents.rows_of("scorecard", case)
    for name, rows in (
        card[card["verdict"] == "fail"].groupby("run", sort=False) if len(card) else ()
    ):
        if name in accepted:
            checks = joined(CHECK_NAMES[check] for check in rows["check"])
            yield f"Take care with {name}, which fails these checks: {checks}."
    for pair in comparison.contents.rows_of("pairs", case).itertuples():
        if pair.verdict not in ("", "agree"):
            yield f"{pair.run_a} and {pair.run_b} do not agree. {pair.explanation}"
