"""A result folder's manifest: what made the folder, and the hash of each of its files."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import ValidationError

from comparative.errors import InputError, explain
from comparative.migrations import result_folders
from comparative.output.schema.record import Record

MANIFEST = "manifest.json"
OWN_HASH = "manifest_sha256"

Kind = Literal["assessment", "study", "score", "index", "simulate", "diff", "history"]
About = TypeVar("About", bound=Record)


@dataclass(frozen=True)
class Manifest:
    """The manifest of `folder`. Its `content` is as in the file, in whatever format."""

    folder: Path
    content: Mapping[str, Any]

    @property
    def kind(self) -> Kind:
        command: Any = result_folders.command_of(self.content)
        return "assessment" if command in ("run", "crosscheck", "diagnose") else command

    @property
    def hashes(self) -> dict[str, str | None]:
        """Return the hash of each listed file, or None where none was stored."""
        return result_folders.hashes_of(self.content)

    def about(self, schema: type[About]) -> About:
        """Return what it says of the results, as a record of the newest format."""
        try:
            return schema.model_validate(result_folders.migrated_manifest(self.content))
        except (KeyError, TypeError, ValidationError) as error:
            cause = explain(error) if isinstance(error, ValidationError) else repr(error)
            raise InputError(f"{self.folder / MANIFEST}: this is damaged ({cause}).") from None

    def listed_files(self) -> list[str]:
        """Return the manifest's own name, and then those of its files that are still there."""
        root = self.folder.resolve()
        # A folder may come from anyone, so a name that leads through a link or outside is not ours.
        return [
            name
            for name in (MANIFEST, *self.hashes)
            if (root / name).is_file() and (root / name).resolve() == root / name
            if (root / name).is_relative_to(root)
        ]

    def edited(self, names: Iterable[str]) -> list[str]:
        """Return those of these files that no longer match their hashes."""
        hashes = self.hashes | {MANIFEST: self.content.get(OWN_HASH)}

        def now(name: str) -> str:
            return _own_hash(self.content) if name == MANIFEST else sha256(self.folder / name)

        return [name for name in names if hashes.get(name) and now(name) != hashes[name]]

    def read(self, name: str) -> bytes:
        """Return a file's content. Raise ValueError unless it is as the manifest has it."""
        content = (self.folder / name).read_bytes()
        if self.hashes.get(name) not in (None, sha256(content)):
            raise ValueError(f"{name} has been changed, or is from another run")
        return content


def read_manifest(folder: Path) -> Manifest | None:
    """Return the folder's manifest, or None if it has none of ours."""
    try:
        content = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None
    if not isinstance(content, dict) or content.get("written_by") != "comparative":
        return None
    result_folders.check_format(content, folder / MANIFEST)
    return Manifest(folder, content)


def new_manifest(about: Record, files: Mapping[str, bytes | Path]) -> bytes:
    head = {"format": result_folders.FORMAT, "written_by": "comparative"}
    return with_files(head | json.loads(about.model_dump_json()), files)


def with_files(content: Mapping[str, Any], files: Mapping[str, bytes | Path]) -> bytes:
    """Return a manifest that lists these files too, with their hashes and its own."""
    listed = {
        **content,
        "files": sorted({*content.get("files", ()), *files}),
        "sha256": content.get("sha256", {}) | {name: sha256(files[name]) for name in files},
    }
    return json.dumps(listed | {OWN_HASH: _own_hash(listed)}, indent=2).encode() + b"\n"


def _own_hash(content: Mapping[str, Any]) -> str:
    rest = {key: value for key, value in content.items() if key != OWN_HASH}
    return sha256(json.dumps(rest, sort_keys=True).encode())


def sha256(content: bytes | Path) -> str:
    if isinstance(content, Path):
        with content.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return hashlib.sha256(content).hexdigest()
