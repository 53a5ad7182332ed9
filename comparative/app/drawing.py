"""The parts of the page as HTML, from the report's own templates and figures."""

from __future__ import annotations

import asyncio
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import jinja2
from shiny import reactive, ui

from comparative.app.worksheet import Assessed
from comparative.comparison.contents import Contents
from comparative.comparison.tables import Comparison
from comparative.data.case import Case
from comparative.reading.proposal import Proposal
from comparative.reading.tables.settings import COMPANIONS, ROLES
from comparative.report import brief
from comparative.report.advice import options_grid
from comparative.report.answer import Line, lines
from comparative.report.figures import drawings
from comparative.report.grids import Grid
from comparative.report.page import FOLDER, TEMPLATES
from comparative.report.remarks import remarks
from comparative.report.style import as_png, assign_colours
from comparative.report.summary import summarise

Made = TypeVar("Made")
PARTS = TEMPLATES.overlay(
    loader=jinja2.FileSystemLoader([Path(__file__).parent / "templates", FOLDER])
)
# Figures take longer than an answer, so have a thread; and one alone, as their style is global.
PAINTER = ThreadPoolExecutor(1)


def html(part: str, **given: Any) -> ui.HTML:
    """A macro of parts.html, in which all text is escaped."""
    return ui.HTML(str(getattr(PARTS.get_template("parts.html").module, part)(**given)))


def without_folder(text: object, folder: Path) -> str:
    return str(text).replace(f"{folder}{os.sep}", "")


async def painted(work: Callable[..., Made], *arguments: Any) -> Made:
    return await asyncio.wrap_future(PAINTER.submit(work, *arguments))


def drawn_later(subject: Callable[[], Any], draw: Callable[[Any], Any]) -> Callable[[], Any]:
    """A figure follows the answer, and does not hold it up."""
    items = reactive.value[list[Any]]([])

    @reactive.extended_task
    async def task(of: Any) -> Any:
        return await painted(draw, of) if of else []

    @reactive.effect(priority=-1)
    def _start() -> None:
        task.cancel()
        task(subject())

    @reactive.effect
    def _finish() -> None:
        if task.status() in ("success", "error"):
            items.set(task.value() if task.status() == "success" else [])

    return items


def pictures(comparison: Comparison, names: Sequence[str]) -> list[dict[str, Any]]:
    return [
        {"title": drawn.title, "caption": drawn.caption, "png": as_png(drawn.figure)}
        for drawn in drawings(comparison, names=names)
    ]


def data_pictures(case: Case) -> list[dict[str, Any]]:
    return pictures(Comparison([case], [], 0, {}), ["data"])


def run_pictures(now: Assessed) -> list[dict[str, Any]]:
    return pictures(now.comparison, ["trajectories"])


def roles_on_offer(proposal: Proposal) -> list[str]:
    """With several indices or catches, an error or an effort has to say whose it is."""
    indices, catches = (
        [column.name for column in proposal.columns if column.role == role]
        for role in ("index", "catch")
    )
    owners = [f":{name}" for name in indices] if indices[1:] else [""]
    companions = [f"{role}{owner}" for owner in owners for role in COMPANIONS]
    return [*ROLES, *companions, *(f"effort:{name}" for name in catches if catches[1:])]


def answer(now: Assessed, before: Assessed | None) -> ui.HTML:
    contents, summary = now.comparison.contents, summarise(now.comparison, now.case)
    summary = replace(summary, remarks=remarks(contents.answers[now.case.name], flags=False))
    earlier = lines(before.comparison.contents.answers[before.case.name]) if before else []
    now_shown = [line[:3] for line in summary.lines]
    changed = [line for line in earlier if line.label and line[:3] not in now_shown]
    if "Doubts" in {line.label for line in summary.lines} - {line.label for line in earlier}:
        changed.append(Line("Doubts", "none"))
    grids = [brief.runs_grid(contents, now.case), *summary.checks]
    return html(
        "answer",
        summary=summary,
        was=changed if before else None,
        grids=[grid for grid in grids if not grid.detail],
        troubles=[*brief.troubles(contents, now.case), *now.case.stock.notes],
        more=[grid for grid in (options_grid(contents, now.case), *summary.grids) if grid.rows],
        colours=assign_colours(contents.runs),
    )


def side_by_side(both: Sequence[Assessed]) -> Grid:
    """They may be one stock under two assumptions, so each is numbered."""
    cases, answers = [], {}
    for number, each in enumerate(both, 1):
        name = f"{number}. {each.case.name}"
        cases.append(replace(each.case, stock=each.case.stock.changed(name=name)))
        answers[name] = replace(each.comparison.contents.answers[each.case.name], case=name)
    return brief.side_by_side(Contents(cases, [], {}, answers))
