"""Runs a study, or what is left of one."""

from __future__ import annotations

import contextlib
import itertools
import logging
import os
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from comparative.comparison.compare import Progress
from comparative.data.case import Permission
from comparative.errors import InputError
from comparative.methods.base import Method
from comparative.output.csv_files import as_csv
from comparative.output.database import storing
from comparative.output.folder import Files, check_folder, clear_folder, write_folder
from comparative.output.manifest import Manifest, read_manifest
from comparative.output.ownership import Work
from comparative.output.schema.manifests import StudyManifest
from comparative.parallel import LOST, check_workers, run_each
from comparative.runs.fingerprint import code_fingerprint, identity, plugin_fingerprint
from comparative.runs.provenance import versions
from comparative.study.factors import factor_table, scenarios_of
from comparative.study.loop_scores import check_columns
from comparative.study.performance import performance
from comparative.study.replicate import Rows, run_replicates
from comparative.study.results import Origin, Study, Table
from comparative.study.scores import TABLES, score
from comparative.study.spec import Spec, load_spec
from comparative.study.store import FILE, Code, Replicates, Store, stored_replicates
from comparative.study.stored import (
    checksums_in,
    of_an_earlier_release,
    readers,
    replicate_table,
    tables_to_score,
)
from comparative.study.trial import Trial

SECONDS_A_TASK = 0.5  # enough to hide the cost of sending it, and little to lose if killed
OR_OTHER_SCRIPTS = ", or with other scripts or another answer to --allow-scripts"
REPLICATES_A_WRITE = 2000


def run_study(
    spec: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    data_dir: str | Path | None = None,
    progress: Progress | None = None,
    mix_versions: bool = False,
    by: str | Sequence[str] = (),
    methods: Mapping[str, Method] | None = None,
    replace: bool = False,
    allow_scripts: Permission = False,
) -> Study:
    """Run a simulation study or a management strategy evaluation, or what is left of one.

    A study of an earlier release is shown as it was stored, and is never continued.

    Parameters
    ----------
    spec : str, path or dict
        The path or the shipped name of a spec, or a dict with a spec's keys.
    out : str or path, optional
        A folder in which replicates are stored as they finish. The same call then resumes the
        study.
    jobs : int, optional
        The number of processes. By default there is one for each core.
    scheduler : str, optional
        The address of a dask.distributed cluster, in place of `jobs`.
    data_dir : str or path, optional
        A folder in which to look for the spec's files.
    progress : callable, optional
        It is called before each piece of work with a label, the number done and the number in all.
    mix_versions : bool, default False
        Whether to resume a study that other code began.
    by : str or list of str, optional
        Further columns of the stocks' file, for whose values the closed loop is scored again.
    methods : dict of Method, optional
        More runs by name, for methods that are not installed.
    replace : bool, default False
        Whether to clear a folder that holds anything but this study, as this code began it.
    allow_scripts : bool, default False
        Whether to run the scripts that a file names. Otherwise their runs are skipped.

    Returns
    -------
    Study

    References
    ----------
    Morris, White and Crowther (2019). Using simulation studies to evaluate statistical methods.
    Statistics in Medicine 38: 2074–2102.

    Examples
    --------
    >>> import comparative
    >>> runs = {"schaefer": {"uncertainty": "hessian"}}
    >>> spec = {"replicates": 5, "runs": runs, "scenarios": {"main": {"creep": [0, 0.02]}}}
    >>> study = comparative.study.run_study(spec, jobs=1)
    >>> len(study["factors"])
    2
    """
    check_workers(jobs, scheduler)
    study = load_spec(spec, data_dir, methods or {}, allow_scripts)
    by = [by] if isinstance(by, str) else by
    check_columns(study.trials, by)
    with contextlib.ExitStack() as stack:
        folder = Path(out or stack.enter_context(tempfile.TemporaryDirectory()))
        if not replace and (
            stored := of_an_earlier_release(study, folder, read_manifest(folder), by)
        ):
            return stored
        work = Work("study", partial(_other_study, study), study.files, replace)
        check_folder(folder, work, _written() if out else [])
        if replace and not _can_resume(study, folder, mix_versions):
            clear_folder(folder, work, FILE)
        store = stack.enter_context(
            contextlib.closing(Store(folder, study.fingerprint, study.content))
        )
        _run(study, store, jobs, scheduler, progress, mix_versions)
        results = _results(study, store, by, keeps_folder=bool(out))
        if not out:
            return results
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        files, about = _files(study, store, results, by, scratch)
        store.close()
        write_folder(folder, work, files, about)
    return results


def _written() -> list[str]:
    from comparative.report.study import FIGURES

    tables = (*TABLES, "replicates", "performance")
    return ["report.html", *(f"{n}.csv" for n in tables), *(f"figures/{n}.png" for n in FIGURES)]


def _results(study: Spec, store: Store, by: Sequence[str], keeps_folder: bool) -> Study:
    """The replicates of a study that has a folder stay there until they are asked for."""
    factors, runs = factor_table(scenarios_of(study.content)), list(study.trials[0].runs)
    folder = store.folder.absolute()

    def later(read: Callable[[Replicates], Any]) -> Any:
        with stored_replicates(folder) as stored:
            if not stored or stored.fingerprint != study.fingerprint:
                raise InputError(f"{folder}: this no longer holds the study's replicates.")
            return read(stored)

    def in_folder(scenario: str, replicate: int) -> float | None:
        query = "SELECT max(checksum) FROM fits WHERE scenario = ? AND replicate = ?"
        return later(lambda stored: next(stored.select(query, scenario, replicate))[0])

    scored = [
        performance(table, ["scenario"], "all")
        for n in range(len(factors))
        for run in runs
        for table in tables_to_score(store, factors[n : n + 1], run)
    ]
    tables: dict[str, Table] = {**score(study, store, by), "factors": factors}
    tables["performance"] = pd.concat([t for t in scored if len(t)] or scored, ignore_index=True)
    for name, read in readers(factors, runs).items():
        tables[name] = partial(later, read) if keeps_folder else read(store)
    checksums = in_folder if keeps_folder else checksums_in(store)
    methods = [procedure.method for procedure in study.trials[0].runs.values()]
    return Study(tables, Origin(study.content, checksums, study.trials, methods))


def _files(
    study: Spec, store: Store, results: Study, by: Sequence[str], scratch: Path
) -> tuple[Files, StudyManifest]:
    from comparative.report.study import MOST_REPLICATES_DRAWN, MOST_SCENARIOS_DRAWN, render_study

    factors, runs = results["factors"], list(study.trials[0].runs)
    about = StudyManifest(
        spec=study.content,
        runs={name: run.settings() for name, run in study.trials[0].runs.items()},
        by=list(by),
        mixed_versions=store.is_mixed(),
        versions=versions([]) | {"r": dict(store.select("SELECT * FROM versions"))},
    )
    names = [name for name in (*TABLES, "performance") if len(results[name])]
    files: dict[str, bytes | Path] = {f"{name}.csv": as_csv(results[name]) for name in names}
    files["replicates.csv"] = path = scratch / "replicates.csv"
    with storing(path), path.open("wb") as file:  # a part at a time, so that memory stays level
        for n, trial in enumerate(study.trials):
            for first in range(0, study.replicates * len(trial.stocks), REPLICATES_A_WRITE):
                part = replicate_table(
                    store, factors[n : n + 1], runs, first, first + REPLICATES_A_WRITE
                )
                file.write(as_csv(part, header=not file.tell()))
    drawn = replicate_table(store, factors[:MOST_SCENARIOS_DRAWN], runs, 0, MOST_REPLICATES_DRAWN)
    pages = render_study(study.title, results.with_tables(replicates=drawn), about.model_dump(), by)
    return files | pages, about


def _other_study(study: Spec, earlier: Manifest) -> str:
    with stored_replicates(earlier.folder) as stored:
        begun, spec = stored and stored.fingerprint, earlier.about(StudyManifest).spec
    is_same = begun == study.fingerprint if begun else spec == study.content
    has_scripts = any(run.method.named_files() for run in study.trials[0].runs.values())
    return "" if is_same else "a study with another spec" + OR_OTHER_SCRIPTS * has_scripts


def _can_resume(study: Spec, folder: Path, mix_versions: bool) -> bool:
    with stored_replicates(folder) as stored:
        if not stored or stored.fingerprint != study.fingerprint:
            return False
        return mix_versions or _code(study).whole in stored.code


def _classes(study: Spec) -> list[type]:
    """Return those of its methods, its operating models and its harvest control rules."""
    methods = [procedure.method for procedure in study.trials[0].runs.values()]
    operating_models = [
        model for trial in study.trials if (model := getattr(trial.stocks[0], "method", None))
    ]
    rules = [procedure.harvest_rule for trial in study.trials for procedure in trial.runs.values()]
    return [*map(type, (*methods, *operating_models, *rules))]


def _code(study: Spec) -> Code:
    names = {procedure.method.name for procedure in study.trials[0].runs.values()}
    return Code(
        " ".join(map(code_fingerprint, sorted(names))), plugin_fingerprint(*_classes(study))
    )


def _run(
    study: Spec,
    store: Store,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress | None,
    mix_versions: bool,
) -> None:
    flags = [
        store.done(trial.name, next(iter(trial.runs)), study.replicates * len(trial.stocks))
        for trial in study.trials
    ]
    total, done = sum(map(len, flags)), sum(map(sum, flags))
    code = _code(study)
    if done == total:
        store.check_plugins("" if mix_versions else code.plugins)
        return
    store.claim(code.whole, must_match=done > 0 and not mix_versions)
    if done:
        logging.getLogger("comparative").info(
            f"Resuming: {done:,} of {total:,} replicates are done."
        )
    size = 1

    def tasks() -> Iterator[tuple[Trial, list[int]]]:
        for trial, finished in zip(study.trials, flags, strict=True):
            waiting = (replicate for replicate, flag in enumerate(finished) if not flag)
            while batch := list(itertools.islice(waiting, size)):
                yield trial, batch

    lost: list[tuple[Trial, list[int]]] = []

    def if_lost(trial: Trial, replicates: list[int]) -> tuple[Rows, int, float]:
        """The fault may be one replicate's alone, so those of a batch are tried again singly."""
        if len(replicates) > 1:
            lost.extend((trial, [replicate]) for replicate in replicates)
            return Rows(), 0, SECONDS_A_TASK
        fits = [
            (trial.name, run, replicates[0], "failed", LOST, 0.0, False, None) for run in trial.runs
        ]
        return Rows(fits), 1, SECONDS_A_TASK

    same = partial(identity, *dict.fromkeys(_classes(study)))
    run = partial(run_each, _timed, jobs=jobs, scheduler=scheduler, if_lost=if_lost, identity=same)
    answers = map(run, (tasks(), lost))
    for rows, count, seconds in itertools.chain.from_iterable(answers):
        store.add(rows)
        done += count
        size = max(1, min(int(SECONDS_A_TASK * count / seconds), 2 * size, 200))
        if progress and rows.fits:
            progress(rows.fits[0][0], done, total)


def _timed(trial: Trial, replicates: list[int]) -> tuple[Rows, int, float]:
    started = time.perf_counter()
    return run_replicates(trial, replicates), len(replicates), time.perf_counter() - started
