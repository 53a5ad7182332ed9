"""The one place where a stock's catch is chosen: for `run`, `score`, the app and a closed loop."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from comparative.advice.basis import starting_catch
from comparative.advice.guarded import BY_THE_INDEX, with_limits, without_a_model
from comparative.advice.rule import Advised, HarvestRule, apply_rule
from comparative.advice.state import StockState
from comparative.answer.base_case import (
    accepted_models,
    accepted_rules,
    gives_status,
    latest_run,
    named_run,
    preference,
)
from comparative.answer.calibration import is_informative, prediction_interval
from comparative.answer.conflict import in_conflict
from comparative.answer.parts import Ground
from comparative.data.stock import Stock
from comparative.runs.run import Run


class Decision(NamedTuple):
    """A stock's base case and its catch.

    `models` are the runs whose status can be used, with the base case first. `advised` is the
    catch, and `run` gave it, unless it is from the index alone. `refused` is the first run on which
    the rule was skipped or failed, with the reason.
    """

    models: Sequence[Run]
    advised: Advised | None = None
    ground: Ground = "index"
    run: Run | None = None
    refused: tuple[Run, Advised] | None = None

    @property
    def catch(self) -> float | None:
        return self.advised.catch if self.advised else None


def decide(
    stock: Stock,
    runs: Sequence[Run],
    rule: HarvestRule,
    seed: int = 0,
    failed_a_gate: Container[str] = (),
) -> Decision:
    """Choose the base case among a stock's runs, and apply the harvest control rule to it.

    `failed_a_gate` names the runs that failed one of the diagnostics that bar a base case.
    """
    models, refused = accepted_models(runs, failed_a_gate), None
    for ground, run in _candidates(stock, runs, models, rule):
        own_stock = run.part_of(stock)
        for own in own_catches(run, own_stock)[:1]:
            if rule.falls_back or run.rule.largest_change:
                own = _limited(own, own_stock, run, runs)
            return Decision(models, within_ceiling(own, run), ground, run, refused)
        found = apply_rule(rule, state_of(run, own_stock, seed))
        if found.outcome == "ok":
            return Decision(models, within_ceiling(found, run), ground, run, refused)
        if found.outcome == "failed":  # a fault in the rule must not pass for another's advice
            return Decision(models, refused=(run, found))
        refused = refused or (run, found)
    falls_back = rule.falls_back and runs and not named_run(runs)
    return Decision(models, _by_the_index(stock, runs) if falls_back else None, refused=refused)


def state_of(run: Run, stock: Stock, seed: int) -> StockState:
    """Return what a rule is told of a run. `stock` is the part that the run was given."""
    return StockState(
        run.result, stock, run.rule, seed, partial(prediction_interval, run, stock=stock)
    )


def own_catches(run: Run, stock: Stock) -> list[Advised]:
    """Return the catches of a method that is itself a rule, with the one that it advises first."""
    result, path = run.result, run.result.series.get("tac")
    if "tac" not in result.estimates:
        return []
    year = result.advice_year or (int(path.years[-1]) if path else run.rule.year_for(stock))
    terms = {name: result.estimates[name].value for name in result.terms}
    rules = {"tac": run.method, "tac_lower": f"{run.method}, tac_lower"}
    names = [name for name in dict.fromkeys([result.advises, *rules]) if name in result.estimates]
    return [Advised(rules[n], year, result.estimates[n].value, terms=terms) for n in names]


def within_ceiling(found: Advised, run: Run) -> Advised:
    """Return the catch, or that of the most cautious conflicting index if it is lower."""
    if not (run.ceiling and found.catch > run.ceiling.catch):
        return found
    terms = {**found.terms, "on_every_index": found.catch, "on_one_index": run.ceiling.catch}
    return found._replace(catch=run.ceiling.catch, terms=terms)


def can_advise(run: Run, decision: Decision) -> bool:
    """Return whether a lone run is of a kind that gives advice, even if this one fell back."""
    rule_failed = decision.refused and decision.refused[1].outcome == "failed"
    if run.result.status == "doubtful":
        return bool(decision.run or _gives_status_or_catch(run) or rule_failed)
    return bool(decision.run or rule_failed)


def discard_survival(runs: Sequence[Run]) -> float | None:
    """Return the discard survival rate of the first run that sets one, or None."""
    given = (run.shared.get("discard_survival") for run in runs)
    return next((share for share in given if share is not None), None)


def _candidates(
    stock: Stock, runs: Sequence[Run], models: Sequence[Run], rule: HarvestRule
) -> Iterator[tuple[Ground, Run]]:
    """Give the runs that the catch may rest on, with the preferred one first."""
    if named := named_run(runs):
        if named.result.has_numbers:
            is_a_rule = "tac" in named.result.estimates and not (models and models[0] is named)
            accepted: Ground = "sound model" if named.result.status == "ok" else "doubtful model"
            yield "rule" if is_a_rule else accepted, named
        return
    for run in models:
        yield "sound model", run
    if rule.falls_back:
        # The calibration covers doubtful fits too, whose wide intervals lower the catch.
        for run in sorted((r for r in runs if is_informative(r, stock)), key=preference):
            yield "doubtful model", run
    # A rule may need no status, as one that follows the index does not.
    others = [run for run in runs if not _gives_status_or_catch(run)]
    for run in sorted(others, key=lambda run: (-(run.rule.year or 0), run.name)):
        if run.result.status == "ok":
            yield "sound model", run
    for run in accepted_rules(runs):
        yield "rule", run


def _gives_status_or_catch(run: Run) -> bool:
    return gives_status(run) or "tac" in run.result.estimates


def _limited(own: Advised, stock: Stock, run: Run, runs: Sequence[Run]) -> Advised:
    start = starting_catch(stock, run.rule, discard_survival([run, *runs]))
    catch, terms, _ = with_limits(own.catch, start, run.rule)
    return own._replace(catch=catch, terms={**own.terms, **terms}) if terms else own


def _by_the_index(stock: Stock, runs: Sequence[Run]) -> Advised | None:
    run = latest_run(runs)
    stock = replace(run, indices=None).part_of(stock)
    start = starting_catch(stock, run.rule, discard_survival(runs))
    if math.isnan(start) or not any(index.observed for index in stock.indices.values()):
        return None
    parts = [stock, *(stock.with_indices([name]) for name in in_conflict(stock))]
    found = [without_a_model(part, start, run.rule) for part in parts]
    catch, terms, _ = min(found, key=lambda derivation: derivation.catch)
    return Advised(BY_THE_INDEX, run.rule.year_for(stock), catch, terms=terms)
