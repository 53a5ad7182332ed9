"""One stock's files, copied to a private folder so that nothing else is within their reach."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from comparative.data.case import Permission, allows
from comparative.errors import InputError
from comparative.methods.registry import registry
from comparative.migrations.encodings import read_any_toml
from comparative.names import joined
from comparative.reading.case_file import find_data, usual_name
from comparative.reading.load import locate

# R's files are not among them, as reading one can run code.
SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".inp", ".a7inp", ".toml")
NAMES_A_FILE = ("file", "join", "strata", "cmsy_id", "truth")
Layout = dict[str, Any]  # of a case file


@dataclass(frozen=True, eq=False)
class GivenFiles:
    """`names` are those of the data files. `layout` is that of their case file, if any."""

    folder: Path
    names: tuple[str, ...]
    layout: Layout | None = None
    allow_scripts: bool = False

    @property
    def paths(self) -> list[Path]:
        return [self.folder / name for name in self.names]

    @property
    def title(self) -> str:
        return str(self.layout["name"]) if self.layout else joined(self.names)


def uploaded(files: Sequence[tuple[str, Path]], within: Path) -> GivenFiles:
    """Each is a name, and where its content is. They may be anybody's, so are not trusted."""
    for name, _ in files:
        if re.search(r"[/\\:\x00-\x1f]", name) or name.startswith("."):
            raise InputError(f"{name}: give this file a plain name.")
        if Path(name).suffix.lower() not in SUFFIXES:
            raise InputError(
                f"{name}: the app takes {joined(SUFFIXES)} files alone. An R file can run code, "
                "so is only read from the command line."
            )
    cases = [(name, path) for name, path in files if name.lower().endswith(".toml")]
    data = [file for file in files if file not in cases]
    if not cases:
        return _copied(data, within)
    (name, path), *more = cases
    if more:
        raise InputError("Give one case file at a time.")
    try:
        layout = {"name": Path(name).stem} | read_any_toml(path)
    except InputError as error:
        raise InputError(str(error).replace(str(path), name)) from None
    of_r = {"package", "package_options", *_scripts()}
    for table, key in _entries(layout):
        if key in of_r:
            raise InputError(f"{name}: '{key}' reaches into R, so is for the command line alone.")
        for file in _listed(table[key]) if key in NAMES_A_FILE else ():
            if file not in [own for own, _ in data]:
                raise InputError(
                    f"{name}: {key} names '{file}', which is not among these files. Drop the case "
                    "file in together with its data, and name them with no folder."
                )
    return _copied(data, within, layout)


def own_files(sources: Sequence[str], within: Path, permission: Permission = False) -> GivenFiles:
    """Those on the command line, or a shipped case. Their scripts need the user's permission."""
    places = [locate(source) for source in sources]
    if any(select for _, select in places):
        raise InputError("Name the file alone, and pick the stock on the page.")
    case, *more = paths = [path for path, _ in places]
    if not any(path.suffix.lower() == ".toml" for path in paths):
        return _copied([(path.name, path) for path in paths], within)
    if more:
        raise InputError("Give a case file alone: it names its own data.")
    layout, found = {"name": usual_name(case)} | read_any_toml(case), {}
    of_files, scripts = {*NAMES_A_FILE, *_scripts()}, []
    for table, key in _entries(layout):
        if key in of_files:
            for file in _listed(table[key]):
                if path := find_data(str(file), str(layout["name"]), case, None):
                    found[path.resolve()] = Path(file).name
                    scripts += [] if key in NAMES_A_FILE else [path]
            names = [Path(str(file)).name for file in _listed(table[key])]
            table[key] = names if isinstance(table[key], list) else names[0]
    copied = _copied([(name, path) for path, name in found.items()], within, layout)
    is_allowed = bool(scripts) and all(allows(permission, script) for script in scripts)
    return replace(copied, allow_scripts=is_allowed)


def _copied(
    files: Sequence[tuple[str, Path]], within: Path, layout: Layout | None = None
) -> GivenFiles:
    folder = Path(tempfile.mkdtemp(dir=within))
    for name, path in files:
        if (folder / name).exists():
            raise InputError(f"Two files are called {name}. Rename one.")
        shutil.copyfile(path, folder / name)
    return GivenFiles(folder, tuple(name for name, _ in files), layout)


def _scripts() -> set[str]:
    return {option for kind in registry().values() for option in kind.path_options}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _entries(table: Layout) -> Iterator[tuple[Layout, str]]:
    """Every key at any depth, with the table that holds it."""
    for key, value in table.items():
        if key == "package_options" or not isinstance(value, dict):
            yield table, key
        for inner in _listed(value):
            yield from _entries(inner) if isinstance(inner, dict) else ()
