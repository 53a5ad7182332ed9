"""Runs a study, or what is left of one."""

from __future__ import annotations

import contextlib
import itertools
import logging
import os
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from comparative.comparison.compare import Progress
from comparative.data.case import Permission
from comparative.methods.base import Method
from comparative.output.csv_files import as_csv
from comparative.output.folder import check_folder, clear_folder, write_folder
from comparative.output.manifest import Manifest, read_manifest
from comparative.output.ownership import Work
from comparative.output.schema.manifests import StudyManifest
from comparative.parallel import LOST, check_workers, run_each
from comparative.runs.fingerprint import code_fingerprint, plugin_fingerprint
from comparative.runs.provenance import versions
from comparative.study.loop_scores import check_columns
from comparative.study.replicate import Rows, run_replicates
from comparative.study.scores import TABLES, score
from comparative.study.spec import Spec, load_spec
from comparative.study.store import FILE, Code, Store, stored_replicates
from comparative.study.stored import of_an_earlier_release
from comparative.study.trial import Trial

SECONDS_A_TASK = 0.5  # enough to hide the cost of sending it, and little to lose if killed
OR_OTHER_SCRIPTS = ", or with other scripts or another answer to --allow-scripts"
FIGURES = ("yield_and_risk", "trajectories", "closed_loop", "error", "coverage")
WRITTEN = ["report.html", *(f"{n}.csv" for n in TABLES), *(f"figures/{n}.png" for n in FIGURES)]


def run_study(
    spec: str | os.PathLike[str],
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
) -> dict[str, pd.DataFrame]:
    """The tables scores, verdicts, failures, closed_loop, closed_loop_by, trajectories and notes.

    `by` names more columns of the stocks' file, for whose values the closed loop is scored again.
    `methods` are more runs by name, for methods that are not installed.
    With `out`, replicates are stored there as they finish, and the same call resumes the study.
    One that other code began is resumed only with `mix_versions`. With `replace`, a folder that
    holds anything but this study, as this code began it, is cleared and the study starts anew.
    A study of an earlier release is shown as it was stored, and is never continued.
    A script that the spec names runs only with `allow_scripts`; otherwise its run is skipped.
    """
    check_workers(jobs, scheduler)
    study = load_spec(Path(spec), data_dir, methods or {}, allow_scripts)
    by = [by] if isinstance(by, str) else by
    check_columns(study.trials, by)
    with contextlib.ExitStack() as stack:
        folder = Path(out or stack.enter_context(tempfile.TemporaryDirectory()))
        if not replace and (
            stored := of_an_earlier_release(study, folder, read_manifest(folder), by)
        ):
            return stored
        work = Work("study", partial(_other_study, study), study.files, replace)
        check_folder(folder, work, WRITTEN)
        if replace and not _can_resume(study, folder, mix_versions):
            clear_folder(folder, work, FILE)
        store = stack.enter_context(contextlib.closing(Store(folder, study.fingerprint)))
        _run(study, store, jobs, scheduler, progress, mix_versions)
        tables, mixed = score(study, store, by), store.is_mixed()
    if out:
        from comparative.report.study import render_study

        about = StudyManifest(
            spec=study.content,
            runs={name: run.settings() for name, run in study.trials[0].runs.items()},
            by=list(by),
            mixed_versions=mixed,
            versions=versions([]),
        )
        files = {f"{name}.csv": as_csv(table) for name, table in tables.items() if len(table)}
        pages = render_study(study.title, tables, about.model_dump(), by)
        write_folder(folder, work, files | pages, about)
    return tables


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


def _code(study: Spec) -> Code:
    methods = [manager.method for manager in study.trials[0].runs.values()]
    worlds = [model for trial in study.trials if (model := getattr(trial.stocks[0], "model", None))]
    ours = " ".join(map(code_fingerprint, sorted({method.name for method in methods})))
    rules = [manager.harvest_rule for trial in study.trials for manager in trial.runs.values()]
    return Code(ours, plugin_fingerprint(*map(type, (*methods, *worlds, *rules))))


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
        fits = [(trial.name, run, replicates[0], "failed", LOST, 0.0) for run in trial.runs]
        return Rows(fits), 1, SECONDS_A_TASK

    answers = (run_each(_timed, work, jobs, scheduler, if_lost=if_lost) for work in (tasks(), lost))
    for rows, count, seconds in itertools.chain.from_iterable(answers):
        store.add(rows)
        done += count
        size = max(1, min(int(SECONDS_A_TASK * count / seconds), 2 * size, 200))
        if progress and rows.fits:
            progress(rows.fits[0][0], done, total)


def _timed(trial: Trial, replicates: list[int]) -> tuple[Rows, int, float]:
    started = time.perf_counter()
    return run_replicates(trial, replicates), len(replicates), time.perf_counter() - started
