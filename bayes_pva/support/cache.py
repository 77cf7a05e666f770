"""The user's cache. Anything in it can be deleted at any time."""

import os
import stat
import sys
import warnings
from functools import cache
from pathlib import Path

import platformdirs

_OTHERS_WRITE = stat.S_IWGRP | stat.S_IWOTH


def folder(name: str) -> Path:
    """For files that are checked whenever they are used. Code needs `private_folder`."""
    root = os.environ.get("BAYES_PVA_CACHE") or platformdirs.user_cache_path("bayes-pva", False)
    return Path(root) / name


def private_folder(name: str) -> Path | None:
    """A folder for code that we will run. None if it cannot be made, or others can write there."""
    path = Path(os.path.realpath(folder(name)))
    try:
        for step in [*reversed(path.parents), path]:
            if not step.exists():
                step.mkdir(mode=0o700, exist_ok=True)
            # Whoever can write to a folder above the cache can put another cache in its place.
            if not _closed(step, above=step not in (path, path.parent)):
                _warn_of(step)
                return None
    except OSError:
        return None
    return path if path.is_dir() else None


def trusted(entry: Path) -> bool:
    """Whether nobody else could have written this file, or anything in this folder."""
    try:
        return all(_closed(path, above=False) for path in _whole(entry))
    except OSError:
        return False


def close_to_others(entry: Path) -> None:
    """Makes a new entry one that is `trusted`, whatever the user's umask."""
    for path in _whole(entry):
        path.chmod(stat.S_IMODE(path.stat().st_mode) & ~_OTHERS_WRITE)


def processor() -> list[str]:
    """Machine code suits one kind of processor, and a home folder can be shared among several."""
    import llvmlite.binding as llvm

    return [llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()]


def _whole(entry: Path) -> list[Path]:
    return [entry, *entry.rglob("*")] if entry.is_dir() else [entry]


def _closed(path: Path, above: bool) -> bool:
    if sys.platform == "win32":
        # Python cannot read Windows' permissions, but a user's profile is closed to other users.
        return above or path.is_relative_to(Path.home().resolve())
    status = path.lstat()
    if status.st_uid not in (os.geteuid(), 0) or stat.S_ISLNK(status.st_mode):
        return False
    if above and status.st_mode & stat.S_ISVTX:  # As in /tmp, only an owner can replace a file.
        return True
    if status.st_mode & stat.S_IWOTH:
        return False
    return not status.st_mode & stat.S_IWGRP or _is_own_group(status.st_gid)


def _is_own_group(number: int) -> bool:
    """Many Linux systems give each user a group of one, and let it write to every new file."""
    import grp
    import pwd

    try:
        user, group = pwd.getpwuid(os.geteuid()), grp.getgrgid(number)
    except KeyError:
        return False
    return number != 0 and group.gr_name == user.pw_name and set(group.gr_mem) <= {user.pw_name}


@cache  # Once is enough.
def _warn_of(path: Path) -> None:
    warnings.warn(
        f"The cache is not used, because another user may be able to write to {path}. Models will "
        "be compiled again in every run. Set BAYES_PVA_CACHE to a new folder of your own.",
        RuntimeWarning,
        stacklevel=1,
    )
