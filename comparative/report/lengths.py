"""What the lengths say: in the answer, and as ICES's table of indicators."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from comparative.comparison.lead import last_year
from comparative.comparison.run import Run
from comparative.comparison.track_record import range_of
from comparative.names import label, number
from comparative.report.grids import Grid
from comparative.report.wording import percent

SPR_LIMIT, SPR_TARGET = 0.2, 0.4
YEARS_SHOWN = 10


def spr_run(runs: Sequence[Run]) -> Run | None:
    """A sound one before a doubtful one, and one with a range before one without."""
    able = [run for run in runs if "spr" in run.result.estimates and run.result.has_numbers]
    return min(able, key=lambda r: (r.result.status != "ok", not r.result.draws), default=None)


def spr_in_words(run: Run) -> str:
    year = last_year(run, "spr")
    when = f" in {year}" if year > 1000 else ""
    said = (
        f"spawning potential{when} at {run.result.estimates['spr'].value:.0%} of the unfished level"
    )
    if "spr" not in run.result.draws:
        return said
    low, high = range_of(run.result.draws["spr"])
    return f"{said}, in a range of {low:.0%}–{high:.0%}"


def from_lengths_alone(run: Run) -> Iterator[str]:
    yield f"The lengths put the stock's {spr_in_words(run)}."
    if (draws := run.result.draws.get("spr")) is not None:
        chances = [
            percent(np.clip(np.mean(draws < x), 0.05, 0.95)) for x in (SPR_TARGET, SPR_LIMIT)
        ]
        chances = [{"5%": "5% or less", "95%": "95% or more"}.get(x, x) for x in chances]
        yield (
            f"The chance that it is under the usual target of {SPR_TARGET:.0%} is {chances[0]}, "
            f"and under the usual limit of {SPR_LIMIT:.0%}, {chances[1]}."
        )
    yield (
        f"This rests on {run.name}, which takes the stock as steady and its largest animals as "
        "fully caught. It gives no catch."
    )


def beside_a_model(run: Run, lead: Run) -> Iterator[str]:
    """An SPR of 40% stands for fishing at Fmsy."""
    path, spr = lead.result.series.get("f_fmsy"), run.result.estimates["spr"].value
    year = last_year(run, "spr")
    if path is None or year not in path.years:
        yield f"The lengths put the {spr_in_words(run)}."
        return
    f_fmsy, draws = path.at(year).value, run.result.draws.get("spr", np.array([spr]))
    against = np.mean((draws < SPR_TARGET) != (f_fmsy > 1))
    if (spr < SPR_TARGET) == (f_fmsy > 1):
        verdict = "agree"
    else:
        verdict = "disagree" if against > 0.8 else "lean the other way"
    side = "under" if spr < SPR_TARGET else "over"
    yield (
        f"The lengths {verdict}: they put the {spr_in_words(run)}, so {side} the usual target of "
        f"{SPR_TARGET:.0%}, where the model has F/Fmsy at {number(f_fmsy)}."
    )


def indicator_grids(runs: Sequence[Run]) -> Iterator[Grid]:
    for run in runs:
        if run.result.targets:
            targets, series = run.result.targets, run.result.series
            rows = [
                [str(year)]
                + [
                    f"{value:.2f} {'✓' if value >= target else '✗'}"
                    for name, target in targets.items()
                    for value in [series[name].at(year).value]
                ]
                for year in series[next(iter(targets))].years[-YEARS_SHOWN:].tolist()
            ]
            headers = ["Year", *(f"{label(name)} ≥ {target:g}" for name, target in targets.items())]
            yield Grid(f"Length indicators: {run.name}", headers, rows)
