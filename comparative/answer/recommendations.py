"""What would help a stock's assessment most."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from comparative.answer.base_case import spr_run
from comparative.answer.findings import Findings
from comparative.answer.parts import Remark, remark
from comparative.answer.value_of_information import best_to_know
from comparative.data.case import Case
from comparative.methods.base import skip_reason
from comparative.methods.registry import method
from comparative.runs.run import Run

FOR_WEAK_DATA = "continuous-time"


def recommendations(
    case: Case,
    runs: Sequence[Run],
    models: Sequence[Run],
    findings: Findings,
    conflicts: Sequence[Mapping[str, Any]],
) -> Iterator[Remark]:
    """Give them with the most pressing first. `models` are the accepted runs."""
    stock = case.stock
    skipped = [run for run in runs if run.result.status == "skipped"]
    if stock.lengths and not models and any(r.shared.get("linf", 0) is None for r in skipped):
        yield remark("linf")
    if (lengths := spr_run(runs)) and lengths.result.assumed and not models:
        yield remark("life_history")
    if case.fault or not any(run.result.has_numbers for run in runs):
        return
    if not stock.catch_by_period():
        yield remark("catches")
    if not stock.indices and not {"effort", "postrecruits"} & set(stock.series):
        spare = stock.read_as.likely or stock.read_as.perhaps
        yield remark("name_index", column=spare[0]) if spare else remark("index")
    for conflict in conflicts:
        yield remark("reconcile", first=conflict["first"], second=conflict["second"])
    if stock.short_lived:
        yield remark("months" if stock.catch_periods is None else "creep")
    if best := best_to_know(findings.narrowings):
        yield Remark("knowledge", best)
    if not models:
        if any(run.result.two_stage and run.result.status == "ok" for run in runs):
            yield remark("reference_points")
        is_untried = not any(run.method == FOR_WEAK_DATA for run in runs)
        if is_untried and not skip_reason(method(FOR_WEAK_DATA), stock):
            yield remark("continuous_time")
        if "postrecruits" in stock.series and not stock.indices:
            yield remark("index_of_stages")
        yield remark("contrast")
    elif not findings.is_diagnosed:
        yield remark("diagnose")
