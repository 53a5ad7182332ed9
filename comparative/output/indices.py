"""Saves what an index step made."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from comparative.indices import MadeIndex
from comparative.names import joined
from comparative.output.csv_files import as_csv
from comparative.output.folder import check_folder, write_folder
from comparative.output.manifest import Manifest
from comparative.output.ownership import Work
from comparative.output.schema.manifests import IndexManifest
from comparative.reading.files import file_hash
from comparative.reading.tables.settings import Reading
from comparative.report.index_figures import index_figures
from comparative.report.style import as_png
from comparative.runs.provenance import versions

# Every file that a step may write, with its main table first.
FILES = {
    "cpue": "index.csv anova.csv interactions.csv effects.csv influence.csv effort.csv cells.csv "
    "factor_influence.csv interaction_index.csv index.png residuals.png influence.png",
    "combine": "index.csv fleets.csv fitted.csv index.png",
    "swept-area": "index.csv coverage.csv strata.csv index.png",
    "stages": "index.csv index.png",
    "spread": "spread.csv strata.csv spread.png",
}
# The options that can pick one species out of a file of several.
OF_A_SPECIES = ("catch", "density", "number")


@dataclass(frozen=True)
class IndexStep:
    """One command of `comparative index`, with the options that the user gave it."""

    name: str
    files: Sequence[Path]
    reading: Reading
    options: Mapping[str, Any]
    replace: bool

    def check(self, folder: Path) -> None:
        check_folder(folder, self._work(None), FILES[self.name].split())

    def save(self, made: MadeIndex, folder: Path, title: str) -> None:
        files = {FILES[self.name].split()[0]: as_csv(made.index)}
        files |= {f"{name}.csv": as_csv(table) for name, table in made.tables.items()}
        files |= {f"{name}.png": as_png(own) for name, own in index_figures(made, title).items()}
        last_year = int(made.index["year"].max())
        about = IndexManifest(
            step=self.name,
            inputs=self._hashes,
            reading=self.reading.model_dump(exclude_defaults=True),
            options=dict(made.options),
            selection=self._selection,
            last_year=last_year,
            notes=made.notes,
            versions=versions([]),
        )
        write_folder(folder, self._work(last_year), files, about)

    @cached_property
    def _hashes(self) -> dict[str, str]:
        return {str(file): file_hash(file) for file in self.files}

    @property
    def _selection(self) -> dict[str, Any]:
        """Return the settings that say which of the files' rows and columns are the stock's."""
        columns = [self.options.get(name) for name in OF_A_SPECIES]
        columns += [name for name, role in self.reading.roles.items() if role in OF_A_SPECIES]
        where = {column: str(value) for column, value in self.reading.where.items()}
        return {"sheet": self.reading.sheet, "where": where, "columns": [*filter(None, columns)]}

    def _work(self, last_year: int | None) -> Work:
        return Work("index", partial(self._other_index, last_year), self.files, self.replace)

    def _other_index(self, last_year: int | None, manifest: Manifest) -> str:
        """An index may be made again from the same files, even if they were corrected since."""
        earlier, ours = manifest.about(IndexManifest), self._hashes
        same_names = earlier.inputs.keys() == ours.keys()
        same_files = same_names or set(earlier.inputs.values()) == set(ours.values())
        if not same_files or (earlier.step, earlier.selection) != (self.name, self._selection):
            return f"another index, made by '{earlier.step}' from {joined(earlier.inputs)}"
        if last_year not in (None, earlier.last_year):
            return f"the index up to {earlier.last_year}"
        return ""
