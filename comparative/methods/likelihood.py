"""What the maximum-likelihood methods, in Python and in R, put into a Result."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from comparative.estimation.options import Uncertainty
from comparative.estimation.verdict import doubts, replicate_notes
from comparative.methods.result import (
    Estimate,
    Result,
    Trajectory,
    with_doubts,
    without_false_certainty,
)
from comparative.names import listed

if TYPE_CHECKING:
    from comparative.estimation.assess import Assessment
    from comparative.estimation.problem import Problem

# Heuristics: an interval that keeps this share of its prior's width has learnt little from the
# data.
PRIOR_SHARE = 0.8
IDENTIFIED = "Converged, and identified."


def information_criteria(nll: float, parameters: int, observations: int) -> dict[str, Estimate]:
    aic = 2 * nll + 2 * parameters
    criteria = {"aic": Estimate(aic)}
    if observations > parameters + 1:
        correction = 2 * parameters * (parameters + 1) / (observations - parameters - 1)
        criteria["aicc"] = Estimate(aic + correction)
    return criteria


def small_sample_notes(parameters: int, observations: int, options: Uncertainty) -> list[str]:
    """Likelihood intervals take sigma at its estimate, which many parameters drive too low."""
    if options.uncertainty not in ("profile", "hessian") or parameters < observations / 3:
        return []
    return [
        f"With {parameters} parameters for {observations} observations, {options.uncertainty} "
        "intervals are too narrow. The bootstrap allows for that."
    ]


def autocorrelation_notes(residuals: Mapping[str, Any], options: Uncertainty) -> list[str]:
    """Intervals that assume independent errors are too narrow when residuals come in runs."""
    if options.uncertainty == "none" or (
        options.uncertainty == "bootstrap" and options.bootstrap == "block"
    ):
        return []
    return patterned_residuals(residuals)


def patterned_residuals(residuals: Mapping[str, Any]) -> list[str]:
    """Return a note on the series whose residuals have a significant lag-1 correlation."""
    in_runs = []
    for name, values in residuals.items():
        centred = values - values.mean()
        lag_one = centred[1:] @ centred[:-1] / max(centred @ centred, 1e-300)
        if lag_one > 1.96 / math.sqrt(len(values)):
            in_runs.append(f"'{name}'")
    # Resampling in blocks is no cure: under process error it raised the coverage by one point.
    note = "come in runs, so its own intervals are too narrow. The calibrated ones allow for that."
    return [f"The residuals of {listed(in_runs)} {note}"] if in_runs else []


def to_result(
    problem: Problem,
    assessment: Assessment,
    options: Uncertainty,
    advice: str,
    notes: Sequence[str] = (),
    comparable: bool = True,
    fields: Mapping[str, Any] = MappingProxyType({}),
) -> Result:
    """`comparable` says that the likelihood is one of observations alone, so has an AIC.

    `fields` are more of the result's, of which `priors` adds to those of the parameters.
    """
    fit = assessment.fit
    parts = np.array([assessment.estimates, assessment.lower, assessment.upper])
    columns = parts.T[list(problem.scalars.values())].tolist()
    estimates = dict(zip(problem.scalars, map(Estimate._make, columns), strict=True))
    series = {
        output.name: Trajectory(output.years, *parts[:, problem.columns[output.name]])
        for output in problem.outputs
        if output.years is not None and output.reported
    }
    residuals = problem.data.log_value - fit.fitted
    sd = problem.error_sd(fit.theta)
    nll = problem.nll(fit.theta, residuals)
    estimates["nll"] = Estimate(nll)
    priors = {slot.name: slot.setting.given() for slot in problem.slots if slot.setting.has_prior}
    if comparable and not priors and problem.is_data.all():
        estimates |= information_criteria(nll, int(problem.free.sum()), len(sd))
    shown = [pair for pair in zip(problem.observed, problem.rows, strict=True) if pair[0].reported]
    bounds = problem.quantities(np.array([problem.space.lower, problem.space.upper]))
    draws, standard = assessment.draws, (residuals / sd)[problem.is_data].tolist()
    result = Result(
        message=IDENTIFIED,
        estimates=estimates,
        series=series,
        fitted={s.name: Trajectory(s.years, np.exp(fit.fitted[at]) * s.unit) for s, at in shown},
        notes=[
            *notes,
            *_prior_notes(problem, assessment),
            *assessment.notes,
            *small_sample_notes(int(problem.free.sum()), len(sd), options),
            *replicate_notes(assessment.evidence),
            *autocorrelation_notes({s.name: (residuals / sd)[at] for s, at in shown}, options),
        ],
        draws={} if draws is None else {n: draws[:, c].copy() for n, c in problem.scalars.items()},
        converged=assessment.evidence.converged,
        **{**fields, "priors": {**priors, **fields.get("priors", {})}},
        lmfit=assessment.lmfit | {"residual": standard} if assessment.lmfit else {},
        details={
            "bounds": {
                slot.name: bounds[:, place].tolist()
                for place, slot in enumerate(problem.slots)
                if problem.free[place] and slot.reported
            },
            "evidence": dict(vars(assessment.evidence)),
        },
    )
    if assessment.evidence.on_bounds:
        fixed = [
            slot.name for slot, free in zip(problem.slots, problem.free, strict=True) if not free
        ]
        result = without_false_certainty(result, fixed)
    return with_doubts(result, doubts(assessment.evidence), advice)


def _prior_notes(problem: Problem, assessment: Assessment) -> list[str]:
    leaning = []
    for slot in problem.slots:
        if ends := assessment.profiles.get(slot.name):
            if slot.setting.log_sd:
                width = math.log(ends.upper / ends.lower) / slot.setting.log_sd
            else:
                width = (ends.upper - ends.lower) / (slot.setting.sd or math.inf)
            if width > PRIOR_SHARE * 2 * 1.96:
                leaning.append(slot.name)
    return [f"The prior, more than the data, decides {listed(leaning)}."] if leaning else []
