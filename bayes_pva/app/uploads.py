"""Uploaded files. Whatever one names is looked for among the others, and nowhere else."""

import os
import re
import shutil
from collections.abc import Callable
from pathlib import Path, PureWindowsPath

from bayes_pva.errors import InputError
from bayes_pva.settings.model_files import load_model, validate
from bayes_pva.settings.spec import Model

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


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder, self._models = folder / "uploads", folder / "models"
        self._folder.mkdir()
        self._models.mkdir()

    def keep(self, given: str, content: Path) -> str:
        """Stores a data file, and returns the name that it has here."""
        shutil.copyfile(content, self.path(given))
        return safe_name(given)

    def path(self, name: str) -> Path:
        return self._folder / safe_name(name)

    def located(self, model: Model) -> Model:
        """The model as the reader needs it, with each file's whole path."""
        return with_files(model, lambda name: str(self.path(name)))

    def model(self, given: str, content: Path) -> Model:
        """An uploaded model file, in which other files have only their names."""
        path = self._models / Path(safe_name(given).removesuffix(".txt")).with_suffix(".toml")
        shutil.copyfile(content, path)
        try:
            return with_files(load_model(path), safe_name)
        except InputError as error:
            raise InputError(*map(self.without_paths, error.problems)) from None

    def without_paths(self, message: str) -> str:
        """A message that names files as the user knows them."""
        for folder in (self._folder, self._models):
            message = message.replace(f"{folder}{os.sep}", "")
        return message
