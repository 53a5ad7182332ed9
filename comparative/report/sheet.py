"""The advice sheet: what a working group signs, on two printed sides.

Its three charts are drawn as SVG from the template, so that a thousand sheets take seconds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from comparative.advice.guarded import TRIGGER
from comparative.answer.parts import Answer, pressure
from comparative.arrays import Floats
from comparative.comparison.contents import Contents
from comparative.data.case import Case
from comparative.data.series import span
from comparative.methods.ices_rule import GUARDED
from comparative.methods.observations import dead_discards
from comparative.names import label, listed, number
from comparative.report import grids
from comparative.report.advice import derivation_grid, options_grid
from comparative.report.answer import lines
from comparative.report.brief import runs_grid
from comparative.report.remarks import remarks
from comparative.runs.run import Run

LEFT, RIGHT, TOP, BOTTOM = 44, 232, 8, 150  # of a chart's plotting area
MOST_LINES = 6  # of data, so that the sheet keeps to two sides


def sheet_parts(contents: Contents, case: Case) -> dict[str, Any]:
    lead, answer = contents.lead_of(case), contents.answers[case.name]
    charts = [_catch_chart(answer, case, lead)] if case.stock.catch else []
    if lead:
        charts += [
            _status_chart(answer, lead, n)
            for n in (pressure(answer.status), "b_bmsy")
            if n in lead.result.series
        ]
    return {
        "case": case,
        "lines": lines(answer),
        "remarks": remarks(answer),
        "charts": charts,
        "options": options_grid(contents, case),
        "derivation": derivation_grid(answer),
        "checklist": grids.checklist(contents.rows_of("checklist", case), lead),
        "runs": runs_grid(contents, case),
        "data": _data(case),
        "knowledge": _knowledge(lead) if lead else [],
    }


def _ticks(low: float, high: float) -> list[float]:
    rough = max(high - low, 1e-300) / 4
    step = min(
        x * 10.0 ** math.floor(math.log10(rough))
        for x in (1, 2, 5, 10)
        if x * 10.0 ** math.floor(math.log10(rough)) >= rough
    )
    return (step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)).tolist()


class _Chart:
    def __init__(self, title: str, years: Sequence[int], top: float):
        self.title, self.top = title, 1.08 * top or 1.0
        self.first, self.last = min(years) - 0.7, max(years) + 0.7
        self.x_ticks = [(self.x(year), f"{year:.0f}") for year in _ticks(self.first, self.last)]
        self.y_ticks = [
            (self.y(x), f"{x:,.6g}" if x < 1e6 else number(x)) for x in _ticks(0, self.top)
        ]
        self.bars: list[tuple[float, float, float, str]] = []  # left, top, width, class
        self.levels: list[tuple[float, str]] = []
        self.own = self.line = self.band = ""

    def x(self, year: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * (year - self.first) / (self.last - self.first), 1)

    def y(self, value: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * min(value / self.top, 1), 1)

    def points(self, years: Any, values: Floats) -> str:
        return " ".join(
            f"{self.x(t)},{self.y(x)}" for t, x in zip(years, values, strict=True) if x >= 0
        )


def _catch_chart(answer: Answer, case: Case, lead: Run | None) -> _Chart:
    stock, given = case.stock, answer.advice
    bars = [(year, catch, "landed") for year, catch in stock.catch.items()]
    if "discards" in stock.series and lead:
        dead = dead_discards(stock, lead.result.discard_survival)
        bars = [
            (y, c + d, "dead") for (y, c, _), d in zip(bars, dead, strict=True) if d >= 0
        ] + bars
    bars += [(given.year, given.catch, "advised")] if given else []
    msy = [answer.status["msy"].estimate] if "msy" in answer.status else []
    chart = _Chart(
        label("catch", stock.unit), [bar[0] for bar in bars], max(*(bar[1] for bar in bars), *msy)
    )
    width = 0.8 * (RIGHT - LEFT) / (chart.last - chart.first)
    chart.bars = [(chart.x(year - 0.4), chart.y(catch), width, kind) for year, catch, kind in bars]
    chart.levels = [(chart.y(value), "MSY") for value in msy]
    return chart


def _status_chart(answer: Answer, run: Run, name: str) -> _Chart:
    path = run.result.series[name]
    years, middle, low, high = np.reshape(answer.paths.get(name, []), (-1, 4)).T
    top = max(1.2, path.values.max(), min(max(high, default=0), 2 * path.values.max()), *middle)
    chart = _Chart(label(name), path.years.tolist(), top)
    chart.own, chart.line = chart.points(path.years, path.values), chart.points(years, middle)
    chart.band = f"{chart.points(years, low)} {chart.points(years[::-1], high[::-1])}"
    chart.levels = [(chart.y(1), label(name).partition("/")[2])]
    if name == "b_bmsy":
        chart.levels += [(chart.y(run.rule.btrigger), "Btrigger"), (chart.y(run.rule.blim), "Blim")]
    return chart


def _data(case: Case) -> list[str]:
    stock = case.stock
    series = {
        "Catch": stock.catch_by_period(),
        **{f"Index '{n}'": i.instants for n, i in stock.indices.items()},
    }
    said = [
        f"{name}: {len(own)} values, {span(set(own.years))}." for name, own in series.items() if own
    ]
    said += stock.notes
    more = [f"And {len(said) - MOST_LINES} more: see the report."] if len(said) > MOST_LINES else []
    return [*said[:MOST_LINES], *more, *filter(None, [case.source])]


def _knowledge(run: Run) -> list[str]:
    rule = run.rule
    said = [f"Taken as known: {s.subject}, {s.values}." for s in run.result.told.used]
    said = said or ["No status, Fmsy or catchability is taken as known."]
    said += [f"There are priors on {listed(run.result.priors)}."] if run.result.priors else []
    points = run.result.reference_points
    limit = label(pressure(run.result.estimates)).partition("/")[2]
    if rule.rule == GUARDED:
        said.append(
            f"The rule guarded takes the stock at the {100 * rule.fractile:g}% point of its "
            f"interval. Its safeguard lowers the catch below {TRIGGER * rule.btrigger:g} Bmsy."
        )
    return [
        *said,
        f"The hockey stick takes the catch's {100 * rule.fractile:g}% point at {limit}. F falls "
        "below Btrigger, "
        f"{rule.btrigger:g} Bmsy, and is zero below Blim, {rule.blim:g} Bmsy. Reference points "
        f"are {points}.",
    ]
