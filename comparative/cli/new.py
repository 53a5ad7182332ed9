"""The command that starts a case file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated

import typer

from comparative.cli.reading import (
    Decimal,
    Encoding,
    HeaderRow,
    Missing,
    Separator,
    Sheet,
    reading_from,
)
from comparative.errors import InputError


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A data file")],
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="By default FILE's name, with .toml")
    ] = None,
    catch: Annotated[str | None, typer.Option(metavar="COLUMN", help="The catch's column")] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    header_row: HeaderRow = None,
    decimal: Decimal = None,
    missing: Missing = None,
) -> None:
    """Write a commented case file that shows how a data file is read."""
    reading = reading_from(dict(locals()))

    from comparative.cli.terminal import printable
    from comparative.reading.draft import draft_case
    from comparative.reading.load import load_case

    out = out or file.with_suffix(".toml")
    out = out if out.suffix == ".toml" else out / "case.toml"
    text = draft_case(file, Path(os.path.relpath(file, out.parent)).as_posix(), reading, catch)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with out.open("x", encoding="utf-8") as target:
            target.write(text)
    except OSError as error:
        raise InputError(f"{out}: not written ({error.strerror}). Choose another --out.") from None
    print(f"{printable(text)}\nWritten to {out}. Check it, then: comparative run {out}")
    load_case(out)
