"""Loads cases from a shipped name, a case file or a bare data file."""

from __future__ import annotations

import glob
import os
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from comparative.data.case import Case
from comparative.data.stock import Stock
from comparative.errors import InputError, suggest
from comparative.migrations.case_files import open_case
from comparative.reading.case_file import CaseFile, shipped_cases
from comparative.reading.described import DescribedData
from comparative.reading.files import Hashes, file_hash, sources_in_file
from comparative.reading.source import StockSource, joined
from comparative.reading.tables.cells import read_bytes
from comparative.reading.tables.question import Question
from comparative.reading.tables.settings import Reading
from comparative.reading.tables.workbook import file_and_sheet, sheet_names

Source = str | os.PathLike[str]
DataFile = tuple[Path, list[StockSource], Hashes]


def load_case(source: Source, data_dir: str | Path | None = None) -> Case:
    """Read a stock with its settings, from a data file, a case file or a shipped case.

    Parameters
    ----------
    source : str or path
        A data file, a case file or its folder, or the name of a shipped case. Of a file with
        several stocks, objects or sheets, pick one as "FILE#NAME".
    data_dir : str or path, optional
        A folder that holds each case's data under the case's name.

    Returns
    -------
    Case
        Its ``stock`` is the `Stock`. Give the case to `compare` to make its own runs.

    Raises
    ------
    InputError
        If the file cannot be read, or is ambiguous. The message names the setting that settles it.

    Examples
    --------
    >>> import comparative
    >>> comparative.load_case("pandalus_west_greenland").stock.unit
    'kt'
    """
    cases = load_cases(source, data_dir)
    if len(cases) > 1:
        raise InputError(
            f"{source} holds {len(cases)} stocks. Pick one, as '{source}#{cases[0].name}'."
        )
    return cases[0]


def load_many(
    sources: Iterable[Source], data_dir: str | Path | None = None, reading: Reading | None = None
) -> list[Case]:
    """A source may be a pattern, such as stocks/*.csv, which Windows leaves to the program. Data
    files that only make a stock together are joined."""
    named, reading = _matched(sources), reading or Reading()
    if (files := data_files(named, reading)) is None:
        return [case for source in named for case in load_cases(source, data_dir, reading)]
    return [case for file in files for case in _bare_cases(*file, reading)]


def _matched(sources: Iterable[Source]) -> list[str]:
    found = []
    for source in map(str, sources):
        matches = [] if Path(source).exists() else sorted(glob.glob(source))  # noqa: PTH207
        found += matches or [source]
    return found


def data_files(sources: Iterable[Source], reading: Reading) -> list[DataFile] | None:
    """Each file's stocks and hashes, with those that belong together joined. None if any is a
    case file."""
    places = [locate(source) for source in _matched(sources)]
    if any(path.suffix.lower() == ".toml" for path, _ in places):
        return None
    several = len(places) > 1
    files = [(path, *sources_in_file(path, select, reading, several)) for path, select in places]
    if not several:
        return files
    tables = [table for _, own, _ in files for source in own for table, _ in source.tables]
    for column in (name for name in reading.where if not any(t.find(name) for t in tables)):
        raise InputError(f"None of these files has a column '{column}'.")
    # Each file of a set of JABBA's brings the whole set.
    files = [
        f for n, f in enumerate(files) if len(f[2]) == 1 or f[2] not in [g[2] for g in files[:n]]
    ]
    by_name, groups = any(own[1:] for _, own, _ in files), defaultdict(list)
    for source in (source for _, own, _ in files for source in own):
        groups[source.name if by_name else ""].append(source)
    wholes = [joined(group, reading.roles) for group in groups.values()]
    if not any(wholes):
        return files
    stocks = [
        s for w, group in zip(wholes, groups.values(), strict=True) for s in ([w] if w else group)
    ]
    return [(files[0][0], stocks, {k: v for *_, inputs in files for k, v in inputs.items()})]


def load_cases(
    source: Source, data_dir: str | Path | None = None, reading: Reading | None = None
) -> list[Case]:
    """What is set in `reading` wins over a case file."""
    (path, select), reading = locate(source), reading or Reading()
    if path.suffix.lower() != ".toml":
        return _bare_cases(path, *sources_in_file(path, select, reading), reading)
    if select:
        raise InputError(f"{source}: in a case file, pick a stock with select under [data].")
    data = open_case(path, data_dir, reading)
    return [described_case(data.layout, data)]


def described_case(layout: CaseFile, data: DescribedData) -> Case:
    """`data` may have been read for an earlier layout, if that described the same stock."""
    truth = data.truth(layout.truth) if layout.truth else {}
    return Case(
        data.stock,
        layout.title,
        layout.source,
        layout.runs,
        data.main.options | layout.options,
        {data.path.name: file_hash(data.path), **data.inputs},
        data.path,
        layout.scenarios,
        data.main.also,
        advice=layout.advice,
        implied=[*data.main.options.keys() - layout.options.keys()],
        files=[file.absolute() for file in (data.path, *data.files)],
        reading=layout.data.model_dump(exclude_defaults=True, exclude={"if_missing", "as_used"}),
        sensitivity=layout.sensitivity,
        truth=truth,
    )


def _bare_cases(
    path: Path, sources: list[StockSource], inputs: Hashes, reading: Reading
) -> list[Case]:
    """One bad stock among many fails its own runs alone."""
    cases, errors, files = [], [], [file.absolute() for file in inputs]
    for source in sources:
        try:
            stock, fault = source.with_unused(source.stock(reading.roles), reading), ""
        except InputError as error:
            if len(sources) == 1:
                raise
            stock, fault = Stock(source.name, None), str(error)
            errors.append(error)
        cases.append(
            Case(
                stock,
                options=source.options,
                inputs={file.name: digest for file, digest in inputs.items()},
                files=files,
                reading=reading.model_dump(exclude_defaults=True),
                path=path,
                also=source.also,
                fault=fault,
                implied=list(source.options),
            )
        )
    if len(errors) == len(cases):
        if isinstance(errors[0], Question):
            raise errors[0]
        raise InputError(f"No stock can be read. The first, '{cases[0].name}': {cases[0].fault}")
    return cases


def locate(source: Source) -> tuple[Path, str | None]:
    """Return the file, and the stock or object that follows a # in its name.

    A sheet stays in the path, as in book.xlsx#Survey. What is on disk wins over a shipped case.
    """
    path = Path(source)
    if (path / "case.toml").is_file():
        return path / "case.toml", None
    if path.exists() and not path.is_dir():
        return path, None
    file, _, select = str(source).rpartition("#")
    if Path(file).is_file():
        if file_and_sheet(path)[1] and select in _sheets_to_choose(Path(file)):
            return path, None
        return Path(file), select
    cases = shipped_cases()
    if str(source) in cases:
        return cases[str(source)], None
    if path.is_dir():
        raise InputError(f"{path}: this folder has no case.toml. Name a data file in it instead.")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{path}: there is no such file.")
    raise InputError(
        f"'{source}' is neither a file nor a shipped case. {suggest(path.name, cases)}"
    )


def _sheets_to_choose(workbook: Path) -> list[str]:
    """A lone sheet needs no name, and may well have that of one of its stocks."""
    names = sheet_names(read_bytes(workbook), str(workbook))
    return names if names[1:] else []
