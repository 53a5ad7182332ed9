"""One answer from the runs that pass, with disagreement kept apart from uncertainty."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from comparative.answer.base_case import GATES
from comparative.comparison.pairing import is_native, same_fit
from comparative.names import CHECK_NAMES, STATUS_QUANTITIES, joined
from comparative.runs.plan import Plan
from comparative.runs.run import Run

COLUMNS = ["case", "quantity", "runs", "estimate", "lower", "upper", "between_sd", "within_sd"]


def ensemble(
    plans: Sequence[Plan], runs: Sequence[Run], diagnostics: pd.DataFrame, weights: str
) -> dict[str, pd.DataFrame]:
    rows, members = [], []
    for case in dict.fromkeys(run.case for run in runs):
        made = [
            (plan, run)
            for plan, run in zip(plans, runs, strict=True)
            if run.case == case and "b_bmsy" in run.result.estimates and plan.stock.catch
        ]
        chosen: list[tuple[Plan, Run, float]] = []
        for plan, run in sorted(made, key=lambda pair: not is_native(pair[0])):
            scores = diagnostics[(diagnostics["case"] == case) & (diagnostics["run"] == run.name)]
            skill = scores[(scores["check"] == "mase") & (scores["verdict"] == "pass")]["value"]
            failed = set(scores[scores["verdict"] == "fail"]["check"])
            twin = next((other.name for known, other, _ in chosen if same_fit(known, plan)), None)
            if run.result.status != "ok":
                reason: str = run.result.status
            elif gates := [CHECK_NAMES[gate] for gate in GATES if gate in failed]:
                reason = f"fails {joined(gates)}"
            elif plan.stock.years[-1] < max(other.stock.years[-1] for other, _ in made):
                reason = "ends in an earlier year"
            elif twin:
                reason = f"counted as {twin}"
            elif weights == "hindcast" and skill.empty:
                reason = "has no hindcast"
            else:
                chosen.append(
                    (plan, run, 1 / max(skill.iloc[0], 1e-6) if weights == "hindcast" else 1)
                )
                continue
            members.append((case, run.name, 0.0, reason))
        total = sum(weight for _, _, weight in chosen)
        members += [(case, run.name, weight / total, "") for _, run, weight in chosen]
        eaten = ["z_zmsy" in run.result.estimates for _, run, _ in chosen]
        for name in (*STATUS_QUANTITIES, "z_zmsy"):
            # With predators, MSY and Fmsy mean something else, so the two kinds are not mixed.
            pooled = [
                (run, weight)
                for (_, run, weight), predators in zip(chosen, eaten, strict=True)
                if name in run.result.estimates and run.result.estimates[name].value > 0
                if name in ("b_bmsy", "z_zmsy") or all(eaten) or not predators
            ]
            if pooled:
                rows.append((case, name, len(pooled), *_mixture(name, pooled)))
    return {
        "ensemble": pd.DataFrame(rows, columns=COLUMNS),
        "ensemble_weights": pd.DataFrame(members, columns=["case", "run", "weight", "reason"]),
    }


def _mixture(name: str, pooled: Sequence[tuple[Run, float]]) -> tuple[Any, ...]:
    """Each run is two halves of lognormals, which meet at its estimate and give its limits."""
    shares = np.array([weight for _, weight in pooled], float)
    shares /= shares.sum()
    values, lower, upper = np.array([run.result.estimates[name] for run, _ in pooled]).T
    z = ndtri(0.5 + np.array([run.result.level for run, _ in pooled]) / 2)
    logs = np.log(values)
    between = math.sqrt(shares @ (logs - shares @ logs) ** 2) if len(pooled) > 1 else math.nan
    if not (lower > 0).all() or np.isnan(upper).any():
        return math.exp(shares @ logs), math.nan, math.nan, between, math.nan
    below, above = np.maximum([logs - np.log(lower), np.log(upper) - logs] / z, 1e-9)

    def excess(x: float, p: float) -> float:
        return shares @ ndtr((x - logs) / np.where(x < logs, below, above)) - p

    ends = (logs - 5 * below).min(), (logs + 5 * above).max()
    quantiles = [math.exp(brentq(excess, *ends, args=(p,))) for p in (0.5, 0.025, 0.975)]
    return *quantiles, between, math.sqrt(shares @ ((below + above) / 2) ** 2)
