"""What gets in the way of writing on Windows: programs that hold files, and long paths.

Faults are told by their error codes and not by the platform, so that tests can inject them.
"""

import errno
import time
from collections.abc import Iterable
from pathlib import Path

from bayes_pva.errors import InputError

LONGEST_PATH = 259
"""Unless long paths are turned on, which takes an administrator."""
PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2)
"""Seconds between tries. A virus scanner or OneDrive lets go of a new file within a few."""
# Windows' system error codes. Renaming a folder that has an open file in it is "access denied".
_ACCESS_DENIED, _SHARING_VIOLATION, _LOCK_VIOLATION = 5, 32, 33
_INVALID_FUNCTION, _NOT_SUPPORTED, _NAME_TOO_LONG = 1, 50, 206


def is_held(error: OSError) -> bool:
    """Whether another program may have the file open."""
    return _code(error) in (_ACCESS_DENIED, _SHARING_VIOLATION, _LOCK_VIOLATION)


def lacks_locks(error: OSError) -> bool:
    return _code(error) in (_INVALID_FUNCTION, _NOT_SUPPORTED)


def is_too_long(error: OSError) -> bool:
    """Windows mostly says of such a path only that it was not found."""
    longest = max(len(str(name)) for name in (error.filename, error.filename2))
    not_found = error.errno == errno.ENOENT and longest > LONGEST_PATH
    return not_found or _code(error) == _NAME_TOO_LONG


def rename(source: Path, target: Path) -> None:
    """Waits for a program that holds the file for a moment."""
    for pause in PAUSES:
        try:
            source.rename(target)
            return
        except OSError as error:
            if not is_held(error):
                raise
        time.sleep(pause)
    source.rename(target)


def require_closed(files: Iterable[Path]) -> None:
    """Finds a workbook that is open in Excel before the run, and not when it must be replaced."""
    for path in files:
        try:
            rename(path, path)  # It changes nothing, and fails just when a real rename would.
        except OSError as error:
            if is_held(error):
                raise InputError(
                    f"{path} is open in another program, such as Excel or Word, or is not yours "
                    "to change. Close it and give the command again, or give another folder."
                ) from None


def _code(error: OSError) -> int | None:
    return getattr(error, "winerror", None)
