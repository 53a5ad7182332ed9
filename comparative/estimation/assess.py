"""From a problem to estimates, intervals and the evidence for a verdict."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from comparative.arrays import Floats
from comparative.estimation.bootstrap import bootstrap, limits
from comparative.estimation.curvature import Profile, covariance, hessian_limits, profiles_of
from comparative.estimation.options import Uncertainty
from comparative.estimation.problem import Problem
from comparative.estimation.reported import record
from comparative.estimation.search import Fit, finished, search
from comparative.estimation.verdict import Evidence

Z95 = 1.959964
FEWEST_DRAWS = 10
CONFIRMING = 4  # every fourth start, which takes each value on each axis of a grid in threes


@dataclass(frozen=True)
class Assessment:
    """The arrays have an element, or a column, for each of the problem's outputs."""

    fit: Fit
    estimates: Floats
    lower: Floats
    upper: Floats
    draws: Floats | None
    profiles: dict[str, Profile]
    evidence: Evidence
    notes: list[str]
    lmfit: dict[str, Any] | None


def assess(
    problem: Problem,
    starts: Floats,
    options: Uncertainty,
    seed: int,
    must_close: Sequence[str],
    headlines: Sequence[str],
    polished: bool = False,
    hasty: bool = False,
    scouts: int = 0,
) -> Assessment:
    """`must_close` and `headlines` name what the data have to identify for an accepted fit.

    A fit that reaches no optimum has no intervals, as they would be centred on an arbitrary point.
    If `hasty`, it is given up as soon as the search from the starts has failed.
    """
    if options.jitter:
        starts = starts + np.random.default_rng(seed).normal(0, options.jitter, starts.shape)
    with_priors = [slot.name for slot in problem.slots if slot.setting.has_prior and slot.reported]
    names = [*must_close, *headlines, *with_priors]
    found = _scouted(problem, starts, names, scouts) if 0 < scouts < len(starts) else None
    fit, profiles = found or _fit_and_profile(problem, starts, names, hasty)
    if polished:
        fit, about = finished(problem, fit)
    estimates = problem.quantities(fit.theta)[0]
    spread = covariance(problem, fit)
    rivals = problem.quantities(fit.optima[fit.optimum_values < fit.objective + Z95**2 / 2])
    informative = [name for name in headlines if estimates[problem.scalars[name]] > 0]
    evidence = Evidence(
        converged=fit.converged,
        exhausted=fit.exhausted,
        singular=spread is None,
        on_bounds={
            slot.name: "upper" if side > 0 else "lower"
            for slot, side in zip(problem.slots, problem.sides(fit.theta), strict=True)
            if side
        },
        open_profiles=[name for name in must_close if profiles and not profiles[name].closed],
        intervals={n: (profiles[n].lower, profiles[n].upper) for n in informative if profiles},
        optima={name: [row[problem.scalars[name]] for row in rivals] for name in informative},
        r_k_correlation=_correlation(problem, spread, "r", "k"),
    )

    lower, upper = np.full((2, len(estimates)), np.nan)
    draws, notes = None, []
    z = float(ndtri(0.5 + options.level / 2))
    if not fit.converged and options.uncertainty != "none":
        notes.append("There are no intervals, as the search found no optimum.")
    elif options.uncertainty == "bootstrap":
        replicates = bootstrap(problem, fit, options, seed)
        evidence.replicates = options.replicates
        evidence.failed_replicates = replicates.failed
        evidence.bounded_replicates = replicates.on_bounds
        if len(replicates.quantities) >= FEWEST_DRAWS:
            draws = replicates.quantities
            shown = problem.reported
            lower[shown], upper[shown] = limits(draws[:, shown], estimates[shown], options)
    elif options.uncertainty == "profile":
        unclosed = set()
        columns = np.flatnonzero(problem.reported).tolist()
        for column, ends in zip(columns, profiles_of(problem, fit, columns, z), strict=True):
            lower[column], upper[column] = ends.lower, ends.upper
            if not ends.closed and ends.upper - ends.lower > 1e-9 * abs(ends.upper):
                unclosed.add(column)
        if names := [name for name, column in problem.scalars.items() if column in unclosed]:
            notes.append(f"A bound, not the data, ends the interval of: {', '.join(names)}.")
    elif options.uncertainty == "hessian" and spread is None:
        notes.append("There are no intervals, as the Hessian is not positive definite.")
    elif options.uncertainty == "hessian" and spread is not None:
        lower, upper = hessian_limits(problem, fit, spread, z)
        if evidence.on_bounds:
            notes.append("The intervals take estimates on a bound as known, so are too narrow.")
    kept = record(problem, fit.theta, spread, about) if polished else None
    return Assessment(fit, estimates, lower, upper, draws, profiles, evidence, notes, kept)


def _scouted(
    problem: Problem, starts: Floats, names: Sequence[str], scouts: int
) -> tuple[Fit, dict[str, Profile]] | None:
    """Return the fit that so many `scouts` among the starts agree on, if nothing better shows.

    If it is on a bound or has an open profile, and so is doubtful anyway, a part of the other
    starts must confirm it.
    """
    fit = search(problem, starts[np.linspace(1, len(starts) - 2, scouts).astype(int)], True)
    if len(fit.optima) <= scouts or np.ptp(fit.optimum_values) > 1e-6:
        return None
    found = profiles_of(problem, fit, [problem.scalars[name] for name in names], Z95)
    if min(ends.lowest for ends in found) < fit.objective - 1e-4:
        return None
    if problem.sides(fit.theta).any() or not all(ends.closed for ends in found):
        more = search(problem, starts[::CONFIRMING], True)
        rivals = more.optimum_values[more.optimum_values < fit.objective + Z95**2 / 2]
        if not np.allclose(rivals, fit.objective, rtol=0, atol=1e-6):
            return None
    return fit, dict(zip(names, found, strict=True))


def _fit_and_profile(
    problem: Problem, starts: Floats, names: Sequence[str], hasty: bool
) -> tuple[Fit, dict[str, Profile]]:
    """Profiles range widely, so they double as a search: any better point restarts the fit."""
    fit = search(problem, starts, hasty)
    for attempt in range(4):
        if hasty and not fit.converged:
            return fit, {}
        found = profiles_of(problem, fit, [problem.scalars[name] for name in names], Z95)
        profiles = dict(zip(names, found, strict=True))
        best = min(profiles.values(), key=lambda ends: ends.lowest)
        if best.lowest > fit.objective - 1e-4 or attempt == 3:
            break
        stuck = not fit.converged
        fit = search(problem, np.vstack([best.lowest_theta, fit.optima]), hasty)
        if stuck and not fit.converged:  # twice running: further rounds seldom end otherwise
            return fit, {}
    return fit, profiles


def _correlation(problem: Problem, spread: Floats | None, first: str, second: str) -> float | None:
    if spread is None or first not in problem.scalars or second not in problem.scalars:
        return None
    i, j = problem.scalars[first], problem.scalars[second]
    variances = spread[i, i] * spread[j, j]
    return float(spread[i, j] / np.sqrt(variances)) if variances > 0 else None
