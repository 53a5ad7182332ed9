"""What one or more files hold for one stock, before any column has a role."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from comparative.data.case import RunSection
from comparative.data.stock import Stock
from comparative.errors import InputError, suggest
from comparative.reading.assemble import Assembly
from comparative.reading.columns import DataColumn, columns_of, named_columns
from comparative.reading.headers import EFFORT, INDEX, Header
from comparative.reading.roles import Roles
from comparative.reading.tables.layout import key
from comparative.reading.tables.lengths import holds_lengths
from comparative.reading.tables.settings import OF_COLUMNS, Reading, as_flags, heeded_by, in_file
from comparative.reading.tables.table import Table
from comparative.reading.tables.workbook import file_and_sheet, short_name
from comparative.reading.timeline import ALL_YEARS


@dataclass
class StockSource:
    """Tables, each with any role that its file gives its columns; or a `ready` stock, from a format
    that leaves nothing to guess. `options` and `also` are as in a Case. `heeds` are the settings
    that its kind of file takes before it is a table."""

    name: str
    tables: list[tuple[Table, str | None]] = field(default_factory=list)
    ready: Stock | None = None
    notes: list[str] = field(default_factory=list)
    years: tuple[int, int] = ALL_YEARS
    roles: dict[str, str] = field(default_factory=dict)
    unit: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    also: dict[str, RunSection] = field(default_factory=dict)
    heeds: set[str] = field(default_factory=set)

    def columns(self) -> list[DataColumn]:
        """A name that comes again in a later file takes that file's name too."""
        found: list[DataColumn] = []
        for table, presumed in self.tables:
            own = [] if holds_lengths(table) else columns_of(table, self.years, presumed)
            taken = {c.name for c in found if not presumed and c.file != table.file}
            stem = short_name(table.file)
            says = [
                (c.says.is_catch, c.says.is_index, c.says.has(EFFORT), c.says.companion)
                for c in own
            ]
            if found and not presumed and _is_named_for_its_role(table) and not any(map(any, says)):
                own = [replace(column, file_word=stem.lower()) for column in own]
            found += [replace(c, name=f"{c.name}_{stem}") if c.name in taken else c for c in own]
        return found

    @property
    def length_tables(self) -> list[Table]:
        return [table for table, _ in self.tables if holds_lengths(table)]

    @property
    def file(self) -> str:
        return " and ".join(dict.fromkeys(table.file for table, _ in self.tables))

    def roles_of_series(self, roles: Mapping[str, str]) -> dict[str, str]:
        """Return its own roles and these, less any for a column that only its lengths have."""
        of_lengths = [name for name in roles if any(t.find(name) for t in self.length_tables)]
        theirs = {name for name in of_lengths if not named_columns(self.columns(), name)}
        return self.roles | {name: role for name, role in roles.items() if name not in theirs}

    def all_notes(self) -> list[str]:
        return [*(note for table, _ in self.tables for note in table.notes), *self.notes]

    def claims_a_catch(self, roles: Mapping[str, str]) -> bool:
        if self.ready is not None or any(presumed for _, presumed in self.tables):
            return True
        told = [name for name, role in roles.items() if role == "catch"]
        tables = [table for table, _ in self.tables if not holds_lengths(table)]
        if not told:
            names = [name for table in tables for name in table.headers]
            return any(Header.of(n).is_catch for n in (*names, *(c.name for c in self.columns())))
        if any(map(_is_named_for_its_role, tables)):
            told = [name for name in told if in_file(name)[0]]
        columns = self.columns()
        claimed = {column for name in told for column in named_columns(columns, name)}
        others = (name for name, role in roles.items() if role != "catch" and in_file(name)[0])
        return bool(claimed - {c for name in others for c in named_columns(columns, name)})

    def stock(self, roles: Mapping[str, str]) -> Stock:
        if self.ready is not None:
            cut = self.ready if self.years == ALL_YEARS else self.ready.between(*self.years)
            read_as = f"Indices: {', '.join(map(repr, cut.indices)) or 'none'}."
            return cut.changed(name=self.name, notes=[*cut.notes, *self.notes], read_as=read_as)
        require_columns([table for table, _ in self.tables], roles)
        assembly = Assembly(Roles(self.columns(), self.roles_of_series(roles), self.file))
        if assembly.roles.columns or not self.length_tables:
            assembly.add_catch(assembly.roles)
            assembly.add_the_rest()
        for table in self.length_tables:
            assembly.add_lengths(table, self.years)
        return assembly.stock(self.name, self.all_notes(), unit=self.unit or assembly.unit)

    def with_unused(self, stock: Stock, reading: Reading, others: Sequence[Table] = ()) -> Stock:
        """Names the settings that have nothing to act on, here or in a case's other files."""
        tables = [*(table for table, _ in self.tables), *others]
        heeded = self.heeds | (OF_COLUMNS if tables else set())
        for table in others:  # each has its own sheet and header row
            heeded |= (heeded_by(table.separator) - {"sheet"}) | {"where"}
        heeded |= {"class_width"} if stock.lengths else set()
        unheeded = Reading.model_fields.keys() - heeded
        unused = reading.model_dump(include=unheeded, exclude_defaults=True)
        headers = {header.lower() for table in tables for header in table.headers}
        if absent := [name for name in reading.all_rows or () if name.lower() not in headers]:
            unused["all_rows"] = absent
        if not (flags := as_flags(unused)):
            return stock
        note = f"Not used, as it does not apply to these data: {flags}."
        return stock.changed(notes=[note, *stock.notes])


def _is_named_for_its_role(table: Table) -> bool:
    """As effort.csv or CPUE.csv is."""
    says = Header.of(short_name(table.file))
    return len(says.words) == 1 and (says.has(INDEX | EFFORT) or says.companion in ("se", "cv"))


def require_columns(tables: Sequence[Table], roles: Mapping[str, str]) -> None:
    """Of the roles that each table takes up for itself, where it has the column."""
    headers = [header for table in tables for header in table.headers if header]
    for name, role in roles.items():
        if role in ("year", "length", "number") and key(in_file(name)[1]) not in map(key, headers):
            hint = suggest(name, headers)
            raise InputError(f"{tables[0].file}: there is no column '{name}'. {hint}")


def joined(sources: Sequence[StockSource], roles: Mapping[str, str]) -> StockSource | None:
    """One source for files that only make a stock together: a catch, and indices or lengths. None
    if each is a stock by itself."""
    fished = [source for source in sources if source.claims_a_catch(roles)]
    others = [source for source in sources if not any(source is each for each in fished)]
    shapes = Counter(source.tables[0][0].headers for source in others)
    has_index = any(role == "index" and in_file(name)[0] for name, role in roles.items())
    are_alike = len(shapes) == 1 and not has_index
    alone = not fished and (are_alike or all(source.length_tables for source in others))
    if len(sources) < 2 or not others or alone:
        return None
    first, *rest = [*fished, *others]
    if len(fished) > 1 or first.ready is not None:
        raise InputError(
            f"{others[0].file} has no catch, and cannot be joined to just one of the other files. "
            "Name it with its own stock's file alone, or in a case file."
        )
    tables = [table for source in (first, *rest) for table in source.tables]
    names = ", ".join(Path(table.file).name for table, _ in tables)
    notes = [f"{names} make one stock together, so are joined on year.", *first.notes]
    heeds = {name for source in sources for name in source.heeds}
    book, sheet = file_and_sheet(tables[0][0].file)
    name = book.stem if first.name == sheet else first.name
    return replace(first, name=name, tables=tables, notes=notes, heeds=heeds)
