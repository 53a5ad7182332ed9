"""Builds the stock that a case file describes."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from comparative.data.index import Index
from comparative.data.series import YearSeries, span
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.reading import r_data
from comparative.reading.assemble import Assembly
from comparative.reading.case_file import CaseFile, Column, IndexColumn, find_data
from comparative.reading.columns import DataColumn, find_column
from comparative.reading.files import R_SUFFIXES, file_hash, sources_in_file
from comparative.reading.roles import Roles
from comparative.reading.source import StockSource
from comparative.reading.tables.table import Table, read_table

# These are the main file's alone.
OF_THE_MAIN_FILE: dict[str, Any] = {"sheet": None, "header_row": None, "roles": {}, "where": {}}


class DescribedData:
    """Reads each file once, and keeps its hash in `inputs`."""

    def __init__(self, layout: CaseFile, path: Path, data_dir: str | Path | None):
        self.layout, self.path, self.data_dir = layout, path, data_dir
        folder_name = path.resolve().parent.name if path.name == "case.toml" else path.stem
        self.name = layout.name or folder_name
        self.inputs: dict[str, str] = {}
        self.main = self._main_source()
        self.years = self.main.years = layout.data.years or self.main.years
        self.tables: dict[str, Table] = {}
        self.columns: dict[Any, list[DataColumn]] = {}

    def stock(self) -> Stock:
        layout, catch = self.layout, self.layout.catch
        about: dict[str, Any] = {"simulated": layout.simulated, "short_lived": layout.short_lived}
        about |= {"lengths": self._lengths(), **({"unit": catch.unit} if catch.unit else {})}
        if self.main.ready is not None:
            if (
                layout.indices
                or layout.series
                or layout.stages
                or catch.column
                or layout.data.roles
            ):
                raise InputError(f"{self.path}: this kind of file has no columns. Name none.")
            return self.main.stock({}).changed(name=self.name, **about)

        # A main file of raw data, such as a logbook, has no columns of the stock's own.
        raw = catch.file or catch.where or catch.unknown
        assembly = Assembly(
            self._roles(Column(), {})
            if self._has_series(bool(raw))
            else Roles([], {}, self.main.file)
        )
        if not catch.unknown:
            names = [catch.column] if isinstance(catch.column, str) else catch.column or []
            assembly.add_catch(self._roles(catch, dict.fromkeys(names, "catch")).catch, catch.gaps)
        for name, entry in layout.indices.items():
            self._add_index(assembly, name, entry)
        for name, at in layout.series.items():
            self._add_series(assembly, name, at)
        if layout.stages:
            made = self._step(
                assembly, "stages", layout.stages.file, layout.stages.model_extra or {}, "stages"
            )
            assembly.series |= dict(made.items())
        everything = layout.format > 1 or not (layout.indices or layout.series or layout.stages)
        assembly.add_the_rest(indices=everything, series=everything)
        if catch.se:
            about["catch_se"] = self._yearly_errors(assembly, self._column(catch, catch.se))
        notes = [
            *self.main.all_notes(),
            *(n for table in self.tables.values() for n in table.notes),
        ]
        return assembly.stock(self.name, notes, **about)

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
        sources, inputs = sources_in_file(self._locate(str(data.file)), data.select, data)
        if len(sources) > 1:
            raise InputError(
                f"{self.path}: {data.file} holds {len(sources)} stocks. "
                f'Pick one under [data], as select = "{sources[0].name}".'
            )
        self.inputs |= inputs
        return sources[0]

    def _is_main(self, file: str | None) -> bool:
        return file in (None, self.layout.data.file)

    def _columns(self, entry: Column) -> list[DataColumn]:
        main = self._is_main(entry.file)
        key = (None if main else entry.file, *entry.where.items())
        if key not in self.columns:
            tables = self.main.tables if main else [(self._table(entry.file), None)]
            narrowed = [(table.where(entry.where), presumed) for table, presumed in tables]
            self.columns[key] = replace(self.main, tables=narrowed).columns()
        return self.columns[key]

    def _column(self, entry: Column, name: str) -> DataColumn:
        return find_column(self._columns(entry), name, self._table(entry.file).file)

    def _roles(self, entry: Column, given: dict[str, str]) -> Roles:
        whole = self._is_main(entry.file) and not entry.where
        general = self.main.roles | self.layout.data.roles if whole else {}
        if "catch" in given.values():
            general = {column: role for column, role in general.items() if role != "catch"}
        return Roles(self._columns(entry), general | given, self._table(entry.file).file)

    def _add_index(self, assembly: Assembly, name: str, entry: IndexColumn) -> None:
        label = f"{self.path}, index '{name}'"
        timing = entry.timing if "timing" in entry.model_fields_set else None
        if entry.step:
            made = self._step(assembly, entry.step, entry.file, entry.options, f"indices.{name}")
            assembly.indices[name] = _made_index(made, name, entry, label, assembly.notes)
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

    def _lengths(self) -> dict[int, dict[float, float]]:
        entry = self.layout.lengths
        if entry is None:
            return {}
        from comparative.indices.stages import length_frequencies

        found = length_frequencies(self._table(entry.file), entry.length, entry.number)
        return {
            year: {length + entry.class_width / 2: number for length, number in counts.items()}
            for year, counts in found.items()
            if self.years[0] <= year <= self.years[1]
        }

    def _step(
        self, assembly: Assembly, step: str, file: str | None, options: dict[str, Any], section: str
    ) -> Any:
        """The table that an index step makes, by year."""
        from comparative.indices import STEPS

        options = dict(options)
        if "strata" in options:
            options["strata"] = self._table(str(options["strata"]))
        try:
            made = STEPS[step](self._table(file), **options)
        except InputError as error:
            raise InputError(f"{self.path}, [{section}]: {error}") from None
        assembly.notes += made.notes
        table = made.index.set_index("year").loc[self.years[0] : self.years[1]]
        table.attrs["doubts"] = made.doubts
        return table

    def _table(self, file: str | None) -> Table:
        if file is None or self._is_main(file):
            return self.main.tables[0][0]
        if file not in self.tables:
            path, reading = self._locate(file), self.layout.data.model_copy(update=OF_THE_MAIN_FILE)
            if path.suffix.lower() not in R_SUFFIXES:
                self.tables[file] = read_table(path, reading)
            elif tables := r_data.from_file(path, None, reading).tables:
                self.tables[file] = tables[0][0]
            else:
                raise InputError(f"{self.path}: a SPiCT list has no columns. Name none.")
            self.inputs[file] = file_hash(path)
        return self.tables[file]

    def _locate(self, file: str) -> Path:
        path = find_data(file, self.name, self.path, self.data_dir)
        if path is None:
            raise InputError(
                f"{self.name}: its data file '{file}' is neither beside the case file nor at "
                f"{Path(self.data_dir or 'DIR') / self.name / file}, in the folder named by "
                f"--data-dir or COMPARATIVE_DATA.\n{self.layout.data.if_missing}".strip()
            )
        return path


def _made_index(made: Any, name: str, entry: IndexColumn, label: str, notes: list[str]) -> Index:
    doubts = made.attrs["doubts"]
    if len(empty := made.index[made["index"] == 0]):
        notes.append(
            f"Index '{name}' is zero in {span(empty)}, which has no log, so is left out then."
        )
        made = made[made["index"] > 0]
    se = None
    if entry.use_cv and (made["cv"] > 0).all():
        se = np.sqrt(np.log1p(made["cv"] ** 2))
    elif entry.use_cv:
        notes.append(f"Index '{name}' lacks a CV in some years, so uses none.")
    doubts = {year: why for year, why in doubts.items() if year in made.index}
    return Index(made["index"], entry.timing, se, label, doubts=doubts)
