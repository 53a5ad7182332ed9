"""What fits on one screen: a table of one stock's runs, or of many stocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from comparative.answer.base_case import fitting_worse
from comparative.answer.parts import Answer, pressure, stock_size
from comparative.comparison.contents import Contents, advice_of, agreeing_r_runs
from comparative.comparison.tables import MOST_STOCKS_IN_FULL
from comparative.data.case import Case
from comparative.data.series import span
from comparative.data.stock import Stock
from comparative.names import STATUS_QUANTITIES, joined, label, number, whole
from comparative.report.answer import catch_in_words
from comparative.report.grids import Grid
from comparative.report.remarks import why_no_status
from comparative.report.wording import latest, percent, rough, rough_range, with_interval
from comparative.runs.run import Run

MOST_ROWS = 10


def data_notes(stock: Stock) -> list[str]:
    """How the data were read, and what in that changes the answer."""
    periods, notes = stock.catch_by_period(), [*filter(None, [stock.read_as, in_numbers(stock)])]
    if lost := set(periods.years[periods.years < max(periods.years, default=0)]) - set(stock.years):
        notes.append(
            f"Annual methods lose the catches of {span(lost)}: they need whole years in a row."
        )
    return [*notes, *stock.notes]


def in_numbers(stock: Stock) -> str:
    """A wrong reading shows in its counts."""
    periods, parts = stock.catch_by_period(), []
    if periods:
        parts.append(f"{len(periods)} catches in {periods.years[0]}–{periods.years[-1]}")
    for name, index in list(stock.indices.items())[:MOST_ROWS]:
        years = len(set(index.instants.years))
        used = len(index.observed) - len(
            stock.catch.missing(index.observed.years) if stock.catch else ()
        )
        count = (
            f"{years} years" if used == years else f"{used} of {years} years used by annual methods"
        )
        parts.append(f"'{name}': {count}")
    for year, sample in list(stock.lengths.items())[-1:]:
        animals = (
            f"{sample.measured:,.0f} animals" if sample.measured else "shares or raised numbers"
        )
        parts.append(
            f"lengths: {animals} in {year}, the last of {len(stock.lengths)} samples".removesuffix(
                ", the last of 1 samples"
            )
        )
    return f"Read: {'; '.join(parts)}." if parts else ""


def is_many(contents: Contents) -> bool:
    return len(contents.cases) > MOST_STOCKS_IN_FULL


def _own_cells(run: Run) -> list[str]:
    estimates, fishing = run.result.estimates, pressure(run.result.estimates)
    cells = [
        number(estimates[n].value) if n in estimates else "" for n in ("msy", "b_bmsy", fishing)
    ]
    if fishing == "f_fref":
        return ["", "", ""]
    return cells if fishing == "f_fmsy" else [*cells[:2], f"Z: {cells[2]}"]


def _own(answer: Answer, quantity: str) -> str:
    found = answer.status.get(quantity)
    return rough(found.own) if found else ""


def _stated(answer: Answer, quantity: str) -> str:
    if not (found := answer.status.get(quantity)):
        return ""
    text = rough(found.estimate)
    return f"{text} ({rough_range(found.low, found.high)})" if found.low and found.high else text


def _named(answer: Answer, quantity: str) -> str:
    """Return a stated ratio for the column of B/Bmsy or F/Fmsy, named if it is another."""
    is_usual = quantity in STATUS_QUANTITIES
    return (
        _stated(answer, quantity) if is_usual else f"{label(quantity)} {_stated(answer, quantity)}"
    )


def shown_runs(contents: Contents, case: Case) -> list[Run]:
    """The base case comes first, then the other accepted ones."""
    counterparts, best = agreeing_r_runs(contents, case), contents.answers[case.name].accepted
    runs = contents.runs_of(case)
    order = ("ok", "failed", "doubtful", "unavailable", "skipped")
    tried = [r for r in runs if r.result.status != "skipped" and r.name not in counterparts]
    if not (tried or case.stock.catch_by_period()):  # only the methods for lengths could run
        tried = [run for run in runs if "linf" in run.result.message]
    tried = tried or runs
    return sorted(
        tried, key=lambda r: ((*best, r.name).index(r.name), order.index(r.result.status))
    )


def _for_year(catch: float, year: int, understood: int | None) -> str:
    return whole(catch) + ("" if year == understood else f" for {year}")


def runs_grid(contents: Contents, case: Case) -> Grid:
    """Each run's own estimates. Only an accepted run shows its advice."""
    answer = contents.answers[case.name]
    ticked = set(agreeing_r_runs(contents, case).values())
    worse = fitting_worse(contents.runs_of(case))
    runs, rows = shown_runs(contents, case), []
    years = [
        row.year
        for run in runs
        if run.result.status == "ok" and (row := advice_of(contents, case, run))
    ]
    for run in runs[:MOST_ROWS]:
        row, status = advice_of(contents, case, run), str(run.result.status)
        status = "worse fit" if status == "ok" and run.name in worse else status
        cells = _own_cells(run)
        shown = _for_year(row.catch, row.year, years[0]) if row and status == "ok" else ""
        if any(cells) or not run.result.has_numbers or (row and not run.result.two_stage):
            cells.append(shown)
        else:
            cells = [
                latest(run, case.stock.unit, 2 if row else 3) + f"; advice {shown}" * bool(shown)
            ]
        rows.append([f"{run.name} ✓" if run.name in ticked else run.name, status, *cells])
    footnote = "These are each run's own estimates. " * any(len(r) > 3 and r[3] != "" for r in rows)
    if msy := _stated(answer, "msy"):
        footnote += f"The answer's MSY is {msy}. "
    footnote += "✓ R gives the same answer. " if ticked else ""
    footnote += f"Runs not shown: {len(runs) - MOST_ROWS}." if runs[MOST_ROWS:] else ""
    headers = [label(name, case.stock.unit) for name in STATUS_QUANTITIES]
    headers.append(f"Advice for {years[0]}" if years else "Advice")
    if all(len(row) == 3 for row in rows):  # no run has those quantities
        headers = ["Latest"]
    return Grid("", ["Run", "Status", *headers], rows, footnote.strip())


def troubles(contents: Contents, case: Case) -> list[str]:
    """Why each run in that table is not accepted, in brief."""
    names = defaultdict(list)
    for run in shown_runs(contents, case)[:MOST_ROWS]:
        if run.result.status != "ok":
            names[run.result.reasons[0]].append(run.name)
    return [f"{', '.join(runs)}: {why}." for why, runs in names.items()]


def _name(case: Case) -> str:
    return f"{case.name} (simulated)" if case.stock.simulated else case.name


def _chance(answer: Answer, quantity: str) -> str:
    found = answer.status.get(quantity)
    return "" if found is None or found.chance is None else percent(found.chance)


def _whose_ranges(contents: Contents) -> str:
    said = {
        "real": "The 80% intervals are calibrated against full assessments of real stocks.",
        "simulated": "Those of {} are calibrated on simulated shrimp and prawns.",
        "own": "Those of {} are the model's own, and not calibrated.",
    }
    names = {k: [a.case for a in contents.answers.values() if a.ranges_from == k] for k in said}
    lead_in = [] if names["real"] or not any(names.values()) else ["The intervals are 80%."]
    return " ".join([*lead_in, *(said[k].format(joined(names[k])) for k in said if names[k])])


def _other_runs(contents: Contents, answer: Answer) -> list[str]:
    runs = [run for run in contents.runs if run.case == answer.case and run.result.has_numbers]
    return [run.name for run in runs if run.name != answer.run]


def methods_grid(contents: Contents, case: Case) -> Grid:
    """Every model of a stock, each with the verdicts of its cross-checks in R."""
    checks = {r_run: (run, "agree") for r_run, run in agreeing_r_runs(contents, case).items()}
    checks |= {
        p.run_b: (p.run_a, p.verdict) for p in contents.records_of("pairs", case) if p.verdict
    }
    rows = []
    for run in contents.runs_of(case):
        estimates = run.result.estimates
        if run.name in checks or not {"b_bmsy", "abundance"} & set(estimates):
            continue
        fishing = pressure(estimates) if {"b_bmsy", "f_fref"} & set(estimates) else "f"
        cells = [
            f"{label(name)} " * (name in estimates and name not in STATUS_QUANTITIES)
            + with_interval(estimates.get(name))
            for name in (stock_size(estimates), fishing)
        ]
        said = ", ".join(f"{r_run}: {v}" for r_run, (of, v) in checks.items() if of == run.name)
        rows.append([run.name, run.result.status, *cells, said])
    has_msy = any("b_bmsy" in run.result.estimates for run in contents.runs_of(case))
    ratios = ["B/Bmsy", "F/Fmsy"] if has_msy else ["Stock size", "Fishing"]
    headers = ["Run", "Status", *ratios, "In R" * any(row[-1] for row in rows)]
    return Grid(case.heading, headers, rows, "These are each run's own estimates and intervals.")


def _if_shown(cell: Callable[[Answer, str], str], quantity: str, answer: Answer) -> str:
    is_shown = quantity in (stock_size(answer.status), pressure(answer.status))
    return cell(answer, quantity) if is_shown else ""


def side_by_side(contents: Contents) -> Grid:
    """A few stocks' answers, with a column for each, so that it fits a narrow screen."""
    answers = [contents.answers[case.name] for case in contents.cases]
    cells: dict[str, Callable[[Answer], Any]] = {
        "Effort": lambda a: a.effort and f"{a.effort.share:.0%} of usual",
        "Advice": lambda a: a.advice and f"{catch_in_words(a, a.advice)} in {a.advice.year}",
        "Trend": lambda a: a.trend and a.trend.direction,
        **{
            f"{label(name)}, {kind}": partial(_if_shown, cell, name)
            for name in ("b_bmsy", "abundance_ratio", "f_fmsy", "z_zmsy", "f_fref")
            for kind, cell in (("model", _own), ("80% interval", _stated))
        },
        "SPR": lambda a: "spr" in a.status and f"{a.status['spr'].estimate:.0%}",
        "Base case": lambda a: a.run,
        "Other runs": lambda a: ", ".join(_other_runs(contents, a)),
    }
    rows = [[title, *(cell(a) or "–" for a in answers)] for title, cell in cells.items()]
    rows = [row for row in rows if set(row[1:]) != {"–"}]
    return Grid("Side by side", ["", *map(_name, contents.cases)], rows, _whose_ranges(contents))


def stocks_grid(contents: Contents) -> Grid:
    """A stock's number is that of its point in the Kobe plot."""
    rows = []
    for place, case in enumerate(contents.cases, 1):
        answer, first = contents.answers[case.name], [str(place), _name(case)]
        given, ratios = answer.advice, (stock_size(answer.status), pressure(answer.status))
        advice = _for_year(given.catch, given.year, None) if given else ""
        if doubt := answer.doubt("no_status"):
            fallback = f" Falling back on the {given.ground}: {advice}." if given else ""
            rows.append([*first, f"No accepted model: {why_no_status(doubt.about)}.{fallback}"])
        elif not answer.status_run:
            rows.append([*first, f"SPR {answer.status['spr'].estimate:.0%}, by {answer.lengths}."])
        else:
            status = [cell(answer, n) for n in ratios for cell in (_named, _chance)]
            rows.append([*first, answer.status_run, _stated(answer, "msy"), *status, advice])
    headers = ["No.", "Stock", "Base case", "MSY", "B/Bmsy", "Over 1", "F/Fmsy", "Over 1", "Advice"]
    footnote = f"{_whose_ranges(contents)} Catches are in each stock's own unit.".strip()
    return Grid("", headers, rows, footnote, unbroken=True)
