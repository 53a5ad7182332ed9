"""Runs many tasks on local processes or a Dask cluster, holding only a few at a time."""

from __future__ import annotations

import contextlib
import itertools
import logging
import math
import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from typing import Any, TypeVar

from comparative.cluster import Identity, on_cluster
from comparative.errors import InputError

Answer = TypeVar("Answer")
Task = tuple[Any, ...]
MOST_JOBS = 1024
SECONDS_BEFORE_PARALLEL = 2  # starting workers takes about as long
SECONDS_IDLE = 30  # before a worker ends
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
LOST = "Its worker process died twice. The method may have crashed, or run out of memory."
IN_ONE_PROCESS = "The rest is run in one process, as a worker cannot load it."


def run_each(
    function: Callable[..., Answer],
    tasks: Iterable[Task],
    jobs: int | None = None,
    scheduler: str | None = None,
    *,
    if_lost: Callable[..., Answer],
    identity: Identity = dict,
) -> Iterator[Answer]:
    """The answer to each tuple of arguments, in any order. By default on every core.

    A task whose worker keeps dying is answered by `if_lost`, with the same arguments. A
    scheduler's workers must give the same `identity` as this process.
    """
    check_workers(jobs, scheduler)
    if scheduler:
        return on_cluster(function, iter(tasks), scheduler, if_lost, identity)
    if jobs == 1:
        return itertools.starmap(function, tasks)
    return _on_processes(function, iter(tasks), jobs, if_lost)


def run_soonest(
    function: Callable[..., Answer],
    tasks: Iterable[Task],
    jobs: int | None,
    *,
    if_lost: Callable[..., Answer],
) -> Iterator[Answer]:
    """As `run_each`; but unless `jobs` is given, work that is soon done starts no workers."""
    waiting, started = iter(tasks), time.monotonic()
    for task in waiting:
        if jobs or time.monotonic() - started > SECONDS_BEFORE_PARALLEL:
            yield from run_each(function, itertools.chain([task], waiting), jobs, if_lost=if_lost)
        else:
            yield function(*task)


def cores_to_use() -> int:
    """One, in a process that is itself one of many workers."""
    from loky import cpu_count

    return 1 if multiprocessing.parent_process() else cpu_count()


def in_threads(function: Callable[..., Answer], *tables: Any, least_rows: int) -> list[Answer]:
    """The function of each share of the tables' rows, in order. It must release Python's lock, as
    compiled code does. A thread is worth starting for `least_rows`."""
    count = len(tables[0])
    threads = min(cores_to_use(), count // least_rows) if count >= 2 * least_rows else 1
    if threads < 2:
        return [function(*tables)]
    size = math.ceil(count / (4 * threads))
    shares = ([table[at : at + size] for at in range(0, count, size)] for table in tables)
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, *shares))


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and scheduler:
        raise InputError("Give jobs or a scheduler, not both.")
    if jobs is not None and not 1 <= jobs <= MOST_JOBS:
        raise InputError(f"jobs must be from 1 to {MOST_JOBS}, not {jobs}.")


def _most_workers() -> int:
    """As many as there are file handles for."""
    if sys.platform == "win32":
        return 60
    import resource

    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return MOST_JOBS if limit < 0 else max((limit - 48) // 3, 1)


@contextlib.contextmanager
def _pool(workers: int) -> Iterator[Any]:
    import loky
    import psutil

    parent = (os.getpid(), psutil.Process().create_time())
    # loky takes a worker that grows by 300 MB for a leak, and loading the sampler does that.
    variables = ONE_THREAD | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e12"}
    pool = loky.ProcessPoolExecutor(
        workers, timeout=SECONDS_IDLE, env=variables, initializer=_end_with, initargs=parent
    )
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


def _on_processes(
    function: Callable[..., Answer],
    tasks: Iterator[Task],
    jobs: int | None,
    if_lost: Callable[..., Answer],
) -> Iterator[Answer]:
    from loky import cpu_count

    while first := list(itertools.islice(tasks, min(jobs or cpu_count(), _most_workers()))):
        suspects = yield from _until_broken(function, itertools.chain(first, tasks), len(first))
        # A broken pool takes its every task with it. Alone, each shows if it was to blame.
        waiting = (task for task, _ in suspects)
        while suspects and (suspects := (yield from _until_broken(function, waiting, 1, depth=1))):
            task, error = suspects[0]
            if error.__cause__ is None:
                yield if_lost(*task)
                continue
            # loky gives a cause if the task could not be unpickled, and none if the worker died.
            cause = str(error.__cause__).strip('"\n').rpartition("\n")[2]
            logging.getLogger("comparative").warning(f"{IN_ONE_PROCESS} {cause}")
            yield from itertools.starmap(function, itertools.chain([task], waiting, tasks))


def _until_broken(
    function: Callable[..., Answer], tasks: Iterator[Task], workers: int, depth: int = 2
) -> Generator[Answer, None, list[tuple[Task, BaseException]]]:
    """Return the tasks that were lost if the pool broke, each with its error. A second task waits
    ready for each worker, so that none idles."""
    given: dict[Future[Answer], Task] = {}
    lost: list[tuple[Task, BaseException]] = []
    with _pool(workers) as pool:
        while True:
            for task in itertools.islice(tasks, 0 if lost else depth * workers - len(given)):
                try:
                    given[pool.submit(function, *task)] = task
                except BrokenExecutor as broken:
                    lost.append((task, broken))
            if not given:
                return lost
            for future in wait(given, return_when=FIRST_COMPLETED).done:
                task = given.pop(future)
                if isinstance(error := future.exception(), BrokenExecutor):
                    lost.append((task, error))
                else:
                    yield future.result()


def _end_with(parent: int, born: float) -> None:
    """A worker whose parent is killed would otherwise live on.

    On Windows getppid does not change when the parent dies, and may be that of a launcher.
    """
    import psutil

    def watch() -> None:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(parent)
            same = abs(process.create_time() - born) < 2
            while same and process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
