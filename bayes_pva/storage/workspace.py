"""`NAME.partial`, where a run keeps its finished fits and its draft until all is written."""

import contextlib
import glob
import os
import re
import shutil
from itertools import count
from pathlib import Path

from bayes_pva.storage import marker, windows
from bayes_pva.storage.file_operations import entries

_TAG = ".bayes-pva-work"
"""An empty file that tells our folder from one that the user gave the same name."""
_CHECKPOINT = re.compile(r"[0-9a-f]{24}\.(npz|\d+\.part)|[0-9a-f]{32}\.tmp")
_DRAFT = re.compile(r"draft-[0-9a-f]{8}")
_LONG_NAME = 70
"""Characters within the workspace, as for a population's figure in the draft."""


class Workspace:
    """Only the holder of the folder's lock may use it. It is made when first needed."""

    def __init__(self, folder: Path) -> None:
        self.path = find(folder) or _free(folder)
        self.checkpoints = self.path / "checkpoints"
        self.draft = self.path / "draft-00000000"
        self.old = self.path / "old"

    def make(self) -> None:
        fresh = not self.path.exists()
        self.path.mkdir(exist_ok=True)
        try:
            (self.path / _TAG).touch()
        except OSError:
            if fresh:
                self.path.rmdir()
            raise

    def require_room(self) -> None:
        """Raises OSError before the run if its files' paths would be too long after it."""
        if len(os.fspath(self.path)) + _LONG_NAME > windows.LONGEST_PATH:
            self.make()
            (trial := self.path / ("x" * _LONG_NAME)).touch()
            trial.unlink()

    def has_fits(self) -> bool:
        return any(self.checkpoints.glob("*.npz"))

    def tidy(self, keep_fits: bool) -> None:
        """Removes what is ours and no longer needed, and the folder if that leaves it empty."""
        with contextlib.suppress(OSError):
            for entry in list(self.path.iterdir()):
                if _DRAFT.fullmatch(entry.name):
                    shutil.rmtree(entry, ignore_errors=True)
            for entry in list(self.checkpoints.glob("*")):
                if _CHECKPOINT.fullmatch(entry.name) and (entry.suffix == ".tmp" or not keep_fits):
                    entry.unlink()
            if self.checkpoints.is_dir() and not entries(self.checkpoints):
                shutil.rmtree(self.checkpoints, ignore_errors=True)
            if {entry.name for entry in entries(self.path)} <= {_TAG}:
                shutil.rmtree(self.path)


def find(folder: Path) -> Path | None:
    """The workspace that an unfinished run left for this folder, if there is one."""
    pattern = re.compile(rf"{re.escape(folder.name)}\.partial(-\d+)?")
    for path in sorted(folder.parent.glob(f"{glob.escape(folder.name)}.partial*")):
        named = pattern.fullmatch(path.name) and path.is_dir() and not path.is_symlink()
        if named and (is_workspace(path) or _left_by_first_release(path, folder)):
            return path
    return None


def is_workspace(path: Path) -> bool:
    return os.path.lexists(path / _TAG)


def _free(folder: Path) -> Path:
    endings = (".partial" if n == 1 else f".partial-{n}" for n in count(1))
    paths = (folder.with_name(folder.name + ending) for ending in endings)
    return next(path for path in paths if not os.path.lexists(path))


def _left_by_first_release(path: Path, folder: Path) -> bool:
    """Release 0.1.0 wrote no tag, so its workspace is known by holding nothing but its own."""
    if path.suffix != ".partial" or not os.access(path, os.R_OK | os.X_OK):
        return False
    held = entries(path)

    def ours(entry: Path) -> bool:
        if entry.is_symlink() or not entry.is_dir():
            return False
        if entry.name == "checkpoints":
            return all(_CHECKPOINT.fullmatch(file.name) for file in entries(entry))
        if entry.name == "old":
            return (entry / marker.NAME).exists() and (len(held) > 1 or not folder.exists())
        return bool(_DRAFT.fullmatch(entry.name))

    return bool(held) and all(map(ours, held))
