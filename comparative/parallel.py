"""Runs many tasks on local processes or a Dask cluster, holding only a few at a time."""

from __future__ import annotations

import contextlib
import itertools
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, TypeVar

from comparative.errors import InputError

Answer = TypeVar("Answer")
MOST_JOBS = 1024


def run_each(
    function: Callable[..., Answer],
    tasks: Iterable[tuple[Any, ...]],
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Answer]:
    """The answer to each tuple of arguments, in any order. By default on every core."""
    check_workers(jobs, scheduler)
    if scheduler:
        return _on_cluster(function, iter(tasks), scheduler)
    if jobs == 1:
        return itertools.starmap(function, tasks)
    from joblib import Parallel, delayed

    pool = Parallel(jobs or -1, return_as="generator_unordered", batch_size=1)
    return pool(delayed(_for_parent)(os.getpid(), function, task) for task in tasks)


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and scheduler:
        raise InputError("Give jobs or a scheduler, not both.")
    if jobs is not None and not 1 <= jobs <= MOST_JOBS:
        raise InputError(f"jobs must be from 1 to {MOST_JOBS}, not {jobs}.")


def _for_parent(parent: int, function: Callable[..., Answer], task: tuple[Any, ...]) -> Answer:
    _end_with(parent)
    return function(*task)


@cache
def _end_with(parent: int) -> None:
    """A worker whose parent is killed would otherwise live on.

    On Windows getppid does not change when the parent dies, and may be that of a launcher.
    """
    import psutil

    def watch(process: psutil.Process) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    for process in psutil.Process().parents():
        if process.pid == parent:
            threading.Thread(target=watch, args=(process,), daemon=True).start()


def _on_cluster(
    function: Callable[..., Answer], tasks: Iterator[tuple[Any, ...]], address: str
) -> Iterator[Answer]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('A scheduler needs: pip install "distributed>=2024.8"') from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"There is no Dask scheduler at {address} ({error}).") from None
    with client:
        running = as_completed(loop=client.loop)

        def top_up() -> None:
            room = 3 * max(sum(client.nthreads().values()), 1) - running.count()
            for task in itertools.islice(tasks, max(room, 0)):
                running.add(client.submit(function, *task, pure=False))

        top_up()
        for future in running:
            yield future.result()
            top_up()
