"""Runs tasks on a Dask cluster, on workers that have the same code as this process.

Dask's scheduler unpickles each task, and a worker that cannot do so stops. So a task travels as
bytes, and is unpacked by a function that needs nothing installed.
"""

from __future__ import annotations

import contextlib
import itertools
import logging
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any

from comparative.errors import InputError

Task = tuple[Any, ...]
# Gives a fingerprint of each piece of code on which the answers depend, by its name.
Identity = Callable[[], dict[str, str]]


def _carrier() -> Callable[..., tuple[str, Any]]:
    """The function is nested, so that it is sent by value."""

    def carry(identity: bytes, expected: dict[str, str], work: bytes) -> tuple[str, Any]:
        import pickle

        import cloudpickle
        from distributed import get_worker

        try:
            found = pickle.loads(identity)()
            unlike = [name for name in expected if found.get(name) != expected[name]]
            problem = f"has another version of {', '.join(unlike)}" if unlike else ""
            function, task = (dict, ()) if problem else pickle.loads(work)
        except (ImportError, AttributeError) as error:
            problem = f"lacks some code ({error})"
        if problem:
            return "refused", f"{get_worker().address} {problem}"
        try:
            return "done", cloudpickle.dumps(function(*task))
        except Exception as error:
            return "raised", cloudpickle.dumps(error)

    return carry


def on_cluster(
    function: Callable[..., Any],
    tasks: Iterator[Task],
    address: str,
    if_lost: Callable[..., Any],
    identity: Identity,
) -> Iterator[Any]:
    """Every worker is checked before the first task, and again with each, as one may join later."""
    try:
        import cloudpickle
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError('A scheduler needs: pip install "distributed>=2024.8"') from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"There is no Dask scheduler at {address} ({error}).") from None
    carry, checks = _carrier(), (cloudpickle.dumps(identity), identity())

    def submit(function: Callable[..., Any], task: Task, **where: Any) -> Any:
        return client.submit(
            carry, *checks, cloudpickle.dumps((function, task)), pure=False, **where
        )

    with client, _still_there(client, address):
        if not client.nthreads():
            logging.getLogger("comparative").info(f"Waiting for workers to join {address}.")
        # A worker may leave meanwhile, and its check then goes to another.
        where = [{"workers": [own], "allow_other_workers": True} for own in client.nthreads()]
        for check in [submit(dict, (), **own) for own in where]:
            with contextlib.suppress(KilledWorker):
                _unpacked(check)
        running = as_completed(loop=client.loop)
        given: dict[Any, Task] = {}

        def top_up() -> None:
            room = 3 * max(sum(client.nthreads().values()), 1) - running.count()
            for task in itertools.islice(tasks, max(room, 0)):
                running.add(future := submit(function, task))
                given[future.key] = task

        suspects = []
        top_up()
        for future in running:
            task = given.pop(future.key)
            try:
                yield _unpacked(future)
            except KilledWorker:
                suspects.append(task)
            top_up()
        # Dask blames every task that a dead worker held, so try each again by itself.
        for task in suspects:
            try:
                yield _unpacked(submit(function, task))
            except KilledWorker:
                yield if_lost(*task)


def _unpacked(future: Any) -> Any:
    outcome, content = future.result()
    if outcome == "refused":
        raise InputError(
            f"The Dask worker at {content}. Install there what is installed here, or stop that "
            "worker. With --out, the same command then resumes."
        )
    if outcome == "raised":
        raise pickle.loads(content)
    return pickle.loads(content)


@contextlib.contextmanager
def _still_there(client: Any, address: str) -> Iterator[None]:
    for name in ("distributed.batched", "distributed.client"):  # they would log its traceback
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        yield
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | OSError):
            raise
        raise InputError(
            f"The Dask scheduler at {address} was lost. With --out, the same command resumes."
        ) from None
