"""Progress, on standard error: bars in a terminal or a notebook, and lines in a log.

However long a step takes, it is never silent for long.
"""

import contextlib
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
FIRST_SILENCE = 3.0
"""Seconds before a step says that it is still going. The wait doubles, so that logs stay short."""
_LONGEST_SILENCE = 60.0


class _Display:
    def __init__(self) -> None:
        self.bar: Any = None
        self.finished = threading.Event()
        self.begin("Working")

    def begin(self, label: str, count: int = 0) -> None:
        self.label, self.count, self.done = label, count, 0
        self._began = self._spoke = time.monotonic()
        self._silence = FIRST_SILENCE

    def keep_alive(self) -> None:
        while not self.finished.wait(FIRST_SILENCE / 5):
            now = time.monotonic()
            if (bar := self.bar) is not None:
                bar.refresh()
            elif now - self._spoke >= self._silence:
                self._spoke, self._silence = now, min(2 * self._silence, _LONGEST_SILENCE)
                _print(self._state(now - self._began))

    def _state(self, elapsed: float) -> str:
        if not self.done:
            return f"{self.label}: still going after {duration(elapsed)}."
        left = elapsed * (self.count - self.done) / self.done
        return f"{self.label}: {self.done:,} of {self.count:,} done, about {duration(left)} to go."


_DISPLAY: ContextVar[_Display | None] = ContextVar("progress", default=None)


@contextlib.contextmanager
def shown(wanted: bool = True) -> Iterator[None]:
    if wanted and _DISPLAY.get():
        yield
        return
    display = _Display() if wanted else None
    with contextlib.ExitStack() as stack:
        stack.callback(_DISPLAY.reset, _DISPLAY.set(display))
        if display:
            thread = threading.Thread(target=display.keep_alive, daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(display.finished.set)
        yield


def say(message: str) -> None:
    if _DISPLAY.get():
        _print(message)


def begin(label: str) -> None:
    """Names a step that cannot be counted. It is mentioned only if it takes long."""
    if display := _DISPLAY.get():
        display.begin(label)


def track(items: Iterable[T], label: str, count: int) -> Iterable[T]:
    """`items`, with a bar in a terminal or a notebook, and a line now and then in a log."""
    display = _DISPLAY.get()
    return _tracked(display, items, label, count) if display and count else items


def duration(seconds: float) -> str:
    """A length of time in round figures, such as `3 hours`."""
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 2):.0f} seconds"


def _tracked(display: _Display, items: Iterable[T], label: str, count: int) -> Iterator[T]:
    display.begin(label, count)
    if sys.stderr.isatty() or "ipykernel" in sys.modules:
        from tqdm import tqdm

        items = display.bar = tqdm(items, label, count, leave=False)
    else:
        _print(f"{label} ({count} {'step' if count == 1 else 'steps'})...")
    try:
        for item in items:
            yield item
            display.done += 1
    finally:
        display.bar = None
        display.begin("Working")


def _print(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
