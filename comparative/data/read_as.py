"""Which columns of a file became what."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from types import MappingProxyType
from typing import Any

MOST_LISTED = 8


class ReadAs(str):
    """A sentence that keeps its parts, as only the runs can tell whether a spare column is used.

    `parts` has a text under each title. `spare` pairs each column that has no role with the name
    of the series that it was kept as, if any. `perhaps` are those of them that could be an index.
    If the stock `lacks_an_index` beside such columns, `likely` are those whose names hint at one.
    """

    parts: Mapping[str, str] = MappingProxyType({})
    spare: Sequence[tuple[str, str]] = ()
    perhaps: Sequence[str] = ()
    likely: Sequence[str] = ()
    lacks_an_index = False

    @classmethod
    def of(cls, parts: Mapping[str, str], spare: Sequence[tuple[str, str]], **hints: Any) -> ReadAs:
        whole = {**parts, "Not used": ", ".join(f"'{column}'" for column, _ in spare)}
        made = cls(" ".join(f"{title}: {text}." for title, text in whole.items() if text))
        vars(made).update(hints, parts=parts, spare=spare)
        return made

    def fitting(self, series: Container[str]) -> ReadAs:
        fitted = shortened([f"'{column}'" for column, name in self.spare if name in series])
        left = [(column, name) for column, name in self.spare if name not in series]
        return self.of({**self.parts, "Used by some runs": fitted}, left) if fitted else self


def shortened(names: Sequence[str], between: str = ", ") -> str:
    more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    return between.join(names[:MOST_LISTED]) + more
