"""Sets stored results against the same results made again, number by number."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from comparative.comparison.tables import Comparison
from comparative.output.csv_files import from_csv
from comparative.output.schema.manifests import AssessmentManifest
from comparative.output.schema.runs import ResultRecord
from comparative.updates.changes import data_changes, setting_changes
from comparative.updates.stored import Stored

AGREE, DIFFER, NOT_VERIFIED = "agree", "differ", "not verified"
NEGLIGIBLE = 1e-12  # a difference that is rounding, however small the numbers are
# Wording and timings are not results. Earlier assessments are not made again.
NOT_RESULTS = {"seconds", "message", "note", "explanation", "detail", "reason", "threshold"}
NOT_RESULTS |= {"doubts", "remedy", "folder"}
NOT_REMADE = ("notes", "history")
# The tables in which a run's rows depend on that run alone, and then those that need no rule.
BY_RUN = {"advice", "catch_options", "risk", "projections"}
OF_THE_FIT = {"runs", "estimates", "series", "fitted", "parameters", "correlations", "track_record"}
IN_TABLES = {"estimates", "series", "fitted", "draws", "details", "lmfit", "told"}
RUN_COLUMNS = ("run", "run_a", "run_b")
Names = Collection[tuple[str, str]]  # of cases and runs


class Finding(NamedTuple):
    table: str
    quantity: str
    stored: Any
    refitted: Any
    verdict: str
    case: str = ""
    run: str = ""


def findings(own: Stored, again: Comparison, lacking: Names, rtol: float) -> Iterator[Finding]:
    """`lacking` are the runs that could not be made, with an empty name for a rule."""
    first = own.comparison
    idle = {(run.case, run.name) for run in first.contents.runs if not run.result.has_numbers}
    absent = {*idle, *(key for key in lacking if key[1])}
    whole = {case.name for case in again.contents.cases} - {case for case, _ in lacking}
    has_its_rule = {case.name for case in again.contents.cases} - {c for c, r in lacking if not r}
    for name, table in first.tables.items():
        file = own.folder / f"{name}.csv"
        if len(table) and file.name in own.manifest.listed_files():
            written = _compared(file.name, from_csv(file), table, rtol, only_numbers=True)
            yield from (row for row in written if row.verdict != AGREE)
        if name in NOT_REMADE or not len(table):
            continue
        cases = (
            whole if name not in BY_RUN | OF_THE_FIT else has_its_rule if name in BY_RUN else None
        )
        if cases is not None and (left := set(table["case"]) & {c for c, _ in lacking} - cases):
            yield from (Finding(name, "", "", "", NOT_VERIFIED, case) for case in sorted(left))
        remade = again.tables.get(name, table.iloc[:0])
        both = [_rows(each, cases, absent, again) for each in (table, remade)]
        if lacking:  # the answer may then rest on another run
            both = [each.drop(columns="advised", errors="ignore") for each in both]
        yield from _compared(name, both[0], both[1], rtol)
    yield from _of_the_runs(first, again, absent, rtol)
    yield from _of_the_inputs(own, again, whole)


def _rows(table: pd.DataFrame, cases: Any, absent: Names, again: Comparison) -> pd.DataFrame:
    """Return the rows of those cases, or of all that were made again, less any of an absent run."""
    kept = table["case"].isin([c.name for c in again.contents.cases] if cases is None else cases)
    for column in (column for column in RUN_COLUMNS if column in table and len(table)):
        kept &= ~pd.MultiIndex.from_frame(table[["case", column]]).isin(list(absent))
    return table[kept].reset_index(drop=True)


def _apart(stored: Any, refitted: Any) -> Any:
    """Return the relative differences. A number is infinitely far from a missing one."""
    a, b = np.asarray(stored, float), np.asarray(refitted, float)
    with np.errstate(all="ignore"):
        gap = np.where(np.abs(a - b) < NEGLIGIBLE, 0, np.abs(a - b) / np.maximum(abs(a), abs(b)))
    return np.where((a == b) | (np.isnan(a) & np.isnan(b)), 0.0, np.nan_to_num(gap, nan=np.inf))


def _compared(
    name: str, stored: pd.DataFrame, refitted: pd.DataFrame, rtol: float, only_numbers: bool = False
) -> Iterator[Finding]:
    """Give the worst cell of each run and quantity. In a table of no quantity, a column is one."""
    if len(stored) != len(refitted):
        yield Finding(name, "rows", len(stored), len(refitted), DIFFER)
        return
    cells = []
    for column in (column for column in stored if column not in NOT_RESULTS and len(stored)):
        a, b = stored[column], refitted.get(column, pd.Series(np.nan, stored.index))
        is_number = b.infer_objects().dtype.kind in "fiub"
        if is_number:
            gaps = _apart(pd.to_numeric(a, errors="coerce"), b)
        elif only_numbers:
            continue
        else:
            gaps = np.where(a.fillna("").astype(str) != b.fillna("").astype(str), np.inf, -1.0)
        about = {key: stored.get(key, "") for key in ("case", "run")}
        quantity = stored.get("quantity", column)
        own = pd.DataFrame({**about, "quantity": quantity, "a": a, "b": b, "gap": gaps})
        cells.append(own[own["gap"] >= 0].astype({"a": object, "b": object}))
    if cells := [own for own in cells if len(own)]:
        every = pd.concat(cells, ignore_index=True)
        # Where all agree, the value shown is an estimate and not a year.
        every["rank"] = every["gap"].where(every["gap"] > 0, -1.0 * every["a"].map(_is_plain))
        keys = ["case", "run", "quantity"]
        for row in every.loc[every.groupby(keys, sort=False, dropna=False)["rank"].idxmax()].values:
            case, run, quantity, a, b, gap, _ = row
            yield Finding(name, quantity, a, b, DIFFER if gap > rtol else AGREE, case, run)


def _is_plain(value: Any) -> bool:
    return not isinstance(value, float) or np.isnan(value)


def _numbers(given: Any) -> list[float]:
    if isinstance(given, dict):
        return [x for key in sorted(given, key=str) for x in _numbers(given[key])]
    if isinstance(given, list | tuple):
        return [x for item in given for x in _numbers(item)]
    return [given] if isinstance(given, int | float) else []


def _of_the_runs(
    first: Comparison, again: Comparison, absent: Names, rtol: float
) -> Iterator[Finding]:
    """Compare what is stored of each run besides its tables: its draws, residuals and the like."""
    remade = {(run.case, run.name): run.result for run in again.contents.runs}
    for run in first.contents.runs:
        if (key := (run.case, run.name)) in absent or key not in remade:
            continue
        results = run.result, remade[key]
        records = [ResultRecord.of(own).model_dump(exclude=IN_TABLES) for own in results]
        pairs: list[tuple[str, str, Any, Any]] = [
            ("results", name, _numbers(own), _numbers(records[1][name]))
            for name, own in records[0].items()
        ]
        pairs += [("draws", n, x, results[1].draws.get(n, [])) for n, x in run.result.draws.items()]
        for table, quantity, stored, refitted in pairs:
            a, b = np.ravel(stored), np.ravel(refitted)
            if len(a) != len(b):
                yield Finding(table, quantity, f"{len(a)} values", f"{len(b)} values", DIFFER, *key)
            elif len(a):
                worst = (gaps := _apart(a, b)).argmax()
                verdict = DIFFER if gaps[worst] > rtol else AGREE
                yield Finding(table, quantity, float(a[worst]), float(b[worst]), verdict, *key)


def _of_the_inputs(own: Stored, again: Comparison, whole: Collection[str]) -> Iterator[Finding]:
    """The data and settings that the results record must be those of the inputs."""
    first = own.comparison
    if own.manifest.about(AssessmentManifest).model_dump_json() != _manifest_of(first):
        yield Finding("manifest", "settings", "as in manifest.json", "as in results.json", DIFFER)
    for later in (case for case in again.contents.cases if case.name in whole):
        earlier = first.contents.case_named(later.name)
        idle = [run.name for run in first.contents.runs_of(earlier) if not run.result.has_numbers]
        changes = [
            *data_changes(earlier.stock, later.as_passed_on().stock),
            *setting_changes(first, again, earlier, later),
        ]
        for kind, what, year, old, new in changes:
            is_left_out = new is None and what.startswith(("scenarios.", "creep."))
            if not (is_left_out or what.removeprefix("run ") in idle):
                when = "" if np.isnan(year) else f" in {year:g}"
                table = "data" if kind == "data" else "settings"
                yield Finding(table, what + when, old, new, DIFFER, later.name)


def _manifest_of(comparison: Comparison) -> str:
    return AssessmentManifest.of(comparison).model_dump_json()
