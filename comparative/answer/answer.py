"""Makes a stock's answer from its runs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from comparative.advice.stated import Stated
from comparative.answer.base_case import last_year, sound_models, spr_run
from comparative.answer.calibration import latest, range_of, stated
from comparative.answer.decide import stock_advice
from comparative.answer.parts import (
    SPR_TARGET,
    Answer,
    EffortLimit,
    Ranged,
    RangesFrom,
    YearRange,
    pressure,
)
from comparative.answer.trend import trend_of
from comparative.answer.warnings import assumptions, doubts, remedies
from comparative.comparison.contents import Contents
from comparative.data.case import Case
from comparative.data.stock import Stock
from comparative.runs.run import Run

QUANTITIES = ("msy", "b_bmsy", "f_fmsy", "z_zmsy")


def answer_for(contents: Contents, case: Case) -> Answer:
    stock, runs, models = case.stock, contents.runs_of(case), sound_models(contents, case)
    lead, lengths, effort = next(iter(models), None), spr_run(runs), _effort(runs)
    answer = Answer(
        case.name,
        stock.unit,
        sound=[run.name for run in models],
        advice=stock_advice(contents, case, lead),
        effort=effort,
        effort_first=stock.short_lived and bool(effort or _has_months(stock)),
        trend=trend_of(stock, lead.result.fitted if lead else ()),
    )
    if lead:
        found = {n: latest(case, lead, n) for n in QUANTITIES if n in lead.result.estimates}
        source = _ranges_from(found["b_bmsy"], stock.short_lived)
        answer = replace(
            answer,
            status={name: _ranged(lead, name, own) for name, own in found.items()},
            ranges_from=source,
            risks_are_calibrated=source in ("real", "simulated"),
            paths=dict(_paths(lead, stock)),
        )
    if lengths and lengths.result.status == "ok":
        status = {**answer.status, "spr": _spr(lengths)}
        answer = replace(answer, status=status, lengths=lengths.name)
    return replace(
        answer,
        doubts=list(doubts(answer, contents, case, models)),
        assumptions=list(assumptions(answer, runs)),
        remedy=next(remedies(contents, case, models), None),
    )


def _ranges_from(biomass: Stated | None, short_lived: bool) -> RangesFrom | None:
    if biomass and biomass.recorded:
        return "simulated" if short_lived else "real"
    return "own" if biomass else None


def _ranged(run: Run, name: str, found: Stated | None) -> Ranged:
    own, year = run.result.estimates[name].value, last_year(run, name) or None
    if found is None:
        return Ranged(own, own, year=year)
    chance = None if math.isnan(found.p_above_1) else found.p_above_1
    return Ranged(found.middle, own, found.low, found.high, chance, year)


def _paths(run: Run, stock: Stock) -> Iterator[tuple[str, list[YearRange]]]:
    for name in ("b_bmsy", pressure(run.result.estimates)):
        if path := run.result.series.get(name):
            years = path.years.tolist()
            found = [(year, stated(run, name, path.at(year), stock, year)) for year in years]
            yield name, [YearRange(year, s.middle, s.low, s.high) for year, s in found if s]


def _spr(run: Run) -> Ranged:
    own, year = run.result.estimates["spr"].value, last_year(run, "spr")
    spr = Ranged(own, own, year=year if year > 1000 else None)  # samples may only be numbered
    if (draws := run.result.draws.get("spr")) is None:
        return spr
    (low, high), middle = range_of(draws), float(np.median(draws))
    chance = float(np.mean(draws >= SPR_TARGET))
    return replace(spr, estimate=middle, low=low, high=high, chance=chance)


def _effort(runs: Sequence[Run]) -> EffortLimit | None:
    for run in runs:
        values = {name: estimate.value for name, estimate in run.result.estimates.items()}
        if "effort_share" in values and run.result.status == "ok":
            seen = run.result.effort_shares
            month = seen["times"][-1] + 1 / 12 if seen else None
            return EffortLimit(run.name, values["effort_share"], values.get("effort_limit"), month)
    return None


def _has_months(stock: Stock) -> bool:
    """Of effort, or of a catch rate."""
    timed = [stock.series_periods.get("effort"), *(i.timed for i in stock.indices.values())]
    return any(own and len(own) > 4 * len(set(own.years)) for own in timed)
