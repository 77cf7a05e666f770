"""One run at a time in an output folder.

The operating system holds the lock and frees it when the process ends, however that happens.
"""

import contextlib
import errno
import os
from collections.abc import Iterator
from pathlib import Path

import filelock

from bayes_pva.errors import InputError
from bayes_pva.storage import windows

_ATTEMPTS = 5
_PATIENCE = 1.0
"""Seconds. On Windows, a lock file that OneDrive is reading looks just like one that is held."""
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


@contextlib.contextmanager
def held(folder: Path, shown: Path) -> Iterator[None]:
    """Raises InputError if another run has the folder. It leaves no file behind."""
    # Beside the folder, since Windows cannot rename a folder in which a file is open.
    path = folder.with_name(f".{folder.name}.bayes-pva-lock")
    missing = [parent for parent in path.parents if not parent.exists()]
    lock = _acquire(path)
    if lock is None:
        raise InputError(
            f"Another bayes-pva run is writing to {shown}. Wait for it to finish, or give "
            f"another folder. If none is running, a program such as OneDrive holds {path.name}: "
            "try again in a minute."
        )
    try:
        yield
    finally:
        # Removed while it is still held, where the system allows, so that nobody else holds it.
        with contextlib.suppress(OSError):
            path.unlink()
        lock.release()
        with contextlib.suppress(OSError):
            if os.name == "nt":
                path.unlink(missing_ok=True)
            for parent in missing:
                parent.rmdir()  # Only if nothing was written.


def _acquire(path: Path) -> filelock.BaseFileLock | None:
    # A run that is just finishing removes the file, and a lock on a removed file guards nothing.
    for _ in range(_ATTEMPTS):
        # The fallback is a mere file, which a killed run would leave stuck.
        lock = filelock.FileLock(path, timeout=_PATIENCE, fallback_to_soft=False)
        path.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(FileExistsError):
            path.touch(exist_ok=False)
            with contextlib.suppress(OSError):
                path.chmod(0o666)  # If this run is killed, a colleague's must be able to take it.
        try:
            before = path.stat()
            lock.acquire()
            if os.path.samestat(before, path.stat()):
                return lock
        except filelock.Timeout:
            return None
        except FileNotFoundError:
            pass
        except OSError as error:
            if error.errno in _NO_LOCKS or windows.lacks_locks(error):
                return lock  # Some network drives have no locks, and must still take results.
            # As when it was synced from another computer, and is read-only or only a placeholder.
            raise InputError(
                f"The lock file {path} cannot be used: {error.strerror or error}. If no other "
                "bayes-pva run is writing there, delete that file and try again."
            ) from None
        lock.release()
    return None
