"""Writing `[read]` settings into a model file, whose other lines and comments stay as they are."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from bayes_pva.settings.model_files import load_model, shipped_models
from bayes_pva.settings.reading import Reading, side_table
from bayes_pva.support.text import decode, plain_spaces


def text_with(
    settings: Mapping[str, Any],
    base: str | os.PathLike[str] = "default",
    folder: Path = Path(),
    policies: Mapping[str, Any] | None = None,
) -> str:
    """A model file to stand in `folder`: `base`, a shipped model or a file, with these settings.

    `policies` are keys of `[data]`, such as the ages.
    """
    if str(base) in shipped_models():
        document = tomlkit.document()
        document.add(tomlkit.comment("How to read your data. Give this file with --model."))
        if base != "default":
            document["extends"] = str(base)
    else:
        document = tomlkit.parse(plain_spaces(decode(Path(base).read_bytes())[0]))
    section = document.setdefault("read", tomlkit.table())
    for name, value in for_folder(settings, folder).items():
        if name in section and isinstance(value, Mapping):
            for key in [key for key in section[name] if key not in value]:
                del section[name][key]
            section[name].update(value)
        elif name == "confirmed":
            section[name] = inline(value).multiline(True)
        else:
            section[name] = inline(value)
    for name, value in (policies or {}).items():
        document.setdefault("data", tomlkit.table())[name] = inline(value)
    return tomlkit.dumps(document)


def changed(settings: Reading, base: str = "default") -> dict[str, Any]:
    """The settings that differ from those of a model, as plain values."""
    before = load_model(base).read
    plain = settings.model_dump(mode="json") | {"join": list(map(side_table, settings.join))}
    return {name: plain[name] for name, value in settings if value != getattr(before, name)}


def for_folder(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A model file finds its side tables from its own folder."""
    sides = [side_table(side) for side in settings.get("join", ())]
    for side in sides:
        whole, here = Path(side["path"]).resolve(), folder.resolve()
        seen = whole.relative_to(here) if whole.is_relative_to(here) else whole
        side["path"] = side["path"] and seen.as_posix()
    return dict(settings) | ({"join": sides} if sides else {})


def inline(value: Any) -> Any:
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({key: inline(inner) for key, inner in value.items()})
        return table
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(map(inline, value))
        return array
    return tomlkit.item(value)
