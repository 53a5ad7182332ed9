"""The whole page: two stocks, and a table of both."""

from __future__ import annotations

from pathlib import Path

from shiny import App, Inputs, Outputs, Session, render, ui

from comparative.app import drawing
from comparative.app.files import GivenFiles
from comparative.app.panel import panel_server, panel_ui
from comparative.app.state import present
from comparative.report.page import FOLDER

STATIC = Path(__file__).parent / "static"


def make_app(private: Path, first: GivenFiles | None) -> App:
    """`private` is a folder for its files."""
    page = ui.page_fluid(
        ui.tags.style(ui.HTML((FOLDER / "style.css").read_text("utf-8"))),
        ui.tags.link(rel="stylesheet", href="app.css"),
        ui.tags.script(src="app.js"),
        ui.head_content(ui.tags.link(rel="icon", href="data:,")),
        ui.h1("comparative"),
        ui.output_ui("both"),
        ui.navset_tab(
            ui.nav_panel("First stock", panel_ui("first")),
            ui.nav_panel("Second stock", panel_ui("second")),
        ),
        title="comparative",
        lang="en",
    )

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        panels = [panel_server("first", private, first), panel_server("second", private, None)]

        @render.ui
        def both() -> ui.HTML:
            return drawing.html("beside", grid=drawing.side_by_side([present(p()) for p in panels]))

    return App(page, server, static_assets=STATIC)
