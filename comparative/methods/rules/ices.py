"""The ICES empirical rules. Years are picked by the calendar, counting back from the last index."""

from __future__ import annotations

import math
from abc import abstractmethod
from bisect import bisect_left, bisect_right
from statistics import fmean, stdev
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, Self

from pydantic import Field

from comparative.errors import InputError, suggest
from comparative.estimation.settings import when
from comparative.methods.rules.base import CatchRule

if TYPE_CHECKING:
    from comparative.data.stock import Stock
    from comparative.methods.ices_rule import AdviceRule
    from comparative.methods.result import Result

Terms = dict[str, float]
TRIGGER = 1.4  # times the lowest index
COUNTS = ("no", "one", "two", "three", "four", "five")


class Base(NamedTuple):
    """For `year`, the rule multiplies the catch `base`, and limits the change from it."""

    year: int
    base: float

    def held(self, catch: float, least: float, most: float) -> float:
        return min(max(catch, least * self.base), most * self.base)


def ices_round(value: float) -> float:
    """To a whole number, as ICES gives a catch. Under 100 that would lose too much, as the unit
    may be a thousand tonnes, so three significant figures stay."""
    return float(math.floor(value + 0.5)) if value >= 100 else float(f"{value:.3g}")


class IcesRule(CatchRule):
    counts_zeros = True
    period: ClassVar[int] = 2
    # The last years of the index whose mean is set against that of the years before them.
    trend_years: ClassVar[tuple[int, int] | None] = (2, 3)
    # Terms that are worked out for the first advice, and then kept as the options of those names.
    set_once: ClassVar[tuple[str, ...]] = ()

    previous_advice: float | None = Field(
        None, gt=0, description="By default the mean of the last catch_years"
    )
    catch_years: int = Field(3, ge=1, le=5, description="The years that make the recent catch")
    base: Literal["advice", "catch"] = Field(
        "advice", description="What the factors multiply: previous_advice, or the recent catch"
    )
    advice_year: int | None = Field(None, description="By default the year after the last data")

    @abstractmethod
    def terms(self, stock: Stock, start: Base) -> Terms:
        """The rule's factors, and at the end `tac_uncapped` and `tac`."""

    def years_needed(self) -> int:
        """The last years of the index that the rule reads."""
        return sum(self.trend_years or ())

    def window(self, stock: Stock, nearest: int, furthest: int) -> list[float]:
        index = self.values(stock)
        years = index.years[-furthest - 1 :].tolist()
        values = index.values[-furthest - 1 :].tolist()
        first, last = years[-1] - furthest, years[-1] - nearest
        return values[bisect_left(years, first) : bisect_right(years, last)]

    def above_zero(self, stock: Stock) -> list[float]:
        """Return the values from which a trigger is set, as one of zero would never act."""
        return stock.indices[self.index_name(stock)].observed.values.tolist()

    def trend(self, stock: Stock) -> Terms:
        assert self.trend_years
        late = self.trend_years[0]
        recent = fmean(self.window(stock, 0, late - 1))
        earlier = fmean(self.window(stock, late, self.years_needed() - 1))
        return {"index_recent": recent, "index_earlier": earlier, "ratio_r": recent / earlier}

    def recent_catch(self, stock: Stock) -> float:
        """NaN if the discards of any of those years are not known."""
        catch, count = self.catch(stock), self.catch_years
        known = catch.years[-count:].tolist() == stock.years[-count:].tolist()
        return fmean(catch.values[-count:].tolist()) if known else math.nan

    def check(self, stock: Stock) -> str | None:
        if reason := super().check(stock):
            return reason
        late, early = self.trend_years or (0, 0)
        if early and not any(self.window(stock, late, late + early - 1)):
            before = "last" + f" {COUNTS[late]}" * (late > 1)
            return f"Needs an index value among the {COUNTS[early]} years before the {before}."
        if self.previous_advice is not None and self.base == "advice":
            return None
        if math.isnan(recent := self.recent_catch(stock)):
            return f"Needs the discards of the last {self._years}, or previous_advice."
        if self.previous_advice is None and not recent:
            return f"The catch of the last {self._years} is zero: set previous_advice."
        return None

    def idle(self, stock: Stock) -> dict[str, str]:
        on_advice = self.previous_advice is not None and self.base == "advice"
        return when(self.previous_advice is None, "there is no previous advice", "base") | when(
            on_advice, "it starts from previous_advice", "catch_years"
        )

    @property
    def _years(self) -> str:
        return f"{COUNTS[self.catch_years]} years" if self.catch_years > 1 else "year"

    def fit(self, stock: Stock, seed: int) -> Result:
        return self._advice(stock, None, self.previous_advice)

    def fit_to_advise(self, stock: Stock, seed: int, rule: AdviceRule) -> Result:
        previous = rule.previous_advice if self.previous_advice is None else self.previous_advice
        return self._advice(stock, rule.year, previous)

    def _advice(self, stock: Stock, year: int | None, previous: float | None) -> Result:
        from comparative.methods.result import Result, Trajectory, with_doubts

        index, notes = self.values(stock), self.choice_notes(stock)
        last = int(index.years[-1])
        year = self.advice_year or year or max(last, int(stock.years[-1])) + 1
        if previous is None:
            previous = self.recent_catch(stock)
            notes.append(
                f"With no previous_advice, the mean catch of the last {self._years} stands in."
            )
        base = previous if self.base == "advice" else self.recent_catch(stock)
        terms = {"previous_advice": previous, **self.terms(stock, Base(year, base))}
        tac, doubts = terms["tac"], self.doubts(stock)
        terms["tac_rounded"] = ices_round(tac)
        if len(self.window(stock, 0, self.years_needed() - 1)) < self.years_needed():
            from comparative.data.series import span

            gaps = index.missing(range(last - self.years_needed() + 1, last + 1))
            doubts.append(f"the index is missing in {span(gaps)}")
        if year - last > 2:
            doubts.append(f"the index ends in {last}, too long before {year}")
        change = f"changes by {tac / previous - 1:+.0%}" if previous else "follows a closure"
        capped = "; the stability clause holds it" * (tac != terms["tac_uncapped"])
        result = Result(
            "ok",
            f"The advice {change}{capped}.",
            terms,  # type: ignore[arg-type]
            {"tac": Trajectory(range(year, year + self.period), [tac] * self.period)},
            notes=notes,
            advice_year=year,
            terms=list(terms),
        )
        return with_doubts(result, doubts, "Supply that, or try another rule.")

    def after_advising(self, result: Result, catch: float) -> Self:
        kept = {name: result.estimates[name].value for name in self.set_once}
        return self.model_copy(update={**kept, "previous_advice": catch})

    def doubts(self, stock: Stock) -> list[str]:
        return []


class TwoOverThree(IcesRule):
    """ICES rule of 2012: the last two index values over the three before, within ±20%."""

    name = "ices-2-over-3"
    citations = ("ices2012",)
    period = 1

    buffer: bool = Field(False, description="Apply the precautionary buffer of 20%")
    buffer_interval: int = Field(1, ge=1, description="Years until the next; ICES's is 3")
    last_buffer: int | None = Field(None, description="The year of the last advice that had it")
    good_status: str | None = Field(
        None, description="A series that is 1 when the status is judged good, which spares it"
    )
    cap_after_buffer: bool = Field(False, description="Hold the whole change within ±20%")

    def check(self, stock: Stock) -> str | None:
        if self.good_status and not stock.series.get(self.good_status):
            hint = suggest(self.good_status, stock.series)
            raise InputError(f"good_status: the stock has no series '{self.good_status}'. {hint}")
        return super().check(stock)

    def idle(self, stock: Stock) -> dict[str, str]:
        of_it = ("buffer_interval", "last_buffer", "good_status", "cap_after_buffer")
        return when(not self.buffer, "there is no buffer", *of_it)

    def _buffer(self, stock: Stock, year: int) -> float:
        recent = self.last_buffer is not None and year - self.last_buffer < self.buffer_interval
        good = self.good_status and stock.series[self.good_status].values[-1] == 1
        return 0.8 if self.buffer and not (recent or good) else 1.0

    def terms(self, stock: Stock, start: Base) -> Terms:
        terms, buffer = self.trend(stock), self._buffer(stock, start.year)
        tac = start.base * terms["ratio_r"]
        if self.cap_after_buffer:
            capped = start.held(tac * buffer, 0.8, 1.2)
        else:
            capped = start.held(tac, 0.8, 1.2) * buffer
        return terms | {"buffer": buffer, "tac_uncapped": tac * buffer, "tac": capped}

    def after_advising(self, result: Result, catch: float) -> Self:
        last = result.advice_year if result.estimates["buffer"].value < 1 else self.last_buffer
        return self.model_copy(update={"last_buffer": last, "previous_advice": catch})


class OneOverTwo(IcesRule):
    """ICES rule for short-lived stocks: the last index value over the two before, within ±80%."""

    name = "ices-1-over-2"
    citations = ("ices2022", "sanchez2021")
    period = 1
    trend_years = (1, 2)
    set_once = ("index_trigger",)

    catch_years: int = Field(2, ge=1, le=5, description="The years that make the recent catch")
    index_trigger: float | None = Field(
        None, gt=0, description="By default the index's 5th percentile. Set it once, then keep it"
    )

    def unsuited(self, stock: Stock) -> str | None:
        return None if stock.short_lived else "It is for short-lived stocks."

    def terms(self, stock: Stock, start: Base) -> Terms:
        terms, trigger = self.trend(stock), self.index_trigger
        if trigger is None:
            logs = [math.log(value) for value in self.above_zero(stock)]
            trigger = math.exp(fmean(logs) - 1.645 * stdev(logs))
        tac, b = start.base * terms["ratio_r"], min(1.0, terms["index_recent"] / trigger)
        terms |= {"index_trigger": trigger, "safeguard_b": b}
        return terms | {"tac_uncapped": tac * b, "tac": start.held(tac, 0.2, 1.8) * b}


class Safeguarded(IcesRule):
    set_once: ClassVar[tuple[str, ...]] = ("index_trigger",)

    index_trigger: float | None = Field(
        None, gt=0, description="By default 1.4 × the lowest index. Set it once, then keep it"
    )
    multiplier: float | None = Field(None, gt=0, le=2, description="m; by default the rule's own")
    stability_clause: bool | Literal["always"] = Field(
        True, description="Hold changes within −30% and +20%, unless the index is under its trigger"
    )

    def latest(self, stock: Stock) -> float:
        return float(self.values(stock).values[-1])

    def finish(self, stock: Stock, start: Base, catch: float, multiplier: float) -> Terms:
        trigger = self.index_trigger or TRIGGER * min(self.above_zero(stock))
        b, m = min(1.0, self.latest(stock) / trigger), self.multiplier or multiplier
        tac = uncapped = catch * b * m
        if self.stability_clause == "always" or (self.stability_clause and b == 1):
            tac = start.held(tac, 0.7, 1.2)
        terms = {"index_trigger": trigger, "safeguard_b": b, "multiplier_m": m}
        return terms | {"tac_uncapped": uncapped, "tac": tac}


class Rb(Safeguarded):
    """ICES rb rule: the index trend, a biomass safeguard and a halving. A last resort."""

    name = "ices-rb"
    citations = ("ices2022",)

    def terms(self, stock: Stock, start: Base) -> Terms:
        terms = self.trend(stock)
        return terms | self.finish(stock, start, start.base * terms["ratio_r"], 0.5)
