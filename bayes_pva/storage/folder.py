"""An output folder that appears whole or not at all, and never replaces anything unasked."""

import contextlib
import hashlib
import os
import shutil
import uuid
from collections.abc import Iterator
from itertools import chain, count
from pathlib import Path

from bayes_pva.errors import InputError

MARKER = ".bayes-pva-files"
"""Lists what this program wrote into a folder. Everything else there is the user's."""
_EDITABLE = (".docx", ".xlsx")


class Destination:
    """Checks at once that `path` can be written, so that no work is done in vain."""

    def __init__(self, path: str | os.PathLike[str], overwrite: bool) -> None:
        self.path, self._overwrite = Path(path), overwrite
        with _explained(self.path):
            self._real = self.path.resolve()
            if Path.cwd().is_relative_to(self._real):
                raise InputError(f"Results need a folder of their own, not {self.path}.")
            self._work = self._real.with_name(f"{self._real.name}.partial")
            self._recover()
            self._check()

    def checkpoints(self) -> Path:
        with _explained(self.path):
            (self._work / "checkpoints").mkdir(parents=True, exist_ok=True)
        return self._work / "checkpoints"

    @contextlib.contextmanager
    def writing(self) -> Iterator[Path]:
        """A draft folder, which takes the destination's place if the block ends well."""
        draft = self._work / f"draft-{uuid.uuid4().hex[:8]}"
        with _explained(self.path):
            try:
                draft.mkdir(parents=True)
                yield draft
                claim(draft, [p.relative_to(draft).as_posix() for p in _files(draft)])
                self._check()
                if self._real.exists():
                    self._real.rename(self._work / "old")
                draft.rename(self._real)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
                self._recover()
            for leftover in [self._work / "checkpoints", *self._work.glob("draft-*")]:
                shutil.rmtree(leftover, ignore_errors=True)
            with contextlib.suppress(OSError):
                self._work.rmdir()

    def _check(self) -> None:
        if self._real.is_file():
            raise InputError(f"{self.path} is a file. Give a folder for the results.")
        if not self._real.exists() or not any(self._real.iterdir()):
            return
        if not (self._real / MARKER).exists():
            raise InputError(f"{self.path} holds other files. Give a new or empty folder.")
        if not self._overwrite:
            raise InputError(
                f"{self.path} already holds results. Give another folder, or replace them with "
                "--overwrite (overwrite=True in Python)."
            )

    def _recover(self) -> None:
        """Finishes or undoes a swap. The user's own files move to the new results."""
        old = self._work / "old"
        if not old.exists():
            return
        if not self._real.exists():
            old.rename(self._real)
            return
        ours = _claimed(old)
        for path in _files(old):
            name = path.relative_to(old)
            if (name.as_posix() not in ours or _edited(path, ours)) and name.name != MARKER:
                target = _free(self._real / name)
                target.parent.mkdir(parents=True, exist_ok=True)
                path.rename(target)
        shutil.rmtree(old)


def claim(folder: Path, names: list[str]) -> None:
    """Records these files as the program's, to be replaced along with the results."""
    digests = [_digest(folder / name) for name in names if name.endswith(_EDITABLE)]
    listed = sorted(_claimed(folder) | {*names, *digests})
    write_file(folder / MARKER, "\n".join(listed).encode())


def keep_edited(path: Path) -> Path | None:
    """Moves a Word or Excel file aside unless it is just as this program wrote it."""
    with _explained(path):
        return path.rename(_free(path)) if _edited(path, _claimed(path.parent)) else None


def write_file(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{uuid.uuid4().hex[:8]}.tmp")
    with _explained(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def unused(path: Path) -> Path:
    """`path`, or the first of `path-2`, `path-3`... that does not exist."""
    candidate, number = path, 1
    while candidate.exists():
        number += 1
        candidate = path.with_name(f"{path.name}-{number}")
    return candidate


def _edited(path: Path, claimed: set[str]) -> bool:
    return path.suffix in _EDITABLE and path.is_file() and _digest(path) not in claimed


def _digest(path: Path) -> str:
    return f"sha256:{hashlib.sha256(path.read_bytes()).hexdigest()}"


def _free(path: Path) -> Path:
    stems = chain([path.stem, f"{path.stem}-old"], (f"{path.stem}-old-{n}" for n in count(2)))
    return next(free for free in map(path.with_stem, stems) if not free.exists())


def _claimed(folder: Path) -> set[str]:
    marker = folder / MARKER
    return set(marker.read_text("utf-8", "replace").splitlines()) if marker.exists() else set()


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir()]


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. If a file there is open in "
            "Excel or Word, close it and run the command again."
        ) from None
