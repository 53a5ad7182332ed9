"""Model averaging: several runs of one stock pooled into one result, with stated weights."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from comparative.arrays import Floats
from comparative.comparison.contents import Contents
from comparative.comparison.definitions import definition, year_of
from comparative.comparison.tables import Comparison
from comparative.diagnostics.members import Weights, members
from comparative.diagnostics.mixture import LEVEL, Belief, mixed, spreads
from comparative.errors import InputError
from comparative.methods.result import Result, Trajectory, with_doubts
from comparative.names import STATUS_QUANTITIES, joined, label
from comparative.runs.run import Run

# The quantities that mean the same whatever the model, unless their definitions say otherwise.
POOLED: tuple[str, ...] = (*STATUS_QUANTITIES, "z_zmsy", "bmsy", "fmsy", "k", "biomass", "f")
POOLED += ("abundance", "recruits", "postrecruits", "spr", "f_m", "tac")
DRAWS = 4000
COLUMNS = ["case", "quantity", "runs", "estimate", "lower", "upper", "between_sd", "within_sd"]
UNCALIBRATED = "The ensemble's intervals pool those of its runs, and are not calibrated."


def ensemble(
    comparison: Comparison,
    runs: Sequence[str] | None = None,
    weights: Weights = None,
    *,
    case: str | None = None,
    seed: int = 0,
) -> Result:
    """Pool some runs of one stock into one result: the weighted mixture of their distributions.

    Parameters
    ----------
    comparison : Comparison
        The results of `compare`, `sensitivity`, `diagnose` or `load`.
    runs : list of str, optional
        The runs to pool. By default they are the accepted ones that give B/Bmsy for the latest
        year, and an R run counts once with the native run that it repeats.
    weights : str, dict or list, optional
        "equal", the default; "hindcast", for the inverse of each run's hindcast error after
        `diagnose`; or a number for each run, by name or in the order of `runs`.
    case : str, optional
        The stock, if the comparison has several.
    seed : int, default 0
        The seed of all random numbers.

    Returns
    -------
    Result
        Estimates, series and draws, for `comparative.plot` and `comparative.advice`. Its
        ``details["weights"]`` add up to 1. A quantity whose definition differs among the runs is
        left out, and a note says why.

    Raises
    ------
    InputError
        If the runs end in different years, or share no quantity of one definition.

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> found = comparative.compare(stock, ["schaefer", "fox"])
    >>> comparative.ensemble(found, weights={"schaefer": 3, "fox": 1}).details["weights"]
    {'schaefer': 0.75, 'fox': 0.25}
    """
    contents = comparison.contents
    chosen, left_out = members(contents, contents.case_named(case), runs, weights)
    reasons = [f"{name} ({why})" for name, why in left_out.items()]
    if not chosen:
        raise InputError(
            f"No run is accepted for an ensemble: {', '.join(reasons) or 'none gives B/Bmsy'}. "
            "Name the runs to pool them even so."
        )
    result = pooled(chosen, seed)
    notes = [f"It leaves out {joined(reasons)}."] if reasons else []
    return replace(result, notes=[*result.notes, *notes])


def pooled(chosen: Sequence[tuple[Run, float]], seed: int = 0) -> Result:
    runs, shares = [run for run, _ in chosen], np.array([share for _, share in chosen])
    results, notes = [run.result for run in runs], [UNCALIBRATED]
    levels = {result.level for result in results}
    level = levels.pop() if len(levels) == 1 else LEVEL
    estimates, series, draws, rng = {}, {}, {}, np.random.default_rng(seed)
    counts = np.maximum(np.round(DRAWS * shares), 1).astype(int)
    thinned = [_with_draws(result, count) for result, count in zip(results, counts, strict=True)]
    for name in POOLED:
        has_estimate = all(name in result.estimates for result in results)
        has_series = all(name in result.series for result in results)
        if not (has_estimate or has_series):
            continue
        if unlike := _unlike(runs, name):
            notes.append(f"{label(name)} is not pooled, as its definition differs: {unlike}.")
            continue
        if has_series and (path := _mixed_series(results, name, shares, level)):
            series[name] = path
        if not has_estimate:
            continue
        _require_one_year(runs, name)
        beliefs = [_belief(result, name) for result in results]
        estimates[name] = mixed(beliefs, shares, level)
        if lacking := [r.name for r, b in zip(runs, beliefs, strict=True) if not b.has_interval]:
            notes.append(f"{label(name)} has no interval, as it has none in {joined(lacking)}.")
            continue
        parts = zip(thinned, beliefs, counts, strict=True)
        draws[name] = np.concatenate(
            [own.draws[name] if b.draws is not None else b.sample(n, rng) for own, b, n in parts]
        )
    if not estimates:
        shared = " ".join(notes[1:]) or "They estimate different quantities."
        raise InputError(f"{joined(run.name for run in runs)} cannot be pooled. {shared}")
    names = [run.name for run in runs]
    weights = dict(zip(names, shares.tolist(), strict=True))
    result = Result(
        "ok",
        f"An ensemble of {joined(f'{name} ({share:.0%})' for name, share in weights.items())}.",
        estimates,
        series,
        notes=notes,
        draws=draws,
        details={"weights": weights},
        members=dict(zip(names, thinned, strict=True)),
        level=level,
        instantaneous_f=results[0].instantaneous_f,
        reference_points=results[0].reference_points,
    )
    doubts = [f"{run.name} is doubtful" for run in runs if run.result.status != "ok"]
    return with_doubts(result, doubts, "Pool accepted runs alone.")


def _belief(result: Result, name: str) -> Belief:
    draws = result.draws.get(name)
    is_flat = draws is not None and draws.ndim == 1
    return Belief(result.estimates[name], result.level, draws if is_flat else None)


def _with_draws(result: Result, count: int) -> Result:
    """Return the result with that many of its draws, evenly spaced, so that they stay joint."""
    draws = {n: x[np.arange(count) * len(x) // count] for n, x in result.draws.items() if len(x)}
    return replace(result, draws=draws, chains=None)


def _unlike(runs: Sequence[Run], name: str) -> str:
    """Return each run's definition of the quantity if they differ, or else ""."""
    said = {run.name: definition(run.result, name) for run in runs}
    if len(set(said.values())) == 1:
        return ""
    return "; ".join(f"{words} in {run}" for run, words in said.items() if words)


def _require_one_year(runs: Sequence[Run], name: str) -> None:
    years = {run.name: year for run in runs if (year := year_of(run.result, name))}
    if len(set(years.values())) > 1:
        each = joined(f"{year} in {run}" for run, year in years.items())
        raise InputError(f"These runs cannot be pooled, as {label(name)} is for {each}.")


def _mixed_series(
    results: Sequence[Result], name: str, shares: Floats, level: float
) -> Trajectory | None:
    """Return the mixture in each year that all of the runs have."""
    years = reduce(np.intersect1d, (result.series[name].years for result in results)).tolist()

    def in_year(result: Result, year: int) -> Belief:
        found = result.series[name].at(year)
        is_latest = result.estimates.get(name) == found
        return _belief(result, name) if is_latest else Belief(found, result.level)

    rows = [mixed([in_year(result, year) for result in results], shares, level) for year in years]
    return Trajectory(years, *np.transpose(rows)) if years else None


def ensemble_tables(contents: Contents, weights: str) -> Mapping[str, pd.DataFrame]:
    """Return the tables ensemble and ensemble_weights, of each stock's accepted runs."""
    rows, listed = [], []
    for case in contents.cases:
        chosen, left_out = members(contents, case, None, weights)
        listed += [(case.name, name, 0.0, why) for name, why in left_out.items()]
        listed += [(case.name, run.name, share, "") for run, share in chosen]
        runs, shares = [run for run, _ in chosen], np.array([share for _, share in chosen])
        for name in (*STATUS_QUANTITIES, "z_zmsy") if chosen else ():
            if all(name in run.result.estimates for run in runs) and not _unlike(runs, name):
                beliefs = [_belief(run.result, name) for run in runs]
                found = (*mixed(beliefs, shares), *spreads(beliefs, shares))
                rows.append((case.name, name, len(runs), *found))
    return {
        "ensemble": pd.DataFrame(rows, columns=COLUMNS),
        "ensemble_weights": pd.DataFrame(listed, columns=["case", "run", "weight", "reason"]),
    }
