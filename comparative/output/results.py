"""Saves a comparison as a result folder.

The CSV files are for people. `results.json` and `draws.npz` hold everything, and are what loads.
"""

from __future__ import annotations

import os
import tempfile
import zipfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from comparative.comparison import working_group
from comparative.comparison.tables import Comparison
from comparative.data.case import Case
from comparative.methods.ices_rule import AdviceRule
from comparative.names import file_stems
from comparative.output.csv_files import as_csv
from comparative.output.database import storing
from comparative.output.folder import check_folder, write_folder, write_pages
from comparative.output.inputs import input_files, input_names
from comparative.output.loading import DRAWS, RESULTS
from comparative.output.manifest import Manifest, sha256
from comparative.output.ownership import Work
from comparative.output.schema.manifests import AssessmentManifest
from comparative.output.schema.results import ResultsRecord, draw_name
from comparative.output.schema.tables import BY_COMMAND
from comparative.output.subjects import advice_years, other_assessment
from comparative.runs.plan import Plan

ALWAYS_WRITTEN = ("runs", "estimates", "series", "notes")
OF_THE_RUNS = (*ALWAYS_WRITTEN, "answers", "ranking", "summary", "fitted", *working_group.TABLES)


def check_before_fitting(
    folder: Path,
    command: str,
    cases: Sequence[Case],
    plan: Callable[[], Sequence[Plan]],
    replace: bool,
) -> None:
    """Refuse a folder in which `save` would refuse the results of these cases.

    `plan` gives their runs, and is called only if the folder holds an assessment already.
    """
    from comparative.report.page import page_names

    def other_subject(manifest: Manifest) -> str:
        years = advice_years((each.stock.name, each.rule.year) for each in plan())
        return other_assessment([case.stock for case in cases], years, manifest)

    inputs = [file for case in cases for file in case.files]
    names = [RESULTS, DRAWS, *(f"{table}.csv" for table in (*OF_THE_RUNS, *BY_COMMAND[command]))]
    names += [name for own in input_names([c.name for c in cases]).values() for name in own]
    work = Work("assessment", other_subject, inputs, replace)
    check_folder(folder, work, [*names, *page_names(cases, folder)])


def save(
    comparison: Comparison,
    folder: str | os.PathLike[str],
    *,
    stocks: Sequence[str] = (),
    replace: bool = False,
) -> None:
    """Write a comparison's tables, manifest, figures, report and advice sheets to a folder.

    Parameters
    ----------
    comparison : Comparison
        The results of `compare`, `crosscheck`, `diagnose` or `load`.
    folder : str or path
        It is made if need be. Unedited results of the same stocks and advice year are replaced.
    stocks : list of str, optional
        Of five stocks or more, only those named here get figures and a page of their own.
    replace : bool, default False
        Whether to replace edited files too, and results of another kind, stock or advice year. A
        file that the comparison was read from is never removed.

    Raises
    ------
    InputError
        If the folder holds anything else that would be lost. Nothing is then changed.

    Examples
    --------
    >>> import comparative
    >>> stock = comparative.testing.example_stock()  # simulated
    >>> comparative.save(comparative.compare(stock, "ices-rb"), "results")
    """
    cases, runs = comparison.contents.cases, comparison.contents.runs
    years = {case.name: AdviceRule().year_for(case.stock) for case in cases}
    years |= advice_years((run.case, run.rule.year) for run in runs)
    other_subject = partial(other_assessment, [case.stock for case in cases], years)
    inputs = [file for case in cases for file in case.files]
    inputs += [file for run in runs for file in run.files]
    _write(comparison, Path(folder), Work("assessment", other_subject, inputs, replace), stocks)


def redraw(
    manifest: Manifest, comparison: Comparison, out: Path, stocks: Sequence[str], replace: bool
) -> list[str]:
    """Draw a loaded folder's pages again; or, if `out` is another folder, copy its results there.

    Return the pages that were left as they are, because they may hold the user's edits.
    """
    from comparative.report.page import render

    if out.exists() and out.samefile(manifest.folder):
        return write_pages(manifest, render(comparison, stocks), replace)

    def other_results(earlier: Manifest) -> str:
        is_a_copy = earlier.hashes.get(RESULTS) == sha256(_record(comparison))
        return "" if is_a_copy else "other results"

    inputs = [manifest.folder / name for name in manifest.listed_files()]
    _write(comparison, out, Work("assessment", other_results, inputs, replace), stocks)
    return []


def _record(comparison: Comparison) -> bytes:
    return ResultsRecord.of(comparison).model_dump_json(exclude_defaults=True).encode()


def _write(comparison: Comparison, folder: Path, work: Work, stocks: Sequence[str]) -> None:
    from comparative.report.page import render

    files: dict[str, bytes | Path] = {**render(comparison, stocks)}
    files |= {
        f"{name}.csv": as_csv(table)
        for name, table in comparison.tables.items()
        if len(table) or name in ALWAYS_WRITTEN
    }
    files |= {RESULTS: _record(comparison), **input_files(comparison)}
    kept = {f"{r.case} {r.name}": r.result.r_object for r in comparison.contents.runs}
    for name, stem in file_stems(list(kept)).items():
        files |= {f"r_objects/{stem}.rds": saved} if (saved := kept[name]) else {}
    with tempfile.TemporaryDirectory() as scratch:
        files[DRAWS] = draws = Path(scratch) / DRAWS
        with storing(draws), zipfile.ZipFile(draws, "w") as archive:  # as np.savez, one at a time
            for number, run in enumerate(comparison.contents.runs):
                for place, values in enumerate(run.result.draws.values()):
                    name = f"{draw_name(number, place)}.npy"
                    with archive.open(name, "w", force_zip64=True) as member:
                        np.lib.format.write_array(member, values)
        write_folder(folder, work, files, AssessmentManifest.of(comparison))
