"""Writes the result folders of `diff` and `history`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import pandas as pd

from comparative.output.csv_files import as_csv
from comparative.output.folder import check_folder, write_folder
from comparative.output.manifest import Manifest
from comparative.output.ownership import Work
from comparative.output.schema.manifests import UpdateManifest
from comparative.output.subjects import named_stocks
from comparative.report.update_pages import render_diff, render_history
from comparative.updates.stored import Stored

Command = Literal["diff", "history"]


def _about(command: Command, folders: Sequence[Stored]) -> UpdateManifest:
    return UpdateManifest(
        command=command,
        stocks=[case.name for case in folders[-1].contents.cases],
        folders=[each.folder.resolve().name for each in folders],
        results=[each.manifest.hashes.get("results.json") for each in folders],
    )


def _work(command: Command, folders: Sequence[Stored], replace: bool) -> Work:
    def other_subject(manifest: Manifest) -> str:
        earlier, ours = manifest.about(UpdateManifest), _about(command, folders)
        if earlier.stocks != ours.stocks:
            return f"the {command} of {named_stocks(earlier.stocks)}"
        # A history may grow by a year, but the diff of two other assessments is another result.
        is_kept = set(earlier.folders) <= set(ours.folders)
        return "" if is_kept else f"the {command} of {named_stocks(earlier.folders)}"

    return Work(command, other_subject, [file for own in folders for file in own.files], replace)


def _labels(folders: Sequence[Stored]) -> dict[str, tuple[str, str]]:
    """Return each stock's heading, which says if it is simulated, and its unit."""
    return {case.name: (case.heading, case.stock.unit) for case in folders[-1].contents.cases}


def check_diff(folders: Sequence[Stored], out: Path, replace: bool) -> None:
    names = ["changes.csv", "status.csv", "bridge.csv", "report.html"]
    check_folder(out, _work("diff", folders, replace), names)


def save_diff(
    tables: Mapping[str, pd.DataFrame], folders: Sequence[Stored], out: Path, replace: bool
) -> None:
    about = _about("diff", folders)
    files = {f"{n}.csv": as_csv(own) for n, own in tables.items() if len(own) or n == "changes"}
    files |= render_diff(tables, about.folders, _labels(folders))
    write_folder(out, _work("diff", folders, replace), files, about)


def save_history(table: pd.DataFrame, folders: Sequence[Stored], out: Path, replace: bool) -> None:
    files = {"history.csv": as_csv(table), **render_history(table, _labels(folders))}
    write_folder(out, _work("history", folders, replace), files, _about("history", folders))
