"""What fits on one screen: a table of one stock's runs, or of many stocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from comparative.comparison import track_record
from comparative.comparison.lead import agreeing_twins, fitting_worse, lead_of, sound_models
from comparative.comparison.run import Run
from comparative.comparison.stock_advice import advice_of, stock_advice
from comparative.comparison.tables import MOST_STOCKS_IN_FULL, Contents
from comparative.data.case import Case
from comparative.data.series import span
from comparative.data.stock import Stock
from comparative.names import STATUS_QUANTITIES, joined, label, number
from comparative.report.answer import first_doubt, why_no_model
from comparative.report.grids import Grid
from comparative.report.status import pressure, ranged
from comparative.report.wording import latest, percent

MOST_ROWS = 10


def data_notes(stock: Stock) -> list[str]:
    """How the data were read, and what in that changes the answer."""
    periods, notes = stock.catch_by_period(), [*filter(None, [stock.read_as])]
    if lost := set(periods.years[periods.years < max(periods.years, default=0)]) - set(stock.years):
        notes.append(
            f"Annual methods lose the catches of {span(lost)}: they need whole years in a row."
        )
    return [*notes, *stock.notes]


def is_many(contents: Contents) -> bool:
    return len(contents.cases) > MOST_STOCKS_IN_FULL


def _status_cells(case: Case, run: Run, with_ranges: bool) -> list[str]:
    estimates, fishing = run.result.estimates, pressure(run)
    cells = [
        ranged(case, run, name)
        if with_ranges or name not in estimates
        else number(estimates[name].value)
        for name in ("msy", "b_bmsy", fishing)
    ]
    return cells if fishing == "f_fmsy" else [*cells[:2], f"Z: {cells[2]}"]


def shown_runs(contents: Contents, case: Case) -> list[Run]:
    """The run that the answer rests on comes first, then the other sound ones."""
    twins, best = agreeing_twins(contents, case), [r.name for r in sound_models(contents, case)]
    runs = contents.runs_of(case)
    order = ("ok", "failed", "doubtful", "unavailable", "skipped")
    tried = [r for r in runs if r.result.status != "skipped" and r.name not in twins] or runs
    return sorted(
        tried, key=lambda r: ((*best, r.name).index(r.name), order.index(r.result.status))
    )


def _for_year(catch: float, year: int, understood: int | None) -> str:
    return number(catch) + ("" if year == understood else f" for {year}")


def runs_grid(contents: Contents, case: Case) -> Grid:
    """Only a sound run shows its advice, and only the lead its ranges."""
    lead = lead_of(contents, case)
    ticked, worse = set(agreeing_twins(contents, case).values()), fitting_worse(contents, case)
    runs, rows = shown_runs(contents, case), []
    years = [
        row.year
        for run in runs
        if run.result.status == "ok" and (row := advice_of(contents, case, run))
    ]
    for run in runs[:MOST_ROWS]:
        row, status = advice_of(contents, case, run), str(run.result.status)
        status = "worse fit" if status == "ok" and run.name in worse else status
        cells = _status_cells(case, run, run is lead)
        if not any(cells) and run.result.has_numbers and not row:
            cells = [latest(run, case.stock.unit)]
        else:
            shown = row and status == "ok" and _for_year(run.rule.catch_in(row), row.year, years[0])
            cells.append(shown or "")
        rows.append([f"{run.name} ✓" if run.name in ticked else run.name, status, *cells])
    footnote = "✓ R gives the same answer. " if ticked else ""
    footnote += f"{len(runs) - MOST_ROWS} more runs are not shown." if runs[MOST_ROWS:] else ""
    headers = [label(name, case.stock.unit) for name in STATUS_QUANTITIES]
    return Grid(
        "",
        ["Run", "Status", *headers, f"Advice for {years[0]}" if years else "Advice"],
        rows,
        footnote.strip(),
    )


def troubles(contents: Contents, case: Case) -> list[str]:
    """Why each run in that table is not sound, in brief."""
    names = defaultdict(list)
    for run in shown_runs(contents, case)[:MOST_ROWS]:
        if run.result.status != "ok":
            why = first_doubt(run) if run.result.has_numbers else run.result.message.rstrip(".")
            names[why].append(run.name)
    return [f"{', '.join(runs)}: {why}." for why, runs in names.items()]


def leads(contents: Contents) -> Sequence[tuple[Case, Run | None]]:
    return [(case, lead_of(contents, case)) for case in contents.cases]


def _chance(case: Case, run: Run, quantity: str) -> str:
    found = track_record.latest(case, run, quantity)
    return percent(found.p_above_1) if found else ""


def stocks_grid(contents: Contents) -> Grid:
    """A stock's number is that of its point in the Kobe plot."""
    rows, unrecorded = [], []
    for place, (case, lead) in enumerate(leads(contents), 1):
        name = f"{case.name} (simulated)" if case.stock.simulated else case.name
        given = stock_advice(contents, case)
        advice = _for_year(given.catch, given.row.year, None) if given else ""
        if lead is None:
            fallback = f" Falling back on the {given.ground}: {advice}." if given else ""
            why = f"No sound model: {why_no_model(contents, case)}.{fallback}"
            rows.append([str(place), name, why])
            continue
        msy, biomass, fishing = _status_cells(case, lead, True)
        status = [
            biomass,
            _chance(case, lead, "b_bmsy"),
            fishing,
            _chance(case, lead, pressure(lead)),
        ]
        rows.append([str(place), name, lead.name, msy, *status, advice])
        if not ((found := track_record.latest(case, lead, "b_bmsy")) and found.recorded):
            unrecorded.append(case.name)
    footnote = "Ranges hold a full assessment's answer four times in five. "
    if unrecorded:
        footnote += (
            f"Those of {joined(unrecorded)} are the model's own, with no record behind them. "
        )
    headers = ["No.", "Stock", "Rests on", "MSY", "B/Bmsy", "Over 1", "F/Fmsy", "Over 1", "Advice"]
    return Grid(
        "", headers, rows, f"{footnote}Catches are in each stock's own unit.", unbroken=True
    )
