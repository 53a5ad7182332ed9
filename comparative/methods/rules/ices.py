"""The ICES empirical rules. Years are picked by the calendar, counting back from the last index."""

from __future__ import annotations

import math
from abc import abstractmethod
from statistics import fmean
from typing import TYPE_CHECKING, ClassVar

from pydantic import Field

from comparative.methods.rules.base import CatchRule

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.ices_rule import AdviceRule
    from comparative.methods.result import Result

Terms = dict[str, float]
TRIGGER = 1.4  # times the lowest index


def ices_round(value: float) -> float:
    """To a whole number, as ICES gives a catch. Under 100 that would lose too much, as the unit
    may be a thousand tonnes, so three significant figures stay."""
    return float(math.floor(value + 0.5)) if value >= 100 else float(f"{value:.3g}")


class IcesRule(CatchRule):
    period: ClassVar[int] = 2
    uses_trend: ClassVar[bool] = True

    previous_advice: float | None = Field(
        None, gt=0, description="By default the mean of the last three catches"
    )
    advice_year: int | None = Field(None, description="By default the year after the last data")

    @abstractmethod
    def terms(self, stock: Stock, previous: float) -> Terms:
        """The rule's factors, and at the end `tac`."""

    def years_needed(self) -> int:
        """The last years of the index that the rule reads."""
        return 5

    def window(self, stock: Stock, nearest: int, furthest: int) -> list[float]:
        index = self.values(stock)
        return index.between(index.years[-1] - furthest, index.years[-1] - nearest).values.tolist()

    def trend(self, stock: Stock) -> Terms:
        recent, earlier = fmean(self.window(stock, 0, 1)), fmean(self.window(stock, 2, 4))
        return {"index_recent": recent, "index_earlier": earlier, "ratio_r": recent / earlier}

    def check(self, stock: Stock) -> str | None:
        if reason := super().check(stock):
            return reason
        if self.uses_trend and not self.window(stock, 2, 4):
            return "Needs an index value among the three years before the last two."
        if self.previous_advice is None and self.catch(stock).missing(stock.years[-3:]):
            return "Needs the discards of the last three years, or previous_advice."
        if self.previous_advice is None and not self.catch(stock).values[-3:].any():
            return "The last three catches are zero: set previous_advice."
        return None

    def fit(self, stock: Stock, seed: int) -> Result:
        from comparative.data.series import span
        from comparative.methods.result import Estimate, Result, Trajectory, with_doubts

        index, notes = self.values(stock), self.choice_notes(stock)
        previous = self.previous_advice or float(self.catch(stock).values[-3:].mean())
        if self.previous_advice is None:
            notes.append("With no previous_advice, the mean of the last three catches stands in.")
        terms = {"previous_advice": previous, **self.terms(stock, previous)}
        terms["tac_rounded"] = ices_round(terms["tac"])
        last = int(index.years[-1])
        year = self.advice_year or max(last, int(stock.years[-1])) + 1
        doubts = self.doubts(stock)
        if gaps := index.missing(range(last - self.years_needed() + 1, last + 1)):
            doubts.append(f"the index is missing in {span(gaps)}")
        if year - last > 2:
            doubts.append(f"the index ends in {last}, too long before {year}")
        capped = "; the stability clause holds it" * (terms["tac"] != terms["tac_uncapped"])
        result = Result(
            "ok",
            f"The advice changes by {terms['tac'] / previous - 1:+.0%}{capped}.",
            {name: Estimate(value) for name, value in terms.items()},
            {"tac": Trajectory(range(year, year + self.period), [terms["tac"]] * self.period)},
            notes=notes,
            advice_year=year,
            terms=list(terms),
        )
        return with_doubts(result, doubts, "Supply that, or try another rule.")

    def fit_to_advise(self, stock: Stock, seed: int, rule: AdviceRule) -> Result:
        return self.with_options({"advice_year": self.advice_year or rule.year}).fit(stock, seed)

    def doubts(self, stock: Stock) -> list[str]:
        return []


class TwoOverThree(IcesRule):
    """ICES rule of 2012: the last two index values over the three before, within ±20%."""

    name = "ices-2-over-3"
    period = 1

    buffer: bool = Field(False, description="Apply the precautionary buffer of 20%")

    def terms(self, stock: Stock, previous: float) -> Terms:
        terms, buffer = self.trend(stock), 0.8 if self.buffer else 1.0
        return terms | {
            "buffer": buffer,
            "tac_uncapped": previous * terms["ratio_r"] * buffer,
            "tac": previous * min(max(terms["ratio_r"], 0.8), 1.2) * buffer,
        }


class Safeguarded(IcesRule):
    index_trigger: float | None = Field(
        None, gt=0, description="By default 1.4 × the lowest index. Set it once, then keep it"
    )
    multiplier: float | None = Field(None, gt=0, le=2, description="m; by default the rule's own")
    stability_clause: bool = Field(True, description="Hold changes within −30% and +20%")

    def latest(self, stock: Stock) -> float:
        return float(self.values(stock).values[-1])

    def finish(self, stock: Stock, previous: float, base: float, multiplier: float) -> Terms:
        trigger = self.index_trigger or TRIGGER * float(self.values(stock).values.min())
        b, m = min(1.0, self.latest(stock) / trigger), self.multiplier or multiplier
        tac = uncapped = base * b * m
        if self.stability_clause and b == 1:
            tac = min(max(tac, 0.7 * previous), 1.2 * previous)
        terms = {"index_trigger": trigger, "safeguard_b": b, "multiplier_m": m}
        return terms | {"tac_uncapped": uncapped, "tac": tac}


class Rb(Safeguarded):
    """ICES rb rule: the index trend, a biomass safeguard and a halving. A last resort."""

    name = "ices-rb"

    def terms(self, stock: Stock, previous: float) -> Terms:
        terms = self.trend(stock)
        return terms | self.finish(stock, previous, previous * terms["ratio_r"], 0.5)
