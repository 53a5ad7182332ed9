"""Opens a result folder of any kind."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from comparative.errors import InputError
from comparative.output.loading import load_assessment, load_tables, naming_damage
from comparative.output.manifest import Manifest, read_manifest
from comparative.output.ownership import STORES
from comparative.output.replacing import settled


def load(folder: str | os.PathLike[str]) -> Any:
    """Open the results in a folder, as they were stored and with nothing refitted.

    A folder of any earlier release opens too. Any file that no longer matches its hash is named in
    a warning of the logger "comparative".

    Parameters
    ----------
    folder : str or path
        A folder that `save` or a command's ``--out`` has written.

    Returns
    -------
    Comparison, Study or dict of DataFrame
        A Comparison for ``run``, `crosscheck` and `diagnose`, and a Study for ``study``, which need
        not be finished. For anything else, the folder's tables by name.

    Raises
    ------
    InputError
        If the folder holds no results, or they are damaged.

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> comparative.save(comparative.compare(stock, "ices-rb"), "results")
    >>> comparative.load("results").runs["run"].tolist()
    ['ices-rb']
    """
    return opened(Path(folder))[1]


def opened(folder: Path) -> tuple[Manifest | None, Any]:
    """Return a folder's manifest, which an unfinished study lacks, and its results."""
    with naming_damage(folder), settled(folder):
        manifest = read_manifest(folder)
        if manifest.kind == "study" if manifest else (folder / STORES["study"]).exists():
            from comparative.study.stored import load_study

            return manifest, load_study(folder, manifest)
        if manifest is None:
            raise InputError(f"{folder}: this is not a result folder, as it has no manifest.json.")
        if manifest.kind == "assessment":
            return manifest, load_assessment(manifest)
        return manifest, load_tables(manifest)
