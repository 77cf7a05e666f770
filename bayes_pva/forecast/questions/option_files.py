"""The options file: named sets of forecast settings, all checked before any is run."""

import os
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayes_pva.errors import InputError, suggest
from bayes_pva.forecast.questions import sheets
from bayes_pva.reading.files.sheets import read_bytes
from bayes_pva.settings.forecasting import Forecasting, Trend
from bayes_pva.settings.model_files import load_model
from bayes_pva.settings.spec import Model
from bayes_pva.support.text import decode, plain_spaces

TODAY = "today"
MAX_OPTIONS = 200
DECLINE = -10
"""Percent a decade: about the mean decline in the productivity of long-counted stocks."""
OptionSource = str | os.PathLike[str] | Mapping[str, Any]
_TABLES = ("options", "forecast", "futures")
_FORM = "Give each option a table, such as [options.low] with harvest_rate = 0.1 under it."


@dataclass(frozen=True)
class Option:
    name: str
    settings: Forecasting
    description: str = ""


@dataclass(frozen=True)
class Choices:
    options: list[Option]
    """Today's is first."""
    decline: Trend


def read(
    source: OptionSource, model: Model, check: Callable[[Forecasting, Forecasting], None]
) -> Choices:
    """`check` is given each option's settings and today's, and may raise `InputError`."""
    values, origin, folder = _contents(source)
    problems: list[str] = []

    def resolved(where: str, base: Model, changes: Any, today: Model | None = None) -> Model:
        try:
            found = _changed(base, changes, folder)
            check(found.forecast, (today or model).forecast)
        except InputError as error:
            plain = (text.removeprefix("Settings: ") for text in error.problems)
            problems.extend(f"{origin}{where}: {_own_names(text)}" for text in plain)
            return base
        return found

    common = resolved("[forecast]", model, values.get("forecast", {}))
    options, today = [], common
    for name, given in {TODAY: {}, **values["options"]}.items():
        if not isinstance(given, Mapping) or not str(name).strip():
            problems.append(f"{origin}option '{name}' is not a named table of settings. {_FORM}")
            continue
        changes = {key: value for key, value in given.items() if key != "description"}
        own = resolved(f"option '{name}'", common, changes, today)
        today = own if name == TODAY else today
        options.append(Option(str(name), own.forecast, str(given.get("description", ""))))
    futures = values.get("futures", {})
    if not isinstance(futures, Mapping) or set(futures) - {"decline"}:
        raise InputError(
            *problems, f"{origin}[futures] has only one setting, such as decline = -10."
        )
    trend = {"survival_trend": futures.get("decline", DECLINE)}
    decline = resolved("[futures] decline", model, trend).forecast.survival_trend
    if problems:
        raise InputError(*problems)
    if decline is None or decline.percent >= 0:
        raise InputError(
            f"{origin}[futures] decline must be below 0, such as -10 for 10% a decade."
        )
    return Choices(options, decline)


def _contents(source: OptionSource) -> tuple[Mapping[str, Any], str, Path]:
    """The tables, the start of a message about them, and the folder that their files are in."""
    if isinstance(source, Mapping):
        bare = set(source).isdisjoint(_TABLES)
        values, origin, folder = {"options": source} if bare else source, "In ", Path()
    elif isinstance(source, str | os.PathLike):
        path = Path(source)
        values, origin, folder = _parsed(path), f"{path.name}, ", path.parent
    else:
        raise InputError("The options must be a file's path, or a dict of settings by option.")
    whole = "The options" if isinstance(source, Mapping) else f"The file {Path(source).name}"
    if unknown := [str(key) for key in values if key not in _TABLES]:
        hint = _FORM if unknown[0] in Forecasting.model_fields else suggest(unknown[0], _TABLES)
        raise InputError(f"{whole}: there is no table '{unknown[0]}'. {hint}")
    if not isinstance(values.get("options"), Mapping) or not values["options"]:
        raise InputError(f"{whole}: no option is given. {_FORM}")
    if len(values["options"]) > MAX_OPTIONS:
        raise InputError(
            f"{whole}: {len(values['options'])} options is over the limit of {MAX_OPTIONS}."
        )
    return values, origin, folder


def _parsed(path: Path) -> dict[str, Any]:
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long.
        raise InputError(
            f"There is no options file '{path}'. To start from an example, run: "
            "bayes-pva options --example options.toml"
        )
    try:
        return tomllib.loads(plain_spaces(decode(read_bytes(path))[0]))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path.name} cannot be read as an options file: {error}. Each option's name may "
            "stand only once; text and names with spaces need quotes; and a table in { } must "
            "stay on one line."
        ) from None


def _changed(base: Model, changes: Any, folder: Path) -> Model:
    if not isinstance(changes, Mapping):
        raise InputError("it must be a table of forecast settings.")
    given = {}
    for key, value in changes.items():
        name = str(key).removeprefix("forecast.")
        if (first := name.split(".")[0]) not in Forecasting.model_fields:
            refit = first in Model.model_fields
            hint = suggest(first, [*Forecasting.model_fields, "description"])
            hint = "It needs a refit: give it to 'bayes-pva assess'." if refit else hint
            raise InputError(f"there is no forecast setting '{first}'. {hint}")
        given[f"forecast.{name}"] = sheets.filled_in(name, value, folder)
    # Either way of giving the hatchery replaces the other, which the option did not ask for.
    if "hatchery_fraction" in changes:
        given.setdefault("forecast.hatchery_spawners", "fraction")
    elif "hatchery_spawners" in changes:
        given["forecast.hatchery_fraction"] = "recent"
    if changes.get("harvest_rate") in ("recent", "follows_run"):
        given.setdefault("forecast.harvest_group", None)
    return load_model(base, given)


def _own_names(text: str) -> str:
    """An options file names its settings with no section."""
    return text.removeprefix("forecast: ").removeprefix("forecast.").replace("'forecast.", "'")
