"""Makes a stock's whole answer from its runs: the decision, with its intervals and warnings."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from comparative.advice.basis import basis
from comparative.advice.prediction_interval import PredictionInterval
from comparative.advice.projection import first_year_ahead
from comparative.advice.rule import HarvestRule, apply_rule
from comparative.advice.stick import HockeyStick
from comparative.answer.base_case import last_year, latest_run, named_run, spr_run
from comparative.answer.calibration import latest, prediction_interval, range_of
from comparative.answer.conflict import conflicts
from comparative.answer.decide import Decision, decide, discard_survival, state_of
from comparative.answer.findings import Findings
from comparative.answer.parts import (
    RATIOS,
    SPR_TARGET,
    AdvisedCatch,
    Answer,
    EffortLimit,
    Ranged,
    RangesFrom,
    YearRange,
    pressure,
    remark,
    stock_size,
)
from comparative.answer.recommendations import recommendations
from comparative.answer.trend import trend_of
from comparative.answer.warnings import (
    assumptions,
    catch_warnings,
    catchability,
    life_span,
    status_warnings,
)
from comparative.data.case import Case
from comparative.data.stock import Stock
from comparative.methods.hyperstability import powers_in
from comparative.runs.run import Run

QUANTITIES = ("msy", *RATIOS)


def answer(
    case: Case, runs: Sequence[Run], rule: HarvestRule, seed: int, findings: Findings
) -> Answer:
    """Return what `decide` gives, with its intervals, its warnings and what would help most."""
    stock = case.stock
    if not runs:  # only its data are to be drawn
        return Answer(case.name, stock.unit)
    decision = decide(stock, runs, rule, seed, findings.failed_gates)
    base, lengths, effort = next(iter(decision.models), None), spr_run(runs), _effort(runs)
    # The indices are all there, but less any creep that the answer's run estimated.
    main = base or decision.run or latest_run(runs)
    seen = replace(main, years=None, indices=None).part_of(stock)
    conflicting = conflicts(seen, powers_in(main.result))
    made = Answer(
        case.name,
        stock.unit,
        accepted=[run.name for run in decision.models],
        advice=_advice(decision, stock, runs, seed),
        named=named.name if (named := named_run(runs)) else "",
        effort=effort,
        effort_first=seen.short_lived and bool(effort or _has_months(stock)),
        trend=trend_of(seen, base.result.fitted if base else ()),
    )
    if base:
        found = {n: latest(stock, base, n) for n in QUANTITIES if n in base.result.estimates}
        source = _ranges_from(found[stock_size(found)], seen.short_lived)
        made = replace(
            made,
            status={name: _with_interval(base, name, own) for name, own in found.items()},
            level=base.result.level,
            ranges_from=source,
            risks_are_calibrated=source in ("real", "simulated"),
            paths=dict(_paths(base, stock)),
        )
    if lengths and lengths.result.status == "ok":
        made = replace(made, status={**made.status, "spr": _spr(lengths)}, lengths=lengths.name)
    return replace(
        made,
        doubts=[
            *catch_warnings(made, case, runs, decision, rule, seed),
            *status_warnings(made, case, runs, decision.models, findings),
            *(
                remark("creep_removed", index=n, **c._asdict())
                for n, c in main.estimated_creep.items()
            ),
            *(remark("conflict", **conflict) for conflict in conflicting),
        ],
        assumptions=[
            *life_span(made, seen),
            *assumptions(made, runs),
            *catchability(stock, main, conflicting),
        ],
        remedy=next(recommendations(case, runs, decision.models, findings, conflicting), None),
    )


def _advice(
    decision: Decision, stock: Stock, runs: Sequence[Run], seed: int
) -> AdvisedCatch | None:
    if not (advised := decision.advised):
        return None
    run = decision.run or latest_run(runs)
    stock, target = run.part_of(stock), advised.terms.get("target_catch", advised.catch)
    found = AdvisedCatch(
        run.name if decision.run else "",
        decision.ground,
        ", ".join(filter(None, [advised.rule, advised.note])),
        advised.year,
        advised.catch,
        has_discards="discards" in stock.series,
        aim=None if target == advised.catch or "on_one_index" in advised.terms else target,
        previous_advice=run.rule.previous_advice,
        previous_year=run.rule.previous_year,
        terms=dict(advised.terms),
    )
    if decision.run and advised.rule not in (HockeyStick.name, run.method):
        stick = apply_rule(HockeyStick(), state_of(run, stock, seed))
        found = replace(found, hockey_stick=stick.catch if stick.outcome == "ok" else None)
    if advised.bridge:
        catch = None if advised.bridge == "f" else advised.bridge_catch
        found = replace(found, bridge_from=first_year_ahead(run.result), bridge_catch=catch)
    # The last catch is given on the same basis as the advice.
    last = basis(
        stock, discard_survival([run] if decision.ground.endswith("model") else [run, *runs])
    )
    if last and found.has_discards and last.landed >= 0:
        found = replace(found, landings=last.landed * found.catch)
    if last and last.catch >= 0:
        found = replace(found, last_year=last.year, last_catch=last.catch)
    return found


def _ranges_from(biomass: PredictionInterval | None, short_lived: bool) -> RangesFrom | None:
    if biomass and biomass.recorded:
        return "simulated" if short_lived else "real"
    return "own" if biomass else None


def _with_interval(run: Run, name: str, found: PredictionInterval | None) -> Ranged:
    own, lower, upper = run.result.estimates[name]
    ranged = Ranged(own, own, year=last_year(run, name) or None)
    ranged = replace(ranged, own_low=lower, own_high=upper) if lower < upper else ranged
    if found is None:
        return ranged
    chance = None if math.isnan(found.p_above_1) else found.p_above_1
    return replace(ranged, estimate=found.middle, low=found.low, high=found.high, chance=chance)


def _paths(run: Run, stock: Stock) -> Iterator[tuple[str, list[YearRange]]]:
    for name in (stock_size(run.result.estimates), pressure(run.result.estimates)):
        if path := run.result.series.get(name):
            years = path.years.tolist()
            found = [
                (year, prediction_interval(run, name, path.at(year), stock, year)) for year in years
            ]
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
