"""What an answer is in doubt of, what it assumes, and what would help it most."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from comparative.answer.base_case import last_year, sound_rules, spr_run
from comparative.answer.calibration import has_predators, typical_error
from comparative.answer.collapse import unseen_fall
from comparative.answer.parts import SPR_LIMIT, SPR_TARGET, Answer, Remark
from comparative.answer.value_of_information import best_to_know, contradicted
from comparative.comparison.contents import Contents
from comparative.data.case import Case
from comparative.runs.run import Run

# Ours: the least that a collapse must lower the range, and that two runs must differ in B/Bmsy,
# to be spoken of; and the share of draws with which lengths plainly disagree with a model.
NOTABLE_SHIFT, APART, PLAINLY = 0.85, 0.2, 0.8
NOTABLE_RISE = 0.05  # ours, of the catch


def _remark(kind: str, **about: Any) -> Remark:
    return Remark(kind, about)


def doubts(answer: Answer, contents: Contents, case: Case, models: list[Run]) -> Iterator[Remark]:
    runs = contents.runs_of(case)
    if not models and not (
        answer.lengths and all("b_bmsy" not in r.result.estimates for r in runs)
    ):
        yield _why_no_status(runs)
    if not answer.advice and not any(run.result.status == "ok" for run in runs):
        yield _remark("nothing_sound")
    if case.short_lived and answer.advice:
        yield _remark("yearly_catch")
    is_falling = answer.trend and answer.trend.direction == "falling"
    if is_falling and answer.advice and (answer.advice.change or 0) > NOTABLE_RISE:
        yield _remark("rise_on_a_fall")
    for lead in models[:1]:
        fall = unseen_fall(case.stock, lead.result)
        if np.exp(fall.shift("b_bmsy")) < NOTABLE_SHIFT:
            yield _remark("collapse", ratio=fall.ratio, seen_from=fall.seen_from)
        for statement, value in contradicted(lead):
            yield _remark("contradiction", subject=statement.subject, fitted=value)
        rows = contents.records_of("checklist", case)
        if failed := [row.check for row in rows if row.run == lead.name and row.verdict == "fail"]:
            yield _remark("checklist", items=failed)
        yield from _dissent(lead, models[1:])
        yield from _against_the_lengths(lead, spr_run(runs)) if answer.lengths else ()
    for row in contents.records_of("conflicts", case):
        yield Remark("conflict", row._asdict())
    deaf = defaultdict(list)
    for run in runs:
        for unused in run.result.told.unused:
            deaf[unused].append(run.name)
    for unused, names in deaf.items():
        yield _remark(
            "unused" if answer.run in names else "unused_by_others", what=unused, by=names
        )
    if rules := [run.name for run in sound_rules(runs) if models and run.rule.largest_change]:
        yield _remark("own_limits", rules=rules)


def _why_no_status(runs: Sequence[Run]) -> Remark:
    tried = sorted((r for r in runs if "b_bmsy" in r.result.estimates), key=typical_error)
    for run in tried or filter(None, [spr_run(runs)]):
        if run.result.status == "doubtful":
            spr = None if tried else run.result.estimates["spr"].value
            return _remark("no_status", run=run.name, why=run.result.reasons[0], spr=spr)
    for run in () if tried else runs:
        if run.result.status == "failed":
            return _remark("no_status", run=run.name, why=run.result.reasons[0], failed=True)
    return _remark("no_status", all_barred=bool(tried))


def _dissent(lead: Run, others: Sequence[Run]) -> Iterator[Remark]:
    ours = lead.result.estimates["b_bmsy"].value
    theirs = {run.name: run.result.estimates["b_bmsy"].value for run in others}
    if apart := {
        n: b for n, b in theirs.items() if (b > 1) != (ours > 1) and abs(b - ours) > APART
    }:
        yield _remark("dissent", b_bmsy=apart)


def _against_the_lengths(lead: Run, lengths: Run | None) -> Iterator[Remark]:
    """An SPR of 40% stands for fishing at Fmsy."""
    path = lead.result.series.get("f_fmsy")
    if not (lengths and path) or (year := last_year(lengths, "spr")) not in path.years:
        return
    f_fmsy, spr = path.at(year).value, lengths.result.estimates["spr"].value
    if (spr < SPR_TARGET) != (f_fmsy > 1):
        against = (lengths.result.draws.get("spr", np.array([spr])) < SPR_TARGET) != (f_fmsy > 1)
        kind = "lengths_disagree" if against.mean() > PLAINLY else "lengths_lean"
        yield _remark(kind, year=year, f_fmsy=f_fmsy, spr=spr)


def assumptions(answer: Answer, runs: Sequence[Run]) -> Iterator[Remark]:
    named = {run.name: run for run in runs}
    if lengths := named.get(answer.lengths):
        draws = lengths.result.draws.get("spr")
        under = None if draws is None else float(np.mean(draws < SPR_LIMIT))
        yield _remark("steady_lengths", run=lengths.name, under_limit=under)
    if not (lead := named.get(answer.lead)):
        return
    if answer.ranges_from in ("own", "simulated"):
        yield _remark(f"{answer.ranges_from}_ranges", predators=has_predators(lead.result))
    if proxy := lead.result.proxy:
        yield _remark("proxy", name=proxy)
    if known := lead.result.told.used:
        yield _remark("known", values={s.subject: s.values for s in known})
    if (dynamics := lead.result.dynamics) and dynamics.covariates:
        has_no_choice = dynamics.conditions == "average" and "conditions" not in lead.shared
        kind = "only_average" if has_no_choice else dynamics.conditions
        yield _remark(f"{kind}_conditions", covariates=list(dynamics.covariates))


def remedies(contents: Contents, case: Case, models: Sequence[Run]) -> Iterator[Remark]:
    """The most pressing first."""
    stock, runs = case.stock, contents.runs_of(case)
    skipped = [run for run in runs if run.result.status == "skipped"]
    if stock.lengths and not models and any(r.shared.get("linf", 0) is None for r in skipped):
        yield _remark("linf")
    if (lengths := spr_run(runs)) and lengths.result.assumed and not models:
        yield _remark("life_history")
    if case.fault or not any(run.result.has_numbers for run in runs):
        return
    if not stock.catch_by_period():
        yield _remark("catches")
    if not stock.indices and not {"effort", "postrecruits"} & set(stock.series):
        spare = stock.read_as.likely or stock.read_as.perhaps
        yield _remark("name_index", column=spare[0]) if spare else _remark("index")
    for row in contents.records_of("conflicts", case):
        yield _remark("reconcile", first=row.first, second=row.second)
    if stock.short_lived:
        yield _remark("months" if stock.catch_periods is None else "creep")
    if best := best_to_know(contents.records_of("worth", case)):
        yield Remark("knowledge", best)
    if not models:
        if not any(run.method == "continuous-time" for run in runs):
            yield _remark("continuous_time")
        yield _remark("contrast")
    elif "scorecard" not in contents.extras:
        yield _remark("diagnose")
