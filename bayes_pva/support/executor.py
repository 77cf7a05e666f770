"""The one way that independent tasks are run: on this computer, or on a Dask cluster."""

import contextlib
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextvars import ContextVar
from typing import Any, TypeVar

from bayes_pva.errors import InputError
from bayes_pva.support import progress, session

T = TypeVar("T")
R = TypeVar("R")
_CLIENT: ContextVar[Any] = ContextVar("client", default=None)
_STOP: ContextVar[threading.Event | None] = ContextVar("stop", default=None)
_CONNECT_SECONDS = 10


@contextlib.contextmanager
def using(scheduler: str | None) -> Iterator[None]:
    """Within the block, tasks go to the Dask scheduler at this address, if one is given."""
    if scheduler is None:
        yield
        return
    try:
        from distributed import Client

        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install bayes-pva with its extra, [dask]."
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from None
    token = _CLIENT.set(client)
    try:
        yield
    finally:
        _CLIENT.reset(token)
        client.close()


def run(function: Callable[[T], R], tasks: Sequence[T], label: str) -> Iterator[tuple[int, R]]:
    """Each task's place and result, as it finishes. No result depends on where it was run."""
    session.require_own_process()
    if _STOP.get() is not None:  # Already inside a task.
        return enumerate(map(function, tasks))
    finishing = _remote(function, tasks) if _CLIENT.get() else _local(function, tasks)
    return iter(progress.track(finishing, label, len(tasks)))


def in_order(function: Callable[[T], R], tasks: Sequence[T], label: str) -> list[R]:
    results = dict(run(function, tasks, label))
    return [results[i] for i in range(len(tasks))]


def stopped() -> bool:
    """Whether the run that this task belongs to has been given up."""
    stop = _STOP.get()
    return stop is not None and stop.is_set()


def _inside(function: Callable[[T], R], task: T, stop: threading.Event | None = None) -> R:
    token = _STOP.set(stop or threading.Event())
    try:
        return function(task)
    finally:
        _STOP.reset(token)


def _local(function: Callable[[T], R], tasks: Sequence[T]) -> Iterator[tuple[int, R]]:
    # Threads will do: the sampler and the engine both let go of Python's lock. A task runs its
    # chains in parallel itself, so more than one is for the gaps between them, or for many cores.
    pool, stop = ThreadPoolExecutor(max(2, (os.cpu_count() or 1) // 3)), threading.Event()
    try:
        places = {pool.submit(_inside, function, task, stop): i for i, task in enumerate(tasks)}
        for future in as_completed(places):
            yield places.pop(future), future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _remote(function: Callable[[T], R], tasks: Sequence[T]) -> Iterator[tuple[int, R]]:
    from distributed import as_completed

    client = _CLIENT.get()
    # If a worker dies, the scheduler gives its tasks to another.
    places = {client.submit(_inside, function, task, pure=False): i for i, task in enumerate(tasks)}
    for future in as_completed(list(places), loop=client.loop):
        yield places.pop(future), future.result()
