"""Progress bars, on standard error."""

import contextlib
import sys
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
_SHOWN: ContextVar[bool] = ContextVar("progress", default=False)


@contextlib.contextmanager
def shown(wanted: bool = True) -> Iterator[None]:
    token = _SHOWN.set(wanted)
    try:
        yield
    finally:
        _SHOWN.reset(token)


def say(message: str) -> None:
    if _SHOWN.get():
        print(message, file=sys.stderr, flush=True)


def track(items: Iterable[T], label: str, count: int) -> Iterable[T]:
    """`items`, with a bar in a terminal or a notebook, and one line in a log."""
    if _SHOWN.get() and (sys.stderr.isatty() or "ipykernel" in sys.modules):
        from tqdm import tqdm

        return tqdm(items, label, count, leave=False)
    say(f"{label} ({count} step{'s' * (count != 1)})...")
    return items
