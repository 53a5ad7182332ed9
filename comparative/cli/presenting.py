"""Saves a comparison, and then shows it: the answer first, and the rest on request."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from rich.text import Text

from comparative.cli.terminal import console, say_where, show_grid, show_notes, show_table
from comparative.comparison.tables import Comparison
from comparative.data.case import Case
from comparative.errors import InputError
from comparative.names import printable
from comparative.report import brief
from comparative.report.advice import options_grid, run_with_options
from comparative.report.study_grids import study_grids
from comparative.report.summary import summarise

MOST_TROUBLES, MOST_DATA_NOTES = 4, 8


def present(comparison: Comparison, out: Path | None, full: bool, replace: bool = False) -> None:
    if out:  # first, as whatever reads the output may stop
        _save(comparison, out, replace)
    show(comparison, full)
    if out:
        say_where(out)


def show(comparison: Comparison, full: bool, stocks: Sequence[str] = ()) -> None:
    contents = comparison.contents
    if brief.is_many(contents) and not (full or stocks):
        show_grid(brief.stocks_grid(contents))
        show_notes([f"{case.name}: {case.fault}" for case in contents.cases if case.fault])
    else:
        for place, case in enumerate(c for c in contents.cases if c.name in stocks or not stocks):
            if place:
                console().print()
            _show(comparison, case, full)
        if len(contents.cases) > 1 and not brief.is_many(contents):
            console().print()
            show_grid(brief.side_by_side(contents))
    if not full:
        console().print(Text("Add --full for every table and note.", "dim"))


def show_study(tables: Mapping[str, pd.DataFrame], by: Sequence[str], full: bool = False) -> None:
    for grid in study_grids(tables, by):
        if full or not grid.detail:
            show_table(grid.headers, grid.rows, f"\n{grid.title}")
    show_notes(list(tables["notes"].get("note", ())))


def _save(comparison: Comparison, out: Path, replace: bool) -> None:
    from comparative.output.ownership import FolderError
    from comparative.output.results import save

    try:
        save(comparison, out, replace=replace)
    except FolderError as error:
        spare = tempfile.mkdtemp(prefix="comparative-results-")
        save(comparison, spare)
        raise InputError(f"{error} So that nothing is lost, they are in {spare}.") from None


def _show(comparison: Comparison, case: Case, full: bool) -> None:
    summary, out = summarise(comparison, case), console()
    out.print(Text(printable(summary.heading), "bold"))
    for line in summary.lines:
        text = Text(printable(line.text))
        text.highlight_words([line.value] if line.label else [], "bold")
        out.print(text, soft_wrap=True)
    out.print()
    contents = comparison.contents
    for grid in summary.grids if full else [brief.runs_grid(contents, case)]:
        show_grid(grid)
    show_notes(summary.remarks)
    tables = summary.further if full else []
    if not full and (run := run_with_options(contents, case)) and run.rule.catches:
        tables.append(options_grid(contents, case))  # the user asked for some
    if tables := [grid for grid in tables + summary.checks if not grid.detail]:
        out.print()
    for grid in tables:
        show_grid(grid)
    if full:
        show_notes([f"{runs}: {text}" for runs, text in summary.messages])
        show_notes([f"{runs}: {text}" for runs, text in summary.notes], "dim")
        return
    show_notes(_at_most(brief.troubles(comparison.contents, case), MOST_TROUBLES), "dim")
    show_notes(_at_most(brief.data_notes(case.stock), MOST_DATA_NOTES), "dim")


def _at_most(lines: Sequence[str], most: int) -> list[str]:
    more = f" (and {len(lines) - most} more)" * (len(lines) > most)
    return [*lines[: most - 1], *(line + more for line in lines[most - 1 : most])]
