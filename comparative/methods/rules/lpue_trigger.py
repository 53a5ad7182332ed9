"""The in-season effort rule: cut effort while the catch rate is below that usual for the month."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean, geometric_mean, median
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from comparative.errors import require_names
from comparative.methods.base import Method
from comparative.methods.hooks import EffortRule
from comparative.names import month_name, number

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.result import Result

FEWEST_YEARS = 3
USUAL_YEARS = 3
Rates = Mapping[float, float]  # by the start of each month


def month_of(time: float) -> int:
    """From 0."""
    return math.floor(12 * time + 1e-3) % 12


def year_of(time: float) -> int:
    return math.floor(time + 1e-4)


class LpueTrigger(Method):
    """In-season effort limit, from each month's catch rate against its own reference."""

    name = "lpue-trigger"
    reads_series = ("effort",)
    needs_catch = False
    by_period = True

    index: str | None = Field(
        None, description="A monthly index; by default catch over effort, or else the first"
    )
    reference_years: tuple[int, int] | None = Field(
        None, description="First and last year of the references. Set them once, then keep them"
    )
    steps: dict[Annotated[float, Field(gt=0)], Annotated[float, Field(ge=0, le=1)]] = Field(
        {0.8: 0.75, 0.65: 0.5, 0.5: 0.25},
        min_length=1,
        description="Below each share of the reference, the share of the usual effort allowed",
    )
    months_averaged: int = Field(1, ge=1, le=12, description="The latest months that it looks at")
    usual_effort: float | None = Field(
        None, gt=0, description="For the coming month; by default its mean in the last three years"
    )
    effort_decline: float = Field(
        0, ge=0, lt=0.5, description="The usual effort falls by this share a year, to offset creep"
    )

    def _cap(self, last: float, month: float) -> float:
        """What is left in a month of the usual effort of the years up to `last`."""
        return (1 + self.effort_decline) ** (year_of(last) - USUAL_YEARS // 2 - year_of(month))

    def _index_name(self, stock: Stock) -> str | None:
        if self.index or "effort" in stock.series_periods:
            return self.index
        return next(
            (n for n, i in stock.indices.items() if _is_monthly(dict(i.instants.items()))), None
        )

    def rates(self, stock: Stock) -> Rates:
        import numpy as np

        if name := self._index_name(stock):
            times = stock.indices[name].instants.items()
            return {year_of(time) + month_of(time) / 12: value for time, value in times}
        if "effort" not in stock.series_periods:
            return {}
        effort = stock.by_period("effort")
        fished = np.where((effort.values > 0) & (effort.lengths < 1 / 11), effort.values, np.nan)
        return dict(effort.with_values(stock.catch_by_period().over(effort) / fished).items())

    def references(self, rates: Rates) -> dict[int, float]:
        """Each month's median, where it has enough years."""
        first, last = sorted(self.reference_years or (-math.inf, math.inf))
        by_month = defaultdict(list)
        for time, rate in rates.items():
            if first <= year_of(time) <= last:
                by_month[month_of(time)].append(rate)
        found = {m: median(own) for m, own in sorted(by_month.items()) if len(own) >= FEWEST_YEARS}
        return {month: value for month, value in found.items() if value > 0}

    def ratio(self, rates: Rates, references: Mapping[int, float]) -> float:
        """Of the latest months to their references. NaN if none has one."""
        latest = [time for time in rates if month_of(time) in references][-self.months_averaged :]
        ratios = [max(rates[time] / references[month_of(time)], 1e-9) for time in latest]
        return geometric_mean(ratios) if ratios else math.nan

    def share(self, ratio: float) -> float:
        return min((share for level, share in self.steps.items() if ratio < level), default=1.0)

    def effort_rule(self, stock: Stock) -> EffortRule:
        references, last = self.references(self.rates(stock)), max(self.rates(stock))
        return lambda rates: (
            self.share(self.ratio(rates, references))
            * self._cap(last, max(rates, default=last) + 1 / 12)
        )

    def indices_used(self, stock: Stock, result: Result) -> list[str]:
        return list(filter(None, [self._index_name(stock)]))

    def check(self, stock: Stock) -> str | None:
        require_names("index", list(filter(None, [self.index])), stock.indices, "index")
        rates = self.rates(stock)
        if not _is_monthly(rates):
            return "Needs landings and effort, or a catch rate, by month."
        if not self.references(rates):
            return f"Needs {FEWEST_YEARS} years of a month's catch rates to set its reference."
        return None

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.methods.result import Estimate, Result, with_doubts
        from comparative.methods.result_parts import timed

        rates = self.rates(stock)
        references = self.references(rates)
        times = [time for time in rates if month_of(time) in references]
        ratios = [
            self.ratio({time: rates[time] for time in times[max(end - 12, 0) : end]}, references)
            for end in range(1, len(times) + 1)
        ]
        shares = [self.share(ratio) for ratio in ratios]
        ahead = max(rates) + 1 / 12
        terms = {"lpue_ratio": ratios[-1], "effort_share": shares[-1]}
        headline = f"{shares[-1]:.0%} of the usual effort in {month_name(ahead)}"
        if usual := self.usual_effort or _usual_effort(stock, ahead):
            cap = 1 if self.usual_effort else self._cap(ahead - 1, ahead)
            terms["effort_limit"] = shares[-1] * usual * cap
            headline += f", or {number(terms['effort_limit'])}"
        triggered = [time for time, share in zip(times, shares, strict=True) if share < 1]
        terms["months_triggered"] = len(triggered)
        terms |= {f"reference_{m + 1:02}": value for m, value in references.items()}
        notes = [
            f"It would have triggered in {len(triggered)} of {len(times)} months"
            + f", most lately {', '.join(map(month_name, triggered[-6:]))}" * bool(triggered)
            + ".",
            "The rule holds the catch rate near its past level, be that sustainable or not, and "
            "creep in efficiency hides a decline from it.",
        ]
        if "steps" not in self.model_fields_set:
            notes.append("Its steps are heuristics, and not the fishery's own.")
        result = Result(
            "ok",
            f"The catch rate in {month_name(times[-1])} was {ratios[-1]:.0%} of its reference.",
            {name: Estimate(value) for name, value in terms.items()},
            notes=notes,
            details={"triggered": [month_name(time) for time in triggered]},
            lpue_ratios=timed(times, ratios),
            lpue_triggers=list(self.steps),
            effort_shares=timed(times, shares),
            headline=headline,
            terms=list(terms),
        )
        latest, usable = month_name(max(rates)), month_name(times[-1])
        stale = f"{latest} has no reference, so the limit rests on {usable}"
        doubts = [stale] if times[-1] < max(rates) else []
        return with_doubts(result, doubts, "Widen reference_years.")


def _is_monthly(rates: Rates) -> bool:
    """Over a quarterly series' four months."""
    return len(set(map(month_of, rates))) > 4 and len(rates) > 2 * len(set(map(year_of, rates)))


def _usual_effort(stock: Stock, month: float) -> float | None:
    efforts = stock.series_periods["effort"].items() if "effort" in stock.series_periods else ()
    same = [effort for time, effort in efforts if month_of(time) == month_of(month)]
    return fmean(same[-USUAL_YEARS:]) if same else None
