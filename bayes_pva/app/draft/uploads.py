"""Uploaded files. Whatever one names is looked for among the others, and nowhere else."""

import contextlib
import hashlib
import os
import re
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path, PureWindowsPath
from typing import Any

import tomlkit

from bayes_pva.app import scratch
from bayes_pva.errors import InputError
from bayes_pva.settings.model_files import _LARGEST_FILE, _parse, load_model, validate
from bayes_pva.settings.schemes import NO_SCHEME, Scheme, shipped_schemes
from bayes_pva.settings.spec import Model
from bayes_pva.support.text import decode, plain_spaces

# A run starts among its data files, where a program or a library's settings would be obeyed.
_DATA_ENDINGS = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods")
_UNSAFE = re.compile(r"""[\x00-\x1f\x7f<>:"|?*$`!%#“”„]""")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *\.", re.IGNORECASE)
_LONGEST_NAME = 200


def safe_name(given: str) -> str:
    """The last part of a path, as a name that is safe on any system and inside a command."""
    name = _UNSAFE.sub("_", PureWindowsPath(given).name).lstrip(" .-").rstrip(" .") or "file"
    if not name.lower().endswith(_DATA_ENDINGS):
        name += ".txt"  # The reader goes by the content, so nothing is lost.
    name = name.encode(errors="replace")[-_LONGEST_NAME:].decode(errors="ignore").lstrip(" .-")
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name


def with_files(model: Model, rename: Callable[[str], str]) -> Model:
    """The model with the path of every side table and covariate file changed."""
    values = model.model_dump()
    for side in values["read"]["join"]:
        side["path"] = side["path"] and rename(side["path"])
    for covariate in values["covariates"].values():
        covariate["file"] = covariate["file"] and rename(covariate["file"])
    return validate(values, "Settings")


def files_of(model: Model) -> list[str]:
    named = [side.path for side in model.read.join] + [c.file for c in model.covariates.values()]
    return list(dict.fromkeys(filter(None, named)))


def scheme_file(model: Any) -> str:
    """The file that a model's plain values name as their rating scheme, if they name one."""
    ratings = model.get("ratings") if isinstance(model, dict) else None
    scheme = ratings.get("scheme") if isinstance(ratings, dict) else None
    is_file = isinstance(scheme, str) and scheme not in (NO_SCHEME, *shipped_schemes())
    return (str(scheme) or "''") if is_file else ""


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Uploads:
    """They are kept in memory, where no cleaner of temporary files can take them."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.digests: dict[str, str] = {}
        self._schemes: dict[str, bytes] = {}

    def keep(self, given: str, content: bytes) -> str:
        """Stores a data file, and returns the name that it has here."""
        name = safe_name(given)
        self.files[name], self.digests[name] = content, digest(content)
        return name

    def model(self, given: str, content: bytes) -> Model:
        """An uploaded model file, in which other files have only their names."""
        with _settings_file(given, content) as path:
            self._confine_scheme(path)
            return with_files(load_model(path), safe_name)

    def scheme(self, given: str, content: bytes) -> Scheme | None:
        """An uploaded rating scheme. It is kept, for any model file that names it."""
        with _settings_file(given, content) as path:
            scheme = load_model(settings={"ratings.scheme": str(path)}).ratings.scheme
        self._schemes[path.name] = content
        return scheme

    def _confine_scheme(self, path: Path) -> None:
        """Loading a model reads its scheme at once, so that name must be changed beforehand."""
        try:
            values = _parse(plain_spaces(decode(path.read_bytes())[0]), path.name)
        except tomllib.TOMLDecodeError:
            return  # Loading it fails at the same place, and explains.
        if named := scheme_file(values):
            own = path.parent / "schemes" / _toml_name(named)
            if own.name not in self._schemes:
                raise InputError(
                    f"{path.name} names the rating scheme {own.name}. The app opens only files "
                    "that you give it, so load that scheme first, and then this file again."
                )
            own.parent.mkdir()
            own.write_bytes(self._schemes[own.name])
            values["ratings"]["scheme"] = str(own)
            path.write_text(tomlkit.dumps(values), "utf-8")


def without_folder(message: str, folder: Path) -> str:
    """A message that names files as the user knows them."""
    return message.replace(f"{folder}{os.sep}", "")


def _toml_name(given: str) -> str:
    return f"{Path(safe_name(given).removesuffix('.txt')).stem}.toml"


@contextlib.contextmanager
def _settings_file(given: str, content: bytes) -> Iterator[Path]:
    if len(content) > _LARGEST_FILE:
        raise InputError(f"{given} is too large to be a file of settings. Is it the data file?")
    with scratch.folder() as folder:
        (path := folder / _toml_name(given)).write_bytes(content)
        try:
            yield path
        except InputError as error:
            raise InputError(*(without_folder(text, folder) for text in error.problems)) from None
