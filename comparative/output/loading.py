"""Reads the results in a folder, with nothing refitted."""

from __future__ import annotations

import contextlib
import io
import json
import logging
import zipfile
from collections.abc import Container, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError

from comparative.comparison.tables import Comparison
from comparative.errors import InputError, explain
from comparative.migrations.result_folders import migrated_results
from comparative.names import printable
from comparative.output.csv_files import from_csv
from comparative.output.manifest import Manifest
from comparative.output.schema.results import ResultsRecord

RESULTS, DRAWS = "results.json", "draws.npz"
AS_STORED = "The results are shown as they were stored, without those edits."


def read_results(manifest: Manifest) -> ResultsRecord:
    with naming_damage(manifest.folder):
        stored = json.loads(manifest.read(RESULTS))
        return ResultsRecord.model_validate(migrated_results(manifest.content, stored))


def load_assessment(manifest: Manifest, with_draws: bool = True) -> Comparison:
    record = read_results(manifest)
    edited = _warn_of_edits(manifest, AS_STORED)
    with naming_damage(manifest.folder):
        names = [name for name in manifest.listed_files() if name.startswith("inputs/")]
        inputs = {name: manifest.read(name) for name in names if name not in edited}
        if not with_draws:
            return record.restored(None, inputs)
        with np.load(io.BytesIO(manifest.read(DRAWS))) as arrays:
            return record.restored(arrays, inputs)


def load_tables(manifest: Manifest, but: Container[str] = ()) -> dict[str, pd.DataFrame]:
    """Return the tables of results that are stored only as CSV files, such as a study's."""
    _warn_of_edits(manifest, "An edited table is shown as it now is.")
    names = [name[:-4] for name in manifest.listed_files() if name.endswith(".csv")]
    return {name: from_csv(manifest.folder / f"{name}.csv") for name in names if name not in but}


def _warn_of_edits(manifest: Manifest, consequence: str) -> list[str]:
    unread = [name for name in manifest.listed_files() if name not in (RESULTS, DRAWS)]
    if edited := manifest.edited(unread):
        logging.getLogger("comparative").warning(
            printable(
                f"{manifest.folder}: these files have been edited, and no longer match their "
                f"hashes: {', '.join(edited)}. {consequence}"
            )
        )
    return edited


@contextlib.contextmanager
def naming_damage(folder: Path) -> Iterator[None]:
    """Turn whatever a damaged file makes a reader raise into an error that names the folder."""
    try:
        yield
    except InputError:
        raise
    except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile) as error:
        cause = explain(error) if isinstance(error, ValidationError) else error
        raise InputError(f"{folder}: the stored results are damaged ({cause}).") from None
