"""Many figures at once. Matplotlib holds Python's lock, so other processes take some pages.

They are plain subprocesses. One of `multiprocessing` would run the user's script again, and would
outlive a run that was killed.
"""

import contextlib
import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, cast

import matplotlib as mpl

from bayes_pva.report import easel
from bayes_pva.report.document import Figure
from bayes_pva.support import progress

_PAGES_PER_PROCESS = 10  # Starting one takes as long as drawing about six.
_MOST_PROCESSES = 3
_READY = b"ready\n"


class Drawn(NamedTuple):
    png: bytes
    vector: bytes


def draw_all(figures: Sequence[Figure], vector: str | None) -> dict[str, Drawn]:
    with Helpers() as helpers:
        return helpers.finish(figures, vector)


class Helpers(contextlib.ExitStack):
    """Other processes, which may begin on a report's pages before the rest of it is known."""

    def __init__(self) -> None:
        super().__init__()
        self._work: _Work | None = None
        self._serving: dict[Any, Future[None]] = {}

    def begin(self, figures: Sequence[Figure], vector: str | None = None) -> None:
        """Returns at once. `finish` takes a figure of the same name to be the same figure."""
        self._work = work = _Work(figures, vector)
        count = _processes_for(len(work.pages))
        self._pool = self.enter_context(ThreadPoolExecutor(count + 1))
        for process in self.enter_context(_started(count)):
            self._serving[process] = self._pool.submit(work.send_to, process)

    def finish(self, figures: Sequence[Figure], vector: str | None) -> dict[str, Drawn]:
        """By name. Whatever another process has not taken, or fails to draw, is drawn here."""
        if self._work is None or self._work.vector != vector:
            self.close()
            self._serving.clear()
            self.begin(figures, vector)
        own, work = easel.Easel(vector), cast(_Work, self._work)

        def draw_here(figure: Figure) -> Future[Drawn]:
            image, content = own.draw(figure)
            # One figure is compressed while the next is drawn.
            return self._pool.submit(lambda: Drawn(easel.png(image), content))

        steps = progress.track(figures, "Drawing", len(figures))
        here = {figure.name: draw_here(figure) for figure in steps if work.claim(figure)}
        for process, thread in self._serving.items():
            if process not in work.ready:
                process.kill()
            thread.result()
        missed = [one for one in figures if one.name not in here and one.name not in work.done]
        here |= {figure.name: draw_here(figure) for figure in missed}
        drawn = work.done | {name: future.result() for name, future in here.items()}
        return {figure.name: drawn[figure.name] for figure in figures}


class _Work:
    """Each page goes to whoever is free first."""

    def __init__(self, figures: Sequence[Figure], vector: str | None) -> None:
        self.pages = [figure for figure in figures if figure.layout]
        self.vector = vector
        self.done: dict[str, Drawn] = {}
        self.ready: set[Any] = set()
        self._claimed: set[str] = set()
        self._lock = threading.Lock()
        self._set_up = easel.users_fonts(), vector

    def claim(self, figure: Figure) -> bool:
        with self._lock:
            free = figure.name not in self._claimed
            self._claimed.add(figure.name)
        return free

    def send_to(self, process: Any) -> None:
        # If the fault is the figure's, drawing it here raises it again.
        with contextlib.suppress(Exception):
            if process.stdout.readline() != _READY:
                return
            self.ready.add(process)
            _send(self._set_up, process.stdin)
            for figure in filter(self.claim, self.pages):
                _send(figure, process.stdin)
                self.done[figure.name] = Drawn(*pickle.load(process.stdout))


def _processes_for(pages: int) -> int:
    # Inside another program, such as a GIS, the executable is that program.
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return 0
    return min(pages // _PAGES_PER_PROCESS, (os.cpu_count() or 1) - 1, _MOST_PROCESSES)


@contextlib.contextmanager
def _started(count: int) -> Iterator[list[Any]]:
    command = [sys.executable, "-P", "-c", f"import {__name__} as drawing; drawing.serve()"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    processes = []
    try:
        for _ in range(count):
            with contextlib.suppress(OSError):
                processes.append(subprocess.Popen(command, env=environment, **pipes))
        yield processes
    finally:
        for process in processes:
            process.kill()
            with contextlib.suppress(OSError), process:  # Closes its pipes, and waits for it.
                pass


def _send(value: object, pipe: Any) -> None:
    pipe.write(pickle.dumps(value))
    pipe.flush()


def serve() -> None:
    """Draws what it is sent, until the sender has gone."""
    import bayes_pva.report.population_page  # noqa: F401 - Ready before any page waits for it.

    gc.freeze()
    pages, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    answers.write(_READY)
    answers.flush()
    fonts, vector = pickle.load(pages)
    mpl.rcParams.update(fonts)
    own = easel.Easel(vector)
    with contextlib.suppress(EOFError):
        while True:
            image, content = own.draw(pickle.load(pages))
            _send((easel.png(image), content), answers)
