"""What is asked when a file leaves a doubt. A terminal puts it to the user; elsewhere it is the
error's message."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from comparative.errors import InputError
from comparative.reading.tables.settings import role_setting

MOST_CHOICES = 15


class Choice(NamedTuple):
    """`says` maps columns to roles; or, if its doubt is one of `where`, to values."""

    shown: str
    says: Mapping[str, str]


class Doubt(NamedTuple):
    """`guess` has places among the choices. `several` says what choosing more than one does."""

    asked: str
    choices: Sequence[Choice]
    guess: Sequence[int] = ()
    several: str = ""
    setting: str = "roles"

    def answer(self, places: Sequence[int]) -> dict[str, str]:
        return {name: to for n in places for name, to in self.choices[n].says.items()}

    def lines(self) -> Iterator[str]:
        yield self.asked
        yield from (f"  {choice.shown}" for choice in self.choices[:MOST_CHOICES])
        if len(self.choices) > MOST_CHOICES:
            yield f"  and {len(self.choices) - MOST_CHOICES} more"
        if self.guess:
            yield f"For our best guess, {role_setting(self.answer(self.guess), self.setting)}."
        elif self.setting == "where":
            yield f"For the first, {role_setting(self.answer([0]), self.setting)}."
        elif len({name for choice in self.choices for name in choice.says}) == 1:
            for place, word in enumerate(("first", "second")[: len(self.choices)]):
                yield f"For the {word}, {role_setting(self.answer([place]))}."
        else:
            role = next(iter(self.choices[0].says.values()))
            yield f"To say which, {role_setting({'COLUMN': role})}."
        yield from filter(None, [self.several])


class Question(InputError):
    def __init__(self, file: str, doubts: Sequence[Doubt]):
        super().__init__(f"{file}: " + "\n".join(x for doubt in doubts for x in doubt.lines()))
        self.file, self.doubts = file, doubts

    def __reduce__(self) -> tuple[type[Question], tuple[str, Sequence[Doubt]]]:
        return Question, (self.file, self.doubts)


def with_values(name: str, texts: Sequence[str]) -> str:
    filled = [text for text in texts if text]
    return f"'{name}': {', '.join(filled[:4])}{', …' * (len(filled) > 4)}"
