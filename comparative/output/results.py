"""Saves a comparison as a result folder, and loads it again.

The CSV files are for people. `results.json` and `draws.npz` hold everything, and are what loads.
"""

from __future__ import annotations

import io
import json
import os
import re
import tempfile
import zipfile
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from comparative.comparison.answer import Answer
from comparative.comparison.answering import answer_for
from comparative.comparison.contents import Contents
from comparative.comparison.run import Run
from comparative.comparison.tables import Comparison
from comparative.data.case import Case
from comparative.errors import InputError
from comparative.methods.ices_rule import STICK, AdviceRule
from comparative.methods.result import Estimate, Result, Trajectory
from comparative.output.database import storing
from comparative.output.folder import as_csv, as_json, read_checked, read_manifest, write_folder
from comparative.output.replacing import settled
from comparative.output.stocks import format_needed, read_stock, stock_record

ALWAYS_WRITTEN = ("runs.csv", "estimates.csv", "series.csv", "notes.csv", "report.html")
# Whatever any run may write, so that a clash with the user's own file shows before the fitting.
OFTEN_WRITTEN = (
    *ALWAYS_WRITTEN,
    "results.json",
    "draws.npz",
    "advice.csv",
    "ranking.csv",
    "answers.csv",
)


def save(
    comparison: Comparison, folder: str | os.PathLike[str], *, stocks: Sequence[str] = ()
) -> None:
    """Write the CSV files, the manifest, the figures and the report.

    Of five stocks or more, only those named in `stocks` get figures and a page of their own.
    """
    from comparative.report.page import render

    files: dict[str, bytes | Path] = _earlier_figures(comparison, Path(folder))
    files |= render(comparison, stocks)
    files |= {
        f"{name}.csv": as_csv(table)
        for name, table in comparison.tables.items()
        if len(table) or f"{name}.csv" in ALWAYS_WRITTEN
    }
    files["results.json"] = as_json(
        {
            "stocks": [stock_record(case.stock) for case in comparison.contents.cases],
            "results": [result_record(run.result) for run in comparison.contents.runs],
            "answers": [asdict(answer) for answer in comparison.contents.answers.values()],
            "tables": {
                name: table.to_dict("list") for name, table in comparison.contents.extras.items()
            },
        }
    )
    with tempfile.TemporaryDirectory() as scratch:
        files["draws.npz"] = draws = Path(scratch) / "draws.npz"
        with storing(draws), zipfile.ZipFile(draws, "w") as archive:  # as np.savez, one at a time
            for number, run in enumerate(comparison.contents.runs):
                for place, values in enumerate(run.result.draws.values()):
                    with archive.open(f"{number}_{place}.npy", "w", force_zip64=True) as member:
                        np.lib.format.write_array(member, values)
        write_folder(Path(folder), files, _manifest(comparison))


def _earlier_figures(comparison: Comparison, folder: Path) -> dict[str, bytes | Path]:
    """Those of a folder that holds these very results: a new report may draw fewer."""
    manifest = read_manifest(folder) or {}
    times = [run["seconds"] for run in manifest.get("runs", ())]
    if not any(times) or times != [run.seconds for run in comparison.contents.runs]:
        return {}
    drawn = [
        name
        for name in manifest["files"]
        if re.fullmatch(r"figures/[\w-]+\.png|stock-\w+\.html", name)
    ]
    return {name: (folder / name).read_bytes() for name in drawn if (folder / name).is_file()}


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
