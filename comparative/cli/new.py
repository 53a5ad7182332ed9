"""The command that starts a case file."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from comparative.cli.asking import confirmed
from comparative.cli.reading import OF_STOCKS, with_reading


@with_reading(OF_STOCKS)
def new(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One stock's data")],
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="By default FILE's name, with .toml")
    ] = None,
    reading: Any = None,
) -> None:
    """Write a commented case file that shows how a data file is read."""
    from comparative.names import printable
    from comparative.output.draft import write_case
    from comparative.reading.load import load_case, load_many

    out = out or files[0].with_suffix(".toml")
    out = out if out.suffix == ".toml" else out / "case.toml"
    _, settled = confirmed(partial(load_many, files, None), reading, files)
    text = write_case(files, out, settled)
    print(f"{printable(text)}\nWritten to {out}. Check it, then: comparative run {out}")
    load_case(out)
