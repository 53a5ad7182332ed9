"""Arguments for our own R scripts, and the evidence that they send back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from comparative.estimation.options import Uncertainty
from comparative.estimation.verdict import Evidence, doubts, replicate_notes
from comparative.methods.drivers import Drivers
from comparative.methods.dynamics import Dynamics
from comparative.methods.hyperstability import KIND
from comparative.methods.likelihood import (
    IDENTIFIED,
    autocorrelation_notes,
    information_criteria,
    small_sample_notes,
)
from comparative.methods.observations import Observations
from comparative.methods.result import Result, with_doubts
from comparative.r.answers import read_answer, unboxed


def index_arguments(usable: Observations, sigma_owners: Mapping[str, str]) -> dict[str, Any]:
    return {
        name: {
            "year": index.observed.years,
            "value": index.observed.values,
            "timing": index.timing,
            "se": None if index.se is None else index.se.at(index.observed.years),
            "q": usable.quantity("q", name),
            "sigma": usable.quantity("sigma", sigma_owners[name]),
            "power": f"{KIND}_{name}" if name in usable.powers else None,
        }
        for name, index in usable.indices.items()
    }


def driver_arguments(drivers: Drivers) -> dict[str, Any]:
    series, dynamics = drivers.series, drivers.dynamics
    return {
        "predators": {
            name: {"biomass": series[name], "response": response}
            for name, response in dynamics.predators.items()
        },
        "covariates": {
            name: {"value": series[name], "centre": 0.0, "acts_on": acts_on}
            for name, acts_on in dynamics.covariates.items()
        },
    }


def read_evidence(given: dict[str, Any]) -> Evidence:
    single = unboxed(given)
    correlation = single["r_k_correlation"]
    return Evidence(
        **{flag: bool(single[flag]) for flag in ("converged", "exhausted", "singular")},
        on_bounds=single["on_bounds"] or {},
        open_profiles=given["open_profiles"],
        intervals=given["intervals"] or {},
        optima=given["optima"] or {},
        r_k_correlation=correlation if np.isfinite(correlation) else None,
        replicates=int(single["replicates"]),
        failed_replicates=int(single["failed_replicates"]),
        bounded_replicates=int(single["bounded_replicates"]),
    )


def read_r_fit(
    answer: dict[str, Any],
    evidence: Evidence,
    options: Uncertainty,
    advice: str,
    notes: Sequence[str],
    dynamics: Dynamics | None,
) -> Result:
    residuals = {name: np.array(values) for name, values in answer.pop("residuals").items()}
    size = unboxed(answer.pop("size"))
    result = read_answer(answer)
    estimates = dict(result.estimates)
    counts = int(size["parameters"]), int(size["observations"])
    if size["comparable"]:
        estimates |= information_criteria(estimates["nll"].value, *counts)
    result = replace(
        result,
        status="ok",
        message=IDENTIFIED,
        estimates=estimates,
        notes=[
            *notes,
            *result.notes,
            *small_sample_notes(*counts, options),
            *replicate_notes(evidence),
            *autocorrelation_notes(residuals, options),
        ],
        details={"evidence": asdict(evidence)},
        converged=evidence.converged,
        dynamics=dynamics,
    )
    return with_doubts(result, doubts(evidence), advice)
