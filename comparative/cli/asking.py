"""The one screen on which a user sees how their files are read, and changes it."""

from __future__ import annotations

import functools
import os
import re
import string
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import typer

from comparative.errors import InputError
from comparative.names import joined, printable

if TYPE_CHECKING:
    from comparative.data.case import Permission
    from comparative.reading.proposal import Proposal
    from comparative.reading.tables.question import Change, Doubt
    from comparative.reading.tables.settings import Reading

Read = TypeVar("Read")
HELP = (
    "Enter accepts this. To change a role, type its number and the role, as in '3 index'; to "
    "answer a question, its letter and a number, as in 'a 2'.\nRoles: {}."
)


def asking(
    read: Callable[[Reading], Read], reading: Reading, files: Sequence[str | Path] = ()
) -> Read:
    """As `confirmed`, with an offer to save what was settled."""
    found, settled = confirmed(read, reading, files)
    if settled != reading:
        _offer_case_file([Path(file) for file in files], settled)
    return found


def confirmed(
    read: Callable[[Reading], Read], reading: Reading, files: Sequence[str | Path]
) -> tuple[Read, Reading]:
    """What `read` gives, and with which settings, once the user has settled what is not plain."""
    from comparative.reading.proposal import propose
    from comparative.reading.tables.settings import as_flags

    at_a_terminal = _at_a_terminal()
    proposal = propose(read, reading, files, at_a_terminal)
    is_settled = not proposal.doubts and proposal.settings == reading
    if is_settled and not (at_a_terminal and proposal.spare.perhaps):
        if proposal.error:
            raise proposal.error
        if proposal.spare.lacks_an_index:
            print(printable(_without_an_index(proposal)), end="\n\n")
        return proposal.found, reading
    if not at_a_terminal:
        _show(proposal, proposal.questions)
        raise InputError(_to_accept(proposal))
    proposal = _dialogue(proposal)
    if flags := as_flags(proposal.settings.beyond(reading)):
        _say(f"To read it so again, add: {flags}")
    return proposal.found, proposal.settings


def permission_for_scripts(allowed: bool) -> Permission:
    """Without --allow-scripts, a user at a terminal is asked once about each script."""

    @functools.cache
    def ask(script: Path) -> bool:
        question = f"Run the script {script}? It can do anything that you can."
        return typer.confirm(printable(question), err=True)

    return allowed or (_at_a_terminal() and ask)


def _at_a_terminal() -> bool:
    return sys.stdin.isatty() and sys.stderr.isatty()


def _say(text: str) -> None:
    typer.echo(printable(text), err=True)


def _without_an_index(proposal: Proposal) -> str:
    from comparative.reading.tables.settings import as_flags

    spare = proposal.spare
    flags = as_flags({"roles": dict.fromkeys(spare.likely or spare.perhaps[:1], "index")})
    columns = joined((f"'{name}'" for name in spare.perhaps[:8]), "or")
    return f"This runs with NO INDEX, though {columns} could be one. If so, add: {flags}"


def _to_accept(proposal: Proposal) -> str:
    from comparative.reading.tables.settings import as_flags, quoted

    words = (word if re.fullmatch(r"[\w./=:-]+", word) else quoted(word) for word in sys.argv[1:])
    flags = as_flags(proposal.settings.beyond(proposal.given))
    command = " ".join(["comparative", *words, flags])
    if proposal.error is None:
        return f"Some of that is our guess. To accept it:\n{command}"
    return f"{proposal.error}" + f"\nWith our guesses so far, add that to:\n{command}" * bool(flags)


def _show(proposal: Proposal, questions: Sequence[Doubt]) -> None:
    from comparative.cli.terminal import show_table

    several = len({column.file for column in proposal.columns}) > 1
    rows = [[str(n), *column[not several : -1]] for n, column in enumerate(proposal.columns, 1)]
    if rows:
        headers = ["", *["File"] * several, "Column", "Role", "Why", "First values", "Read as"]
        show_table(headers, rows, stderr=True)
    for letter, doubt in zip(string.ascii_lowercase, questions, strict=False):
        _say(f"{letter}. {doubt.asked}")
        for number, choice in enumerate(doubt.choices[:40], 1):
            taken = proposal.has_taken(choice.change)
            _say(f"  {'*' if taken else ' '} {number}  {choice.shown}")


def _dialogue(proposal: Proposal) -> Proposal:
    from comparative.reading.proposal import propose
    from comparative.reading.tables.settings import COMPANIONS, ROLES

    first, questions, answers = proposal, list["Doubt"](), dict["int | str", "Change"]()
    while True:
        questions = proposal.questions_after(questions)
        _show(proposal, questions)
        if proposal.error and not any(
            d.guess is None for d in getattr(proposal.error, "doubts", ())
        ):
            _say(f"As it stands: {proposal.error}")
        _say(HELP.format(", ".join((*ROLES, *COMPANIONS))))
        while not (typed := typer.prompt("", "", show_default=False, prompt_suffix="> ", err=True)):
            if not proposal.error:
                return proposal
            if not (proposal.columns or questions):
                raise proposal.error
            _say("It cannot be read yet: give a role or an answer, or press Ctrl-C to stop.")
        try:
            changed = answers | _parsed(typed, proposal, questions)
            given = first.given
            for change in changed.values():
                given = given.changed(change)
        except InputError as error:
            _say(str(error))
            continue
        answers, proposal = changed, propose(first.read, given, first.files)


def _parsed(typed: str, proposal: Proposal, questions: Sequence[Doubt]) -> dict[int | str, Change]:
    """By the question, or the column, that each is about. Commas part several."""
    found: dict[int | str, Change] = {}
    for part in typed.split(","):
        which, value = [*re.split(r"[ =]+", part.strip(), maxsplit=1), ""][:2]
        place = string.ascii_lowercase.find(which.lower()) if len(which) == 1 else -1
        numbers = [str(n + 1) for n in range(len(proposal.columns))]
        if which in numbers and value:
            column = proposal.columns[int(which) - 1]
            headers = [own.own_name or own.name for own in proposal.columns]
            name = column.key if headers.count(headers[int(which) - 1]) > 1 else column.name
            found[name] = {"roles": {name: value}}
        elif 0 <= place < len(questions) and value.isdecimal():
            choices = questions[place].choices
            if not 1 <= int(value) <= len(choices):
                raise InputError(f"Choose from 1 to {len(choices)}.")
            found[place] = choices[int(value) - 1].change
        else:
            raise InputError(f"'{part.strip()}' is neither like '3 index' nor like 'a 2'.")
    return found


def _offer_case_file(files: list[Path], reading: Reading) -> None:
    from comparative.output.draft import write_case

    if not files or not all(file.is_file() and file.suffix != ".toml" for file in files):
        return
    out = files[0].with_suffix(".toml")
    if not os.path.lexists(out) and typer.confirm(f"Save that as the case file {out}?", err=True):
        try:
            write_case(files, out, reading)
        except InputError as error:  # the run itself can go on
            _say(str(error))
