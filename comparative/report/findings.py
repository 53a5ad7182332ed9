"""A few plain sentences: where the methods agree, where they do not, and which to distrust."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from comparative.comparison.run import Run
from comparative.data.case import Case
from comparative.names import CHECK_NAMES, joined, label, number

if TYPE_CHECKING:
    from comparative.comparison.tables import Comparison

CLOSE = 1.25  # ours: estimates within this factor of each other agree


def findings(comparison: Comparison, case: Case) -> list[str]:
    runs = comparison.contents.runs_of(case)
    sound = [run for run in runs if run.result.status == "ok"]
    said = list(_agreement(case, sound))
    if not sound:
        said.append("No run can be relied on, so these results should not set a catch.")
    elif any("b_bmsy" in run.result.estimates for run in runs) and not any(
        "b_bmsy" in run.result.estimates for run in sound
    ):
        said.insert(0, "No run gives a reliable MSY or stock status.")
    return [*said, *conflicts(comparison, case), *_distrust(comparison, case, runs)]


def conflicts(comparison: Comparison, case: Case) -> Iterator[str]:
    for row in comparison.contents.rows_of("conflicts", case).itertuples():
        yield (
            f"The indices '{row.first}' and '{row.second}' conflict after {row.since}: by "
            f"{row.until}, '{row.first}' changes by {row.first_change:+.0%} and '{row.second}' by "
            f"{row.second_change:+.0%}. Results depend on which is believed."
        )


def _agreement(case: Case, sound: Sequence[Run]) -> Iterator[str]:
    def having(name: str) -> dict[str, float]:
        return {r.name: r.result.estimates[name].value for r in sound if name in r.result.estimates}

    def spread(values: dict[str, float]) -> str:
        return "–".join(dict.fromkeys(number(pick(values.values())) for pick in (min, max)))

    def subject(values: dict[str, float], singular: str, plural: str) -> str:
        if len(values) == 1:
            return f"The one sound run for this, {next(iter(values))}, {singular}"
        return f"The {len(values)} sound runs {plural}"

    for name, what, limit in (
        ("b_bmsy", "biomass", "Bmsy"),
        ("z_zmsy", "mortality from fishing and predation", "Zmsy"),
        ("f_fmsy", "fishing mortality", "Fmsy"),
    ):
        values = having(name)
        if name == "f_fmsy":
            values = {run: value for run, value in values.items() if run not in having("z_zmsy")}
        above = [run for run, value in values.items() if value > 1]
        if 0 < len(above) < len(values):
            below = [run for run in values if run not in above]
            yield (
                f"The sound runs disagree on {what}: it is above {limit} in {joined(above)}, and "
                f"below in {joined(below)} ({label(name)} {spread(values)})."
            )
        elif values:
            limits = [r.result.estimates[name] for r in sound if r.name in values]
            unsure = sum(estimate.lower < 1 < estimate.upper for estimate in limits)
            which = (
                "the interval allows" if len(values) == 1 else f"{unsure} of their intervals allow"
            )
            yield (
                f"{subject(values, 'puts', 'all put')} {what} {'above' if above else 'below'} "
                f"{limit} ({label(name)} {spread(values)})"
                f"{f', though {which} the other side' * bool(unsure)}."
            )
    for name in ("msy", "tac", "abundance"):
        if values := having(name):
            close = max(values.values()) <= CLOSE * min(values.values())
            verb = "agree on" if close else "disagree on"
            unit = f" {case.stock.unit}" * bool(case.stock.unit and name != "abundance")
            yield f"{subject(values, 'gives', verb)} {label(name)}: {spread(values)}{unit}."


def _distrust(comparison: Comparison, case: Case, runs: Sequence[Run]) -> Iterator[str]:
    reasons = defaultdict(list)
    for run in runs:
        if run.result.status == "doubtful":
            message = run.result.message.removeprefix("Not to be relied on: ")
            reasons[message.split("; ")[0].split(". ")[0].rstrip(".")].append(run.name)
    for reason, names in reasons.items():
        yield f"Distrust {joined(names)}: {reason}."
    if failed := [run.name for run in runs if run.result.status == "failed"]:
        yield f"{joined(failed)} failed."
    sound = {run.name for run in runs if run.result.status == "ok"}
    card = comparison.contents.rows_of("scorecard", case)
    for name, rows in (
        card[card["verdict"] == "fail"].groupby("run", sort=False) if len(card) else ()
    ):
        if name in sound:
            checks = joined(CHECK_NAMES[check] for check in rows["check"])
            yield f"Take care with {name}, which fails these checks: {checks}."
    for pair in comparison.contents.rows_of("pairs", case).itertuples():
        if pair.verdict not in ("", "agree"):
            yield f"{pair.python_run} and {pair.r_run} do not agree. {pair.explanation}"
