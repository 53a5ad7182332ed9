"""Opens a study's folder, finished or not, without simulating anything."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from comparative.errors import InputError
from comparative.migrations.stored_studies import (
    files_have_changed,
    is_of_an_earlier_release,
    with_later_columns,
)
from comparative.migrations.study_specs import is_the_same_spec
from comparative.output.loading import load_tables
from comparative.output.manifest import Manifest
from comparative.output.schema.manifests import StudyManifest
from comparative.study.scores import TABLES, fit_tables
from comparative.study.spec import Spec
from comparative.study.store import Replicates, stored_replicates

Tables = dict[str, pd.DataFrame]
FITS = """SELECT scenario, run, replicate, status, message, seconds, quantity, truth, estimate,
    lower, upper FROM fits LEFT JOIN estimates USING (scenario, run, replicate)"""
UNFINISHED = "This study is unfinished. Its scores are of the replicates that it has."
AS_STORED = "An earlier release made this study. It is shown as it was stored, and nothing was run."


def load_study(folder: Path, manifest: Manifest | None) -> Tables:
    """Return a study's tables, with those of its replicates if the folder still has them.

    A finished study has a manifest, and gives the tables that it wrote.
    """
    tables = {name: pd.DataFrame() for name in TABLES}
    with stored_replicates(folder) as stored:
        if manifest:
            tables |= load_tables(manifest)
            tables["closed_loop"] = with_later_columns(tables["closed_loop"])
        elif stored:
            keys = list(stored.select("SELECT DISTINCT scenario, run FROM fits"))
            tables |= fit_tables(stored, keys) | {"notes": pd.DataFrame({"note": [UNFINISHED]})}
        return tables | (_by_replicate(stored) if stored else {})


def _by_replicate(stored: Replicates) -> Tables:
    keys, years = ["scenario", "run", "replicate"], []
    for *key, first_year, msy, bmsy, path in stored.select("SELECT * FROM paths"):
        catches, sizes = np.frombuffer(path, "<f8").reshape(2, -1)
        for year, values in enumerate(zip(catches, sizes, strict=True), first_year):
            years.append((*key, year, *values, msy, bmsy))
    columns = [*keys, "year", "catch", "b_bmsy_next", "msy", "bmsy"]
    return {
        "replicates": pd.read_sql(FITS, stored.database),
        "closed_loop_replicates": pd.read_sql("SELECT * FROM loops", stored.database),
        "closed_loop_years": pd.DataFrame(years, columns=columns),
    }


def of_an_earlier_release(
    study: Spec, folder: Path, manifest: Manifest | None, by: Sequence[str]
) -> Tables | None:
    """Return this study's stored tables, if an earlier release made it; or None if none did.

    Such a study is never added to, so an unfinished one is refused, and so is that of another spec.
    """
    if manifest and manifest.kind != "study":
        return None
    with stored_replicates(folder) as stored:
        database, content = (
            stored.database if stored else None,
            manifest.content if manifest else None,
        )
        if not is_of_an_earlier_release(database, content):
            return None
        fingerprint = stored.fingerprint if stored else None
    if manifest is None:
        raise InputError(
            f"{folder}: an earlier release began this study, and the simulation has changed since, "
            "so it cannot be continued. Start it again in another folder. To see the replicates "
            f"that it has, use: comparative report {folder}"
        )
    spec, tables = manifest.about(StudyManifest).spec, load_study(folder, manifest)
    is_same = is_the_same_spec(spec, study.content)
    is_same &= set(tables["scores"]["run"]) == set(study.trials[0].runs)
    if not is_same or (fingerprint and files_have_changed(spec, fingerprint, study.inputs)):
        raise InputError(
            f"{folder}: this holds a study with another spec or other data, which an earlier "
            "release made. Choose another folder, or give --replace to start anew here."
        )
    if lacking := set(by) - set(tables["closed_loop_by"].get("by", ())):
        raise InputError(
            f"{folder}: an earlier release made this study, and did not score it by "
            f"'{min(lacking)}'. Start it again in another folder."
        )
    notes = [AS_STORED, *tables["notes"].get("note", ())]
    return tables | {"notes": pd.DataFrame({"note": notes})}
