"""The one way that independent tasks are run: on this computer, or on a Dask cluster."""

import contextlib
import os
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextvars import ContextVar
from typing import Any, TypeVar

from bayes_pva.errors import InputError
from bayes_pva.support import progress, session

T = TypeVar("T")
R = TypeVar("R")
_Chore = Callable[[], object] | None
_CLIENT: ContextVar[Any] = ContextVar("client", default=None)
_STOP: ContextVar[threading.Event | None] = ContextVar("stop", default=None)
_CONNECT_SECONDS = 10
# Seconds for which a cluster may have no workers, as while one restarts, or may give no answer.
_PATIENCE = 20.0
_OR_HERE = "Or leave out --scheduler, to run on this computer."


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


def on_cluster() -> bool:
    return _CLIENT.get() is not None


def run(
    function: Callable[[T], R], tasks: Sequence[T], label: str, meanwhile: _Chore = None
) -> Iterator[tuple[int, R]]:
    """Each task's place and result, as it finishes. No result depends on where it was run.

    `meanwhile` is called once they have been handed out, if this thread would otherwise wait.
    """
    session.require_own_process()
    if _STOP.get() is not None:  # Already inside a task.
        return enumerate(map(function, tasks))
    finishing = (_remote if on_cluster() else _local)(function, tasks, meanwhile)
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


def _local(
    function: Callable[[T], R], tasks: Sequence[T], meanwhile: _Chore
) -> Iterator[tuple[int, R]]:
    # Threads will do: the sampler and the engine both let go of Python's lock. A task runs its
    # chains in parallel itself, so more than one is for the gaps between them, or for many cores.
    pool, stop = ThreadPoolExecutor(max(2, (os.cpu_count() or 1) // 3)), threading.Event()
    try:
        places = {pool.submit(_inside, function, task, stop): i for i, task in enumerate(tasks)}
        if meanwhile:
            meanwhile()
        for future in as_completed(places):
            yield places.pop(future), future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _remote(
    function: Callable[[T], R], tasks: Sequence[T], meanwhile: _Chore
) -> Iterator[tuple[int, R]]:
    from distributed import KilledWorker

    client = _CLIENT.get()
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    places = {}
    with _unless_lost():
        # If a worker dies, the scheduler gives its tasks to another.
        for i, task in enumerate(tasks):
            places[future := client.submit(_inside, function, task, pure=False)] = i
            future.add_done_callback(finished.put)
    if meanwhile:
        meanwhile()
    while places:
        try:
            future = finished.get(timeout=1)
        except queue.Empty:
            _require_workers(client)
            continue
        if future.status == "error" and not isinstance(future.exception(), KilledWorker):
            future.result()  # The task's own error, which is no fault of the cluster's.
        yield places.pop(future), _fetched(client, future)


def _fetched(client: Any, future: Any) -> Any:
    """A result is lost with its worker, and must then wait for another to make it again."""
    patience = _PATIENCE
    while True:
        with _unless_lost(), contextlib.suppress(TimeoutError):
            return future.result(timeout=patience)
        _require_workers(client)
        patience *= 2


def _require_workers(client: Any) -> None:
    """Dask itself would wait for ever on a cluster with none."""
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        with _unless_lost():
            if client.status != "running":
                raise ConnectionError
            if client.sync(client.scheduler.ncores, callback_timeout=_PATIENCE):
                return
        time.sleep(0.5)
    raise InputError(
        f"The Dask cluster has had no workers for {_PATIENCE:g} seconds. Start one with "
        f"`dask worker {client.scheduler.address}`, and run this again. {_OR_HERE}"
    )


@contextlib.contextmanager
def _unless_lost() -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    try:
        yield
    except KilledWorker:
        raise InputError(
            f"Dask's workers kept dying on one task, perhaps for lack of memory. {_OR_HERE}"
        ) from None
    except (OSError, CancelledError, ClosedClientError):
        raise InputError(
            f"The Dask cluster was lost. Start it again, and then this run. {_OR_HERE}"
        ) from None
