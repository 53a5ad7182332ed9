"""A stock's data, and the case that it came from, as they are stored."""

from __future__ import annotations

from typing import Any, Literal, Self

from comparative.data.case import Case
from comparative.data.index import Index
from comparative.data.lengths import Lengths
from comparative.data.periods import Periods
from comparative.data.series import YearSeries
from comparative.data.stock import Stock
from comparative.output.schema.record import FreeForm, Record

ByYear = list[tuple[int, float]]
ByPeriod = list[tuple[float, float, float]]  # each period's start, its length and its value


class IndexRecord(Record):
    observed: ByYear
    timing: float | Literal["mean"]
    se: ByYear | None
    timed: ByPeriod | None
    timed_se: ByPeriod | None
    effort: ByPeriod | None
    doubts: list[tuple[int, str]]
    zeros: list[int]
    kind: Literal["survey", "commercial"] | None
    q: float | None

    @classmethod
    def of(cls, index: Index) -> Self:
        return cls(
            observed=_by_year(index.observed),
            timing=index.timing,
            se=_by_year(index.se),
            timed=_by_period(index.timed),
            timed_se=_by_period(index.timed_se),
            effort=_by_period(index.effort),
            doubts=list(index.doubts),
            zeros=list(index.zeros),
            kind=index.kind,
            q=index.q,
        )

    def restored(self) -> Index:
        about: dict[str, Any] = {"effort": _periods(self.effort), "doubts": dict(self.doubts)}
        about |= {"zeros": self.zeros, "kind": self.kind, "q": self.q}
        if self.timed is None:
            return Index(dict(self.observed), self.timing, _yearly(self.se), **about)
        return Index(_periods(self.timed), se=_periods(self.timed_se), **about)


class LengthsRecord(Record):
    """One sample: the number at each mid-length, and the edges of the classes if they are known."""

    year: int
    counts: list[tuple[float, float]]
    edges: list[float] | None
    plus_group: bool | None
    measured: float | None


class StockRecord(Record):
    name: str
    unit: str
    simulated: bool
    shortness: float | None
    catch: ByYear
    catch_periods: ByPeriod | None
    catch_se: ByYear | None
    indices: dict[str, IndexRecord]
    series: dict[str, ByYear]
    series_periods: dict[str, ByPeriod]
    lengths: list[LengthsRecord]
    read_as: str
    notes: list[str]
    fleets: dict[str, ByYear] = {}

    @classmethod
    def of(cls, stock: Stock) -> Self:
        return cls(
            name=stock.name,
            unit=stock.unit,
            simulated=stock.simulated,
            shortness=stock.shortness,
            catch=_by_year(stock.catch),
            catch_periods=_by_period(stock.catch_periods),
            catch_se=_by_year(stock.catch_se),
            indices={name: IndexRecord.of(index) for name, index in stock.indices.items()},
            series={name: _by_year(series) for name, series in stock.series.items()},
            series_periods={name: _by_period(own) for name, own in stock.series_periods.items()},
            lengths=[
                LengthsRecord(
                    year=year,
                    counts=list(sample.items()),
                    edges=sample.edges.tolist(),
                    plus_group=sample.plus_group,
                    measured=sample.measured,
                )
                for year, sample in stock.lengths.items()
            ],
            read_as=stock.read_as,
            notes=list(stock.notes),
            fleets={name: _by_year(catches) for name, catches in stock.fleets.items()},
        )

    def restored(self) -> Stock:
        series = {name: _yearly(values) for name, values in self.series.items()}
        series |= {name: _periods(values) for name, values in self.series_periods.items()}
        return Stock(
            self.name,
            _periods(self.catch_periods) or dict(self.catch) or None,
            {name: index.restored() for name, index in self.indices.items()},
            series,
            unit=self.unit,
            simulated=self.simulated,
            notes=self.notes,
            shortness=self.shortness,
            read_as=self.read_as,
            fleets={name: dict(catches) for name, catches in self.fleets.items()},
            catch_se=_yearly(self.catch_se),
            lengths={
                own.year: Lengths(dict(own.counts), own.edges, own.plus_group, own.measured)
                for own in self.lengths
            },
        )


class CaseSettings(Record):
    """`inputs` has each file's SHA-256, and `reading` the settings with which they were read."""

    title: str
    source: str
    inputs: dict[str, str]
    reading: FreeForm
    scenarios: FreeForm

    @staticmethod
    def fields_of(case: Case) -> dict[str, Any]:
        return {name: getattr(case, name) for name in CaseSettings.model_fields}


class CaseRecord(CaseSettings):
    stock: StockRecord
    truth: dict[str, list[tuple[int, float]]] = {}

    @classmethod
    def of(cls, case: Case) -> Self:
        stock = StockRecord.of(case.as_passed_on().stock)
        truth = {name: _by_year(series) for name, series in case.truth.items()}
        return cls(**cls.fields_of(case), stock=stock, truth=truth)

    def restored(self) -> Case:
        truth = {name: YearSeries(dict(pairs)) for name, pairs in self.truth.items()}
        settings = self.model_dump(exclude={"stock", "truth"})
        return Case(self.stock.restored(), **settings, truth=truth)


def _by_year(series: YearSeries | None) -> Any:
    return None if series is None else list(series.items())


def _by_period(periods: Periods | None) -> Any:
    if periods is None:
        return None
    return list(zip(periods.starts, periods.lengths, periods.values, strict=True))


def _yearly(stored: ByYear | None) -> Any:
    return None if stored is None else dict(stored)


def _periods(stored: ByPeriod | None) -> Any:
    if stored is None:
        return None
    return Periods({start: x for start, _, x in stored}, {start: n for start, n, _ in stored})
