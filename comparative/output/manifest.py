"""A result folder's manifest, which lists the folder's files with their hashes."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

from comparative.errors import InputError

# The newest that we read. A folder has the oldest format that holds all of its content.
FORMAT = 2
MANIFEST = "manifest.json"

Kind = Literal["assessment", "study", "score", "index", "simulation"]
Manifest = Mapping[str, Any]


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """Return the folder's manifest, or None if it has none of ours."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(manifest, dict) or manifest.get("written_by") != "comparative":
        return None
    if manifest["format"] > FORMAT:
        raise InputError(
            f"{folder}: these results have format {manifest['format']}, and this version of "
            f"comparative knows none past {FORMAT}. Upgrade comparative."
        )
    return manifest


def kind_of(manifest: Manifest) -> Kind:
    signs: dict[str, Kind] = {"runs": "assessment", "spec": "study", "scored": "score"}
    signs["step"] = "index"
    return next((kind for key, kind in signs.items() if key in manifest), "simulation")


def listed_files(folder: Path, manifest: Manifest) -> list[str]:
    """Return the manifest's own name, and then those of its files that are still there."""
    root = folder.resolve()
    # A folder may come from anyone, so a name that leads through a link or out of it is not ours.
    return [
        name
        for name in (MANIFEST, *manifest["files"])
        if (root / name).is_file() and (root / name).resolve() == root / name
        if (root / name).is_relative_to(root)
    ]


def changed_files(
    folder: Path, manifest: Manifest, names: Iterable[str], unsure: bool = False
) -> list[str]:
    """Return those of these files that no longer match their hashes.

    A listed file that has no hash counts as changed only if `unsure` is true.
    """
    hashes = manifest.get("sha256", {})
    return [
        name
        for name in names
        if name in manifest["files"]
        if (sha256(folder / name) != hashes[name] if name in hashes else unsure)
    ]


def sha256(content: bytes | Path) -> str:
    if isinstance(content, Path):
        with content.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return hashlib.sha256(content).hexdigest()
