"""Replaces some of a folder's files, all together or not at all.

The folder may hold the user's own files, so it cannot be swapped whole. Instead every old file
leaves before any new one comes, so the two are never mixed; and a journal lets the next reader or
writer put the old ones back if this process is killed on the way.
"""

from __future__ import annotations

import contextlib
import errno
import json
import logging
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

WORK, LOCK = ".writing", ".lock"
JOURNAL, CLEARED = "journal.json", "cleared"
SECONDS_TO_WAIT = 600
BUSY = "another command is writing"


@contextlib.contextmanager
def settled(folder: Path, writing: bool = False) -> Iterator[None]:
    """Waits for any other writer, and undoes what a killed one left."""
    if not (writing or (folder / WORK).exists()):
        yield
        return
    refuse_link(folder / WORK)
    lock = lock_on(folder / LOCK)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        logging.getLogger("comparative").warning(f"Waiting: {BUSY} to {folder}.")
        try:
            lock.acquire(timeout=SECONDS_TO_WAIT)
        except Timeout:
            raise OSError(errno.EBUSY, f"{BUSY} to it") from None
    try:
        _undo(folder)
        yield
    finally:
        lock.release()


def lock_on(path: Path) -> BaseFileLock:
    """Return a lock that a colleague who shares the folder can take too."""
    refuse_link(path)
    return FileLock(path, mode=0o666)


def refuse_link(path: Path) -> None:
    """A folder may come from anyone, and a link in it may lead to any file of the user's."""
    if path.is_symlink():
        raise OSError(errno.ELOOP, f"{path} is a link: remove it")


def replace_files(folder: Path, old: Sequence[str], new: Mapping[str, bytes | Path]) -> None:
    """Files leave and come in the order given. Call it within `settled`."""
    work = folder / WORK
    try:
        work.mkdir()
        for number, content in enumerate(new.values()):
            if isinstance(content, Path):  # too large to hold in memory
                shutil.copyfile(content, work / f"new-{number}")
            else:
                (work / f"new-{number}").write_bytes(content)
        (work / "draft").write_bytes(json.dumps({"old": old, "new": list(new)}).encode())
        with _uninterrupted():
            (work / "draft").replace(work / JOURNAL)
            for number, name in enumerate(old):
                with contextlib.suppress(FileNotFoundError):
                    (folder / name).replace(work / f"old-{number}")
            (work / CLEARED).touch()
            for number, name in enumerate(new):
                (folder / name).parent.mkdir(exist_ok=True)
                (work / f"new-{number}").replace(folder / name)
            (work / JOURNAL).unlink()
    finally:
        _undo(folder)


def _undo(folder: Path) -> None:
    """Safe to be killed in, and to repeat."""
    work = folder / WORK
    if (work / JOURNAL).exists():
        journal = json.loads((work / JOURNAL).read_bytes())
        for name in (*journal["old"], *journal["new"]):
            if not (folder / name).resolve().is_relative_to(folder.resolve()):
                raise OSError(0, f"{work / JOURNAL} names a file outside the folder")
        if (work / CLEARED).exists():
            for number, name in reversed(list(enumerate(journal["new"]))):
                if not (work / f"new-{number}").exists():
                    (folder / name).unlink(missing_ok=True)
            (work / CLEARED).unlink()
        for number, name in reversed(list(enumerate(journal["old"]))):
            with contextlib.suppress(FileNotFoundError):
                (work / f"old-{number}").replace(folder / name)
        (work / JOURNAL).unlink()
    shutil.rmtree(work, ignore_errors=True)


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
