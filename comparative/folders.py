"""Opens a result folder of any kind."""

from __future__ import annotations

import os
from pathlib import Path

from comparative.comparison.tables import Comparison
from comparative.errors import InputError
from comparative.output.loading import load_assessment, naming_damage
from comparative.output.manifest import Manifest, read_manifest
from comparative.output.replacing import settled


def load(folder: str | os.PathLike[str]) -> Comparison:
    """The comparison in a result folder, with nothing refitted."""
    return opened(Path(folder))[1]


def opened(folder: Path) -> tuple[Manifest, Comparison]:
    with naming_damage(folder), settled(folder):
        manifest = read_manifest(folder)
        if manifest is None or manifest.kind != "assessment":
            raise InputError(
                f"{folder}: this is not a result folder of run, crosscheck or diagnose."
            )
        return manifest, load_assessment(manifest)
