"""Runs many tasks on local processes or a Dask cluster, holding only a few at a time."""

from __future__ import annotations

import contextlib
import itertools
import math
import multiprocessing
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from functools import cache
from typing import Any, TypeVar

from comparative.errors import InputError

Answer = TypeVar("Answer")
Task = tuple[Any, ...]
MOST_JOBS = 1024
SECONDS_BEFORE_PARALLEL = 2  # starting workers takes about as long
SECONDS_IDLE = 30  # before a worker ends
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
LOST = "Its worker process died twice. The method may have crashed, or run out of memory."


def run_each(
    function: Callable[..., Answer],
    tasks: Iterable[Task],
    jobs: int | None = None,
    scheduler: str | None = None,
    *,
    if_lost: Callable[..., Answer],
) -> Iterator[Answer]:
    """The answer to each tuple of arguments, in any order. By default on every core.

    A task whose worker keeps dying is answered by `if_lost`, with the same arguments.
    """
    check_workers(jobs, scheduler)
    if scheduler:
        return _on_cluster(function, iter(tasks), scheduler, if_lost)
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
    return 1 if multiprocessing.parent_process() else os.cpu_count() or 1


def in_threads(function: Callable[..., Answer], *tables: Any, least_rows: int) -> list[Answer]:
    """The function of each share of the tables' rows, in order. It must release Python's lock, as
    compiled code does. A thread is worth starting for `least_rows`."""
    count = len(tables[0])
    threads = min(cores_to_use(), count // least_rows)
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


class _Lane:
    """One worker and its queue. With a pool of its own, its death says which task was to blame."""

    def __init__(self, function: Callable[..., Any]):
        self.function, self.pool = function, self._new_pool()
        self.queue: deque[tuple[Future[Any], Task, bool]] = deque()

    @staticmethod
    def _new_pool() -> Any:
        from loky import ProcessPoolExecutor

        return ProcessPoolExecutor(1, timeout=SECONDS_IDLE, env=ONE_THREAD)

    def give(self, task: Task, tried: bool = False) -> None:
        try:
            future = self.pool.submit(_for_parent, os.getpid(), self.function, task)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        self.queue.append((future, task, tried))

    def answers(self, if_lost: Callable[..., Any]) -> Iterator[Any]:
        """Those that are ready."""
        while self.queue and self.queue[0][0].done():
            future, task, tried = self.queue.popleft()
            if not isinstance(future.exception(), BrokenExecutor):
                yield future.result()
                continue
            again = [(other, False) for _, other, _ in self.queue]
            self.stop()
            self.pool = self._new_pool()
            for waiting in again if tried else [(task, True), *again]:
                self.give(*waiting)
            if tried:
                yield if_lost(*task)

    def stop(self) -> None:
        self.pool.shutdown(kill_workers=bool(self.queue))
        self.queue.clear()


def _on_processes(
    function: Callable[..., Answer],
    tasks: Iterator[Task],
    jobs: int | None,
    if_lost: Callable[..., Answer],
) -> Iterator[Answer]:
    from loky import cpu_count

    lanes = [_Lane(function) for _ in range(jobs or cpu_count())]
    try:
        while True:
            for depth in (1, 2):  # a second task waits ready, so that no worker idles
                for lane in lanes:
                    if len(lane.queue) < depth and (task := next(tasks, None)) is not None:
                        lane.give(task)
            if not (first := [lane.queue[0][0] for lane in lanes if lane.queue]):
                return
            wait(first, return_when=FIRST_COMPLETED)
            for lane in lanes:
                yield from lane.answers(if_lost)
    finally:
        for lane in lanes:
            lane.stop()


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
    function: Callable[..., Answer],
    tasks: Iterator[Task],
    address: str,
    if_lost: Callable[..., Answer],
) -> Iterator[Answer]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError('A scheduler needs: pip install "distributed>=2024.8"') from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"There is no Dask scheduler at {address} ({error}).") from None
    with client:
        running = as_completed(loop=client.loop)
        given: dict[Any, Task] = {}

        def top_up() -> None:
            room = 3 * max(sum(client.nthreads().values()), 1) - running.count()
            for task in itertools.islice(tasks, max(room, 0)):
                future = client.submit(function, *task, pure=False)
                running.add(future)
                given[future.key] = task

        suspects = []
        top_up()
        for future in running:
            task = given.pop(future.key)
            try:
                yield future.result()
            except KilledWorker:
                suspects.append(task)
            top_up()
        # Dask blames every task that a dead worker held, so try each again by itself.
        for task in suspects:
            try:
                yield client.submit(function, *task, pure=False).result()
            except KilledWorker:
                yield if_lost(*task)
