"""Puts the reader's questions to a user at a terminal."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import typer

if TYPE_CHECKING:
    from comparative.reading.tables.question import Doubt
    from comparative.reading.tables.settings import Reading

Read = TypeVar("Read")


def asking(
    read: Callable[[Reading], Read], reading: Reading, files: Sequence[str | Path] = ()
) -> Read:
    """Calls `read` until it has no question left. It offers to save a case file for `files`."""
    from comparative.names import printable
    from comparative.reading.tables.question import Question
    from comparative.reading.tables.settings import as_flags

    flags = []
    while True:
        try:
            found = read(reading)
            break
        except Question as question:
            if not (sys.stdin.isatty() and sys.stderr.isatty()):
                raise
            before = reading
            for doubt in question.doubts:
                typer.echo(printable(f"{question.file}: {doubt.asked}"), err=True)
                answer = _answer(doubt)
                flags.append(as_flags(answer, doubt.setting))
                settled = getattr(reading, doubt.setting) | answer
                reading = reading.model_copy(update={doubt.setting: settled})
            if reading == before:
                raise
    if flags:
        typer.echo(
            printable(f"To read it so again, add: {' '.join(filter(None, flags))}"), err=True
        )
        _offer_case_file([Path(file) for file in files], reading)
    return found


def _answer(doubt: Doubt) -> dict[str, str]:
    from comparative.names import printable

    for number, choice in enumerate(doubt.choices, 1):
        typer.echo(printable(f"{number:>3}  {choice.shown}"), err=True)
    guess = " ".join(str(place + 1) for place in doubt.guess) or None
    allowed = [str(number) for number in range(1, len(doubt.choices) + 1)]
    while True:
        asked = "Its number, or several" if doubt.several else "Its number"
        chosen = typer.prompt(asked, guess, err=True).replace(",", " ").split()
        if chosen and set(chosen) <= set(allowed) and (doubt.several or len(chosen) == 1):
            return doubt.answer([int(number) - 1 for number in chosen])
        typer.echo(f"Choose from 1 to {allowed[-1]}.", err=True)


def _offer_case_file(files: list[Path], reading: Reading) -> None:
    from comparative.reading.draft import write_case

    if not files or not all(file.is_file() and file.suffix != ".toml" for file in files):
        return
    out = files[0].with_suffix(".toml")
    if not os.path.lexists(out) and typer.confirm(f"Save that as the case file {out}?", err=True):
        write_case(files, out, reading)
