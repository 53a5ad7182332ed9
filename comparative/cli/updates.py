"""The commands that link one assessment to the next."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from comparative.cli.asking import permission_for_scripts
from comparative.cli.assess import AllowScripts, Jobs, Out, Replace

Folder = Annotated[Path, typer.Argument(help="A result folder")]
MOST_SHOWN = 25


def verify(
    folder: Folder,
    rtol: Annotated[float, typer.Option(help="The relative tolerance")] = 1e-6,
    allow_scripts: AllowScripts = False,
    jobs: Jobs = None,
) -> None:
    """Check a result folder's hashes, and fit it again from its own inputs."""
    from comparative.cli.terminal import progress, show_notes, show_table
    from comparative.updates.verify import verify

    scripts = permission_for_scripts(allow_scripts)
    with progress() as advance:
        found = verify(folder, rtol=rtol, allow_scripts=scripts, jobs=jobs, progress=advance)
    counts, files = found["verdict"].value_counts(), (found["table"] == "files").sum()
    if counts.get("agree") == len(found):
        print(f"Verified: {files} files match their hashes, and the refit gives the same results.")
        return
    wrong = found[~found["verdict"].isin(["agree", ""])]
    rows = [
        [f"{cell:.10g}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in wrong.head(MOST_SHOWN).itertuples(index=False)
    ]
    show_table([name.capitalize() for name in found], rows)
    versions = found[found["table"] == "versions"].itertuples()
    said = [f"{row.quantity} was {row.stored}, and is now {row.refitted}." for row in versions]
    was_refitted = set(found["table"]) != {"files"}
    show_notes(said or ["The versions of the software are the same."] * was_refitted)
    differ, unknown = (counts.get(verdict, 0) for verdict in ("differ", "not verified"))
    print(f"NOT VERIFIED: {differ} differ, and {unknown} could not be checked.")
    raise typer.Exit(1)


def diff(
    old: Folder,
    new: Folder,
    bridge: Annotated[
        bool, typer.Option("--bridge", help="Refit step by step, from the old to the new")
    ] = False,
    out: Out = None,
    replace: Replace = False,
    allow_scripts: AllowScripts = False,
) -> None:
    """List what changed between two assessments of a stock."""
    from comparative.cli.terminal import progress, say_where, show_grid, show_heading
    from comparative.report.updates import diff_grids
    from comparative.updates.diff import diff

    scripts = permission_for_scripts(allow_scripts)
    with progress() as advance:
        found = diff(
            old, new, bridge, out, replace=replace, allow_scripts=scripts, progress=advance
        )
    for case in found.status["case"].unique():
        show_heading(case)
        for grid in diff_grids(found.changes, found.status, found.bridge, case):
            show_grid(grid)
    if out:
        say_where(out)


def history(
    folders: Annotated[list[Path], typer.Argument(metavar="FOLDER...", help="Result folders")],
    out: Out = None,
    replace: Replace = False,
) -> None:
    """Overlay the stored assessments of a stock, as they were made."""
    from comparative.cli.terminal import say_where, show_grid, show_heading
    from comparative.report.updates import history_grids
    from comparative.updates.history import history

    for case, rows in history(folders, out, replace=replace).groupby("case", sort=False):
        show_heading(str(case))
        for grid in history_grids(rows):
            show_grid(grid)
    if out:
        say_where(out)
