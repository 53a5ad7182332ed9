"""The command that starts a case file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from comparative.cli.reading import OF_STOCKS, with_reading
from comparative.errors import InputError


@with_reading(OF_STOCKS)
def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A data file")],
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="By default FILE's name, with .toml")
    ] = None,
    reading: Any = None,
) -> None:
    """Write a commented case file that shows how a data file is read."""
    from comparative.cli.terminal import printable
    from comparative.reading.draft import draft_case
    from comparative.reading.load import load_case

    out = out or file.with_suffix(".toml")
    out = out if out.suffix == ".toml" else out / "case.toml"
    text = draft_case(file, Path(os.path.relpath(file, out.parent)).as_posix(), reading)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with out.open("x", encoding="utf-8") as target:
            target.write(text)
    except OSError as error:
        raise InputError(f"{out}: not written ({error.strerror}). Choose another --out.") from None
    print(f"{printable(text)}\nWritten to {out}. Check it, then: comparative run {out}")
    load_case(out)
