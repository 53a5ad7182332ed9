"""The value of information: what the user's priors did to an answer, and what more would do."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from comparative.advice.prediction_interval import STATUSES, PredictionInterval
from comparative.answer.base_case import accepted_models
from comparative.answer.calibration import is_calibrated_with_priors, on_logs, prediction_interval
from comparative.methods.base import Method
from comparative.methods.informative_priors import InformativePriors, Statement
from comparative.methods.observations import index_quantity
from comparative.methods.result import Estimate, Result
from comparative.runs.plan import Plan
from comparative.runs.run import Run, attempt

INFORMATIVE = list(InformativePriors.model_fields)
PRIORS = ("r", "k", "msy", "b1_k", "b1_bmsy", "resilience")  # a user's own count as informative
STAGES = ("default priors", "the data", "your priors")
ROUGH = {"b_bmsy": 0.3, "fmsy": 0.35, "q": 0.3}  # log sds, as in our trials
# A heuristic, in sds. Real stocks stray from the model, so fewer would give many false alarms.
CONTRADICTS = 4.0
# Heuristics: the least narrowing that is worth a word, and what a second piece has to add to the
# first.
LEAST_NARROWING, GAIN_FROM_A_PAIR = 0.9, 0.85
DEAF = 100.0  # a factor on an index's error that leaves it no say


class Narrowing(NamedTuple):
    """How wide the intervals would be, as their upper limit over their lower, with more known."""

    run: str
    knowledge: str
    pieces: int
    b_bmsy_width: float
    f_fmsy_width: float
    settings: str


class Contribution(NamedTuple):
    """A status and its interval once a source of information is added, with that source's share."""

    run: str
    source: str
    quantity: str
    estimate: float
    low: float
    high: float
    share: float


def fitted_value(result: Result, quantity: str, of: int | str | None) -> Estimate | None:
    if isinstance(of, int):
        path = result.series.get(quantity)
        return path.at(of) if path and of in path.years else None
    if quantity == "fmsy" and {"fmsy", "msy", "bmsy"} <= result.estimates.keys():
        # What is known is a share of the biomass, where the model's own may be a rate.
        fmsy, msy, bmsy = (result.estimates[name] for name in ("fmsy", "msy", "bmsy"))
        return Estimate(*(x * msy.value / bmsy.value / fmsy.value for x in fmsy))
    own = index_quantity(quantity, of, list(result.fitted)) if of else quantity
    return result.estimates.get(own) or result.estimates.get(quantity)


def contradicted(run: Run) -> Iterator[tuple[Statement, float, float]]:
    """Give each informative prior that conflicts with the rest of the fit.

    With it come the fitted value, and its distance from the prior in standard deviations.
    If the two agree, the fit's distance from a prior has the variance of the prior less its own.
    """
    for statement in run.result.told.used:
        found = fitted_value(run.result, statement.quantity, statement.of)
        if found and found.value > 0 and statement.log_sd:
            sd = on_logs("msy", found, run.result.level)[1]
            # Monte Carlo error would swamp a smaller difference of variances.
            variance = max(statement.log_sd**2 - sd**2, (statement.log_sd / 3) ** 2)
            if math.isnan(found.lower):
                variance = statement.log_sd**2
            distance = math.log(found.value / statement.median)
            if (sds := abs(distance) / math.sqrt(variance)) > CONTRADICTS:
                yield statement, found.value, sds


def value_of_information(
    plans: Sequence[Plan], runs: Sequence[Run], seed: int
) -> tuple[list[Narrowing], list[Contribution]]:
    """Refit one stock's best run that is quick to make again, with more known and with less."""
    by_name = {plan.name: plan for plan in plans}
    for run in (*accepted_models(runs), *runs):
        plan = by_name[run.name]
        quick = not (plan.method.takes_seconds or plan.method.slow)
        # A plugin may share a calibration without taking the settings that are varied here.
        able = {*INFORMATIVE, "error_multipliers"} <= run.shared.keys()
        tried = is_calibrated_with_priors(run) and not plan.stock.short_lived
        if quick and able and tried and (now := _ranges(plan, run)):
            return (
                [Narrowing(run.name, *row) for row in _narrowings(plan, run, now, seed)],
                [Contribution(run.name, *row) for row in _sources(plan, run, now, seed)],
            )
    return [], []


def best_to_know(narrowings: Sequence[Narrowing]) -> dict[str, Any] | None:
    """Of one case's rows, the piece or the pair that narrows the two ranges most."""

    def cost(row: Narrowing) -> float:
        narrowed = math.prod(widths(row)) / math.prod(widths(narrowings[0]))
        return math.sqrt(narrowed) / GAIN_FROM_A_PAIR ** (row.pieces - 1)

    def widths(row: Narrowing) -> list[float]:
        return [row.b_bmsy_width, row.f_fmsy_width]

    best = min(narrowings[1:], key=cost, default=None)
    if best is None or cost(best) >= LEAST_NARROWING:
        return None
    found = {"widths": widths(narrowings[0]), "narrowed": widths(best)}
    return found | {"what": best.knowledge, "settings": best.settings}


def _ranges(plan: Plan, run: Run) -> list[PredictionInterval]:
    """Of both statuses, or of neither."""
    estimates = run.result.estimates
    found = [
        prediction_interval(run, n, estimates[n], plan.stock) for n in STATUSES if n in estimates
    ]
    return list(filter(None, found)) if len(found) == 2 and all(found) else []


def _refitted(plan: Plan, run: Run, method: Method, seed: int) -> list[PredictionInterval]:
    return _ranges(plan, replace(run, result=attempt(method.without_intervals(), plan.stock, seed)))


def _lacking(plan: Plan, result: Result) -> Iterator[Statement]:
    """Give rough priors that the run lacks. Each is centred on the fit, as its value is not
    known."""
    indices = {n: index.observed for n, index in plan.stock.indices.items() if n in result.fitted}
    longest = max(indices, key=lambda name: len(indices[name]), default=None)
    first = min((int(own.years[0]) for own in indices.values() if own), default=None)
    pieces: list[tuple[Any, Any]] = [("b_bmsy", first), ("fmsy", None), ("q", longest)]
    for quantity, of in pieces:
        found = fitted_value(result, quantity, of)
        if found and (of or quantity == "fmsy") and result.told.strength(quantity) < 0.5:
            yield Statement(quantity, of, found.value, ROUGH[quantity])


def _option(statement: Statement) -> tuple[str, ...]:
    name = {"b_bmsy": "b_bmsy_in"}.get(statement.quantity, statement.quantity)
    return (name, str(statement.of)) if statement.of else (name,)


def _wanted(piece: Statement) -> str:
    return f"the stock's size (q of '{piece.of}')" if piece.quantity == "q" else piece.subject


def _narrowings(
    plan: Plan, run: Run, now: list[PredictionInterval], seed: int
) -> Iterator[tuple[Any, ...]]:
    yield "", 0, *(found.high / found.low for found in now), ""
    lacking = list(_lacking(plan, run.result))
    for pieces in (*itertools.combinations(lacking, 1), *itertools.combinations(lacking, 2)):
        method = plan.method
        for piece in pieces:
            name, *of = _option(piece)
            belief = {"median": piece.median, "log_sd": piece.log_sd}
            method = method.with_options({name: {of[0]: belief} if of else belief})
        if ranges := _refitted(plan, run, method, seed):
            settings = " ".join(
                f'--set "{".".join(_option(piece))}=[LOW,HIGH]"' for piece in pieces
            )
            widths = (found.high / found.low for found in ranges)
            yield " and ".join(map(_wanted, pieces)), len(pieces), *widths, settings


def _sources(
    plan: Plan, run: Run, now: list[PredictionInterval], seed: int
) -> Iterator[tuple[Any, ...]]:
    """The answer from our priors and the catches, then with the indices, then with the user's
    priors. Each source's share is what it adds to the precision of the range."""
    own = plan.method.model_dump(exclude_unset=True)
    bare = {key: value for key, value in own.items() if key not in (*INFORMATIVE, *PRIORS)}
    ignorant = type(plan.method)(**bare)
    deaf: Mapping[str, Any] = {
        name: dict.fromkeys(index.instants.years.tolist(), DEAF)
        for name, index in plan.stock.indices.items()
    }
    stages = [_refitted(plan, run, ignorant.with_options({"error_multipliers": deaf}), seed)]
    stages += [_refitted(plan, run, ignorant, seed), now] if bare != own else [now]
    for quantity, ranges in zip(STATUSES, zip(*stages, strict=False), strict=False):
        precisions = itertools.accumulate((math.log(r.high / r.low) ** -2 for r in ranges), max)
        gains = [after - before for before, after in itertools.pairwise([0.0, *precisions])]
        for source, found, gain in zip(STAGES, ranges, gains, strict=False):
            yield source, quantity, *found[:3], gain / sum(gains)
