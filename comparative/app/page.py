"""The whole page, with a tab for each set of data and assumptions."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from shiny import App, Inputs, Outputs, Session, reactive, ui

from comparative.app.desk import Desk
from comparative.app.panel import panel_server, panel_ui
from comparative.report.page import FOLDER

STATIC = Path(__file__).parent / "static"


def make_app(desks: Mapping[str, Desk]) -> App:
    """The desks belong to the app and not to a visit, so a reload finds the work as it was."""
    page = ui.page_fluid(
        ui.tags.style(ui.HTML((FOLDER / "style.css").read_text("utf-8"))),
        ui.tags.link(rel="stylesheet", href="app.css"),
        ui.tags.script(src="app.js"),
        ui.head_content(ui.tags.link(rel="icon", href="data:,")),
        ui.busy_indicators.use(spinners=False, pulse=True, fade=False),
        ui.h1("comparative"),
        ui.navset_tab(*(ui.nav_panel(f"Set {own}", panel_ui(own), value=own) for own in desks)),
        title="comparative",
        lang="en",
    )
    edits = reactive.value(0)

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        for letter in desks:
            panel_server(letter, desks, letter, edits)

    return App(page, server, static_assets=STATIC)
