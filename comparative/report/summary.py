"""A comparison in words and small tables, for the terminal, the notebook and the report alike."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import TYPE_CHECKING

from comparative.data.case import Case
from comparative.names import STATUS_QUANTITIES, label, printable
from comparative.report import grids
from comparative.report.advice import derivation_grid, options_grid
from comparative.report.answer import Line, lines
from comparative.report.grids import Grid
from comparative.report.lengths import indicator_grids
from comparative.report.remarks import remarks
from comparative.report.wording import latest, with_interval
from comparative.report.working_group import parameter_grids, yearly_risk_grid
from comparative.runs.run import Run

if TYPE_CHECKING:
    from comparative.comparison.tables import Comparison


@dataclass(frozen=True)
class Summary:
    """`messages` and `notes` pair the runs that they concern with what is said of them."""

    heading: str
    lines: list[Line]
    remarks: list[str]
    grids: list[Grid]
    messages: list[tuple[str, str]]
    notes: list[tuple[str, str]]
    further: list[Grid]
    checks: list[Grid]  # what crosscheck or diagnose found


def summarise(comparison: Comparison, case: Case) -> Summary:
    runs = comparison.contents.runs_of(case)
    main = [_models(case, runs), _others(case, runs), *_rankings(comparison, case)]
    table, unit = partial(comparison.contents.rows_of, case=case), case.stock.unit
    status_run = comparison.contents.status_run_of(case)
    answer = comparison.contents.answers[case.name]
    further = [
        derivation_grid(answer),
        *grids.calibrated_intervals(table("track_record")),
        grids.value_of_information(table("worth")),
        *grids.terms(runs),
        *indicator_grids(runs),
        options_grid(comparison.contents, case),
        *grids.advice(table("advice"), unit),
        *grids.risks(table("risk"), table("projections"), runs, unit),
        yearly_risk_grid(comparison.contents, case),
        *parameter_grids(comparison.contents, case),
    ]
    checks = [
        *grids.crosscheck(table("pairs"), table("crosscheck")),
        *grids.scorecard(table("scorecard"), table("diagnostics")),
        *grids.skill(table("skill"), table("skill_differences")),
        grids.checklist(table("checklist"), status_run),
        *grids.variants(table("variants"), unit),
        *grids.ensemble(table("ensemble"), table("ensemble_weights"), unit),
    ]
    said = [(run, f"{run.result.status}. {run.result.message}") for run in runs]
    return Summary(
        case.heading,
        lines(answer),
        remarks(answer),
        [grid for grid in main if grid.rows],
        _grouped((run, text) for run, text in said if run.result.status != "ok"),
        [("data", remark) for remark in case.stock.remarks()]
        + _grouped((run, note) for run in runs for note in run.result.notes),
        [grid for grid in further if grid.rows],
        [grid for grid in checks if grid.rows],
    )


def _has_status(run: Run) -> bool:
    return any(name in run.result.estimates for name in STATUS_QUANTITIES)


def _models(case: Case, runs: Sequence[Run]) -> Grid:
    """Runs without numbers stand here too, except those that the stock does not suit."""
    rows, levels, eaten = [], set(), False
    for run in runs:
        estimates = run.result.estimates
        if _has_status(run) or run.result.status in ("failed", "unavailable"):
            cells = [with_interval(estimates.get(name)) for name in STATUS_QUANTITIES]
            if "z_zmsy" in estimates:
                cells[-1], eaten = f"Z: {with_interval(estimates['z_zmsy'])}", True
            rows.append([run.name, run.result.status, *cells])
            levels |= {run.result.level} if "(" in "".join(cells) else set()
    footnote = "These are each run's own estimates. "
    footnote += "B/Bmsy is at the start of the year after the last catch; F/Fmsy is in its year."
    if eaten:
        footnote += " Z: Z/Zmsy, which adds predation."
    if levels:
        footnote += (
            " Intervals are each model's own, at "
            f"{' or '.join(f'{100 * x:g}%' for x in sorted(levels))}."
        )
    headers = [label(name, case.stock.unit) for name in STATUS_QUANTITIES]
    return Grid("", ["Run", "Status", *headers], rows, footnote)


def _others(case: Case, runs: Sequence[Run]) -> Grid:
    rows = [
        [run.name, run.result.status, latest(run, case.stock.unit)]
        for run in runs
        if run.result.has_numbers and not _has_status(run)
    ]
    return Grid("", ["Run", "Status", "Latest"], rows)


def _rankings(comparison: Comparison, case: Case) -> Iterable[Grid]:
    models = {run.name: run.model for run in comparison.contents.runs_of(case)}
    rows = [
        [", ".join(f"{row.run} {row.delta_aicc:.1f}" for row in group.itertuples())]
        for _, group in comparison.contents.rows_of("ranking", case).groupby("group")
        # A run and its R implementation are no choice of models.
        if group["run"].map(models).nunique() > 1 or group["delta_aicc"].max() > 0.01
    ]
    yield Grid("", ["ΔAICc among runs that fit the same observations"], rows)


def _grouped(said: Iterable[tuple[Run, str]]) -> list[tuple[str, str]]:
    names = defaultdict(list)
    for run, text in said:
        names[text].append(run.name)
    return [(", ".join(runs), text) for text, runs in names.items()]


def as_text(comparison: Comparison) -> str:
    text = []
    for case in comparison.contents.cases:
        summary = summarise(comparison, case)
        text += [summary.heading, *(line.text for line in summary.lines), *summary.remarks, ""]
        for grid in summary.grids + summary.further + summary.checks:
            text += [*grid.as_lines(), ""]
        text += [f"{runs}: {said}" for runs, said in summary.messages + summary.notes]
    return printable("\n".join(text))


def as_html(comparison: Comparison) -> str:
    def row(tag: str, cells: list[str]) -> str:
        inner = (f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in cells)
        return f"<tr>{''.join(inner)}</tr>"

    parts = []
    for case in comparison.contents.cases:
        summary = summarise(comparison, case)
        parts.append(f"<h4>{escape(summary.heading)}</h4>")
        parts += ["<table>", *(row("td", [*line[:3]]) for line in summary.lines), "</table>"]
        parts += [f"<p>{escape(text)}</p>" for text in summary.remarks]
        for grid in summary.grids + summary.further + summary.checks:
            rows = row("th", grid.headers) + "".join(row("td", cells) for cells in grid.rows)
            parts.append(f"<table><caption>{escape(grid.title)}</caption>{rows}</table>")
            parts.append(f"<p><small>{escape(grid.footnote)}</small></p>")
        said = summary.messages + summary.notes
        parts.append("<ul>")
        parts += [f"<li><b>{escape(runs)}</b>: {escape(text)}</li>" for runs, text in said]
        parts.append("</ul>")
    return printable("".join(parts))
