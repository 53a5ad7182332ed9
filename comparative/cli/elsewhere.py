"""The commands for those who work in a browser, or in R."""

from __future__ import annotations

from importlib.util import find_spec
from typing import Annotated

import typer

from comparative.cli.asking import permission_for_scripts
from comparative.cli.assess import AllowScripts
from comparative.errors import InputError
from comparative.resources import shipped


def app(
    files: Annotated[
        list[str] | None, typer.Argument(metavar="[FILE...]", help="A stock to begin with")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="By default any that is free")] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address")
    ] = False,
    allow_scripts: AllowScripts = False,
) -> None:
    """Assess a stock in your browser."""
    if not find_spec("shiny"):
        raise InputError("The app needs the extra [app]. In our folder, run: pip install '.[app]'")
    from comparative.app.serve import serve

    serve(files or (), port, not no_browser, permission_for_scripts(allow_scripts))


def r_function() -> None:
    """Print the path of the R function comparative(), for R's source()."""
    print(shipped("r_scripts") / "comparative.R")
