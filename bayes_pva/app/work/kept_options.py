"""The options that the user has named. They are saved beside their assessment as they are made."""

import json
from typing import Any

import tomlkit
from pydantic import BaseModel, TypeAdapter

from bayes_pva.app.work.shelf import Saved, Shelf
from bayes_pva.errors import InputError
from bayes_pva.settings.model_files import load_model

_FILE = ".bayes-pva-options.json"
_LONGEST_NAME = 80


class Kept(BaseModel):
    settings: dict[str, Any]
    """Keys of `[forecast]`."""
    words: str = ""
    cells: list[list[str]] = []
    boxes: dict[str, str] = {}
    """These two are the grid as it was typed, if it was."""


_ALL = TypeAdapter(dict[str, Kept])


def everything(saved: Saved) -> dict[str, Kept]:
    try:
        return _ALL.validate_json(saved.read(_FILE) or b"{}")
    except ValueError:
        raise InputError(f"{saved.folder / _FILE} is damaged. Remove it.") from None


def read(saved: Saved) -> dict[str, Any]:
    """By name, as an options file has them."""
    return {name: one.settings for name, one in everything(saved).items()}


def keep(saved: Saved, name: str, option: Kept, replaces: str = "") -> None:
    name, kept = " ".join(name.split()), everything(saved)
    kept.pop(replaces, None)
    if not name or len(name) > _LONGEST_NAME:
        raise InputError(f"Give the option a name of up to {_LONGEST_NAME} letters.")
    if name.casefold() in ("today", *map(str.casefold, kept)):
        raise InputError(f"There is already an option named {name}. Give this one another name.")
    require_valid(saved, option.settings)
    _write(saved, kept | {name: option})


def require_valid(saved: Saved, settings: dict[str, Any]) -> None:
    load_model(saved.model, {f"forecast.{key}": value for key, value in settings.items()})


def remove(saved: Saved, name: str) -> None:
    _write(saved, {other: one for other, one in everything(saved).items() if other != name})


def carry(earlier: Saved, later: Saved) -> None:
    if kept := everything(earlier):
        _write(later, kept)


def as_file(options: dict[str, Any]) -> bytes:
    return tomlkit.dumps({"options": options}).encode()


def comparison(saved: Saved, shelf: Shelf) -> Saved | None:
    """The run of the options as they stand or, failing that, the latest."""
    runs, now = [one for one in shelf.everything() if one.note.of == saved.id], read(saved)
    return next((one for one in runs if one.note.options == now), runs[0] if runs else None)


def _write(saved: Saved, kept: dict[str, Kept]) -> None:
    draft = saved.folder / f"{_FILE}.part"
    draft.unlink(missing_ok=True)
    draft.write_text(json.dumps(_ALL.dump_python(kept)), "utf-8")
    draft.replace(saved.folder / _FILE)
