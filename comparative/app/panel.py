"""One stock's part of the page: what it holds, and what follows from each change."""

from __future__ import annotations

import contextlib
from collections.abc import AsyncIterator, Callable, Iterator
from pathlib import Path
from typing import Any

from shiny import Inputs, Outputs, Session, module, reactive, render, req, ui

from comparative.app import drawing, form
from comparative.app.drawing import drawn_later, html, painted, without_folder
from comparative.app.files import GivenFiles, own_files, uploaded
from comparative.app.jobs import JOBS
from comparative.app.state import Answers, Held, Jobs, present
from comparative.app.worksheet import Assessed, Worksheet, read, worksheet_of
from comparative.data.case import Case
from comparative.errors import InputError
from comparative.reading.case_file import shipped_cases
from comparative.reading.proposal import Proposal
from comparative.reading.tables.settings import Reading
from comparative.report.brief import in_numbers
from comparative.report.page import render as render_report
from comparative.report.page import render_sheet

DOWNLOADS = {"report": "The report", "sheet": "The advice sheet", "case": "The data and case file"}


@module.ui
def panel_ui() -> ui.Tag:
    shipped = {"": "–"} | {name: name for name in shipped_cases()}
    sources = ui.div(
        ui.input_file("upload", "Drop in one or more files", multiple=True),
        ui.input_select("shipped", "Or pick a shipped case", shipped),
        class_="sources",
    )
    results = [
        ui.div({"aria-live": "polite"}, ui.output_ui("answer")),
        *(ui.output_ui(name) for name in ("buttons", "job", "downloads", "trajectories")),
    ]
    return ui.div(
        {"data-input": module.resolve_id("change")},
        sources,
        *(ui.output_ui(name) for name in ("refusal", "reading", "series")),
        ui.div(ui.div(ui.output_ui("entries")), ui.div(*results), class_="columns"),
    )


@module.server
def panel_server(
    input: Inputs, output: Outputs, session: Session, private: Path, first: GivenFiles | None
) -> Callable[[], Assessed | None]:
    held = Held(first)

    @reactive.effect
    @reactive.event(input.upload)
    def _upload() -> None:
        given = [(file["name"], Path(file["datapath"])) for file in input.upload()]
        held.open(lambda: uploaded(given, private))
        ui.update_select("shipped", selected="")

    @reactive.effect
    @reactive.event(input.shipped)
    def _pick() -> None:
        if path := shipped_cases().get(input.shipped()):
            held.open(lambda: own_files([str(path)], private))

    @reactive.effect
    @reactive.event(input.change)
    def _change() -> None:
        (kind, _, key), value = input.change()["key"].partition(" "), input.change()["value"]
        if kind == "role":
            held.changes.set(held.changes() | {f"role {key}": {"roles": {key: value}}})
        elif kind == "question":
            choice = held.questions[int(key)].choices[int(value)]
            held.changes.set(held.changes() | {key: choice.change})
        elif kind == "accept":
            held.accepted.set(proposal().settings)
        elif kind == "stock":
            held.chosen.set(value)
        elif kind == "entry":
            held.typed.set(held.typed() | {whose(): typed() | {key: value}})
        elif kind == "job":
            jobs.start(key, worksheet)
        elif kind == "stop":
            jobs.stop("Stopped.")

    @reactive.calc
    def files() -> GivenFiles:
        return present(held.files())

    @reactive.calc
    def proposal() -> Proposal:
        given = Reading()
        for change in held.changes().values():
            given = given.changed(change)
        found = read(files(), given)
        held.questions = found.questions_after(held.questions)
        return found

    @reactive.calc
    def case() -> Case:
        cases = req(proposal().found)
        return next((case for case in cases if case.name == held.chosen()), cases[0])

    @reactive.calc
    def is_accepted() -> bool:
        return proposal().settings in (proposal().given, held.accepted())

    def whose() -> tuple[str, str]:
        return files().title, case().name

    def typed() -> dict[str, str]:
        return held.typed().get(whose(), {})

    @reactive.calc
    def settings() -> tuple[dict[str, Any], list[str]]:
        return form.settings_of(form.entries(case().stock), typed())

    @reactive.calc
    def as_read() -> Worksheet:
        """Apart, so that a new setting does not draft the case file again."""
        req(is_accepted())
        return worksheet_of(files(), proposal(), case())

    @reactive.calc
    def worksheet() -> Worksheet:
        return as_read().with_settings(settings()[0])

    answers = Answers()
    jobs = Jobs(answers)
    session.on_ended(jobs.stop)

    def assessed() -> Assessed | None:
        with contextlib.suppress(InputError):
            if held.files() and proposal().found and is_accepted():
                return answers.of(worksheet())
        return None

    @reactive.effect
    def _stop_what_is_outdated() -> None:
        if job := jobs.running():
            with contextlib.suppress(InputError):
                if proposal().found and is_accepted() and worksheet() == job.worksheet:
                    return
            jobs.stop("Stopped, as the data or the settings changed.")

    @render.ui
    def refusal() -> ui.HTML:
        return html("problem", text=held.refusal())

    @render.ui
    def reading() -> ui.HTML:
        found = proposal()
        return html(
            "reading",
            title=files().title,
            proposal=found,
            roles=drawing.roles_on_offer(found),
            questions=held.questions,
            error=without_folder(found.error or "", files().folder),
            case=case() if found.found else None,
            counts=in_numbers(case().stock) if found.found else "",
            is_accepted=is_accepted(),
        )

    @render.ui
    def entries() -> ui.HTML:
        """Drawn anew only for a new reading, so that nothing moves while the user types."""
        req(is_accepted() and not case().fault)
        with reactive.isolate():
            now = assessed()
            first = now.comparison.contents.answers[now.case.name] if now else None
            offered = form.most_useful_first(form.entries(case().stock), first)
            return html("entries", offered=offered, typed=typed(), has_own=bool(files().layout))

    @render.ui
    def answer() -> ui.TagList | ui.HTML:
        try:
            now = answers.of(worksheet())
        except InputError as error:
            return html("problem", text=without_folder(error, files().folder))
        lacking = (f"{label}: not used until it has both ends." for label in settings()[1])
        return ui.TagList(
            html("problem", text="\n".join(lacking)), drawing.answer(now, answers.before)
        )

    @render.ui
    def job() -> ui.HTML:
        return html("job", said=jobs.said())

    @render.ui
    def buttons() -> ui.HTML:
        req(is_accepted() and case())
        return html("job_buttons", jobs=JOBS, is_running=bool(jobs.running()))

    @render.ui
    def downloads() -> ui.Tag:
        present(assessed())
        return ui.div(ui.h3("Download"), *(ui.download_button(*each) for each in DOWNLOADS.items()))

    def readable() -> Case | None:
        return case() if held.files() and proposal().found else None

    of_the_data = drawn_later(readable, drawing.data_pictures)
    of_the_runs = drawn_later(assessed, drawing.run_pictures)

    @render.ui
    def series() -> ui.HTML:
        return html("pictures", items=of_the_data())

    @render.ui
    def trajectories() -> ui.HTML:
        return html("pictures", items=of_the_runs())

    @render.download_button(filename="report.html")
    async def report() -> AsyncIterator[bytes]:
        now = present(assessed())
        whole = now.in_full() if now.in_full else now.comparison
        yield (await painted(render_report, whole))["report.html"]

    @render.download_button(filename="advice.html")
    async def sheet() -> AsyncIterator[bytes]:
        now = present(assessed())
        yield await painted(render_sheet, now.comparison, now.case)

    @output(id="case")
    @render.download_button(filename="case.zip")
    def _case() -> Iterator[bytes]:
        now = present(assessed())
        yield now.worksheet.zipped(now.command)

    return assessed
