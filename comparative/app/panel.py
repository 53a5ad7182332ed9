"""One set's part of the page. It passes each event to its desk, and draws what the desk holds."""

from __future__ import annotations

from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from pathlib import Path

from shiny import Inputs, Outputs, Session, module, reactive, render, req, ui

from comparative.app import beside, drawing, pictures
from comparative.app.desk import Desk, explained
from comparative.app.drawing import html
from comparative.app.jobs import TITLES
from comparative.app.pictures import Subject, drawn_later, painted
from comparative.report.page import render as render_report
from comparative.report.page import render_sheet

DOWNLOADS = {"report": "The report", "sheet": "The advice sheet", "case": "The data and case file"}


@module.ui
def panel_ui() -> ui.Tag:
    def parts(*names: str) -> list[ui.Tag]:
        return [ui.output_ui(name, class_="patched") for name in names]

    results = [
        *parts("both", "both_figures"),
        ui.div({"aria-live": "polite"}, *parts("answer")),
        *parts("job"),
        ui.output_ui("downloads"),
        *parts("figures"),
    ]
    return ui.div(
        {"data-input": module.resolve_id("change"), "data-target": module.resolve_id("target")},
        ui.div(
            ui.input_file("upload", None, multiple=True, button_label="Add files…"),
            ui.div(ui.input_file("replacement", None), class_="replacement"),
            ui.span("or drop them anywhere on the page", class_="small"),
            class_="sources",
        ),
        *parts("files", "reading", "series"),
        ui.div(ui.div(*parts("entries")), ui.div(*results), class_="columns"),
    )


@module.server
def panel_server(
    input: Inputs,
    output: Outputs,
    session: Session,
    desks: Mapping[str, Desk],
    letter: str,
    edits: reactive.Value[int],
) -> None:
    """`edits` counts the changes to any desk, from any open page."""
    desk, [other] = desks[letter], desks.keys() - {letter}

    def changed() -> None:
        with reactive.isolate():
            edits.set(edits() + 1)

    def uploads(name: str) -> list[tuple[str, bytes]]:
        return [(file["name"], Path(file["datapath"]).read_bytes()) for file in input[name]()]

    @reactive.effect
    @reactive.event(input.upload)
    def _upload() -> None:
        desk.drop(uploads("upload"))
        changed()

    @reactive.effect
    @reactive.event(input.replacement)
    def _replace() -> None:
        desk.drop(uploads("replacement"), input.target())
        changed()

    @reactive.effect
    @reactive.event(input.change)
    def _change() -> None:
        if input.change()["key"] == "copy":
            desk.copy(desks[other])
        else:
            desk.act(input.change()["key"], input.change()["value"])
        changed()

    @reactive.effect
    def _watch_job() -> None:
        edits()
        if desk.job:
            desk.look_at_job()
            reactive.invalidate_later(1) if desk.job else changed()

    def part(name: str, draw: Callable[[], ui.HTML]) -> None:
        @output(id=name)
        @render.ui
        def _drawn() -> ui.HTML:
            edits()
            try:
                return draw()
            except Exception as error:
                return html("problem", text=explained(error))

    def job() -> ui.HTML:
        if desk.job:
            reactive.invalidate_later(1)
        progress, can_run = desk.job and desk.job.progress, bool(desk.standing().assessed)
        return html("job", jobs=TITLES if can_run else {}, progress=progress)

    def both() -> ui.HTML:
        if not (made := beside.answered(desks)):
            return ui.HTML("")
        summaries = {name: drawing.summary_of(own) for name, own in made.items()}
        grids = [beside.answers_grid(made), beside.differences(desks)]
        return html("both", grids=grids, summaries=summaries)

    def data() -> Subject | None:
        edits()
        read = desk.standing().read
        return pictures.of_data(read.case) if read and read.case else None

    def runs() -> Subject | None:
        edits()
        now = desk.standing().assessed
        return pictures.of_runs(now.comparison) if now and now.comparison else None

    def pair() -> Subject | None:
        edits()
        return pictures.of_both(made) if (made := beside.answered(desks)) else None

    part("files", lambda: drawing.files(desk, other, bool(desks[other].work.files)))
    part("reading", lambda: drawing.reading(desk))
    part("entries", lambda: drawing.entries(desk))
    part("answer", lambda: drawing.answer(desk))
    part("job", job)
    part("both", both)
    for name, subject in (("series", data), ("both_figures", pair), ("figures", runs)):
        part(name, drawn_later(subject))

    offered = reactive.value[tuple[str, ...]](())

    @reactive.effect
    def _offer() -> None:
        edits()
        now = desk.standing().assessed
        names = (*DOWNLOADS,) if now and now.comparison else ("case",) * bool(now)
        with reactive.isolate():
            if names != offered():
                offered.set(names)

    @render.ui
    def downloads() -> ui.Tag:
        buttons = [ui.download_button(name, DOWNLOADS[name]) for name in req(offered())]
        return ui.div(ui.h3("Download"), *buttons)

    @render.download_button(filename="report.html")
    async def report() -> AsyncIterator[bytes]:
        if now := desk.standing().assessed:
            yield (await painted(render_report, desk.assessor.in_full(now)))["report.html"]

    @render.download_button(filename="advice.html")
    async def sheet() -> AsyncIterator[bytes]:
        if (now := desk.standing().assessed) and (made := now.comparison):
            yield await painted(render_sheet, made, made.contents.cases[0])

    @render.download_button(filename="case.zip")
    def case() -> Iterator[bytes]:
        yield desk.download()
