"""A user's work as files in a folder. Every answer is made from the case file there, so the
command line gives the same answer when it is given that file."""

from __future__ import annotations

import contextlib
import io
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from comparative.app.layouts import Layout, without
from comparative.app.work import Work
from comparative.data.case import Case
from comparative.errors import InputError
from comparative.migrations.case_files import case_settings, open_case
from comparative.migrations.settings import table
from comparative.names import printable
from comparative.reading.columns import named_columns
from comparative.reading.described import DescribedData
from comparative.reading.files import sources_in_file
from comparative.reading.headers import Header
from comparative.reading.load import data_files, described_case, load_many
from comparative.reading.proposal import Proposal, propose
from comparative.reading.tables.numerals import value_of
from comparative.reading.tables.settings import in_file, quoted
from comparative.reading.tables.table import Table

CASE_FILE = "case.toml"
OF_RUNS = ("options", "advice", "runs")  # a change in these leaves the data as they were read


class Read(NamedTuple):
    """How the files are read, and the chosen stock if they can be."""

    proposal: Proposal
    case: Case | None

    @property
    def is_accepted(self) -> bool:
        return self.proposal.settings == self.proposal.given


class Worksheet:
    """The folder, with what was last read from it."""

    def __init__(self, folder: Path):
        self.folder = folder
        self._files: dict[str, bytes] = {}
        self._proposed: tuple[Any, Proposal] | None = None
        self._described: tuple[Any, DescribedData] | None = None

    def hold(self, work: Work) -> None:
        """Make the folder's files those of this work."""
        for name in self._files.keys() - work.files.keys():
            (self.folder / name).unlink()
        for name, content in work.files.items():
            if self._files.get(name) != content:
                (self.folder / name).write_bytes(content)
        self._files = dict(work.files)

    def write(self, layout: Layout) -> Path:
        (path := self.folder / CASE_FILE).write_text(tomlkit.dumps(layout), "utf-8")
        return path

    def read(self, work: Work) -> Read:
        self.hold(work)
        about = without(work.layout, *OF_RUNS) if work.declares else without(work.data, "select")
        key = work.files, work.sources, about
        if not self._proposed or self._proposed[0] != key:
            paths = [self.folder / source for source in work.sources]
            paths = [self.write(without(work.layout, *OF_RUNS))] if work.declares else paths
            self._proposed = key, propose(partial(load_many, paths, None), work.reading, paths)
        proposal = self._proposed[1]
        cases = proposal.found or [None]
        chosen = (case for case in cases if case and case.name == work.data.get("select"))
        return Read(proposal, next(chosen, cases[0]))

    def layout(self, work: Work, read: Read) -> Layout:
        """Return the case file of the chosen stock, whose [data] names its files."""
        if work.declares or read.case is None:
            return work.layout
        if read.case.fault:
            raise InputError(read.case.fault)
        found = data_files(read.proposal.files, read.proposal.settings) or []
        path, sources, _ = next(f for f in found if read.case.name in (s.name for s in f[1]))
        [source] = (source for source in sources if source.name == read.case.name)
        # A file of JABBA's brings its fellows by itself.
        names = [Path(own.file).name for own, presumed in source.tables if not presumed]
        is_whole = source.ready is not None or source.tables[0][1]
        file, *join = dict.fromkeys([path.name] * bool(is_whole) + names)
        data = {"file": file, **({"join": join} if join else {}), **without(work.data, "select")}
        data |= {"select": source.name} if sources[1:] else {}
        return {"format": work.layout["format"], "name": source.name} | work.layout | {"data": data}

    def case(self, work: Work, layout: Layout) -> Case:
        path, key = self.write(layout), (work.files, without(layout, *OF_RUNS))
        if not self._described or self._described[0] != key:
            self._described = key, open_case(path)
        data, settings = self._described[1], case_settings(path)
        newest = {name: getattr(settings, name) for name in OF_RUNS}
        case = described_case(data.layout.model_copy(update=newest), data)
        return replace(case, allow_scripts=work.allow_scripts)

    def tables(self, work: Work, source: str) -> list[Table]:
        """Return a source's table as far as it can be read alone, or none."""
        self.hold(work)
        with contextlib.suppress(InputError):
            stocks, _ = sources_in_file(self.folder / source, None, work.reading, True)
            return [own for stock in stocks for own, _ in stock.tables]
        return []

    def stale_roles(self, work: Work) -> list[str]:
        """Return the roles of columns that the files no longer have."""
        self.hold(work)
        stale = list(table(work.data, "roles"))
        for source in work.sources:
            try:
                stocks, _ = sources_in_file(self.folder / source, None, work.reading, True)
            except InputError:  # it may have them all
                stale = [name for name in stale if in_file(name)[0] not in ("", source)]
                continue
            for stock in stocks:
                headers = [header for own, _ in stock.tables for header in own.headers]
                stale = [name for name in stale if not _has_header(name, source, headers)]
                with contextlib.suppress(InputError):
                    columns = stock.columns()
                    stale = [name for name in stale if not named_columns(columns, name)]
        return [] if work.declares else stale


def _has_header(role: str, source: str, headers: Sequence[str]) -> bool:
    """A column whose header comes in two files has its file's name added, as in tonnes_survey."""
    file, name = in_file(role)
    own = (header.lower() for header in headers if header)
    return file in ("", source) and any(f"{name.lower()}_".startswith(f"{h}_") for h in own)


class Outline(NamedTuple):
    """What shows whether one file is a version of another."""

    headers: frozenset[str]
    values: frozenset[tuple[str, float]]  # each number, with its year

    @classmethod
    def of(cls, tables: Sequence[Table]) -> Outline:
        values = set()
        for own in tables:
            years = own.texts(own.layout.year) if own.layout.year else [""] * len(own.layout.rows)
            for year, row in zip(years, own.layout.rows, strict=True):
                numbers = (value_of(cell, ".") for cell in row if cell != year)
                values |= {(year, number) for number in numbers if number}
        return cls(frozenset(h for own in tables for h in own.headers if h), frozenset(values))

    @property
    def has_catch(self) -> bool:
        return any(Header.of(header).is_catch for header in self.headers)

    def repeats(self, old: Outline) -> bool:
        return 2 * len(self.values & old.values) > len(old.values)


def zipped(work: Work, layout: Layout, command: Sequence[str]) -> bytes:
    """Return the case file and its data, with the command that gives the page's answer."""
    flags = [word if word[0] == "-" else quoted(word) for word in command[1:]]
    words = [command[0], CASE_FILE, *flags, *["--allow-scripts"] * work.allow_scripts]
    how = " ".join(printable(f"# For the same numbers: comparative {' '.join(words)}").split())
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(CASE_FILE, f"{how}\n{tomlkit.dumps(layout)}")
        for name, own in work.files.items():
            archive.writestr(name, own)
    return content.getvalue()
