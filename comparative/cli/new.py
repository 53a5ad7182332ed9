"""The command that starts a case file."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from comparative.cli.asking import asking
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
    from comparative.reading.draft import write_case
    from comparative.reading.load import load_case

    out = out or files[0].with_suffix(".toml")
    out = out if out.suffix == ".toml" else out / "case.toml"
    target = out
    text = asking(lambda settled: write_case(files, target, settled), reading)
    print(f"{printable(text)}\nWritten to {out}. Check it, then: comparative run {out}")
    load_case(out)
