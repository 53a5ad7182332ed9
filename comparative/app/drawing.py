"""The parts of the page as HTML, from the report's own templates."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from shiny import ui

from comparative.app import form
from comparative.app.desk import Desk
from comparative.app.jobs import TITLES
from comparative.app.layouts import file_of, named_files, without
from comparative.app.uploads import own_files
from comparative.app.work import Work
from comparative.app.worksheet import CASE_FILE
from comparative.comparison.tables import Comparison
from comparative.names import joined
from comparative.reading.case_file import shipped_cases
from comparative.reading.proposal import ColumnRead
from comparative.reading.tables.question import Question
from comparative.reading.tables.settings import COMPANIONS, ROLES, as_toml
from comparative.report import brief
from comparative.report.advice import options_grid
from comparative.report.answer import Line, lines
from comparative.report.page import FOLDER, TEMPLATES
from comparative.report.remarks import remarks
from comparative.report.style import assign_colours
from comparative.report.summary import Summary, summarise
from comparative.report.wording import without_flags

PARTS = TEMPLATES.overlay(
    loader=jinja2.FileSystemLoader([Path(__file__).parent / "templates", FOLDER])
)
# The places that the library puts before an error, such as "cod, run 'fox': q.survey: ".
PLACES = re.compile(rf"^(?:.*?, run '.*?': |{CASE_FILE}(?:, \S+)?: |[\w.\[\]-]+: )+")


def html(part: str, **given: Any) -> ui.HTML:
    """Return a macro of parts.html, in which all text is escaped."""
    return ui.HTML(str(getattr(PARTS.get_template("parts.html").module, part)(**given)))


def plainly(text: object, desk: Desk) -> str:
    """Return a message without the app's private folder, and without any flag."""
    return without_flags(str(text).replace(f"{desk.sheet.folder}{os.sep}", ""))


@cache
def _shipped() -> dict[str, str]:
    lacking = {name: Work.of(own_files([name])).missing for name in shipped_cases()}
    return {name: name + " (needs your data)" * bool(own) for name, own in lacking.items()}


def files(desk: Desk, other: str, other_has_work: bool) -> ui.HTML:
    now, work, rows = desk.standing(), desk.work, []
    used = [*named_files(work.layout), *map(file_of, work.sources)]
    for name in [*work.files, *work.missing]:
        sheets = work.sheets_of(name) if name in work.files and not work.declares else []
        ticks = {own: own in work.sources for own in sheets} if sheets[1:] else {}
        rows.append((name, name in work.files, ticks, bool(ticks) and name not in used))
    older = [name for name in work.files if work.newest and name not in work.newest]
    return html(
        "files",
        shipped=_shipped(),
        rows=rows,
        needs=str(work.data.get("if_missing", "")) if work.missing else None,
        unplaced=[(name, old) for (name, _), old in desk.unplaced[:1]],
        is_asking=now.is_asking,
        older=joined(older),
        said=desk.said,
        refusal=plainly(desk.refusal, desk),
        can_undo=bool(desk.undone),
        other=other if other_has_work else "",
    )


def reading(desk: Desk) -> ui.HTML:
    now, work = desk.standing(), desk.work
    if not now.read:
        return ui.HTML("")
    proposal, case = now.read
    columns = proposal.columns_of(case.name) if case and proposal.found[1:] else proposal.columns
    if work.declares and case:  # the case file has settled the rest
        roles = dict.fromkeys(case.stock.read_as.perhaps, "other") | work.reading.roles
        columns = [ColumnRead("", name, role, "", "", "") for name, role in roles.items()]
    chosen = without(work.reading.model_dump(exclude_defaults=True), "roles", "cmsy_id")
    is_asked = isinstance(proposal.error, Question) and proposal.questions
    return html(
        "reading",
        proposal=proposal,
        columns=columns,
        roles=_roles_on_offer(columns),
        chosen={key: as_toml(value) for key, value in chosen.items()},
        error="" if is_asked else plainly(proposal.error or "", desk),
        case=case,
        counts=brief.in_numbers(case.stock) if case else "",
        is_accepted=now.read.is_accepted,
    )


def _roles_on_offer(columns: list[ColumnRead]) -> list[str]:
    """With several indices or catches, an error or an effort has to say whose it is."""
    indices, catches = ([c.name for c in columns if c.role == role] for role in ("index", "catch"))
    owners = [f":{name}" for name in indices] if indices[1:] else [""]
    companions = [f"{role}{owner}" for owner in owners for role in COMPANIONS]
    return [*ROLES, *companions, *(f"effort:{name}" for name in catches if catches[1:])]


def entries(desk: Desk) -> ui.HTML:
    now, work = desk.standing(), desk.work
    made = now.assessed and now.assessed.comparison
    answer = next(iter(made.contents.answers.values())) if made else None
    shown = [
        {
            "entry": entry,
            "texts": form.texts_of(entry, work),
            "beyond": form.beyond_the_boxes(entry, work.layout),
            "runs": joined(form.runs_with_their_own(entry, work.layout)),
            "fault": _fault(desk, entry),
            "helps_most": form.helps_most(entry, answer),
        }
        for entry in now.entries
    ]
    return html("entries", shown=shown)


def _fault(desk: Desk, entry: form.Entry) -> str:
    if draft := desk.work.drafts.get(entry.key):
        return draft.fault
    said = PLACES.sub("", plainly(desk.now.faults.get(entry.key, ""), desk))
    said = re.sub(r"^input should be", "it should be", said)
    return said[:1].upper() + said[1:].rstrip(".") + "." * bool(said)


def summary_of(made: Comparison) -> Summary:
    [case] = made.contents.cases
    said = remarks(made.contents.answers[case.name], flags=False)
    return replace(summarise(made, case), remarks=list(map(without_flags, said)))


def answer(desk: Desk) -> ui.HTML:
    now, drafts = desk.standing(), desk.work.drafts
    if not (assessed := now.assessed):
        boxes = joined(f"“{entry.title}”" for entry in now.entries if entry.key in now.faults)
        error = f"There is no answer until you mend {boxes}." if boxes else plainly(now.error, desk)
        last = desk.last and desk.last.comparison
        return html("no_answer", error=error, last=summary_of(last) if last else None)
    earlier: dict[int, tuple[list[str], Summary]] = {}
    for kind, old in assessed.earlier.items():
        earlier.setdefault(id(old), ([], summary_of(old)))[0].append(TITLES[kind])
    about = {
        "unfinished": [e.title for e in now.entries if e.key in drafts and drafts[e.key].fault],
        "waiting": joined(assessed.waiting),
        "done": joined(TITLES[kind] for kind in assessed.done),
        "earlier": [(joined(jobs), old) for jobs, old in earlier.values()],
    }
    if not (made := assessed.comparison):
        return html("answer", summary=None, **about)
    contents, [case], summary = made.contents, made.contents.cases, summary_of(made)
    troubles = [*brief.troubles(contents, case), *case.stock.notes]
    grids = [brief.runs_grid(contents, case), *summary.checks]
    return html(
        "answer",
        summary=summary,
        was=_changed(summary, desk.before.comparison if desk.before else None),
        grids=[grid for grid in grids if not grid.detail],
        troubles=[said for text in troubles if (said := plainly(text, desk))],
        more=[grid for grid in (options_grid(contents, case), *summary.grids) if grid.rows],
        notes=[(runs, plainly(text, desk)) for runs, text in summary.messages + summary.notes],
        colours=assign_colours(contents.runs),
        **about,
    )


def _changed(summary: Summary, before: Comparison | None) -> list[Line] | None:
    """Return the lines of the answer before the last change that are not in this one."""
    if not before:
        return None
    earlier = lines(next(iter(before.contents.answers.values())))
    changed = [line for line in earlier if line.label and line not in summary.lines]
    if "Warnings" in {line.label for line in summary.lines} - {line.label for line in earlier}:
        changed.append(Line("Warnings", "none"))
    return changed
