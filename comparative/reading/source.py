"""What a file holds for one stock, before any column has a role."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from comparative.data.case import RunSection
from comparative.data.stock import Stock
from comparative.reading.assemble import Assembly
from comparative.reading.columns import DataColumn, columns_of
from comparative.reading.roles import Roles
from comparative.reading.tables.table import Table
from comparative.reading.timeline import ALL_YEARS


@dataclass
class StockSource:
    """Tables, each with any role that its file gives its columns; or a `ready` stock, from a format
    that leaves nothing to guess. `options` and `also` are as in a Case."""

    name: str
    tables: list[tuple[Table, str | None]] = field(default_factory=list)
    ready: Stock | None = None
    notes: list[str] = field(default_factory=list)
    years: tuple[int, int] = ALL_YEARS
    roles: dict[str, str] = field(default_factory=dict)
    unit: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    also: dict[str, RunSection] = field(default_factory=dict)

    def columns(self) -> list[DataColumn]:
        return [
            c for table, presumed in self.tables for c in columns_of(table, self.years, presumed)
        ]

    @property
    def file(self) -> str:
        return self.tables[0][0].file

    def all_notes(self) -> list[str]:
        return [*(note for table, _ in self.tables for note in table.notes), *self.notes]

    def stock(self, roles: dict[str, str]) -> Stock:
        if self.ready is not None:
            cut = self.ready if self.years == ALL_YEARS else self.ready.between(*self.years)
            read_as = f"Indices: {', '.join(map(repr, cut.indices)) or 'none'}."
            return cut.changed(name=self.name, notes=[*cut.notes, *self.notes], read_as=read_as)
        assembly = Assembly(Roles(self.columns(), self.roles | roles, self.file))
        assembly.add_catch(assembly.roles.catch)
        assembly.add_the_rest()
        return assembly.stock(self.name, self.all_notes(), unit=self.unit or assembly.unit)
