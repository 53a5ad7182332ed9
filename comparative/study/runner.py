"""Runs a study, or what is left of one."""

from __future__ import annotations

import contextlib
import itertools
import logging
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from comparative.comparison.compare import Progress
from comparative.comparison.provenance import versions
from comparative.errors import InputError
from comparative.output.folder import as_csv, check_folder, read_manifest, write_folder
from comparative.parallel import check_workers, run_each
from comparative.study.replicate import Rows, run_replicates
from comparative.study.scores import score
from comparative.study.spec import Spec, Trial, load_spec
from comparative.study.store import Store

SECONDS_A_TASK = 0.5  # enough to hide the cost of sending it, and little to lose if killed


def run_study(
    spec: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    data_dir: str | Path | None = None,
    progress: Progress | None = None,
) -> dict[str, pd.DataFrame]:
    """The tables scores, verdicts, failures and closed_loop.

    With `out`, replicates are stored there as they finish, and the same call resumes the study.
    """
    check_workers(jobs, scheduler)
    study = load_spec(Path(spec), data_dir)
    with contextlib.ExitStack() as stack:
        folder = Path(out or stack.enter_context(tempfile.TemporaryDirectory()))
        check_folder(folder, ["scores.csv", "report.html"])
        if "spec" not in (read_manifest(folder) or {"spec": None}):
            raise InputError(f"{folder}: this holds other results. Choose another folder.")
        store = stack.enter_context(contextlib.closing(Store(folder, study.fingerprint)))
        _run(study, store, jobs, scheduler, progress)
        tables = score(study, store)
    if out:
        from comparative.report.study import render_study

        manifest = {"simulated": True, "spec": study.content, "versions": versions([])}
        files = {f"{name}.csv": as_csv(table) for name, table in tables.items() if len(table)}
        write_folder(folder, files | render_study(study.title, tables, manifest), manifest)
    return tables


def _run(
    study: Spec, store: Store, jobs: int | None, scheduler: str | None, progress: Progress | None
) -> None:
    flags = [store.done(t.name, next(iter(t.runs)), study.replicates) for t in study.trials]
    total, done = len(flags) * study.replicates, sum(map(sum, flags))
    if done:
        logging.getLogger("comparative").info(
            f"Resuming: {done:,} of {total:,} replicates are done."
        )
    if done == total:
        return
    size = 1

    def tasks() -> Iterator[tuple[Trial, list[int]]]:
        for trial, finished in zip(study.trials, flags, strict=True):
            waiting = (replicate for replicate, flag in enumerate(finished) if not flag)
            while batch := list(itertools.islice(waiting, size)):
                yield trial, batch

    pending = tasks()
    # The first is run here, so that the models are compiled once and not by every worker.
    first = [] if scheduler else [_timed(*next(pending))]
    for rows, count, seconds in itertools.chain(first, run_each(_timed, pending, jobs, scheduler)):
        store.add(rows)
        done += count
        size = max(1, min(int(SECONDS_A_TASK * count / seconds), 2 * size, 200))
        if progress:
            progress(rows.fits[0][0], done, total)


def _timed(trial: Trial, replicates: list[int]) -> tuple[Rows, int, float]:
    started = time.perf_counter()
    return run_replicates(trial, replicates), len(replicates), time.perf_counter() - started
