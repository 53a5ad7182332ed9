"""What only the user can settle. One screen puts it all to them; in a program it is the error."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from comparative.errors import InputError
from comparative.reading.tables.settings import how_to

MOST_CHOICES = 15
Change = Mapping[str, Any]  # of the settings of a Reading


class Choice(NamedTuple):
    shown: str
    change: Change


def as_role(shown: str, column: str, role: str) -> Choice:
    return Choice(shown, {"roles": {column: role}})


class Doubt(NamedTuple):
    """`guess` is the change that we would propose. It is never acted on unseen."""

    asked: str
    choices: Sequence[Choice]
    guess: Change | None = None
    hint: str = ""

    def lines(self, how: Callable[[Change], str]) -> Iterator[str]:
        changes = [choice.change for choice in self.choices]
        if len(changes) == 1:
            yield f"{self.asked} If so, {how(changes[0])}. {self.hint}".strip()
            return
        yield self.asked
        yield from (f"  {choice.shown}" for choice in self.choices[:MOST_CHOICES])
        if len(changes) > MOST_CHOICES:
            yield f"  and {len(changes) - MOST_CHOICES} more"
        roles = [pair for change in changes for pair in change.get("roles", {}).items()]
        if self.guess:
            yield f"For our best guess, {how(self.guess)}."
        elif len(dict(roles)) > 1:
            yield f"To say which, {how({'roles': {'COLUMN': roles[0][1]}})}."
        else:
            yield from (
                f"For the {n}, {how(x)}."
                for n, x in zip(("first", "second"), changes, strict=False)
            )
        yield from filter(None, [self.hint])


class Question(InputError):
    """`place` is the file, or a cell of it."""

    def __init__(self, place: str, doubts: Sequence[Doubt]):
        self.place, self.doubts = place, doubts
        super().__init__(self.worded(how_to))

    def worded(self, how: Callable[[Change], str]) -> str:
        return f"{self.place}: " + "\n".join(x for doubt in self.doubts for x in doubt.lines(how))

    def __reduce__(self) -> tuple[type[Question], tuple[str, Sequence[Doubt]]]:
        return Question, (self.place, self.doubts)


def unless(place: str, suspicion: str, change: Change, hint: str = "") -> Question:
    """A refusal with one likely cure."""
    return Question(place, [Doubt(suspicion, [Choice("yes", change)], change, hint)])


def of_levels(label: str, levels: Sequence[str], whole: str, is_likely: bool) -> Doubt:
    """`whole` says what becomes of the rows if all of them are kept."""
    choices = [Choice(f"{label} = {level}", {"where": {label: level}}) for level in levels]
    every = Choice(f"all of them, {whole}", {"all_rows": [label]})
    asked = f"'{label}' tells the rows of a year apart. Which rows are the stock's?"
    hint = "" if is_likely else f"To take all of them, {whole}, {how_to(every.change)}."
    return Doubt(asked, [*choices, every], every.change if is_likely else None, hint)


def with_values(name: str, texts: Sequence[str]) -> str:
    return f"'{name}': {first_values(texts)}"


def first_values(texts: Sequence[str]) -> str:
    filled = [text for text in texts if text]
    return ", ".join(filled[:4]) + ", …" * (len(filled) > 4)
