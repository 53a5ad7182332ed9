"""The code pages that were once found without being named."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from comparative.reading.case_file import CaseFile, InFile, find_data, read_toml, usual_name
from comparative.reading.files import R_SUFFIXES
from comparative.reading.tables.cells import ENCODINGS, WORKBOOK_SIGNS, is_utf_8, read_bytes

EARLIER = ["utf_32", *(f"cp{page}" for page in (1250, 1251, 1253, 1254, 1257, 932, 936, 949))]


def read_any_toml(path: Path) -> dict[str, Any]:
    """A file's format is not known until it is read, so any file may have an earlier code page."""
    return read_toml(path, _earlier_encoding(path))


def with_encodings(layout: CaseFile, path: Path, data_dir: str | Path | None) -> CaseFile:
    """Name the encoding of each of a case's files that now needs it named."""
    if layout.data.encoding:
        return layout

    def encoding_of(file: str | None) -> str | None:
        found = file and find_data(file, layout.name or usual_name(path), path, data_dir)
        return _earlier_encoding(found) if found else None

    shared = next(filter(None, map(encoding_of, [layout.data.file, *layout.data.join])), None)

    def named(section: InFile) -> InFile:
        if section.file in (None, layout.data.file):
            return section
        return section.model_copy(update={"encoding": encoding_of(section.file) or ""})

    layout = layout.with_sections(named)
    return layout.model_copy(update={"data": layout.data.model_copy(update={"encoding": shared})})


def _earlier_encoding(path: Path) -> str | None:
    from charset_normalizer import from_bytes

    content = read_bytes(path)
    if content.startswith(WORKBOOK_SIGNS) or path.suffix.lower() in R_SUFFIXES or is_utf_8(content):
        return None
    matches = from_bytes(content, cp_isolation=[*ENCODINGS, *EARLIER])
    likely = [page for match in matches for page in match.could_be_from_charset]
    found = "cp1252" if "cp1252" in likely else (likely or ["latin_1"])[0]
    return None if found in ENCODINGS or (b"\0" in content and found != "utf_32") else found
