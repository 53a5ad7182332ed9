"""Which runs an ensemble pools, and the weight of each."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from numbers import Real

from comparative.answer.base_case import GATES, last_year
from comparative.comparison.contents import Contents, agreeing_r_runs
from comparative.data.case import Case
from comparative.diagnostics.skill import mase_on_shared
from comparative.errors import InputError, suggest
from comparative.names import CHECK_NAMES, joined
from comparative.runs.run import Run

Weights = str | Mapping[str, float] | Sequence[float] | None
KINDS = ("equal", "hindcast")


def members(
    contents: Contents, case: Case, names: Sequence[str] | None, weights: Weights
) -> tuple[list[tuple[Run, float]], dict[str, str]]:
    """Return the runs with weights that add up to 1, and why each other model is left out."""
    if isinstance(weights, str) and weights not in KINDS:
        raise InputError(f"There are no weights '{weights}'. {suggest(weights, KINDS)}")
    if names is None and isinstance(weights, Mapping):
        names = list(weights)
    if names is None and not (weights is None or isinstance(weights, str)):
        raise InputError("Give the weights by the runs' names, or name the runs in their order.")
    if weights == "hindcast" and "diagnostics" not in contents.extras:
        raise InputError("Weights by hindcast skill need the results of diagnose.")
    if names is None:
        runs, left_out = _accepted(contents, case, weights == "hindcast")
    else:
        runs, left_out = _named(contents, case, [names] if isinstance(names, str) else names), {}
    given = _weights(contents, case, [run.name for run in runs], weights) if runs else []
    chosen = [(run, x / sum(given)) for run, x in zip(runs, given, strict=True) if x > 0]
    return chosen, left_out


def _named(contents: Contents, case: Case, names: Sequence[str]) -> list[Run]:
    known = {run.name: run for run in contents.runs_of(case)}
    if not names or len(set(names)) < len(names):
        raise InputError("Name each run of an ensemble once, and at least one.")
    for name in names:
        if name not in known:
            raise InputError(f"There is no run '{name}'. {suggest(name, known)}")
        if not (result := known[name].result).has_numbers:
            raise InputError(f"'{name}' has no numbers to pool: {result.status}. {result.message}")
    return [known[name] for name in names]


def _accepted(
    contents: Contents, case: Case, needs_hindcast: bool
) -> tuple[list[Run], dict[str, str]]:
    models = [run for run in contents.runs_of(case) if "b_bmsy" in run.result.estimates]
    failed = {
        (r.run, r.check) for r in contents.records_of("scorecard", case) if r.verdict == "fail"
    }
    hindcast = {row.run for row in contents.records_of("hindcast", case)}
    counterparts = agreeing_r_runs(contents, case)
    counterparts |= {row.run_b: row.run_a for row in contents.records_of("pairs", case)}
    chosen: list[Run] = []
    left_out = {}
    for run in sorted(models, key=lambda run: run.language != "Python"):
        same = [
            o.name for o in chosen if o.name == counterparts.get(run.name) or _is_repeat(o, run)
        ]
        if run.result.status != "ok":
            left_out[run.name] = str(run.result.status)
        elif gates := [CHECK_NAMES[gate] for gate in GATES if (run.name, gate) in failed]:
            left_out[run.name] = f"fails {joined(gates)}"
        elif last_year(run) < max(map(last_year, models)) and last_year(run):
            left_out[run.name] = "ends in an earlier year"
        elif same:
            left_out[run.name] = f"counted as {same[0]}"
        elif needs_hindcast and run.name not in hindcast:
            left_out[run.name] = "has no hindcast"
        else:
            chosen.append(run)
    return chosen, left_out


def _is_repeat(first: Run, second: Run) -> bool:
    settings = ("method", "options", "years", "indices", "creep", "shortness")
    return all(getattr(first, name) == getattr(second, name) for name in settings)


def _weights(contents: Contents, case: Case, names: list[str], weights: Weights) -> list[float]:
    if weights is None or weights == "equal":
        return [1.0] * len(names)
    if isinstance(weights, str):
        errors = mase_on_shared(contents.rows_of("hindcast", case), names)
        if not errors:
            raise InputError(
                f"{case.name}: {joined(names)} share no hindcasts to be weighted by. "
                "Give equal weights."
            )
        return [1 / max(errors[name], 1e-6) for name in names]
    if isinstance(weights, Mapping):
        for name in weights.keys() ^ set(names):
            hint = suggest(name, weights if name in names else names)
            raise InputError(f"'{name}' must be among both the runs and the weights. {hint}")
        weights = [weights[name] for name in names]
    if len(weights) != len(names):
        raise InputError(f"Give one weight for each of the {len(names)} runs.")
    if not (all(isinstance(x, Real) and 0 <= x < math.inf for x in weights) and sum(weights) > 0):
        raise InputError(f"Weights must be numbers from 0 up, and not all 0: {list(weights)}.")
    return list(map(float, weights))
