"""Builds the stock that a case file describes."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from comparative.data.index import Index
from comparative.data.periods import Periods
from comparative.data.series import YearSeries
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.reading import r_data
from comparative.reading.case_file import CaseFile, Column, IndexColumn, find_data
from comparative.reading.catch import index_from_effort, read_catch
from comparative.reading.columns import stock_from_table
from comparative.reading.files import R_SUFFIXES, file_hash, stocks_in_file
from comparative.reading.peers import rows_of_stock
from comparative.reading.tables.table import LATEST_YEAR, Table, read_table
from comparative.reading.timeline import Timeline


class DescribedData:
    """Reads each file once, and keeps its hash in `inputs`."""

    def __init__(self, layout: CaseFile, path: Path, data_dir: str | Path | None):
        self.layout, self.path, self.data_dir = layout, path, data_dir
        folder_name = path.resolve().parent.name if path.name == "case.toml" else path.stem
        self.name = layout.name or folder_name
        self.years = layout.data.years or (0, LATEST_YEAR)
        self.inputs: dict[str, str] = {}
        self.notes: list[str] = []
        self.tables: dict[str | None, Table] = {}

    def stock(self) -> Stock:
        layout, about = self.layout, {"name": self.name, "simulated": self.layout.simulated}
        if not (
            layout.indices
            or layout.series
            or layout.stages
            or layout.catch.column
            or layout.catch.file
            or layout.catch.se
            or layout.catch.gaps
        ):
            stock = self._undescribed()
            return stock.changed(
                **about, unit=layout.catch.unit or stock.unit, lengths=self._lengths()
            )
        catch, unit = None, layout.catch.unit
        if not layout.catch.unknown:
            table = self._table(layout.catch.file).where(layout.catch.where)
            column = layout.catch.column or "catch"
            catch = read_catch(Timeline(table, self.years), column, layout.catch.gaps)
            unit = unit or table.unit(column)
        indices = {name: self._index(name, at, catch) for name, at in layout.indices.items()}
        series = self._stages()
        series |= {name: self._read(at, at.column or name) for name, at in layout.series.items()}
        lengths, errors = self._lengths(), self._catch_errors()
        notes = [note for table in self.tables.values() for note in table.notes] + self.notes
        return Stock(
            self.name,
            catch,
            indices,
            series,
            unit=unit,
            simulated=layout.simulated,
            notes=list(dict.fromkeys(notes)),
            catch_se=errors,
            lengths=lengths,
        )

    def _undescribed(self) -> Stock:
        """With no columns named, the data are read as they would be on their own."""
        data = self.layout.data
        if data.file is None:
            found = self._from_r()
            if isinstance(found, Table):
                return stock_from_table(found, self.name, self.years)
            return found.between(*self.years)
        stocks, inputs = stocks_in_file(self._locate(data.file), data.select, data, self.years)
        if len(stocks) > 1:
            raise InputError(
                f"{self.path}: {data.file} holds {len(stocks)} stocks. "
                f'Pick one under [data], as select = "{stocks[0].name}".'
            )
        self.inputs |= inputs
        return stocks[0]

    def _from_r(self) -> Table | Stock:
        data = self.layout.data
        found, version = r_data.from_package(str(data.package), str(data.dataset), data.select)
        self.notes.append(f"The data are {data.dataset} of the R package {data.package} {version}.")
        if isinstance(found, Table):
            found.notes.extend(self.notes)
            return found
        return found.changed(notes=[*found.notes, *self.notes])

    def _index(self, name: str, entry: IndexColumn, catch: YearSeries | Periods | None) -> Index:
        label = f"{self.path}, index '{name}'"
        se: Any = self._read(entry, entry.se) if entry.se else None
        if entry.step:
            made = self._step(entry.step, entry.file, entry.options, f"indices.{name}")
            observed: Any = made["index"]
            if entry.use_cv and (made["cv"] > 0).all():
                se = np.sqrt(np.log1p(made["cv"] ** 2))
            elif entry.use_cv:
                self.notes.append(f"Index '{name}' lacks a CV in some years, so uses none.")
        elif entry.effort:
            timing = entry.timing if "timing" in entry.model_fields_set else None
            effort = self._read(entry, entry.effort)
            return index_from_effort(catch or YearSeries(), effort, timing, se, label)
        else:
            observed = self._read(entry, entry.column or name)
        return Index(observed, entry.timing, se, label)

    def _catch_errors(self) -> YearSeries | None:
        entry = self.layout.catch
        errors = self._read(entry, entry.se) if entry.se else None
        if not isinstance(errors, Periods):
            return errors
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

    def _stages(self) -> dict[str, Any]:
        section = self.layout.stages
        if section is None:
            return {}
        return dict(self._step("stages", section.file, section.model_extra or {}, "stages").items())

    def _step(self, step: str, file: str | None, options: dict[str, Any], section: str) -> Any:
        """The table that an index step makes, by year."""
        from comparative.indices import STEPS

        options = dict(options)
        if "strata" in options:
            options["strata"] = self._table(str(options["strata"]))
        table = self._table(file)
        try:
            made = STEPS[step](table, **options)
        except InputError as error:
            raise InputError(f"{self.path}, [{section}]: {error}") from None
        self.notes += made.notes
        return made.index.set_index("year").loc[self.years[0] : self.years[1]]

    def _read(self, entry: Column, column: str) -> YearSeries | Periods:
        return Timeline(self._table(entry.file).where(entry.where), self.years).read(column)

    def _table(self, file: str | None) -> Table:
        data = self.layout.data
        file = file or data.file
        if file not in self.tables:
            main = file == data.file
            select = data.select if main else None
            if file is None:
                found = self._from_r()
            elif (path := self._locate(file)).suffix.lower() in R_SUFFIXES:
                found, self.inputs[file] = r_data.from_file(path, select), file_hash(path)
            else:
                # The sheet and header row are those of the main file alone.
                apart = {} if main else {"sheet": None, "header_row": None}
                found = read_table(path, data.model_copy(update=apart))
                found = rows_of_stock(found, select) if select else found
                self.inputs[file] = found.sha256
            if not isinstance(found, Table):
                raise InputError(f"{self.path}: a SPiCT list has no columns. Name none.")
            self.tables[file] = found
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
