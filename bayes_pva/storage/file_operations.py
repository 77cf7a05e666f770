"""The small steps of writing safely. `folder.py` decides what may be written or replaced."""

import contextlib
import errno
import os
import uuid
from collections.abc import Callable, Iterator
from itertools import chain, count
from pathlib import Path

from bayes_pva.errors import InputError
from bayes_pva.storage import windows

Move = Callable[[Path, Path], None]
# Finder and Explorer leave these in any folder that they show.
_LITTER = (".ds_store", "thumbs.db", "desktop.ini")


def entries(folder: Path) -> list[Path]:
    """What a person or a program of theirs has put in the folder."""
    return [path for path in folder.iterdir() if path.name.lower() not in _LITTER]


@contextlib.contextmanager
def undoable_moves() -> Iterator[Move]:
    """A function that renames. If the block fails, every rename is undone."""
    with contextlib.ExitStack() as undo:

        def move(source: Path, target: Path) -> None:
            windows.rename(source, target)
            undo.callback(windows.rename, target, source)

        yield move
        undo.pop_all()


def write_durably(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # A power cut must not take the old results and the new.


@contextlib.contextmanager
def drafted(path: Path, content: bytes) -> Iterator[Path]:
    draft = path.with_name(f".{uuid.uuid4().hex[:8]}.tmp")
    try:
        write_durably(draft, content)
        yield draft
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def old_name(path: Path, also_in: Path | None = None) -> Path:
    """The first name with `-old` in it that is free beside `path`, and in another folder too."""
    endings = chain(["-old"], (f"-old-{n}" for n in count(2)))
    names = (f"{path.stem}{ending}{path.suffix}" for ending in endings)
    folders = [path.parent, also_in or path.parent]
    free = next(name for name in names if not any(os.path.lexists(f / name) for f in folders))
    return path.with_name(free)


def real_path(path: Path) -> Path:
    try:
        return Path(os.path.realpath(path))
    except ValueError:
        raise InputError(f"{str(path)!r} cannot be the name of a file or folder.") from None


@contextlib.contextmanager
def explained_errors(path: Path, sequel: str = "") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            cure = "Make room, or write somewhere else."
        elif windows.is_held(error):
            cure = "If a file there is open in Excel or Word, close it and try again."
        elif windows.is_too_long(error):
            cause = f"its files' paths would be over Windows' {windows.LONGEST_PATH + 1} characters"
            cure = "Give a folder with a shorter path."
        else:
            cure = "Give a place that you can write to."
        message = f"{path} cannot be written: {cause}. {cure} {sequel}"
        raise InputError(message.strip()) from None
