"""A folder of results: its manifest, and which of its files are ours to replace."""

from __future__ import annotations

import hashlib
import json
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from comparative.errors import InputError
from comparative.names import printable
from comparative.output.replacing import replace_files, settled

if TYPE_CHECKING:
    import pandas as pd

# The newest that we read. A folder has the oldest format that holds all of its content.
FORMAT = 2
MANIFEST = "manifest.json"
CLOSE_IT = "If a file of the earlier results is open in a program such as Excel, close it."
FORMULA_STARTS = ("=", "+", "-", "@")


def as_csv(frame: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""

    def inert(cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        text = printable(cell)
        return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text

    safe = frame.rename(columns=inert)
    for column in safe.columns:
        if safe[column].dtype.kind not in "fiub":
            safe[column] = safe[column].astype(object).map(inert)
    return safe.to_csv(index=False, lineterminator="\n").encode(errors="replace")


def as_json(content: Any, indent: int | None = None) -> bytes:
    """Strict JSON, which has no NaN: what is not finite is null."""

    def strict(value: Any) -> Any:
        if hasattr(value, "tolist"):
            value = value.tolist()
        if isinstance(value, Mapping):
            return {key: strict(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [strict(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(strict(content), indent=indent).encode() + b"\n"


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """None if the folder has no manifest of ours."""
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


def _earlier_files(folder: Path) -> set[str]:
    manifest = read_manifest(folder)
    listed = [MANIFEST, *manifest["files"]] if manifest else []
    return {name for name in listed if (folder / name).resolve().is_relative_to(folder.resolve())}


class FolderError(InputError):
    """Results cannot be written where they were meant to go."""


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder that cannot be written, or where these names belong to someone else."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not existing.is_dir():
            raise FolderError(f"{existing}: this is a file, where a folder for results is needed.")
        if not os.access(existing, os.W_OK | os.X_OK):
            raise FolderError(f"{existing}: this folder cannot be written to.")
        if existing == folder:
            # Under the lock, or another writer could move the files as we look at them.
            with settled(folder, writing=True):
                _check_names(folder, names)
    except OSError as error:
        raise FolderError(f"{folder}: results cannot be written here ({error.strerror}).") from None


def _check_names(folder: Path, names: Iterable[str]) -> None:
    ours = _earlier_files(folder)
    for name in (MANIFEST, *names):
        if (folder / name).exists() and name not in ours:
            raise FolderError(
                f"{folder / name}: this is not from an earlier run, and would be overwritten. "
                "Move it, or choose another folder."
            )
    for path in (folder / name for name in ours):
        try:
            if os.access(path, os.W_OK):
                path.open("r+b").close()
        except PermissionError:
            raise FolderError(f"{path}: this cannot be replaced. {CLOSE_IT}") from None


def write_folder(
    folder: Path, files: Mapping[str, bytes | Path], manifest: Mapping[str, Any]
) -> None:
    """Replace the folder's earlier results, leaving anything else in it alone."""
    check_folder(folder, files)
    head = {"format": 1, "written_by": "comparative"}
    listing = {"files": sorted(files), "sha256": {name: _hash(files[name]) for name in files}}
    files = {**files, MANIFEST: as_json({**head, **manifest, **listing}, indent=2)}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with settled(folder, writing=True):
            _check_names(folder, files)  # another writer may have come first
            replace_files(folder, sorted(_earlier_files(folder), key=MANIFEST.__ne__), files)
    except OSError as error:
        advice = f" {CLOSE_IT}" if isinstance(error, PermissionError) else ""
        raise FolderError(
            f"{folder}: the results cannot be written ({error.strerror}), and the earlier ones are "
            f"kept.{advice}"
        ) from None


def read_checked(folder: Path, name: str, manifest: Mapping[str, Any]) -> bytes:
    """A file's content, if it is the one that the manifest was written with."""
    content = (folder / name).read_bytes()
    expected = manifest.get("sha256", {}).get(name)  # the first release stored none
    if expected not in (None, _hash(content)):
        raise ValueError(f"{name} has been changed, or is from another run")
    return content


def _hash(content: bytes | Path) -> str:
    if isinstance(content, Path):
        with content.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return hashlib.sha256(content).hexdigest()
