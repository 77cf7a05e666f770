"""Stored assessments as zip files, which is how a browser can send and receive a folder."""

import io
import json
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

from bayes_pva.app import scratch
from bayes_pva.app.draft.uploads import scheme_file
from bayes_pva.app.work.shelf import load_with_warnings
from bayes_pva.assessment import Assessment
from bayes_pva.errors import InputError
from bayes_pva.reading.files.sheets import MAX_UNPACKED_BYTES
from bayes_pva.storage.contents import MANIFEST

# All that loading reads. No other name is unpacked, so none can lead out of the folder.
_NEEDED = re.compile(
    rf"{re.escape(MANIFEST)}|model\.toml|records\.csv|fits/[A-Za-z]\w{{0,39}}\.nc", re.ASCII
)
# The others have no bound on what one read can unpack.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)


def pack(files: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def is_assessment(content: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return any(name.endswith(MANIFEST) for name in archive.namelist())
    except _UNREADABLE:
        return False


def open_assessment(name: str, content: bytes) -> tuple[Assessment, list[str]]:
    """The assessment in a zip file, and what loading it warned of."""
    with scratch.folder() as folder:
        try:
            _unpack(name, content, folder)
            _refuse_scheme_file(name, folder)
            assessment, said = load_with_warnings(folder)
        except InputError as error:
            raise InputError(*(_named(text, folder, name) for text in error.problems)) from None
    return assessment, [_named(text, folder, name) for text in said]


def _refuse_scheme_file(name: str, folder: Path) -> None:
    """A stored model holds its rating scheme whole. Loading one that named a file would read it."""
    try:
        model = json.loads((folder / MANIFEST).read_bytes())["content"]["model"]
    except (LookupError, RecursionError, TypeError, ValueError):
        return  # Loading it fails at the same place, and explains.
    if scheme_file(model):
        raise InputError(f"{name} is damaged: {MANIFEST} names files that are not its own.")


def _named(message: str, folder: Path, name: str) -> str:
    return message.replace(os.fspath(folder), name)


def _unpack(name: str, content: bytes, folder: Path) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = _members(name, archive)
            (folder / "fits").mkdir(parents=True)
            for inner, member in members.items():
                # No more is read than the size that the archive states.
                with archive.open(member) as source, (folder / inner).open("wb") as target:
                    shutil.copyfileobj(source, target)
    except InputError:
        raise
    except _UNREADABLE:
        raise InputError(
            f"{name} cannot be opened as a zip file. Give the stored assessment that this app "
            "saved, or a results folder that you have compressed with no password."
        ) from None


def _members(name: str, archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """The assessment's files by their names inside it, however deep its folder lies."""
    by_path = {member.filename.replace("\\", "/"): member for member in archive.infolist()}
    roots = [path.removesuffix(MANIFEST) for path in by_path if path.split("/")[-1] == MANIFEST]
    if not roots:
        raise InputError(f"{name} is not a stored assessment: it has no {MANIFEST}.")
    root = min(roots, key=len)
    if not all(other.startswith(root) for other in roots):
        raise InputError(f"{name} holds {len(roots)} assessments. Compress just one folder.")
    inside = {path.removeprefix(root): m for path, m in by_path.items() if path.startswith(root)}
    members = {path: member for path, member in inside.items() if _NEEDED.fullmatch(path)}
    if sum(member.file_size for member in members.values()) > MAX_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to over the limit of {MAX_UNPACKED_BYTES // 2**20} MB.")
    if any(member.compress_type not in _METHODS for member in members.values()):
        raise InputError(f"{name} is compressed in an unusual way. Make an ordinary zip file.")
    return members
