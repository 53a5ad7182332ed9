"""What fits on one screen: a table of one stock's runs, or of many stocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from comparative.comparison.lead import agreeing_twins, fitting_worse, sound_models
from comparative.comparison.run import Run
from comparative.comparison.tables import Contents
from comparative.data.case import Case
from comparative.names import STATUS_QUANTITIES, label, number
from comparative.report.answer import advice_of, first_doubt, pressure
from comparative.report.grids import Grid
from comparative.report.wording import latest, with_interval

MOST_STOCKS_IN_FULL = 4
MOST_ROWS = 10


def is_many(contents: Contents) -> bool:
    return len(contents.cases) > MOST_STOCKS_IN_FULL


def _status_cells(run: Run) -> list[str]:
    name, fishing = pressure(run)
    cells = [with_interval(run.result.estimates.get(name)) for name in ("msy", "b_bmsy")]
    return [*cells, "Z: " * (name != "F/Fmsy") + with_interval(fishing)]


def shown_runs(contents: Contents, case: Case) -> list[Run]:
    """The run that the answer rests on comes first, then the other sound ones."""
    twins, best = agreeing_twins(contents, case), [r.name for r in sound_models(contents, case)]
    runs = contents.runs_of(case)
    order = ("ok", "failed", "doubtful", "unavailable", "skipped")
    tried = [r for r in runs if r.result.status != "skipped" and r.name not in twins] or runs
    return sorted(
        tried, key=lambda r: ((*best, r.name).index(r.name), order.index(r.result.status))
    )


def runs_grid(contents: Contents, case: Case) -> Grid:
    """Only a sound run shows its advice."""
    ticked, worse = set(agreeing_twins(contents, case).values()), fitting_worse(contents, case)
    runs, rows = shown_runs(contents, case), []
    for run in runs[:MOST_ROWS]:
        row, status = advice_of(contents, case, run), str(run.result.status)
        status = "worse fit" if status == "ok" and run.name in worse else status
        cells = _status_cells(run)
        if not any(cells) and run.result.has_numbers and not row:
            cells = [latest(run, case.stock.unit)]
        else:
            cells.append(number(row.catch) if row and status == "ok" else "")
        rows.append([run.name + " ✓" * (run.name in ticked), status, *cells])
    footnote = "✓ R gives the same answer. " * bool(ticked)
    footnote += f"{len(runs) - MOST_ROWS} more runs are not shown." * (len(runs) > MOST_ROWS)
    headers = [label(name, case.stock.unit) for name in STATUS_QUANTITIES]
    return Grid("", ["Run", "Status", *headers, "Advice"], rows, footnote.strip())


def troubles(contents: Contents, case: Case) -> list[str]:
    """Why each run in that table is not sound, in brief."""
    names = defaultdict(list)
    for run in shown_runs(contents, case)[:MOST_ROWS]:
        if run.result.status != "ok":
            why = first_doubt(run) if run.result.has_numbers else run.result.message.rstrip(".")
            names[why].append(run.name)
    return [f"{', '.join(runs)}: {why}." for why, runs in names.items()]


def leads(contents: Contents) -> Sequence[tuple[Case, Run | None]]:
    return [(case, next(iter(sound_models(contents, case)), None)) for case in contents.cases]


def stocks_grid(contents: Contents) -> Grid:
    rows = []
    for case, lead in leads(contents):
        name = case.name + " (simulated)" * case.stock.simulated
        if lead is None:
            made = {run.result.status for run in contents.runs_of(case)}
            rows.append([name, "failed" if "failed" in made else "no sound model", "", "", "", ""])
        else:
            row = advice_of(contents, case, lead)
            rows.append([name, lead.name, *_status_cells(lead), number(row.catch) if row else ""])
    headers = ["Stock", "Rests on", *map(label, STATUS_QUANTITIES), "Advice"]
    return Grid("", headers, rows, "Catches are in each stock's own unit.")
