"""The app's own passing folders. Each is locked while in use, so a killed app's can be told."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import filelock

_PREFIX, _LOCK = ".bayes-pva-scratch-", "in-use"


class Scratch:
    """A new private folder in `parent`, or else among the system's temporary files."""

    def __init__(self, parent: Path | None = None) -> None:
        parent = parent or _temporary()
        parent.mkdir(parents=True, exist_ok=True)  # A cleaner may have taken it.
        self.path = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
        self._lock = _lock(self.path)
        with contextlib.suppress(OSError):  # Some network drives have no locks.
            self._lock.acquire()

    def remove(self) -> None:
        self._lock.release()
        shutil.rmtree(self.path, ignore_errors=True)


@contextlib.contextmanager
def folder(parent: Path | None = None) -> Iterator[Path]:
    """An empty folder that lasts as long as the `with` block."""
    scratch = Scratch(parent)
    try:
        (inner := scratch.path / "files").mkdir()
        yield inner
    finally:
        scratch.remove()


def sweep(parent: Path | None = None) -> None:
    """Removes those that no living app holds."""
    for path in (parent or _temporary()).glob(f"{_PREFIX}*"):
        with contextlib.suppress(OSError):  # A lock that is held raises one too.
            if not path.is_symlink() and (path / _LOCK).is_file():
                with _lock(path):
                    pass
                shutil.rmtree(path, ignore_errors=True)


def _lock(path: Path) -> filelock.BaseFileLock:
    return filelock.FileLock(path / _LOCK, timeout=0, thread_local=False, fallback_to_soft=False)


def _temporary() -> Path:
    return Path(tempfile.gettempdir())
