"""Everything that is written for the user goes through here, under one rule.

We replace only what we wrote and the user has not touched. The rest stays, under a name with
`-old` in it if its own is needed. A write that fails leaves everything as it was.
"""

import contextlib
import os
import shutil
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

from bayes_pva.errors import DataWarning, InputError
from bayes_pva.storage import lock, marker, ownership, windows
from bayes_pva.storage.file_operations import (
    Move,
    drafted,
    entries,
    explained_errors,
    old_name,
    real_path,
    undoable_moves,
    write_durably,
)
from bayes_pva.storage.marker import Marker
from bayes_pva.storage.workspace import Workspace
from bayes_pva.support import progress

Files = Iterable[tuple[str, bytes]]
"""Each file's name within the folder, and its content."""
Renamed = list[tuple[str, str]]

_STAGE = ".bayes-pva-draft"
_OVERWRITE = "--overwrite (overwrite=True in Python)"


class Destination:
    """A folder for one result of the given kind, locked for as long as the `with` block lasts.

    Entering the block checks that the folder may be written, so that no work is done in vain.
    """

    def __init__(self, path: str | os.PathLike[str], kind: str, overwrite: bool) -> None:
        self.path, self.kind, self._overwrite = Path(path), kind, overwrite

    def __enter__(self) -> "Destination":
        with explained_errors(self.path), contextlib.ExitStack() as stack:
            self._real = real_path(self.path)
            if Path.cwd().is_relative_to(self._real):
                raise InputError(f"Results need a folder of their own, not {self.path}.")
            stack.enter_context(lock.held(self._real, self.path))
            self._work = Workspace(self._real)
            stack.callback(self._work.tidy, keep_fits=True)
            _recover(self._real, self._work, self.path)
            self._check()
            windows.require_closed(path for path in self._real.rglob("*") if path.is_file())
            self._work.require_room()
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def checkpoints(self) -> Path:
        """A folder for finished fits, which lasts until the result has been written."""
        with explained_errors(self.path):
            self._work.make()
            self._work.checkpoints.mkdir(exist_ok=True)
        return self._work.checkpoints

    def write(self, files: Files) -> None:
        """Writes a draft, and only then puts it in the folder's place."""
        work, renamed = self._work, []
        sequel = "Nothing there was changed."
        if work.has_fits():
            sequel += " The finished fits are kept, and the same command will go on from them."
        with explained_errors(self.path, sequel):
            progress.begin("Writing")
            work.tidy(keep_fits=True)
            work.make()
            written = Marker(self.kind, _write_all(work.draft, files))
            write_durably(work.draft / marker.NAME, written.encode())
            self._check()
            with undoable_moves() as move:
                if self._real.exists():
                    with contextlib.suppress(OSError):  # Some network drives have no modes.
                        shutil.copymode(self._real, work.draft)
                    move(self._real, work.old)
                move(work.draft, self._real)
                if work.old.exists():
                    renamed = _carry_over(work.old, self._real, move)
        _discard(work.old, work)
        work.tidy(keep_fits=False)
        _announce(self.path, renamed)

    def _check(self) -> None:
        _require_folder(self._real, self.path)
        if not self._real.exists() or not entries(self._real):
            return
        held = ownership.read(self._real)
        if held is None:
            raise InputError(f"{self.path} holds other files. Give a new or empty folder.")
        if held.kind != self.kind:
            raise _other_kind(self.path, held.kind, self.kind)
        if not self._overwrite:
            raise InputError(
                f"{self.path} already holds results. Give another folder, or replace them with "
                f"{_OVERWRITE}."
            )


def reserved(
    path: str | os.PathLike[str] | None, kind: str, overwrite: bool
) -> contextlib.AbstractContextManager[Destination | None]:
    """A `Destination` if there is a path, for the commands that need not write anything."""
    return contextlib.nullcontext() if path is None else Destination(path, kind, overwrite)


def add_report(
    path: Path, make: Callable[[], Files], belongs: Callable[[Path], bool], overwrite: bool
) -> None:
    """Writes a report among whatever a folder holds.

    `belongs` says whether the assessment in a folder is the one reported on. Without `overwrite`,
    a file that we never wrote is not even renamed.
    """
    with explained_errors(path, "Nothing there was changed."), contextlib.ExitStack() as stack:
        real = real_path(path)
        _require_folder(real, path)
        # A home folder or a drive cannot be locked from outside, but nor can a run replace it.
        beside = real.name and (not real.exists() or os.access(real.parent, os.W_OK))
        stack.enter_context(lock.held(real if beside else real / "report", path))
        if beside:
            _recover(real, Workspace(real), path)
        held = ownership.read(real) or ownership.unmarked(real)
        if held.kind not in (marker.REPORT, marker.ASSESSMENT):
            raise _other_kind(path, held.kind, marker.REPORT)
        if held.kind == marker.ASSESSMENT and not belongs(real):
            raise InputError(f"{path} holds another assessment. Give another folder.")
        windows.require_closed(real / name for name in ownership.REPORTS)
        files = dict(make())
        for inner in {Path(name).parent for name in files}:
            if (real / inner).is_symlink() or (real / inner).is_file():
                raise InputError(
                    f"{path / inner} is a file or a link, where the report needs a folder. Rename "
                    "it, or give another folder."
                )
        foreign = [n for n in files if os.path.lexists(real / n) and n not in held.files]
        if foreign and not overwrite:
            raise InputError(
                f"{path} holds files that bayes-pva did not write: {_listed(foreign)}. Give "
                f"another folder, or {_OVERWRITE} to keep them with -old in their names."
            )
        renamed = _put_among(real, files, held)
    _announce(path, renamed)


def write_single(path: Path, content: bytes, overwrite: bool) -> None:
    """Writes one file that is meant to be edited, such as a model file or a template.

    Nothing records what it held before, so `overwrite` keeps the earlier file beside the new one.
    """
    renamed = []
    with explained_errors(path, "Nothing there was changed."):
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a file's name.")
        real = real_path(path)
        for folder in real.parents[:2]:  # Our files lie at most one folder down.
            held = ownership.read(folder)
            if held and real.relative_to(folder).as_posix() in held.files:
                raise InputError(f"{path} is part of the results in {folder}. Give another name.")
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path} already exists. Give another --out, or --overwrite.")
        with drafted(path, content) as draft, undoable_moves() as move:
            if path.is_file() and path.read_bytes() == content:
                return
            if os.path.lexists(path):
                kept = old_name(path)
                move(path, kept)
                renamed.append((path.name, kept.name))
            move(draft, path)
    _announce(path.parent, renamed)


def unused(path: Path) -> Path:
    """`path`, or the first of `path-2`, `path-3`... that does not exist."""
    candidate, number = path, 1
    while os.path.lexists(candidate):
        number += 1
        candidate = path.with_name(f"{path.name}-{number}")
    return candidate


def _put_among(folder: Path, files: dict[str, bytes], held: Marker) -> Renamed:
    stage, renamed = folder / _STAGE, []
    missing = {(folder / name).parent for name in files} | {folder}
    missing = {path for path in missing if not path.exists()}
    if stage.is_symlink():
        stage.unlink()
    shutil.rmtree(stage, ignore_errors=True)
    try:
        written = _write_all(stage / "new", files.items())
        write_durably(stage / "new" / marker.NAME, Marker(held.kind, held.files | written).encode())
        same = Marker(held.kind, written)
        with undoable_moves() as move:
            for number, name in enumerate([*files, marker.NAME]):
                target = folder / name
                if os.path.lexists(target):
                    ours = held.untouched(folder, name) or same.untouched(folder, name)
                    if ours or name == marker.NAME:
                        move(target, stage / f"replaced-{number}")
                    else:
                        kept = old_name(target)
                        move(target, kept)
                        renamed.append((name, kept.name))
                target.parent.mkdir(exist_ok=True)
                move(stage / "new" / name, target)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        for path in sorted(missing, reverse=True):
            with contextlib.suppress(OSError):
                path.rmdir()  # Only if nothing was written.
    return renamed


def _carry_over(old: Path, new: Path, move: Move) -> Renamed:
    """Moves all that is the user's, or that they have touched, in among the new results."""
    held, renamed = ownership.read(old) or Marker(marker.UNKNOWN, {}), []
    written = ownership.read(new) or Marker(marker.UNKNOWN, {})
    our_folders = {name.rpartition("/")[0] for name in held.files}

    def carry(folder: Path) -> None:
        for path in sorted(folder.iterdir()):
            name = path.relative_to(old).as_posix()
            if name in (marker.NAME, _STAGE) or held.untouched(old, name):
                continue
            if written.untouched(old, name) and written.untouched(new, name):
                continue  # The new file is the same.
            # Any other folder moves whole, and so a result that is kept inside stays a result.
            if name in our_folders and path.is_dir() and not path.is_symlink():
                carry(path)
                continue
            target = new / name
            # An edited table under its own name would pass for one of the new results.
            if name in held.files or os.path.lexists(target):
                target = old_name(target, also_in=path.parent)
                renamed.append((name, target.name))
            target.parent.mkdir(exist_ok=True)
            move(path, target)

    carry(old)
    return renamed


def _recover(folder: Path, work: Workspace, shown: Path) -> None:
    """Undoes or finishes the swap of a run that was killed in the middle of it."""
    if not work.old.exists():
        return
    work.make()
    if not folder.exists():
        windows.rename(work.old, folder)
    elif not os.path.lexists(folder / marker.NAME) or work.draft.exists():
        # The new results never arrived, and somebody has since made a folder of this name.
        kept = old_name(folder)
        windows.rename(work.old, kept)
        _announce(shown.parent, [(folder.name, kept.name)])
    else:
        with undoable_moves() as move:
            renamed = _carry_over(work.old, folder, move)
        _discard(work.old, work)
        _announce(shown, renamed)
    work.tidy(keep_fits=True)


def _discard(old: Path, work: Workspace) -> None:
    # Renamed first: were half of it left as `old`, that half would later pass for the user's.
    with contextlib.suppress(OSError):
        windows.rename(old, work.draft)


def _write_all(folder: Path, files: Files) -> dict[str, str | None]:
    checksums: dict[str, str | None] = {}
    for name, content in files:
        if not (folder / name).resolve().is_relative_to(folder.resolve()):
            raise InputError(f"'{name}' cannot be the name of a file among the results.")
        write_durably(folder / name, content)
        checksums[name] = marker.checksum(name, content)
    return checksums


def _announce(folder: Path, renamed: Renamed) -> None:
    if renamed:
        kept = _listed([f"{name} is kept as {new}" for name, new in renamed])
        message = f"Files in {folder} that may hold work of yours were not replaced: {kept}."
        warnings.warn(message, DataWarning, stacklevel=4)


def _listed(names: list[str], most: int = 6) -> str:
    rest = f", and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def _require_folder(real: Path, shown: Path) -> None:
    if os.path.lexists(real) and not real.is_dir():
        raise InputError(f"{shown} is a file. Give a folder for the results.")


def _other_kind(path: Path, held: str, wanted: str) -> InputError:
    def described(kind: str) -> str:
        names = {marker.ASSESSMENT: "an assessment", marker.REPORT: "a report"}
        return names.get(kind, f"{kind.replace('_', ' ')} results")

    return InputError(
        f"{path} holds {described(held)}, which {described(wanted)} may not replace. Give "
        "another folder."
    )
