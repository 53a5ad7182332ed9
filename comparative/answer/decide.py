"""The one catch that a stock is advised, and what that falls back on if no model is sound."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from comparative.advice.guarded import FASTEST, without_a_model
from comparative.advice.options import Advised, basis, starting_catch, with_note
from comparative.advice.projection import first_year_ahead
from comparative.answer.base_case import sound_rules
from comparative.answer.calibration import is_informative, typical_error
from comparative.answer.parts import AdvisedCatch, Ground
from comparative.comparison.contents import Contents
from comparative.data.case import Case
from comparative.data.stock import Stock
from comparative.methods.ices_rule import GUARDED, STICK, AdviceRule
from comparative.runs.run import Run

BY_THE_INDEX = "2 over 3, with its buffer"


def advice_of(contents: Contents, case: Case, run: Run, rule: str = "") -> Advised | None:
    """Return the run's advice outside any scenario: by this rule, or else by the one it follows."""
    for row in contents.records_of("advice", case):
        if row.run == run.name and not row.scenario and rule in ("", row.rule):
            return Advised(*(getattr(row, name) for name in Advised._fields))
    return None


def discard_survival(runs: Sequence[Run]) -> float | None:
    """As the first of these runs that was given it has it."""
    given = (run.shared.get("discard_survival") for run in runs)
    return next((share for share in given if share is not None), None)


def stock_advice(contents: Contents, case: Case, lead: Run | None) -> AdvisedCatch | None:
    runs, stock = contents.runs_of(case), case.stock
    for ground, run in _in_order(lead, runs, stock):
        if not (row := advice_of(contents, case, run)):
            continue
        if ground != "rule":
            stick = advice_of(contents, case, run, STICK)
            return _against_last(_by_a_model(ground, run, row, stick), stock, run.rule, [run])
        found = AdvisedCatch(run.name, ground, row.rule, row.year, row.catch)
        # It may start from older catches than the last.
        most = (1 + FASTEST) * starting_catch(stock, run.rule, discard_survival([run, *runs]))
        if run.rule.rule == GUARDED and 0 < most < row.catch:
            found = replace(found, catch=most, aim=row.catch)
        return _against_last(found, stock, run.rule, [run, *runs])
    has_index = any(index.observed for index in stock.indices.values())
    if not (runs and has_index and (rule := runs[0].rule).rule == GUARDED):
        return None
    if math.isnan(start := starting_catch(stock, rule, discard_survival(runs))):
        return None
    catch = without_a_model(stock, start).catch
    found = AdvisedCatch("", "index", BY_THE_INDEX, rule.year_for(stock), catch)
    return _against_last(found, stock, rule, runs)


def _by_a_model(ground: Ground, run: Run, row: Advised, stick: Advised | None) -> AdvisedCatch:
    found = AdvisedCatch(run.name, ground, with_note(row), row.year, row.catch)
    if row.rule == GUARDED and stick:
        aim = None if row.catch == row.target_catch else row.target_catch
        found = replace(found, aim=aim, hockey_stick=stick.catch)
    if not row.bridge:
        return found
    catch = None if row.bridge == "f" else row.bridge_catch
    return replace(found, bridge_from=first_year_ahead(run.result), bridge_catch=catch)


def _against_last(
    found: AdvisedCatch, stock: Stock, rule: AdviceRule, runs: Sequence[Run]
) -> AdvisedCatch:
    """Last year's catch is given on the same basis as the advice."""
    last, has_discards = basis(stock, discard_survival(runs)), "discards" in stock.series
    from_previous = rule.previous_advice is not None
    found = replace(found, has_discards=has_discards, from_previous_advice=from_previous)
    if last and has_discards and last.landed >= 0:
        found = replace(found, landings=last.landed * found.catch)
    if last and last.catch >= 0:
        found = replace(found, last_year=last.year, last_catch=last.catch)
    return found


def _in_order(lead: Run | None, runs: Sequence[Run], stock: Stock) -> Iterator[tuple[Ground, Run]]:
    if lead:
        yield "sound model", lead
    # A record was made on doubtful fits too, whose wide intervals widen the stated range.
    for run in sorted(runs, key=typical_error):
        usable = run.result.has_numbers and run.result.converged
        if run.rule.rule == GUARDED and usable and is_informative(run, stock):
            yield "doubtful model", run
    yield from (("rule", run) for run in sound_rules(runs))
