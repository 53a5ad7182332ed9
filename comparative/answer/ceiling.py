"""When indices conflict, the advice is no higher than any one of them would give alone."""

from __future__ import annotations

from dataclasses import replace

from comparative.advice.rule import HarvestRule, apply_rule
from comparative.answer.conflict import in_conflict
from comparative.answer.decide import decide, state_of
from comparative.data.index import Index
from comparative.data.stock import Stock
from comparative.methods.base import Method
from comparative.methods.hyperstability import powers_in
from comparative.runs.run import Ceiling, Run, attempt


def with_ceiling(run: Run, method: Method, stock: Stock, rule: HarvestRule, seed: int) -> Run:
    """Refit a run on each conflicting index alone, and give it the lowest of those catches.

    `stock` is as the run saw it. A run whose settings weigh the indices is left as it is.
    """
    if len(stock.indices) < 2 or not run.result.has_numbers or method.weighs_indices():
        return run
    if not method.indices_used(stock, run.result):
        return run
    names = in_conflict(stock, powers_in(run.result))
    catches = {name: _alone(name, run, method, stock, rule, seed) for name in names}
    found = [Ceiling(catch, name) for name, catch in catches.items() if catch is not None]
    return replace(run, ceiling=min(found)) if found else run


def _alone(
    name: str, run: Run, method: Method, stock: Stock, rule: HarvestRule, seed: int
) -> float | None:
    # The others are emptied and not removed, so that options may still name them.
    others = dict.fromkeys(stock.indices.keys() - {name}, Index({}))
    for other in others:
        method = method.without_index(other)
    stock = stock.changed(indices={**stock.indices, **others})
    result = attempt(method, stock, seed, run.rule)
    if not result.has_numbers:
        return None
    run = replace(run, result=result, estimated_creep={})
    if (catch := decide(stock, [run], rule, seed).catch) is not None or not result.converged:
        return catch
    # A doubtful fit gives no advice of its own under this rule, but it can still lower another's.
    found = apply_rule(rule, state_of(run, stock, seed))
    return found.catch if found.outcome == "ok" else None
