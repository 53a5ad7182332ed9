"""The files that come to the app. An upload may be anybody's, so it is never trusted."""

from __future__ import annotations

import io
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from comparative.app.guard import MOST_BYTES, TOO_LARGE
from comparative.app.layouts import NAMES_A_FILE, Layout, entries_of, listed, named_files, scripts
from comparative.data.case import Permission, allows
from comparative.errors import InputError
from comparative.migrations.encodings import read_any_toml
from comparative.migrations.settings import table
from comparative.names import joined
from comparative.reading.case_file import find_data, usual_name
from comparative.reading.files import R_SUFFIXES
from comparative.reading.load import load_case, locate
from comparative.reading.tables.cells import read_bytes
from comparative.reading.tables.workbook import file_and_sheet
from comparative.runs.request import with_its_advice

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".inp", ".a7inp", ".toml")
MOST_FILES, MOST_UNPACKED = 50, 100 * 2**20
Named = tuple[str, bytes]


class Given(NamedTuple):
    """Data files by name, with their case file's `layout` or else any `sheets` that were named."""

    files: dict[str, bytes]
    layout: Layout | None = None
    allow_scripts: bool = False
    sheets: Sequence[str] = ()


def uploaded(uploads: Sequence[Named]) -> Given:
    """Return what some uploads hold, unless it could run code or reach any other file."""
    files = _by_name([each for upload in uploads for each in _unpacked(*upload)])
    for name in files:
        _check_name(name)
    cases = [name for name in files if name.lower().endswith(".toml")]
    if cases[1:]:
        raise InputError("Give one case file at a time.")
    return Given(files, _safe_layout(cases[0], files.pop(cases[0]))) if cases else Given(files)


def _by_name(files: Sequence[Named]) -> dict[str, bytes]:
    names = [name.casefold() for name, _ in files]
    for name, _ in files:
        if names.count(name.casefold()) > 1:
            raise InputError(f"Two files are called {name}. Rename one.")
    return dict(files)


def _check_name(name: str) -> None:
    suffix = Path(name).suffix.lower()
    if re.search(r"[/\\:\x00-\x1f]", name) or name.startswith(".") or len(name.encode()) > 200:
        raise InputError(f"{name}: give this file a plain name, with no folder.")
    if suffix in (".r", *R_SUFFIXES):
        raise InputError(f"{name}: an R file can run code, so the app does not take it.")
    if suffix not in SUFFIXES:
        raise InputError(f"{name}: the app takes {joined([*SUFFIXES, '.zip'])} files alone.")


def _unpacked(name: str, content: bytes) -> Iterator[Named]:
    """Give a file, or each file of an archive. Nothing is written under a name from an archive."""
    if not name.lower().endswith(".zip"):
        yield name, content
        return
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # macOS adds hidden files of its own.
            parts = [p for p in archive.infolist() if PurePosixPath(p.filename).name[:1] != "."]
            parts = [part for part in parts if not part.is_dir()]
            if len(parts) > MOST_FILES or sum(part.file_size for part in parts) > MOST_UNPACKED:
                raise InputError(
                    f"{name}: an archive may hold {MOST_FILES} files, of "
                    f"{MOST_UNPACKED // 2**20} MB in all."
                )
            if len({PurePosixPath(part.filename).parent for part in parts}) != 1:
                raise InputError(f"{name}: an archive must have its files in one folder.")
            for part in parts:
                if part.file_size > MOST_BYTES:
                    raise InputError(f"{name}, {part.filename}: {TOO_LARGE}")
                if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    # zipfile unpacks the other kinds with no bound on their size.
                    raise InputError(f"{name}: zip it in the usual way, with Deflate.")
                with archive.open(part) as packed:
                    yield PurePosixPath(part.filename).name, packed.read(MOST_BYTES)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{name}: cannot be unpacked ({error}).") from None


def _safe_layout(name: str, content: bytes) -> Layout:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / name).write_bytes(content)
        try:
            layout = {"name": Path(name).stem} | read_any_toml(path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), name)) from None
    for _, key in entries_of(layout):
        if key in ("package", "package_options", *scripts()):
            raise InputError(f"{name}: '{key}' reaches into R, so is for the command line alone.")
        if key == "previous":
            raise InputError(f"{name}: 'previous' names a folder. Give previous_advice instead.")
    for file in named_files(layout):
        try:
            _check_name(file)
        except InputError as error:
            raise InputError(f"{name} names {error}") from None
    return layout


def own_files(sources: Sequence[str], permission: Permission = False) -> Given:
    """Return the files of the command line or of a shipped case. Scripts need permission."""
    places = [locate(source) for source in sources]
    if any(select for _, select in places):
        raise InputError("Name the file alone, and pick the stock on the page.")
    case, *more = paths = [path for path, _ in places]
    if case.suffix.lower() == ".zip" and not more:
        return uploaded([(case.name, read_bytes(case))])
    if not any(path.suffix.lower() == ".toml" for path in paths):
        files = dict.fromkeys(file_and_sheet(path)[0] for path in paths)
        sheets = [path.name for path in paths if file_and_sheet(path)[1]]
        return Given(_by_name([(file.name, read_bytes(file)) for file in files]), sheets=sheets)
    if more:
        raise InputError("Give a case file alone: it names its own data.")
    layout, found = {"name": usual_name(case)} | read_any_toml(case), {}
    allowed = []
    for own, key in entries_of(layout):
        if key in (*NAMES_A_FILE, *scripts()):
            for file in listed(own[key]):
                if path := find_data(str(file), str(layout["name"]), case, None):
                    path = file_and_sheet(path)[0]
                    found[path.resolve()] = path.name
                    allowed += [] if key in NAMES_A_FILE else [allows(permission, path)]
            names = [Path(str(file)).name for file in listed(own[key])]
            own[key] = names if isinstance(own[key], list) else names[0]
    if any(key == "previous" for _, key in entries_of(layout)):  # its folder stays behind
        layout["advice"] = dict(with_its_advice(load_case(case), {})[0].advice)
        table(layout, "options").pop("advice", None)
    contents = _by_name([(name, read_bytes(path)) for path, name in found.items()])
    return Given(contents, layout, bool(allowed) and all(allowed))
