"""Which runs are accepted, and which is the base case. docs/choosing.md states the order."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Sequence

from comparative.answer.calibration import typical_error
from comparative.answer.parts import stock_size
from comparative.runs.run import Run

CLEARLY_WORSE = 10.0  # in AICc (Burnham and Anderson 2002)
GATES = ("mohn_rho", "mase", "jitter")  # a run that fails one of these diagnostics is not accepted
# The order is a heuristic: a rule that uses lengths comes before one that does not.
RULES_IN_ORDER = ("ices-rfb", "ices-chr", "survey-tac", "ices-1-over-2", "ices-2-over-3", "ices-rb")
SAME = 0.02  # a heuristic: the relative difference within which two implementations agree


def named_run(runs: Sequence[Run]) -> Run | None:
    """Return the run that the user named as the base case, if it is among these."""
    return next((run for run in runs if run.name == run.rule.run), None)


def gives_status(run: Run) -> bool:
    return stock_size(run.result.estimates) in run.result.estimates


def accepted_models(runs: Sequence[Run], failed_a_gate: Container[str] = ()) -> list[Run]:
    """Return the runs whose status can be used, with the base case first.

    A run that the user named comes first even if it is doubtful. Among runs of equal rank, the
    lowest B/Bmsy comes first, so the order in which they were listed never matters.
    """
    models = [r for r in runs if r.result.has_numbers and gives_status(r)]
    if not models:
        return []
    named, worse = named_run(models), fitting_worse(runs) if models[1:] else ()
    others = [
        run
        for run in models
        if run.result.status == "ok" and run is not named
        if run.name not in failed_a_gate and run.name not in worse
    ]
    return [*filter(None, [named]), *sorted(others, key=preference)]


def rank(run: Run) -> tuple[int, float]:
    """The latest data come first, and then the method with the least error on real stocks.

    A status against reference points other than those of MSY comes last.
    """
    return -last_year(run), typical_error(run)


def preference(run: Run) -> tuple[int, float, float, str]:
    return *rank(run), _tie_breaker(run, stock_size(run.result.estimates)), run.name


def _tie_breaker(run: Run, quantity: str) -> float:
    """The lower estimate comes first, but an R run that agrees with a native one comes after it."""
    return run.result.estimates[quantity].value * (1 if run.language == "Python" else 1 + SAME)


def latest_run(runs: Sequence[Run]) -> Run:
    """Return the run with the latest advice year. The fallback on the index takes its settings."""
    return max(runs, key=lambda run: run.rule.year or 0)


def accepted_rules(runs: Sequence[Run]) -> list[Run]:
    """Return the accepted runs that give a catch of their own, with the preferred one first."""

    def order(run: Run) -> tuple[int, int, float, str]:
        place = (*RULES_IN_ORDER, run.method).index(run.method)
        return (
            -(run.rule.year or 0),
            place,
            run.result.estimates[run.result.advises].value,
            run.name,
        )

    rules = [run for run in runs if run.result.status == "ok" and "tac" in run.result.estimates]
    return sorted(rules, key=order) if rules[1:] else rules


def comparable_fits(runs: Sequence[Run]) -> list[list[Run]]:
    """Group the runs that have an AICc, which compares only fits to the same observations."""
    groups = defaultdict(list)
    for run in runs:
        if "aicc" in run.result.estimates and run.result.fitted:
            seen = frozenset((name, *path.years) for name, path in run.result.fitted.items())
            groups[run.case, seen].append(run)
    return [group for group in groups.values() if group[1:]]


def aicc(run: Run) -> float:
    return run.result.estimates["aicc"].value


def fitting_worse(runs: Sequence[Run]) -> set[str]:
    """Return the runs that an accepted run on the same observations clearly beats."""
    worse = set()
    for group in comparable_fits(runs):
        best = min((aicc(run) for run in group if run.result.status == "ok"), default=math.inf)
        worse |= {run.name for run in group if aicc(run) > best + CLEARLY_WORSE}
    return worse


def spr_run(runs: Sequence[Run]) -> Run | None:
    """Return the run that gives SPR: accepted ones first, then those with draws, lowest first."""

    def order(run: Run) -> tuple[bool, bool, float]:
        return run.result.status != "ok", not run.result.draws, _tie_breaker(run, "spr")

    able = [run for run in runs if "spr" in run.result.estimates and run.result.has_numbers]
    return named_run(able) or min(able, key=order, default=None)


def last_year(run: Run, quantity: str = "b_bmsy") -> int:
    path = run.result.series.get(quantity)
    return int(path.years[-1]) if path else 0
