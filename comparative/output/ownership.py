"""Who may replace what in a result folder. Every command that writes one asks here."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from comparative.errors import InputError
from comparative.names import joined
from comparative.output.manifest import MANIFEST, Kind, Manifest, read_manifest

# The files in which long work is kept as it goes. No manifest lists them.
STORES: dict[Kind, str] = {
    "assessment": "unfinished.sqlite",
    "study": "replicates.sqlite",
    "score": "answers.sqlite",
}
KINDS: dict[Kind, str] = {
    "assessment": "the results of an assessment",
    "study": "a simulation study",
    "score": "the scores of methods on real stocks",
    "index": "an index",
    "simulate": "simulated data",
    "diff": "the difference between two assessments",
    "history": "a history of assessments",
}
MOST_NAMED = 12


class FolderError(InputError):
    """Results cannot be written where they were meant to go."""


@dataclass(frozen=True)
class Work:
    """What a command is about to write.

    Attributes
    ----------
    kind
        The kind of results. `run`, `crosscheck` and `diagnose` all make an assessment.
    other_subject
        Given the manifest of a folder that holds this kind of results, this describes those
        results if they are about something else, such as another stock. Otherwise it gives "".
    inputs
        The files that the command has read.
    replace
        Whether the user has allowed it to replace more than its own unedited results.
    only_redraws
        Whether it writes only the pages and figures of the results that are stored there.
    """

    kind: Kind
    other_subject: Callable[[Manifest], str]
    inputs: Collection[Path] = ()
    replace: bool = False
    only_redraws: bool = False


def files_to_replace(folder: Path, work: Work, names: Collection[str]) -> list[str]:
    """Return the files that must go so that `work` can write `names`, or raise FolderError.

    A command replaces only its own earlier work: unedited results of the same kind and subject.
    Anything else needs `replace`. An input is never removed, and neither is a folder or a link.
    A command that only redraws leaves out the pages that it may not replace, and goes on.
    """
    manifest = read_manifest(folder)
    earlier = manifest.listed_files() if manifest else []
    wanted = dict.fromkeys((MANIFEST, *names))
    in_the_way = [name for name in wanted if os.path.lexists(folder / name)]
    inputs = _among(work.inputs, folder, {*earlier, *in_the_way})
    _refuse_what_is_never_replaced(folder, names, in_the_way, inputs)

    strangers = [name for name in in_the_way if name not in earlier]
    stores = {
        name: KINDS[kind]
        for kind, name in STORES.items()
        if kind != work.kind and os.path.lexists(folder / name)
    }
    if work.replace and not work.only_redraws:
        return [name for name in (*earlier, *strangers, *stores) if name not in inputs]

    other = _other_results(manifest, work) if manifest else ""
    if work.only_redraws and manifest and not other:
        return _pages_to_redraw(manifest, in_the_way, work.replace)
    objections = []
    if other:
        objections.append(f"it holds {other} ({_named([*earlier, *stores])})")
    else:
        objections += [f"it holds {what}, unfinished ({name})" for name, what in stores.items()]
        objections += _edits(manifest, earlier) if manifest else []
    if strangers:
        objections.append(f"comparative did not write {_named(strangers)}")
    if objections:
        raise FolderError(
            f"{folder}: {'; and '.join(objections)}. Nothing has been changed. Choose another "
            "folder, or give --replace to replace these files."
        )
    return [name for name in earlier if name not in inputs]


def _other_results(manifest: Manifest, work: Work) -> str:
    if manifest.kind != work.kind:
        return KINDS.get(manifest.kind, "other results")
    # An edited manifest may say anything, and is refused for having been edited.
    return "" if manifest.edited([MANIFEST]) else work.other_subject(manifest)


def _pages_to_redraw(manifest: Manifest, in_the_way: Sequence[str], replace: bool) -> list[str]:
    """An edited manifest is the user's too, and no page is redrawn unless it can be listed."""
    if manifest.edited([MANIFEST]):
        return []
    hashes, edited = manifest.hashes, manifest.edited(in_the_way)
    unedited = {MANIFEST, *(name for name in in_the_way if hashes.get(name))} - {*edited}
    return [name for name in in_the_way if replace or name in unedited]


def _edits(manifest: Manifest, earlier: Sequence[str]) -> list[str]:
    if edited := manifest.edited(earlier):
        return [f"{_named(edited)} {'have' if edited[1:] else 'has'} been edited"]
    if unknown := [
        name for name, known in manifest.hashes.items() if name in earlier and not known
    ]:
        return [f"{_named(unknown)} may have been edited, as no hashes were stored"]
    return []


def _among(inputs: Iterable[Path], folder: Path, names: Iterable[str]) -> set[str]:
    """Return those of the folder's files that are inputs, by whatever path they were read."""

    def identity(path: Path) -> tuple[int, int]:
        status = path.stat()
        return status.st_dev, status.st_ino

    read = {identity(path) for path in inputs if path.exists()}
    return {name for name in names if (folder / name).exists() and identity(folder / name) in read}


def _refuse_what_is_never_replaced(
    folder: Path, names: Iterable[str], in_the_way: Iterable[str], inputs: Collection[str]
) -> None:
    for name in in_the_way:
        if name in inputs:
            raise FolderError(
                f"{folder / name}: this is an input of the command, and a result has the same "
                "name. Even --replace never removes an input, so choose another folder."
            )
        if (folder / name).is_symlink() or not (folder / name).is_file():
            raise FolderError(
                f"{folder / name}: this is a folder or a link, where a result is to be written. "
                "Move it, or choose another folder."
            )
    for place in {(folder / name).parent for name in names} - {folder}:
        if place.is_symlink() or place.is_file():
            raise FolderError(
                f"{place}: this is a file or a link, where a folder of results is needed. Move it, "
                "or choose another folder."
            )


def _named(names: Sequence[str]) -> str:
    """List files, with those in a folder such as figures/ last, and a count of any left out."""
    names = sorted(names, key=lambda name: "/" in name)
    more = [f"{len(names) - MOST_NAMED} more files"] if len(names) > MOST_NAMED + 1 else []
    return joined([*names[:MOST_NAMED], *more] if more else names)
