"""Builds the stock that a case file describes."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from comparative.data.index import Kind
from comparative.data.series import YearSeries
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.reading import r_data
from comparative.reading.as_used import read_cells, stock_of
from comparative.reading.assemble import Assembly
from comparative.reading.case_file import (
    CaseFile,
    Column,
    IndexColumn,
    InFile,
    find_data,
    usual_name,
)
from comparative.reading.columns import DataColumn, find_column, named_columns
from comparative.reading.files import R_SUFFIXES, file_hash, sources_in_file
from comparative.reading.made_index import as_absolute, made_index
from comparative.reading.many import of_one_stock
from comparative.reading.roles import Roles
from comparative.reading.source import StockSource, require_columns
from comparative.reading.tables.question import Change, Question
from comparative.reading.tables.settings import Reading, as_toml, heeded_by, how_to
from comparative.reading.tables.table import Table, read_table
from comparative.reading.tables.workbook import file_and_sheet

KIND_OF_STEP: dict[str | None, Kind] = {"swept-area": "survey", "cpue": "commercial"}


class DescribedData:
    """Reads each file once, and keeps its hash in `inputs`."""

    def __init__(self, layout: CaseFile, path: Path, data_dir: str | Path | None):
        self.layout, self.path, self.data_dir = layout, path, data_dir
        self.name = layout.name or usual_name(path)
        self.inputs: dict[str, str] = {}
        self.files: list[Path] = []
        self.main = self._main_source()
        self.years = self.main.years = layout.data.years or self.main.years
        self.tables: dict[str, Table] = {}
        self.columns: dict[Any, list[DataColumn]] = {}

    @cached_property
    def stock(self) -> Stock:
        stock = self._assembled()
        return self.main.with_unused(stock, self.layout.data, list(self.tables.values()))

    def _assembled(self) -> Stock:
        layout, catch = self.layout, self.layout.catch
        about: dict[str, Any] = {"simulated": layout.simulated, "short_lived": layout.short_lived}
        about |= {"unit": catch.unit} if catch.unit else {}
        if self.main.ready is not None:
            if layout.names_series or catch.column or layout.data.roles:
                raise InputError(f"{self.path}: this kind of file has no columns. Name none.")
            stock, assembly = self.main.stock({}), Assembly(Roles([], {}, ""))
            self._add_lengths(assembly)
            lengths = {**stock.lengths, **assembly.lengths}
            return stock.changed(name=self.name, lengths=lengths, **about)

        # A main file of raw data, such as a logbook, has no columns of the stock's own.
        only_lengths = len(self.main.length_tables) == len(self.main.tables) and not catch.file
        raw = catch.file or catch.where or catch.unknown
        assembly = Assembly(
            self._roles(Column(), self._declared())
            if self._has_series(bool(raw))
            else Roles([], {}, self.main.file)
        )
        if not (catch.unknown or only_lengths):
            names = [catch.column] if isinstance(catch.column, str) else catch.column or []
            assembly.add_catch(self._roles(catch, dict.fromkeys(names, "catch")), catch.gaps)
        for name, entry in layout.indices.items():
            self._add_index(assembly, name, entry)
        for name, at in layout.series.items():
            self._add_series(assembly, name, at)
        if layout.stages:
            made = self._step(
                assembly,
                "stages",
                InFile(file=layout.stages.file),
                layout.stages.model_extra or {},
                "stages",
            )
            assembly.series |= dict(made.items())
        assembly.add_the_rest()
        self._add_lengths(assembly)
        assembly.beside = [c for (other, *_), own in self.columns.items() if other for c in own]
        known = [*(table for table, _ in self.main.tables), *self.tables.values()]
        require_columns(known, layout.data.roles)
        if catch.se:
            about["catch_se"] = self._yearly_errors(assembly, self._column(catch, catch.se))
        notes = [
            *self.main.all_notes(),
            *(n for table in self.tables.values() for n in table.notes),
        ]
        return assembly.stock(self.name, notes, **about)

    def truth(self, file: str) -> dict[str, YearSeries]:
        """Return the trajectories in a table with a column `year`, by the names of quantities."""
        path = self._locate(file)
        table, self.inputs[file] = read_table(path), file_hash(path)
        years = table.numbers("year")
        return {
            name: YearSeries(dict(zip(years, table.numbers(name), strict=True)))
            for name in table.headers
            if name != "year"
        }

    def _declared(self) -> dict[str, str]:
        """A column that a section names as a series is in no doubt."""
        series = self.layout.series.items()
        named = {
            at.column or name: name for name, at in series if self._is_main(at) and not at.where
        }
        return {c: name if name in ("discards", "effort") else "other" for c, name in named.items()}

    def series_columns(self, entry: InFile) -> list[DataColumn]:
        """Return the columns of a section's file, or none if it holds raw data or lengths."""
        try:
            return self._columns(entry.model_copy(update={"where": {}}))
        except InputError:
            return []

    def _has_series(self, may_be_raw: bool) -> bool:
        try:
            self._columns(Column())
        except InputError:
            if not may_be_raw:
                raise
            return False
        return True

    def _main_source(self) -> StockSource:
        data = self.layout.data
        if data.file is None:
            return r_data.from_package(str(data.package), str(data.dataset), data.select, data)
        if data.cmsy_id:
            data = data.model_copy(update={"cmsy_id": str(self._locate(data.cmsy_id))})
        path = self._locate(str(data.file))
        if data.as_used is not None:
            self.inputs[path.name] = file_hash(path)
            return StockSource(self.name, ready=stock_of(self.name, read_cells(path), data.as_used))
        sources, inputs = sources_in_file(path, data.select, data, bool(data.join))
        if len(sources) > 1:
            raise InputError(
                f"{self.path}: {data.file} holds {len(sources)} stocks. "
                f'Pick one under [data], as select = "{sources[0].name}".'
            )
        self.inputs |= {file.name: digest for file, digest in inputs.items()}
        self.files += inputs
        for file in data.join:
            table = read_table(self._locate(file), data).where_it_can(data.where)
            sources[0].tables.append((of_one_stock(table, data.select), None))
            sources[0].heeds |= heeded_by(table.separator)
            self.inputs[file] = table.sha256
        return sources[0]

    def _is_main(self, entry: InFile) -> bool:
        return entry.file in (None, self.layout.data.file) and not (
            entry.sheet or entry.header_row or entry.encoding
        )

    def _columns(self, entry: InFile) -> list[DataColumn]:
        main = self._is_main(entry)
        kept = (None if main else id(self._table(entry)), *entry.where.items())
        if kept not in self.columns:
            tables = self.main.tables if main else [(self._table(entry), None)]
            narrowed = [(table.where(entry.where), presumed) for table, presumed in tables]
            self.columns[kept] = replace(self.main, tables=narrowed).columns()
        return self.columns[kept]

    def _column(self, entry: Column, name: str) -> DataColumn:
        return find_column(self._columns(entry), name, self._table(entry).file)

    def _roles(self, entry: Column, given: dict[str, str]) -> Roles:
        """A role under [data] goes to each file that has its column."""
        columns, general = self._columns(entry), self.layout.data.roles

        def has(entry: InFile, name: str) -> bool:
            return bool(named_columns(self._columns(entry), name))

        if self._is_main(entry) and not entry.where:
            sections = (
                self.layout.catch,
                *self.layout.indices.values(),
                *self.layout.series.values(),
            )
            others = [s for s in sections if not (self._is_main(s) or getattr(s, "step", None))]
            general = {
                name: role
                for name, role in general.items()
                if has(entry, name) or not any(has(other, name) for other in others)
            }
            general = self.main.roles_of_series(general)
        else:
            general = {name: role for name, role in general.items() if has(entry, name)}
        if "catch" in given.values():
            general = {column: role for column, role in general.items() if role != "catch"}
        return Roles(columns, general | entry.roles | given, self._table(entry).file)

    def _add_index(self, assembly: Assembly, name: str, entry: IndexColumn) -> None:
        label = f"{self.path}, index '{name}'"
        timing = entry.timing if "timing" in entry.model_fields_set else None
        if entry.step:
            made = self._step(assembly, entry.step, entry, entry.options, f"indices.{name}")
            index = made_index(made, name, entry, label, assembly.notes)
            if "efficiency" in entry.options:
                units = made.attrs["unit"], self.layout.catch.unit or assembly.unit
                index = as_absolute(index, name, units, assembly.catch, assembly.notes)
            assembly.indices[name] = index
            assembly.described[name] = f"'{name}' made from {entry.file or self.layout.data.file}"
        elif entry.effort:
            se = self._column(entry, entry.se).series if entry.se else None
            assembly.add_effort_index(name, self._column(entry, entry.effort), timing, se, label)
            assembly.used += [self._column(entry, entry.se)] if entry.se else []
        else:
            column = self._column(entry, entry.column or name)
            given = {column.name: "index", **({entry.se: f"se:{column.name}"} if entry.se else {})}
            found = self._roles(entry, given).indices.values()
            assembly.add_index(name, next(i for i in found if i.column is column), timing, label)
        if kind := entry.kind or KIND_OF_STEP.get(entry.step):
            assembly.indices[name] = assembly.indices[name].described_as(kind=kind)

    def _add_series(self, assembly: Assembly, name: str, entry: Column) -> None:
        column = self._column(entry, entry.column or name)
        if name == "discards":
            roles = self._roles(entry, {column.name: "discards"})
            if roles.discards(assembly.catch_columns) is None:
                assembly.notes += roles.notes
                return
        assembly.add_series(name, column)

    @staticmethod
    def _yearly_errors(assembly: Assembly, column: DataColumn) -> YearSeries:
        errors = column.periods
        assembly.used.append(column)
        yearly = dict(zip(errors.years.tolist(), errors.values, strict=True))
        differing = errors.values != [yearly[year] for year in errors.years.tolist()]
        errors.refuse(differing, "the catch takes one standard error a year")
        return YearSeries(yearly)

    def _add_lengths(self, assembly: Assembly) -> None:
        entry = self.layout.lengths
        if entry is None:
            for table in self.main.length_tables:
                assembly.add_lengths(table, self.years)
            return
        table = self._table(entry).where(entry.where)
        width = {"class_width": entry.class_width or table.reading.class_width}
        table = replace(table, reading=table.reading.model_copy(update=width))
        assembly.add_lengths(table, self.years, entry.length, entry.number)

    def _step(
        self, assembly: Assembly, step: str, entry: InFile, options: dict[str, Any], section: str
    ) -> Any:
        """The table that an index step makes, by year."""
        from comparative.indices import STEPS

        options = dict(options)
        if "strata" in options:
            options["strata"] = self._table(InFile(file=options["strata"]))
        try:
            table = self._table(entry, whole=step != "combine")
            if step == "combine":
                table = table.where(entry.where)
            else:  # it chooses the rows itself, once it knows the hauls
                shared = {
                    name: own for name, own in self.layout.data.where.items() if table.find(name)
                }
                options["where"] = shared | entry.where | options.get("where", {})
            made = STEPS[step](table, **options)
        except InputError as error:
            how = partial(_under, section)
            said = error.worded(how) if isinstance(error, Question) else error
            raise InputError(f"{self.path}, [{section}]: {said}") from None
        assembly.notes += made.notes
        by_year = made.index.set_index("year").loc[self.years[0] : self.years[1]]
        by_year.attrs["unit"] = made.unit
        return by_year

    def _table(self, entry: InFile, whole: bool = False) -> Table:
        """If `whole`, it has the rows that `where` under [data] leaves out."""
        whole = whole and bool(self.layout.data.where and (entry.file or self.layout.data.file))
        if self._is_main(entry) and not whole:
            return self.main.tables[0][0]
        data, file = self.layout.data, entry.file or str(self.layout.data.file)
        own = entry.model_dump(include={"sheet", "header_row"}) | {
            "roles": data.roles | entry.roles
        }
        if entry.sheet:
            file = file_and_sheet(file)[0].as_posix()
        if self._is_main(entry):
            own |= data.model_dump(include={"sheet", "header_row"})
        if entry.encoding is not None:
            own["encoding"] = entry.encoding or None
        if (name := f"{file} {own} {whole}") not in self.tables:
            path = self._locate(file)
            table = self._read(path, data.model_copy(update=own | {"where": {}}))
            self.tables[name] = table if whole else table.where_it_can(data.where)
            self.inputs[file] = file_hash(path)
        return self.tables[name]

    def _read(self, path: Path, reading: Reading) -> Table:
        data = self.layout.data
        if path.suffix.lower() in R_SUFFIXES:
            if tables := r_data.from_file(path, None, reading).tables:
                return tables[0][0]
            raise InputError(f"{self.path}: a SPiCT list has no columns. Name none.")
        try:
            table = read_table(path, reading)
        except InputError as error:
            raise InputError(
                f"{error} This file's sheet or header_row goes beside its name."
            ) from None
        return of_one_stock(table, data.select)

    def _locate(self, file: str) -> Path:
        path = find_data(file, self.name, self.path, self.data_dir)
        if path is None:
            raise InputError(
                f"{self.name}: its data file '{file}' is neither beside the case file nor at "
                f"{Path(self.data_dir or 'DIR') / self.name / file}, in the folder named by "
                f"--data-dir or COMPARATIVE_DATA.\n{self.layout.data.if_missing}".strip()
            )
        self.files.append(file_and_sheet(path)[0])
        return path


def _under(section: str, change: Change) -> str:
    """Only this section's file may have the column by which its rows are chosen."""
    if "where" not in change:
        return how_to(change)
    return f"set where = {as_toml(change['where'])} under [{section}]"
