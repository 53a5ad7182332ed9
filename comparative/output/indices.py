"""Saves what an index step made."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from comparative.comparison.provenance import versions
from comparative.indices import MadeIndex
from comparative.output.folder import as_csv, write_folder
from comparative.report.index_figure import index_figure
from comparative.report.style import as_png


def save_index(
    made: MadeIndex, folder: Path, step: str, title: str, inputs: Mapping[str, str]
) -> None:
    files = {f"{name}.csv": as_csv(t) for name, t in {"index": made.index, **made.tables}.items()}
    files["index.png"] = as_png(index_figure(made, title))
    manifest = {"step": step, "inputs": inputs, "options": made.options, "notes": made.notes}
    write_folder(folder, files, {**manifest, "versions": versions([])})
