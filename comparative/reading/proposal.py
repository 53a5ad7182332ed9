"""How some files would be read, as a plain object to show, to change and to save."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from comparative.data.case import Case
from comparative.data.read_as import ReadAs
from comparative.data.series import span
from comparative.errors import InputError
from comparative.reading.columns import DataColumn
from comparative.reading.load import Source, data_files
from comparative.reading.roles import Roles
from comparative.reading.source import StockSource
from comparative.reading.tables.lengths import holds_lengths, length_roles
from comparative.reading.tables.question import Change, Doubt, Question, first_values
from comparative.reading.tables.settings import Reading


class ColumnRead(NamedTuple):
    """`made` is what comes of its values. `own_name` is its name within its file."""

    file: str
    name: str
    role: str
    evidence: str
    values: str
    made: str
    own_name: str = ""

    @property
    def key(self) -> str:
        """Return the name by which to give a role to this column alone."""
        return f"{self.file}:{self.own_name or self.name}"


@dataclass(frozen=True)
class Proposal:
    """`settings` are the user's `given` ones with our guess for each of `doubts` that has one.
    `read` makes `found` of them, or else gives `error`."""

    read: Callable[[Reading], Any]
    files: Sequence[Source]
    given: Reading
    settings: Reading
    doubts: Sequence[Doubt]
    found: Any
    error: InputError | None

    @property
    def spare(self) -> ReadAs:
        """Of the first stock of a bare file: it knows which unused columns could be indices."""
        case = self.found[0] if isinstance(self.found, list) else None
        is_bare = isinstance(case, Case) and case.path and case.path.suffix.lower() != ".toml"
        return case.stock.read_as if case and is_bare else ReadAs()

    @property
    def questions(self) -> list[Doubt]:
        """The doubts that a guess in the table of columns does not already answer."""
        return [d for d in self.doubts if not (self.columns and set(d.guess or ()) == {"roles"})]

    def questions_after(self, earlier: Sequence[Doubt]) -> list[Doubt]:
        """A question stays once it is answered, so that the answer can be changed."""
        asked = [doubt.asked for doubt in earlier]
        return [*earlier, *(doubt for doubt in self.questions if doubt.asked not in asked)]

    def has_taken(self, change: Change) -> bool:
        return self.settings.changed(change) == self.settings

    def changed(self, change: Change) -> Proposal:
        return propose(self.read, self.given.changed(change), self.files)

    @cached_property
    def columns(self) -> list[ColumnRead]:
        return self.columns_of(None)

    def columns_of(self, stock: str | None) -> list[ColumnRead]:
        """Return those of that stock, or of each file's first, as far as they can be read."""
        found: list[ColumnRead] = []
        with contextlib.suppress(InputError):
            for _, sources, _ in data_files(self.files, self.settings) or ():
                found += self._columns(next((s for s in sources if s.name == stock), sources[0]))
        return found

    def _columns(self, source: StockSource) -> Iterator[ColumnRead]:
        for table, _ in source.tables:
            own = length_roles(table) if holds_lengths(table) else {}
            for header, role in ({table.layout.year: "year"} | own).items():
                if header:
                    file, values = Path(table.file).name, first_values(table.texts(header))
                    yield ColumnRead(file, header, role, self._why(file, role, header), values, "")
        try:
            columns = source.columns()
        except InputError:  # the year, or the length, has yet to be named
            for table, _ in source.tables:
                for header in (h for h in table.headers if h and h != table.layout.year):
                    values = first_values(table.texts(header))
                    yield ColumnRead(Path(table.file).name, header, "other", "", values, "")
            return
        roles = Roles(columns, source.roles_of_series(self.settings.roles), source.file).of_each()
        for column in columns:
            role = roles.get(column, "other")
            file, name = Path(column.file).name, column.name if column.group else column.header
            why = "its file" if column.presumed else self._why(file, role, name, column.spoken)
            made = _made(column) if column in roles and role not in ("other", "ignore") else ""
            yield ColumnRead(file, column.name, role, why, column.first, made, name)

    def _why(self, file: str, role: str, *names: str) -> str:
        for reading, why in ((self.given, "you said"), (self.settings, "our guess")):
            if reading.of_file(file).roles.keys() & set(names):
                return why
        return "" if role == "other" else "its name"


def _made(column: DataColumn) -> str:
    values = column.by_time
    if not values:
        return "no numbers"
    years = span({int(time) for time in values}) if len(values) < 3 else ""
    years = years or f"{int(min(values))}–{int(max(values))}"
    return f"{len(values)} in {years}, {min(values.values()):.4g} to {max(values.values()):.4g}"


def propose(
    read: Callable[[Reading], Any], given: Reading, files: Sequence[Source] = (), eager: bool = True
) -> Proposal:
    """Takes each of our guesses in turn, until the files read or a doubt has none. If `eager`, or
    if anything else is in doubt, a stock with no index is also offered those that may be one."""
    settings, doubts = given, list[Doubt]()
    while True:
        found, error, met = None, None, list[Doubt]()
        try:
            found = read(settings)
        except InputError as refusal:
            error, met = refusal, [*refusal.doubts] if isinstance(refusal, Question) else []
        doubts += [doubt for doubt in met if doubt not in doubts]
        proposal = Proposal(read, files, given, settings, doubts, found, error)
        guesses = [doubt.guess for doubt in met if doubt.guess]
        if eager or doubts:
            guesses.append({"roles": dict.fromkeys(proposal.spare.likely, "index")})
        before = settings
        for guess in guesses:
            settings = settings.changed(guess, unless=given)
        if settings == before:
            return proposal
