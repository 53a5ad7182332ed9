"""Loads cases from a shipped name, a case file or a bare data file."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from comparative.data.case import Case
from comparative.errors import InputError, suggest
from comparative.reading.case_file import read_case_file, shipped_cases
from comparative.reading.described import DescribedData
from comparative.reading.files import file_hash, stocks_in_file

Source = str | os.PathLike[str]


def load_case(source: Source, data_dir: str | Path | None = None) -> Case:
    """Load a shipped case by name, a case file or its folder, or a data file.

    Of a file with several stocks or objects, pick one as "FILE#NAME".
    """
    cases = load_cases(source, data_dir)
    if len(cases) > 1:
        raise InputError(
            f"{source} holds {len(cases)} stocks. Pick one, as '{source}#{cases[0].name}'."
        )
    return cases[0]


def load_many(sources: Iterable[Source], data_dir: str | Path | None = None) -> list[Case]:
    """A source may be a pattern, such as stocks/*.csv, which Windows leaves to the program."""
    cases = []
    for source in map(str, sources):
        matches = [] if Path(source).exists() else sorted(glob.glob(source))  # noqa: PTH207
        for each in matches or [source]:
            cases += load_cases(each, data_dir)
    return cases


def load_cases(source: Source, data_dir: str | Path | None = None) -> list[Case]:
    path, select = locate(source)
    if path.suffix.lower() != ".toml":
        stocks, inputs = stocks_in_file(path, select)
        return [Case(stock, inputs=inputs, path=path) for stock in stocks]
    if select:
        raise InputError(f"{source}: in a case file, pick a stock with select under [data].")
    layout = read_case_file(path)
    data = DescribedData(layout, path, data_dir)
    case = Case(
        data.stock().changed(short_lived=layout.short_lived),
        layout.title,
        layout.source,
        layout.runs,
        layout.options,
        {path.name: file_hash(path), **data.inputs},
        path,
        layout.scenarios,
    )
    return [case]


def locate(source: Source) -> tuple[Path, str | None]:
    """The file, and what follows a # in its name. What is on disk wins over a shipped case."""
    path = Path(source)
    if (path / "case.toml").is_file():
        return path / "case.toml", None
    if path.exists() and not path.is_dir():
        return path, None
    file, _, select = str(source).rpartition("#")
    if Path(file).is_file():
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
