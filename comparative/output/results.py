"""Saves a comparison as a result folder, and loads it again.

The CSV files are for people. `results.json` and `draws.npz` hold everything, and are what loads.
"""

from __future__ import annotations

import io
import json
import logging
import os
import re
import tempfile
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import asdict, fields
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from comparative.comparison.answer import Answer
from comparative.comparison.answering import answer_for
from comparative.comparison.contents import Contents
from comparative.comparison.plan import Plan
from comparative.comparison.run import Run
from comparative.comparison.tables import Comparison
from comparative.data.case import Case
from comparative.errors import InputError
from comparative.methods.ices_rule import STICK, AdviceRule
from comparative.methods.result import Estimate, Result, Trajectory
from comparative.names import printable
from comparative.output.database import storing
from comparative.output.folder import (
    as_csv,
    as_json,
    check_folder,
    read_checked,
    write_folder,
    write_pages,
)
from comparative.output.manifest import Manifest, changed_files, listed_files, read_manifest, sha256
from comparative.output.ownership import Work
from comparative.output.replacing import settled
from comparative.output.stocks import format_needed, read_stock, stock_record
from comparative.output.subjects import advice_years, other_assessment

ALWAYS_WRITTEN = ("runs", "estimates", "series", "notes")
# Every table that a command may write, so that a clash with a user's file shows before any fit.
OF_A_RUN = (
    *ALWAYS_WRITTEN,
    *("answers", "advice", "catch_options", "risk", "projections", "ranking", "conflicts"),
    *("track_record", "worth", "sources"),
)
OF_A_CROSSCHECK = (*OF_A_RUN, "crosscheck", "pairs")
TABLES = {
    "run": OF_A_RUN,
    "crosscheck": OF_A_CROSSCHECK,
    "diagnose": (
        *OF_A_CROSSCHECK,
        *("diagnostics", "scorecard", "checklist", "ensemble", "ensemble_weights"),
        *("retrospective", "hindcast", "sensitivity", "profiles"),
    ),
}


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

    def other_subject(folder: Path, manifest: Manifest) -> str:
        years = advice_years((each.stock.name, each.rule.year) for each in plan())
        return other_assessment([case.stock for case in cases], years, folder, manifest)

    inputs = [file for case in cases for file in case.files]
    names = ["results.json", "draws.npz", *(f"{table}.csv" for table in TABLES[command])]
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
    comparison
        The results of `compare`, `crosscheck`, `diagnose` or `load`.
    folder
        It is made if need be. Unedited results of the same stocks and advice year are replaced.
    stocks
        Of five stocks or more, only those named here get figures and a page of their own.
    replace
        Whether to replace edited files too, and results of another kind, stock or advice year.
        A file that the comparison was read from is never removed.

    Raises
    ------
    InputError
        If the folder holds anything else that would be lost. Nothing is then changed.
    """
    cases, runs = comparison.contents.cases, comparison.contents.runs
    years = {case.name: AdviceRule().year_for(case.stock) for case in cases}
    years |= advice_years((run.case, run.rule.year) for run in runs)
    other_subject = partial(other_assessment, [case.stock for case in cases], years)
    inputs = [file for case in cases for file in case.files]
    inputs += [file for run in runs for file in run.files]
    _write(comparison, Path(folder), Work("assessment", other_subject, inputs, replace), stocks)


def redraw(
    folder: Path, out: Path, stocks: Sequence[str] = (), replace: bool = False
) -> tuple[Comparison, list[str]]:
    """Load a folder, and draw its pages again; or write all its results to another folder, `out`.

    The pages that were edited are left as they are, and are returned beside the results.
    """
    from comparative.report.page import render

    loaded = read_manifest(folder)
    comparison = load(folder)
    if out.exists() and out.samefile(folder):

        def other_subject(_: Path, manifest: Manifest) -> str:
            return "" if manifest == loaded else "results that another command has just written"

        work = Work("assessment", other_subject, replace=replace, only_redraws=True)
        return comparison, write_pages(folder, work, render(comparison, stocks))

    def other_results(_: Path, manifest: Manifest) -> str:
        is_a_copy = manifest.get("sha256", {}).get("results.json") == sha256(_record(comparison))
        return "" if is_a_copy else "other results"

    inputs = [folder / name for name in listed_files(folder, loaded or {})]
    _write(comparison, out, Work("assessment", other_results, inputs, replace), stocks)
    return comparison, []


def _record(comparison: Comparison) -> bytes:
    return as_json(
        {
            "stocks": [stock_record(case.stock) for case in comparison.contents.cases],
            "results": [result_record(run.result) for run in comparison.contents.runs],
            "answers": [asdict(answer) for answer in comparison.contents.answers.values()],
            "tables": {
                name: table.to_dict("list") for name, table in comparison.contents.extras.items()
            },
        }
    )


def _write(comparison: Comparison, folder: Path, work: Work, stocks: Sequence[str]) -> None:
    from comparative.report.page import render

    files: dict[str, bytes | Path] = {**render(comparison, stocks)}
    files |= {
        f"{name}.csv": as_csv(table)
        for name, table in comparison.tables.items()
        if len(table) or name in ALWAYS_WRITTEN
    }
    files["results.json"] = _record(comparison)
    with tempfile.TemporaryDirectory() as scratch:
        files["draws.npz"] = draws = Path(scratch) / "draws.npz"
        with storing(draws), zipfile.ZipFile(draws, "w") as archive:  # as np.savez, one at a time
            for number, run in enumerate(comparison.contents.runs):
                for place, values in enumerate(run.result.draws.values()):
                    with archive.open(f"{number}_{place}.npy", "w", force_zip64=True) as member:
                        np.lib.format.write_array(member, values)
        write_folder(folder, work, files, _manifest(comparison))


def load(folder: str | os.PathLike[str]) -> Comparison:
    """The comparison in a result folder, with nothing refitted."""
    folder = Path(folder)
    try:
        with settled(folder):
            return _load(folder)
    except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{folder}: the stored results are damaged ({error}).") from None


def _load(folder: Path) -> Comparison:
    manifest = read_manifest(folder)
    if manifest is None or "runs" not in manifest:
        raise InputError(f"{folder}: this is not a result folder of run, crosscheck or diagnose.")
    stored = json.loads(read_checked(folder, "results.json", manifest))
    shown = set(listed_files(folder, manifest)) - {"results.json", "draws.npz"}
    if changed := changed_files(folder, manifest, sorted(shown)):
        logging.getLogger("comparative").warning(
            f"{folder}: these files have been edited, and no longer match their hashes: "
            f"{printable(', '.join(changed))}. The results are shown as they were stored."
        )
    cases = [
        Case(read_stock(record), about["title"], about["source"], inputs=about["inputs"])
        for record, about in zip(stored["stocks"], manifest["cases"], strict=True)
    ]
    runs = []
    with np.load(io.BytesIO(read_checked(folder, "draws.npz", manifest))) as arrays:
        pairs = zip(stored["results"], manifest["runs"], strict=True)
        for number, (record, about) in enumerate(pairs):
            draws = {name: arrays[f"{number}_{n}"] for n, name in enumerate(record["draws"])}
            known = {f.name: about[f.name] for f in fields(Run) if f.name in about}
            runs.append(
                Run(
                    **known,
                    name=about["run"],
                    rule=AdviceRule(**{"rule": STICK} | about.get("advice", {})),
                    result=read_result(record, about, draws),
                )
            )
    tables = {name: _table(columns) for name, columns in stored["tables"].items()}
    if "answers" in stored:
        answers = TypeAdapter(list[Answer]).validate_python(stored["answers"])
    else:
        held = Contents(cases, runs, tables)
        answers = [answer_for(held, case, as_stored=True) for case in cases]
    by_case = {answer.case: answer for answer in answers}
    return Comparison(cases, runs, manifest["seed"], manifest["versions"], tables, by_case)


def _manifest(comparison: Comparison) -> dict[str, Any]:
    return {
        "format": max(format_needed(case.stock) for case in comparison.contents.cases),
        "seed": comparison.seed,
        "versions": comparison.versions,
        "cases": [
            {
                "case": case.name,
                "title": case.title,
                "source": case.source,
                "simulated": case.stock.simulated,
                "unit": case.stock.unit,
                "inputs": case.inputs,
                "remarks": case.stock.remarks(),
            }
            for case in comparison.contents.cases
        ],
        "runs": [
            {
                "case": run.case,
                "run": run.name,
                "method": run.method,
                "language": run.language,
                "model": run.model,
                "status": run.result.status,
                "seconds": run.seconds,
                "options": run.options,
                "advice": run.rule.model_dump(),
                "details": run.result.details,
            }
            for run in comparison.contents.runs
        ],
    }


def result_record(result: Result) -> dict[str, Any]:
    return {
        "message": result.message,
        "estimates": result.estimates,
        "series": {name: vars(path) for name, path in result.series.items()},
        "fitted": {name: vars(path) for name, path in result.fitted.items()},
        "notes": result.notes,
        "draws": list(result.draws),
    }


def _old_doubts(message: str) -> dict[str, Any]:
    """Up to release c77d170, a run's doubts were stored only within its message."""
    found = re.fullmatch(r"Not to be relied on: (.*?)\. (.*)", message, re.DOTALL)
    return {"doubts": found[1].split("; "), "remedy": found[2]} if found else {}


def read_result(record: dict[str, Any], about: dict[str, Any], draws: dict[str, Any]) -> Result:
    return Result(
        about["status"],
        record["message"],
        {name: Estimate(*parts) for name, parts in record["estimates"].items()},
        {name: Trajectory(**parts) for name, parts in record["series"].items()},
        {name: Trajectory(**parts) for name, parts in record["fitted"].items()},
        record["notes"],
        draws,
        _old_doubts(record["message"]) | about["details"],
    )


def _table(columns: dict[str, list[Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            name: [np.nan if cell is None else cell for cell in cells]
            for name, cells in columns.items()
        }
    )
