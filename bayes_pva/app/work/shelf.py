"""The work folder. Each run in it is an ordinary results folder, with a copy of its inputs."""

import contextlib
import datetime
import hashlib
import json
import os
import re
import shutil
import unicodedata
import warnings
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Literal

import platformdirs
from pydantic import BaseModel

from bayes_pva.app import scratch
from bayes_pva.app.draft.uploads import digest, safe_name, with_files
from bayes_pva.assessment import Assessment, load
from bayes_pva.errors import DataWarning, InputError
from bayes_pva.examples.catalogue import EXAMPLES
from bayes_pva.settings.model_files import restore
from bayes_pva.settings.spec import Model
from bayes_pva.storage.contents import MANIFEST
from bayes_pva.storage.folder import unused
from bayes_pva.storage.results import Results

NOTE, INPUTS = ".bayes-pva-run.json", "inputs"
Kind = Literal["assess", "status", "options"]
KINDS = {"assess": "assessment", "status": "status", "options": "options"}
_LONGEST_TITLE = 60


class Note(BaseModel):
    """What the app knows of a run, beyond what the command itself writes."""

    kind: Kind = "assess"
    made: str = ""
    source: str = ""
    """Empty for an assessment that was made elsewhere."""
    seed: int = 1
    model: dict[str, Any] = {}
    files: dict[str, str] = {}
    """The checksum of each data file among its inputs."""
    follows: str = ""
    """The name of the last cycle's folder or, for options, of their assessment's."""
    options: dict[str, Any] = {}
    of: str = ""
    """The id of the assessment that the options were tried on."""


@dataclass(frozen=True, eq=False)
class Saved:
    """It may have come from anyone, so nothing in it can lead to a file outside it."""

    folder: Path
    note: Note

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def id(self) -> str:
        return hashlib.sha256(os.fsencode(self.name) + self.note.made.encode()).hexdigest()[:16]

    @property
    def run_here(self) -> bool:
        return bool(self.note.source)

    @property
    def assessment(self) -> Assessment:
        return _opened(self)[0]

    @property
    def results(self) -> Results:
        return self.assessment._results

    @property
    def warnings(self) -> list[str]:
        return _opened(self)[1] if self.note.kind == "assess" else []

    @cached_property
    def model(self) -> Model:
        """Its files have only their names."""
        model = restore(self.note.model, self.name) if self.run_here else self.results.model
        return with_files(model, safe_name)

    @property
    def seed(self) -> int:
        return self.note.seed if self.run_here else int(self.results.seed)

    @property
    def source(self) -> str:
        name = self.note.source or self.results.records.source
        return name if name in (*EXAMPLES, "DataFrame") else safe_name(name)

    def read(self, name: str) -> bytes | None:
        path = self.folder / name
        inside = path.resolve().is_relative_to(self.folder.resolve())
        return path.read_bytes() if inside and path.is_file() else None

    def inputs(self) -> dict[str, bytes]:
        """Those of its data files that are still as they were when it ran."""
        found = {name: self.read(f"{INPUTS}/{safe_name(name)}") for name in self.note.files}
        return {
            safe_name(name): content
            for name, content in found.items()
            if content is not None and digest(content) == self.note.files[name]
        }


@lru_cache(maxsize=3)
def _opened(saved: Saved) -> tuple[Assessment, list[str]]:
    return load_with_warnings(saved.folder)


def load_with_warnings(folder: Path) -> tuple[Assessment, list[str]]:
    with warnings.catch_warnings(record=True, action="always", category=DataWarning) as caught:
        assessment = load(folder)
    return assessment, [str(one.message) for one in caught or () if one.category is DataWarning]


class Shelf:
    def __init__(self, folder: Path) -> None:
        """The folder is made only when there is something to save."""
        self.folder = folder.absolute()
        self._known: dict[tuple[Path, int], Saved] = {}
        scratch.sweep(self.folder)

    def everything(self) -> list[Saved]:
        """The newest first."""
        found = []
        with contextlib.suppress(OSError):
            found = [self._saved(path) for path in self.folder.iterdir()]
        return sorted(filter(None, found), key=lambda one: (one.note.made, one.name), reverse=True)

    def named(self, name: str) -> Saved | None:
        return next((one for one in self.everything() if one.name == name), None)

    def find(self, id: str) -> Saved:
        for one in self.everything():
            if one.id == id:
                return one
        raise InputError(f"That run is no longer in {self.folder}. Was it moved or renamed?")

    def add(self, assessment: Assessment, title: str) -> Saved:
        """One from elsewhere. Its reports are drawn anew when they are asked for."""
        name = folder_name(title, assessment.provenance.get("created", ""))
        with scratch.folder(self.folder) as place:
            assessment.save(place / "results", report=False)
            path = publish(place / "results", self.folder / name, Note())
        return next(one for one in self.everything() if one.folder == path)

    def _saved(self, path: Path) -> Saved | None:
        """An assessment that the command line wrote here counts too."""
        with contextlib.suppress(OSError, ValueError):
            mark = path / NOTE if (path / NOTE).is_file() else path / MANIFEST
            key = path, mark.stat().st_mtime_ns
            if key not in self._known:
                note = Note(made=_stamp(datetime.datetime.fromtimestamp(key[1] / 1e9)))
                if mark.name == NOTE:
                    note = Note.model_validate(json.loads(mark.read_bytes()))
                self._known[key] = Saved(path, note)
            return self._known[key]
        return None


def folder_name(title: str, date: str = "") -> str:
    """The date, and as much of the title as is safe on any system and inside a command."""
    if not re.match(r"\d{4}-\d\d-\d\d", date, re.ASCII):
        date = datetime.date.today().isoformat()
    letters = (
        letter if unicodedata.category(letter)[0] in "LNM" or letter in "-_.,()+" else " "
        for letter in title
    )
    words = " ".join("".join(letters).split()).removeprefix(date[:10]).strip()
    short = words.encode()[:_LONGEST_TITLE].decode(errors="ignore")
    return f"{date[:10]} {short}".rstrip(" .")


def publish(results: Path, wanted: Path, note: Note) -> Path:
    """Moves finished results into the work folder in one step, under a name that is free."""
    note = note.model_copy(update={"made": _stamp(datetime.datetime.now())})
    (results / NOTE).write_text(json.dumps(note.model_dump()), "utf-8")
    return Path(shutil.move(results, unused(wanted)))


def _stamp(time: datetime.datetime) -> str:
    return time.isoformat(" ", "milliseconds")


def usable_folder(text: str) -> Path:
    """The folder that the user typed or pasted, made if need be."""
    path = Path(text.strip().strip('"')).expanduser()
    if not path.is_absolute():
        raise InputError(f"Give the folder's whole address, such as {default_folder()}.")
    try:
        with scratch.folder(path):
            return path
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise InputError(f"Work cannot be saved in {path}: {why}.") from None


def default_folder() -> Path:
    return platformdirs.user_documents_path() / "bayes-pva"


def remembered_folder() -> Path:
    with contextlib.suppress(OSError, ValueError):
        if (path := Path(_memory().read_text("utf-8"))).is_absolute():
            return path
    return default_folder()


def remember_folder(path: Path) -> None:
    _memory().parent.mkdir(parents=True, exist_ok=True)
    _memory().write_text(str(path), "utf-8")


def _memory() -> Path:
    return platformdirs.user_config_path("bayes-pva", appauthor=False) / "work-folder.txt"
