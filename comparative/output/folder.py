"""Writes a folder of results, all at once or not at all."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from comparative.output.manifest import MANIFEST, Manifest, new_manifest, with_files
from comparative.output.ownership import FolderError, Work, files_to_replace
from comparative.output.replacing import replace_files, settled
from comparative.output.schema.record import Record

CLOSE_IT = "If a file of the earlier results is open in a program such as Excel, close it."
Files = Mapping[str, bytes | Path]


def check_folder(folder: Path, work: Work, names: Collection[str]) -> None:
    """Refuse, before the work is done, a folder in which it could not write these files."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not existing.is_dir():
            raise FolderError(f"{existing}: this is a file, where a folder for results is needed.")
        if not os.access(existing, os.W_OK | os.X_OK):
            raise FolderError(f"{existing}: this folder cannot be written to.")
        if existing == folder:
            # Under the lock, or another writer could move the files as we look at them.
            with settled(folder, writing=True):
                _refuse_open_files(folder, files_to_replace(folder, work, names))
    except OSError as error:
        raise FolderError(f"{folder}: results cannot be written here ({_cause(error)}).") from None


def _refuse_open_files(folder: Path, names: Collection[str]) -> None:
    for path in (folder / name for name in names):
        try:
            if os.access(path, os.W_OK):
                path.open("r+b").close()
        except PermissionError:
            raise FolderError(f"{path}: this cannot be replaced. {CLOSE_IT}") from None


def write_folder(folder: Path, work: Work, files: Files, about: Record) -> None:
    """Put these files and their manifest in the place of the folder's earlier results."""
    files = {**files, MANIFEST: new_manifest(about, files)}
    with _replacing(folder, work, files) as old:
        replace_files(folder, old, files)


def clear_folder(folder: Path, work: Work, store: str) -> None:
    """Remove the folder's earlier results and this store, so that long work can start anew."""
    with _replacing(folder, work, [store]) as old:
        replace_files(folder, old, {})


def write_pages(loaded: Manifest, pages: Mapping[str, bytes], replace: bool) -> list[str]:
    """Redraw the pages and figures of stored results. Return those that were left as they are."""

    def other_subject(now: Manifest) -> str:
        return "" if now == loaded else "results that another command has just written"

    folder, work = loaded.folder, Work(loaded.kind, other_subject, (), replace, only_redraws=True)
    with _replacing(folder, work, pages) as old:
        if MANIFEST not in old:
            return list(pages)
        left = [name for name in pages if name not in old and (folder / name).exists()]
        files = {name: content for name, content in pages.items() if name not in left}
        replace_files(folder, old, {**files, MANIFEST: with_files(loaded.content, files)})
    return left


@contextlib.contextmanager
def _replacing(folder: Path, work: Work, names: Collection[str]) -> Iterator[list[str]]:
    """Hold the folder's lock, and give the files that are to go, with the manifest first."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with settled(folder, writing=True):
            old = files_to_replace(folder, work, names)
            _refuse_open_files(folder, old)
            yield sorted(old, key=MANIFEST.__ne__)
    except OSError as error:
        advice = f" {CLOSE_IT}" if isinstance(error, PermissionError) else ""
        raise FolderError(
            f"{folder}: the results cannot be written ({_cause(error)}), and the earlier ones are "
            f"kept.{advice}"
        ) from None


def _cause(error: OSError) -> str:
    return f"{error.filename}: {error.strerror}" if error.filename else str(error.strerror)
