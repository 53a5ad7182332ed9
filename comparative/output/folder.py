"""Writes a folder of results so that an interruption leaves the earlier ones whole."""

from __future__ import annotations

import contextlib
import json
import math
import os
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from comparative.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
MANIFEST = "manifest.json"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_csv(frame: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell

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
            f"comparative knows only {FORMAT}. Upgrade comparative."
        )
    return manifest


def _earlier_files(folder: Path) -> set[str]:
    manifest = read_manifest(folder)
    listed = [MANIFEST, *manifest["files"]] if manifest else []
    return {name for name in listed if (folder / name).resolve().is_relative_to(folder.resolve())}


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder that cannot be written, or where these names belong to someone else."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing}: this is a file, where a folder for results is needed.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{existing}: this folder cannot be written to.")
    ours = _earlier_files(folder)
    for name in (MANIFEST, *names):
        if (folder / name).exists() and name not in ours:
            raise InputError(
                f"{folder / name}: this is not from an earlier run, and would be overwritten. "
                "Move it, or choose another folder."
            )


def write_folder(folder: Path, files: Mapping[str, bytes], manifest: Mapping[str, Any]) -> None:
    """Replace the folder's earlier results, leaving anything else in it alone."""
    check_folder(folder, files)
    head = {"format": FORMAT, "written_by": "comparative"}
    files = {**files, MANIFEST: as_json({**head, **manifest, "files": sorted(files)}, indent=2)}
    stale = _earlier_files(folder) - set(files)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as staging:
            staged = {name: Path(staging) / str(number) for number, name in enumerate(files)}
            for name, path in staged.items():
                path.write_bytes(files[name])
                (folder / name).parent.mkdir(exist_ok=True)
            with _uninterrupted():
                for name in stale:
                    (folder / name).unlink(missing_ok=True)
                for name, path in staged.items():
                    path.replace(folder / name)
    except OSError as error:
        raise InputError(f"{folder}: the results cannot be written ({error.strerror}).") from None


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Holds back Ctrl-C and termination until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    kinds = (signal.SIGINT, signal.SIGTERM)
    usual = [signal.signal(kind, lambda number, _: held.append(number)) for kind in kinds]
    try:
        yield
    finally:
        for kind, handler in zip(kinds, usual, strict=True):
            signal.signal(kind, handler)
        for number in held:
            signal.raise_signal(number)
