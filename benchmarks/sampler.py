"""Effective draws of B/Bmsy per CPU second, warm-up included: ours against JAGS."""

from __future__ import annotations

import time

import comparative
from benchmarks.measure import has_r_package, show
from comparative.r.worker import WORKER

CASE = "pandalus_west_greenland"


def effective_draws(run: str, **options: object) -> float:
    result = comparative.compare(CASE, runs=[run], **options).result(run)
    return result.details["convergence"]["ess_b_bmsy"]


def run() -> None:
    effective_draws("survey-weighted", draws=50, tune=50)
    with_jags = has_r_package("rjags")
    for name in ("survey-weighted", "standard"):
        started = time.process_time()
        ours = effective_draws(name) / (time.process_time() - started)
        show(f"{name}: state-space", ours, "a second")
        if with_jags:
            started = sum(WORKER.call("proc.time").value[:2])
            draws = effective_draws(f"jags-{name}", draws=2000, thin=25, tune=5000)
            theirs = draws / (sum(WORKER.call("proc.time").value[:2]) - started)
            show(f"{name}: r-jags, {draws:.0f} effective draws in all", theirs, "a second")
            show(f"{name}: ours over JAGS", ours / theirs, "×", "20")
