"""The warnings that go with an answer, and what it assumes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from comparative.advice.index_trend import stale_since
from comparative.advice.rule import HarvestRule
from comparative.advice.stages import assumed_recruits
from comparative.answer.base_case import (
    SAME,
    accepted_rules,
    gives_status,
    last_year,
    named_run,
    preference,
    rank,
    spr_run,
)
from comparative.answer.calibration import has_predators
from comparative.answer.catchability import causes
from comparative.answer.collapse import unseen_fall
from comparative.answer.decide import Decision, state_of
from comparative.answer.findings import Findings
from comparative.answer.parts import (
    SPR_LIMIT,
    SPR_TARGET,
    Answer,
    Remark,
    pressure,
    remark,
    stock_size,
)
from comparative.answer.value_of_information import contradicted
from comparative.data.case import Case
from comparative.data.stock import Stock
from comparative.methods.hyperstability import powers_in
from comparative.methods.ices_rule import GUARDED
from comparative.runs.run import Run

# All heuristics: the least that a collapse must lower the interval, and that two runs must differ
# in status, to be spoken of; and the share of draws with which lengths plainly disagree.
NOTABLE_SHIFT, APART, PLAINLY = 0.85, 0.2, 0.8
NOTABLE_RISE, TWOFOLD = 0.05, 2.0
RECENT_RATES = 10  # the years in which a rule's lowest exploitation rate is sought
OWN_POINTS = ("f_ref", "abundance_ref")


def catch_warnings(
    answer: Answer,
    case: Case,
    runs: Sequence[Run],
    decision: Decision,
    rule: HarvestRule,
    seed: int,
) -> Iterator[Remark]:
    """Give the warnings about how the catch was chosen, and what it would do to the stock."""
    advice, named = answer.advice, named_run(runs)
    if named and named.result.status != "ok":
        kind = "doubtful_base_case" if named.result.has_numbers else "no_base_case"
        yield remark(kind, run=named.name, why=named.result.reasons[0])
    if not named and (absent := next((run.rule.run for run in runs if run.rule.run), None)):
        yield remark("base_case_not_run", run=absent)
    if decision.refused:
        run, found = decision.refused
        # The default rule passes over a run that gives no status without a word.
        if found.outcome == "failed" or rule.name != GUARDED or run is named:
            yield remark(f"rule_{found.outcome}", rule=rule.name, run=run.name, why=found.note)
    elif decision.ground == "rule" and decision.run and rule.name != GUARDED:
        yield remark("rule_not_used", rule=rule.name, run=decision.run.name)
    if not advice:
        if not any(run.result.status == "ok" for run in runs):
            yield remark("nothing_sound")
        return
    if decision.run and advice.year < (asked := decision.run.rule.year or 0):
        yield remark("earlier_year", run=decision.run.name, year=advice.year, asked=asked)
    yield from _against_the_stock(case.stock, decision, seed)
    if decision.run.is_short_lived if decision.run else case.short_lived:
        yield remark("yearly_catch")
    if answer.trend and answer.trend.direction == "falling" and (advice.change or 0) > NOTABLE_RISE:
        yield _rise_on_a_fall(decision)
    rules = [run for run in accepted_rules(runs) if decision.models and run is not decision.run]
    if names := [run.name for run in rules if run.rule.largest_change]:
        yield remark("own_limits", rules=names)


def _rise_on_a_fall(decision: Decision) -> Remark:
    """Name the cause, which for an empirical rule is not that a model finds the catch small."""
    if decision.ground != "rule" or not decision.run:
        return remark("rise_on_a_fall")
    rates = decision.run.result.series.get("exploitation")
    if rates:
        lowest = min(rates.years[-RECENT_RATES:].tolist(), key=lambda year: rates.at(year).value)
        then, now = rates.at(lowest).value, float(rates.values[-1])
        if now > then * (1 + NOTABLE_RISE):
            return remark("rise_by_its_rate", since=lowest, then=then, now=now)
    return remark("rise_by_a_rule", run=decision.run.name)


def _against_the_stock(stock: Stock, decision: Decision, seed: int) -> Iterator[Remark]:
    assert decision.advised
    run, catch, terms = decision.run, decision.advised.catch, decision.advised.terms
    own = run.part_of(stock) if run else stock
    if (since := stale_since(own, run.result.fitted if run else own.indices)) is not None:
        is_guarded = decision.advised.rule == GUARDED or not run
        yield remark("stale_index", since=since, no_rise=is_guarded)
    if run and run.ceiling and "on_one_index" in terms:
        yield remark(
            "held_to_an_index", index=run.ceiling.index_name, joint=terms["on_every_index"]
        )
    elif decision.advised.rule == GUARDED and "stock_can_take" in terms:
        wanted = min(
            max(terms["target_catch"], terms.get("lowest_catch", 0)),
            terms.get("highest_catch", np.inf),
        )
        yield remark("held_to_the_stock", wanted=wanted)
    is_projected = run and (run.result.dynamics or run.result.two_stage)
    base = run if is_projected else next(iter(decision.models), None)
    state = base and state_of(base, base.part_of(stock), seed)
    if not (base and state and catch and getattr(state, "central", None)):
        return
    if state.year != decision.advised.year:
        return
    projected, blim = state.projection(catch), base.rule.blim
    about: dict[str, Any] = {"run": base.name}
    about |= {"own_references": True} if base.result.two_stage else {}
    if projected.exhausted:
        yield remark("exhausts_the_stock", run=base.name, most=projected.catch)
    elif projected.b_bmsy < blim <= state.b_bmsy:
        yield remark("crosses_blim", **about, now=state.b_bmsy, then=projected.b_bmsy, blim=blim)
    elif projected.f_fmsy > TWOFOLD and base.result.two_stage:
        yield remark("far_above_fref", run=base.name, f_fref=projected.f_fmsy)
    elif projected.f_fmsy > TWOFOLD:
        yield remark("far_above_fmsy", run=base.name, f_fmsy=projected.f_fmsy)


def status_warnings(
    answer: Answer, case: Case, runs: Sequence[Run], models: Sequence[Run], findings: Findings
) -> Iterator[Remark]:
    """Give the warnings about the stock's status. `models` are the accepted runs."""
    has_only_spr = answer.lengths and not any(map(gives_status, runs))
    if not models and not has_only_spr:
        yield _why_no_status(runs, findings)
    if failed := findings.failed_gates.get(answer.run):
        yield remark(
            "failed_check", is_named=bool(answer.named), run=answer.run, **failed._asdict()
        )
    for base in models[:1]:
        fall = unseen_fall(case.stock, base.result)
        if np.exp(fall.shift("b_bmsy")) < NOTABLE_SHIFT:
            yield remark("collapse", ratio=fall.ratio, seen_from=fall.seen_from)
        for statement, fitted, sds in contradicted(base):
            shift = {"median": statement.median, "fitted": fitted, "sds": sds}
            yield remark("contradiction", subject=statement.subject, **shift)
        if items := findings.failed_checklist.get(base.name):
            yield remark("checklist", items=list(items))
        if (left := base.result.estimates.get("msy_after_predation")) and left.value < 0:
            yield remark("nothing_left", run=base.name, shortfall=-left.value)
        yield from _calibration_moves(answer)
        size = stock_size(base.result.estimates)
        alike = [run for run in models[1:] if last_year(run, size) == last_year(base, size)]
        yield from _dissent(answer, base, [run for run in alike if size in run.result.estimates])
        yield from _against_the_lengths(base, spr_run(runs)) if answer.lengths else ()
    by_setting = defaultdict(list)
    for run in runs:
        for unused in run.result.told.unused:
            by_setting[unused].append(run.name)
    for unused, names in by_setting.items():
        matters = answer.run in names or answer.status_run in names
        yield remark("unused" if matters else "unused_by_others", what=unused, by=names)


def _why_no_status(runs: Sequence[Run], findings: Findings) -> Remark:
    """The reason is that of the run which would have been the base case."""
    tried = sorted(filter(gives_status, runs), key=preference)
    for run in tried or filter(None, [spr_run(runs)]):
        if run.result.status == "doubtful":
            spr = None if tried else run.result.estimates["spr"].value
            return remark("no_status", run=run.name, why=run.result.reasons[0], spr=spr)
        if tried and (failed := findings.failed_gates.get(run.name)):
            return remark("no_status", run=run.name, **failed._asdict())
    for run in () if tried else runs:
        if run.result.status == "failed":
            return remark("no_status", run=run.name, why=run.result.reasons[0], failed=True)
    return remark("no_status", all_barred=bool(tried))


def _differ_twofold(one: float, other: float) -> bool:
    return max(one, other) >= TWOFOLD * min(one, other) and one != other


def _calibration_moves(answer: Answer) -> Iterator[Remark]:
    for name in ("b_bmsy", pressure(answer.status)):
        if found := answer.status.get(name):
            own, stated = found.own, found.estimate
            if (own > 1) != (stated > 1) or _differ_twofold(own, stated):
                yield remark("calibration_differs", quantity=name, own=own, stated=stated)


def _apart(base: Run, others: Sequence[Run], quantity: str) -> dict[str, float]:
    """Return the estimates that are clearly on the other side of 1, or twofold from the base's."""
    if quantity not in base.result.estimates:
        return {}
    ours = base.result.estimates[quantity].value
    found = ((run.name, run.result.estimates.get(quantity)) for run in others)
    theirs = {name: estimate.value for name, estimate in found if estimate}
    return {
        name: x
        for name, x in theirs.items()
        if ((x > 1) != (ours > 1) and abs(x - ours) > APART) or _differ_twofold(x, ours)
    }


def _dissent(answer: Answer, base: Run, others: Sequence[Run]) -> Iterator[Remark]:
    size, is_named = stock_size(base.result.estimates), bool(answer.named)
    found = {name: _apart(base, others, name) for name in (size, pressure(base.result.estimates))}
    if apart := {name: values for name, values in found.items() if values}:
        yield Remark("dissent", apart)
    ours = base.result.estimates[size].value
    theirs = {run.name: run.result.estimates[size].value for run in others}
    tied = [r.name for r in others if rank(r) == rank(base) and theirs[r.name] > ours * (1 + SAME)]
    if not is_named and (apart or tied):
        yield remark("unnamed_base_case", run=base.name, tied=tied, size=size)


def _against_the_lengths(base: Run, lengths: Run | None) -> Iterator[Remark]:
    """An SPR of 40% stands for fishing at Fmsy."""
    path = base.result.series.get("f_fmsy")
    if not (lengths and path) or (year := last_year(lengths, "spr")) not in path.years:
        return
    f_fmsy, spr = path.at(year).value, lengths.result.estimates["spr"].value
    if (spr < SPR_TARGET) != (f_fmsy > 1):
        against = (lengths.result.draws.get("spr", np.array([spr])) < SPR_TARGET) != (f_fmsy > 1)
        kind = "lengths_disagree" if against.mean() > PLAINLY else "lengths_lean"
        yield remark(kind, year=year, f_fmsy=f_fmsy, spr=spr)


def life_span(answer: Answer, stock: Stock) -> Iterator[Remark]:
    """Say what life was taken, unless it is known to be long or nothing here depends on it."""
    if stock.shortness:
        yield remark("short_life", shortness=stock.shortness)
    elif stock.shortness is None and (answer.advice or answer.status):
        yield remark("long_life_assumed")


def assumptions(answer: Answer, runs: Sequence[Run]) -> Iterator[Remark]:
    named = {run.name: run for run in runs}
    if lengths := named.get(answer.lengths):
        draws = lengths.result.draws.get("spr")
        under = None if draws is None else float(np.mean(draws < SPR_LIMIT))
        yield remark("steady_lengths", run=lengths.name, under_limit=under)
    derived = [run.name for run in runs if any(s.source for s in run.result.told.of("fmsy"))]
    if others := [name for name in derived if name != answer.status_run]:
        yield remark("fmsy_from_m", runs=others)
    if not (base := named.get(answer.status_run)):
        return
    yield from _of_two_stages(base)
    if answer.ranges_from in ("own", "simulated"):
        yield remark(f"{answer.ranges_from}_ranges", predators=has_predators(base.result))
    if proxy := base.result.proxy:
        yield remark("proxy", name=proxy)
    if known := base.result.told.used:
        yield remark("known", values={s.subject: s.values for s in known})
    if (dynamics := base.result.dynamics) and dynamics.covariates:
        kind = "present" if dynamics.conditions == "present" else "recent"
        yield remark(f"{kind}_conditions", covariates=list(dynamics.covariates))


def catchability(
    stock: Stock, run: Run, conflicts: Sequence[Mapping[str, Any]]
) -> Iterator[Remark]:
    """Say which indices a run takes as hyperstable, and whether the data favour that or creep."""
    powers = powers_in(run.result)
    for name, power in powers.items():
        yield remark("hyperstable", index=name, power=power)
    for cause in causes(replace(run, estimated_creep={}, indices=None).part_of(stock)):
        name = cause.index_name
        conflicts_with = any(name in (pair["first"], pair["second"]) for pair in conflicts)
        is_suspect = conflicts_with or name in powers or name in run.estimated_creep
        if name in run.result.fitted and (is_suspect or cause.favours != "neither"):
            is_untried = name not in powers and cause.favours in ("hyperstability", "either")
            yield remark("try_hyperstability" if is_untried else "drift", **cause._asdict())


def _of_two_stages(run: Run) -> Iterator[Remark]:
    result = run.result
    if points := {n: result.estimates[n].value for n in OWN_POINTS if n in result.estimates}:
        period = result.reference_period and list(result.reference_period)
        given = [name for name in points if run.options.get(name)]
        yield remark("own_references", values=points, given=given, period=period)
    if result.two_stage:
        yield remark("assumed_recruits", **assumed_recruits(result))
