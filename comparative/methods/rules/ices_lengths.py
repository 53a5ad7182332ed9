"""The ICES empirical rules that also use lengths."""

from __future__ import annotations

import math
from collections.abc import Mapping
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field

from comparative.errors import InputError
from comparative.estimation.settings import declared, when
from comparative.methods.life_history import unit_doubts
from comparative.methods.rules.ices import Base, Safeguarded, Terms

if TYPE_CHECKING:
    from comparative.data.series import YearSeries
    from comparative.data.stock import Stock


class WithLengths(Safeguarded):
    reads_series = ("mean_length",)

    linf: float | None = declared("linf")
    lc: float | None = declared("lc")
    growth_k: float | None = declared("growth_k")
    length_frequency: dict[float, Annotated[float, Field(ge=0)]] = Field(
        {}, description="One year's catch numbers by length, instead of the stock's own lengths"
    )
    length_year: int | None = Field(None, description="Their year; by default the last catch's")

    def idle(self, stock: Stock) -> dict[str, str]:
        return when(not self.length_frequency, "there is no length_frequency", "length_year")

    def for_refits(self, stock: Stock) -> Self:
        undated = self.length_frequency and self.length_year is None
        return self.with_options({"length_year": int(stock.years[-1])}) if undated else self

    def frequencies(self, stock: Stock) -> Mapping[int, Mapping[float, float]]:
        if not self.length_frequency:
            return stock.lengths
        year = self.length_year or int(stock.years[-1])
        return {year: self.length_frequency} if year <= stock.years[-1] else {}

    def first_capture(self, stock: Stock) -> float | None:
        """Unless given, the first length class with at least half the numbers of the commonest,
        in the last five years together."""
        if self.lc:
            return self.lc
        from comparative.data.lengths import Lengths, first_capture

        by_year = self.frequencies(stock)
        recent = [
            own for year, own in by_year.items() if year > max(by_year) - 5 and any(own.values())
        ]
        samples = [own if isinstance(own, Lengths) else Lengths(own) for own in recent]
        return first_capture(samples) if samples else None

    def mean_lengths(self, stock: Stock) -> YearSeries:
        """From Lc up. A series mean_length is the catch's, where the stock's lengths may be a
        survey's, so it goes first."""
        from comparative.data.series import YearSeries

        given, lc = stock.series.get("mean_length"), self.first_capture(stock)
        if self.linf is None or lc is None:
            return YearSeries()
        if given is not None and not self.length_frequency:
            return given
        means = dict(given.items()) if given else {}
        for year, counts in self.frequencies(stock).items():
            if above := {x: n for x, n in counts.items() if x >= lc and n > 0}:
                means[year] = fmean(list(above), list(above.values()))
        return YearSeries(means)

    def length_at_f_m(self, stock: Stock) -> float:
        """The mean length that is expected at F = M."""
        return 0.75 * (self.first_capture(stock) or 0) + 0.25 * (self.linf or 0)

    def check(self, stock: Stock) -> str | None:
        if self.linf and (self.first_capture(stock) or 0) >= self.linf:
            raise InputError("lc must be below linf.")
        if lengths := stock.series.get("mean_length"):
            lengths.refuse(lengths.values <= 0, "a mean length must be above zero")
        return super().check(stock)

    def doubts(self, stock: Stock) -> list[str]:
        own = stock.changed(lengths=self.frequencies(stock)) if self.length_frequency else stock
        return unit_doubts(own, self.linf)


class Rfb(WithLengths):
    """ICES rfb rule, for slow growers: the index trend, mean length and a biomass safeguard."""

    name = "ices-rfb"
    citations = ("ices2022", "fischer2021")
    set_once = ("index_trigger", "lc")

    def idle(self, stock: Stock) -> dict[str, str]:
        return when(self.multiplier, "the multiplier is given", "growth_k")

    def check(self, stock: Stock) -> str | None:
        if (self.growth_k or 0) >= 0.32:
            return "The rfb rule is for stocks with a growth_k below 0.32."
        if not (reason := super().check(stock)) and not self.mean_lengths(stock):
            return "Needs linf, with lc and a series mean_length or else with length frequencies."
        return reason

    def terms(self, stock: Stock, start: Base) -> Terms:
        terms = self.trend(stock) | {
            "lc": self.first_capture(stock) or 0,
            "length_f": float(self.mean_lengths(stock).values[-1]) / self.length_at_f_m(stock),
        }
        catch = start.base * terms["ratio_r"] * terms["length_f"]
        return terms | self.finish(stock, start, catch, 0.95 if (self.growth_k or 1) < 0.2 else 0.9)

    def doubts(self, stock: Stock) -> list[str]:
        last = self.mean_lengths(stock).years[-1]
        stale = int(last < self.values(stock).years[-1] - 1)
        return super().doubts(stock) + [f"the lengths end in {last}"] * stale


class Chr(WithLengths):
    """ICES chr rule: a constant harvest rate on the latest index."""

    name = "ices-chr"
    citations = ("ices2022", "fischer2022")
    period = 1
    trend_years = None
    set_once = ("index_trigger", "harvest_rate")

    harvest_rate: float | None = Field(
        None, gt=0, description="Catch / index to aim at, instead of the proxy from lengths"
    )
    index_years: int = Field(1, ge=1, le=10, description="The last years whose index is averaged")

    def idle(self, stock: Stock) -> dict[str, str]:
        return when(self.harvest_rate, "harvest_rate is given", "lc", "length_frequency")

    def latest(self, stock: Stock) -> float:
        return fmean(self.window(stock, 0, self.index_years - 1))

    def years_needed(self) -> int:
        return self.index_years

    def proxy_rates(self, stock: Stock) -> list[float]:
        """Catch over index in the years whose lengths suggest that F was at most M."""
        means = self.mean_lengths(stock)
        years = means.years[means.values >= self.length_at_f_m(stock)]
        rates = self.catch(stock).at(years) / stock.observed(self.index_name(stock)).at(years)
        return [rate for rate in rates.tolist() if not math.isnan(rate)]

    def check(self, stock: Stock) -> str | None:
        if self.base == "catch":
            raise InputError("base: ices-chr multiplies the index, and not a catch.")
        if (reason := super().check(stock)) or self.harvest_rate:
            return reason
        if not self.mean_lengths(stock):
            return "Needs harvest_rate; or else linf, lc and a series mean_length."
        if not self.proxy_rates(stock):
            return "In no year with an index is the mean length up to that at F = M."
        return None

    def terms(self, stock: Stock, start: Base) -> Terms:
        rate = self.harvest_rate or fmean(self.proxy_rates(stock))
        latest = self.latest(stock)
        terms = {"index_latest": latest, "harvest_rate": rate}
        terms |= {} if self.harvest_rate else {"lc": self.first_capture(stock) or 0}
        return terms | self.finish(stock, start, latest * rate, 0.5)

    def doubts(self, stock: Stock) -> list[str]:
        outside = self.growth_k is not None and not 0.32 <= self.growth_k < 0.45
        doubt = f"the rule is for a growth_k from 0.32 to 0.45, not {self.growth_k}"
        return super().doubts(stock) + [doubt] * outside
