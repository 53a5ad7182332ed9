"""The acceptance checklist of SPiCT's guidelines, item for item, for any run that can supply it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from comparative.diagnostics import residuals
from comparative.diagnostics.check import Outcome, Subject
from comparative.methods.result import Result
from comparative.names import label, listed

COLUMNS = ["case", "run", "item", "check", "verdict", "detail"]
LARGEST_SD = 1.0  # a heuristic: the guidelines say only "not implausibly large"
SDS = ("sigma", "f_sigma", "catch_sigma", "effort_sigma")
Item = tuple[int, str, bool | None, str]  # its number, what it asks, whether it passes, the figures


def checklist(subject: Subject, outcomes: Mapping[str, Outcome]) -> Iterator[Item]:
    """An item passes None if the run cannot supply it, or its check was not asked for."""
    result = subject.result
    yield 1, "convergence", result.converged, ""
    limits = [
        (e.lower, e.upper)
        for n, e in result.estimates.items()
        if n in ("msy", "k", "b_bmsy", "f_fmsy")
    ]
    has_limits = subject.plan.method.model_dump().get("uncertainty") != "none"
    yield (
        2,
        "finite uncertainty",
        all(math.isfinite(sum(pair)) for pair in limits) if has_limits else None,
        "",
    )
    series = residuals.of(subject)
    tests = {
        "bias": residuals.bias_p,
        "autocorrelation": residuals.box_pierce_p,
        "normality": residuals.normality_p,
    }
    for name, test in tests.items():
        found = {own: test(values) for own, values in series.items()}
        passed = min(found.values()) > residuals.SIGNIFICANT if found else None
        yield (
            3,
            f"residual {name}",
            passed,
            ", ".join(f"{own} p = {p:.2g}" for own, p in found.items()),
        )
    retrospective = outcomes.get("mohn_rho", Outcome())
    yield 4, "retrospective pattern", *_from_check(retrospective)
    outside = [int(count) for name, count, _ in retrospective.scores if name == "peels_outside"]
    yield (
        4,
        "peels within the interval",
        outside == [0] if outside else None,
        f"{outside[0]} outside" if outside else "",
    )
    yield 5, "production curve", *_curve(result)
    yield 6, "size of the errors", *_errors(result)
    yield 6, "width of the intervals", *_orders(result)
    yield 7, "starting values", *_from_check(outcomes.get("jitter", Outcome()))
    yield 8, "time step", *_from_check(outcomes.get("time_step", Outcome()))


def _from_check(outcome: Outcome) -> tuple[bool | None, str]:
    judged = [score for score in outcome.scores if score[2] is not None]
    figures = ", ".join(f"{label(name.partition(',')[0])} {value:.2g}" for name, value, _ in judged)
    return all(bool(passed) for *_, passed in judged) if judged else None, figures


def _curve(result: Result) -> tuple[bool | None, str]:
    if not {"bmsy", "k"} <= set(result.estimates):
        return None, ""
    share = result.estimates["bmsy"].value / result.estimates["k"].value
    return 0.1 <= share <= 0.9, f"Bmsy/K {share:.2f}"


def _errors(result: Result) -> tuple[bool | None, str]:
    sds = {
        n: e.value
        for n, e in result.estimates.items()
        if n.startswith(SDS) and not n.startswith("sigma_ratio")
    }
    if not sds:
        return None, ""
    largest = max(sds, key=sds.__getitem__)
    return sds[largest] <= LARGEST_SD, f"the largest is {listed([largest])}, {sds[largest]:.2g}"


def _orders(result: Result) -> tuple[bool | None, str]:
    """As SPiCT counts them: by the powers of ten that an interval crosses, not by its ratio."""
    orders = {
        name: math.floor(math.log10(e.upper)) - math.floor(math.log10(e.lower))
        for name, e in result.estimates.items()
        if name in ("b_bmsy", "f_fmsy") and 0 < e.lower <= e.upper < math.inf
    }
    figures = ", ".join(f"{label(name)} {count}" for name, count in orders.items())
    return (max(orders.values()) <= 1, f"orders of magnitude: {figures}") if orders else (None, "")
