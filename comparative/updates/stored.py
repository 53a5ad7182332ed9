"""Opens the result folders of assessments, and matches their stocks."""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from comparative.comparison.contents import Contents
from comparative.comparison.tables import Comparison
from comparative.data.case import Case, Permission, allows
from comparative.data.stock import Stock
from comparative.errors import InputError
from comparative.output.inputs import INPUTS, input_names
from comparative.output.loading import load_assessment, naming_damage
from comparative.output.manifest import Manifest, read_manifest
from comparative.output.ownership import KINDS
from comparative.output.replacing import settled
from comparative.output.subjects import named_stocks, share_data
from comparative.reading.load import load_case

Folder = str | os.PathLike[str]


@dataclass(frozen=True)
class Stored:
    manifest: Manifest
    comparison: Comparison

    @property
    def folder(self) -> Path:
        return self.manifest.folder

    @property
    def contents(self) -> Contents:
        return self.comparison.contents

    @property
    def simulated(self) -> list[str]:
        """Return the names of its stocks whose data are simulated."""
        return [case.name for case in self.contents.cases if case.stock.simulated]

    @property
    def files(self) -> list[Path]:
        return [self.folder / name for name in self.manifest.listed_files()]

    def require_inputs(self, purpose: str) -> None:
        listed = [name for name in self.manifest.hashes if name.startswith(f"{INPUTS}/")]
        if not listed:
            raise InputError(
                f"{self.folder}: {purpose} needs the folder {INPUTS}, with the case file and "
                "series of these results. Earlier releases did not store it."
            )
        if lost := [name for name in listed if name not in self.contents.stored_inputs]:
            raise InputError(f"{self.folder}: {purpose} needs {lost[0]}, which is edited or gone.")

    @contextlib.contextmanager
    def cases(self, allow_scripts: Permission = False) -> Iterator[dict[str, Case]]:
        """Give a copy of its unedited inputs as cases, as a script may write beside itself."""
        files = self.contents.stored_inputs

        def may_run(copy: Path) -> bool:
            return allows(allow_scripts, self.folder / INPUTS / copy.name)

        with tempfile.TemporaryDirectory() as scratch:
            for name, content in files.items():
                (Path(scratch) / Path(name).name).write_bytes(content)
            names = input_names([case.name for case in self.contents.cases])
            yield {
                stock: replace(load_case(Path(scratch) / Path(own[0]).name), allow_scripts=may_run)
                for stock, own in names.items()
                if set(own) <= files.keys()
            }


def assessment_manifest(folder: Folder) -> Manifest:
    if (manifest := read_manifest(Path(folder))) is None:
        raise InputError(f"{folder}: this is not a result folder, as it has no manifest.json.")
    if manifest.kind != "assessment":
        raise InputError(f"{folder}: this holds {KINDS.get(manifest.kind)}, and not an assessment.")
    return manifest


def stored(folder: Folder, with_draws: bool = False) -> Stored:
    with naming_damage(Path(folder)), settled(Path(folder)):
        manifest = assessment_manifest(folder)
        return Stored(manifest, load_assessment(manifest, with_draws))


def counterpart(stock: Stock, where: str, other: Stored, is_alone: bool = True) -> Case:
    """Return the case of this stock in other results, or refuse them. `where` names its own place.

    A stock is the same if it has the name and shares data. If each side has only one, the name may
    differ, as a file is often named for its year.
    """
    cases = other.contents.cases
    named = [case for case in cases if case.name == stock.name]
    for case in named or (cases if is_alone and not cases[1:] else ()):
        units = stock.unit, case.stock.unit
        if (named or share_data(case.stock, stock)) and all(units) and units[0] != units[1]:
            raise InputError(
                f"'{stock.name}' is in {units[0]} in {where}, but in {units[1]} in {other.folder}."
            )
        if case.fault or share_data(case.stock, stock):
            return case
    held = "another stock of that name" if named else named_stocks([case.name for case in cases])
    raise InputError(f"{where} has the stock '{stock.name}', but {other.folder} has {held}.")


def matched(new: Stored, old: Stored) -> list[tuple[Case, Case]]:
    """Return each stock's case in the new results and in the old. Both must have them all."""
    is_alone = len(new.contents.cases) == 1
    pairs = [
        (case, counterpart(case.stock, str(new.folder), old, is_alone))
        for case in new.contents.cases
    ]
    if extra := [c.name for c in old.contents.cases if not any(c is own for _, own in pairs)]:
        raise InputError(f"{old.folder} has {named_stocks(extra)}, which {new.folder} lacks.")
    return pairs
