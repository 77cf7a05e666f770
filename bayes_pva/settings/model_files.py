"""Loading, overriding and writing model files."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from bayes_pva.errors import InputError, suggest
from bayes_pva.settings.fields import Section
from bayes_pva.settings.reading import combine, side_table
from bayes_pva.settings.schemes import NO_SCHEME, shipped_schemes
from bayes_pva.settings.spec import Model
from bayes_pva.settings.validation import abridged, explain, refuse_absurd
from bayes_pva.support import shipped
from bayes_pva.support.text import decode, plain_spaces

S = TypeVar("S", bound=Section)
ModelSource = str | os.PathLike[str] | Model
# Tables whose keys are the user's own. Setting one replaces it whole.
_WHOLE_TABLES = (
    "periods",
    "data.ages",
    "forecast.harvest_rate",
    "forecast.harvest_group",
    "forecast.phase_in",
    "forecast.survival_trend",
)
# Tables whose keys may hold a dot, as the role recruits_age_1.2 and the header Stock.ID do.
_DOTTED_TABLES = ("read.columns.", "read.where.", "read.sum.")
_LARGEST_FILE = 2**20


def load_model(model: ModelSource = "default", settings: Mapping[str, Any] | None = None) -> Model:
    """A shipped model by name, a model file or a `Model`, with `settings` laid over it.

    Keys of `settings` are dotted, as in `{"forecast.years": 50}`. Whatever a file leaves out
    comes from the model that its `extends` key names, or from `default`.
    """
    if isinstance(model, Model):
        values, origin = model.model_dump(), "Settings"
    else:
        values, origin = _resolve(model), "Settings" if settings else str(model)
        if settings and str(model) not in shipped_models():
            origin = f"{model} and settings"
    if not isinstance(settings, Mapping | None):
        raise InputError('Settings must be a dict, such as {"forecast.years": 50}.')
    for key, value in (settings or {}).items():
        *parents, last = _parts(key)
        value = _plain(value)
        refuse_absurd(value, f"{origin}: {key}", len(parents))
        table = values
        for parent in parents:
            if not isinstance(table.get(parent), dict):
                table[parent] = {}
            table = table[parent]
        _merge(table, {last: value}, "".join(f"{parent}." for parent in parents))
    return validate(values, origin)


def with_side_tables(model: Model, sides: Sequence[str]) -> Model:
    """The model with these in `read.join`, unless it already says how to read them."""
    join: list[Any] = list(model.read.join)
    for side in sides:
        new = side_table(side)
        same_file = [old for old in model.read.join if _same_file(old.path, new["path"])]
        if not any(new.get("sheet", old.sheet) == old.sheet for old in same_file):
            join.append(side)
    return load_model(model, {"read.join": join})


def _same_file(one: str, other: str) -> bool:
    return one == other or bool(one and other and os.path.abspath(one) == os.path.abspath(other))  # noqa: PTH100


def _parts(key: Any) -> list[str]:
    if not isinstance(key, str):
        raise InputError(
            f'A setting\'s name must be text, such as "forecast.years", not {abridged(key)}.'
        )
    if key.startswith(_DOTTED_TABLES):
        *parents, last = key.split(".", 2)
        return [*parents, last.strip("'\"")]
    return key.split(".")


def restore(values: Mapping[str, Any], origin: str) -> Model:
    """A stored model. Settings that were added since it was stored take their defaults."""
    resolved = _resolve("default")
    _keep_odfw_rule(resolved, values)
    _merge(resolved, values, "")
    scheme = resolved["ratings"].get("scheme")
    # A stored model holds its scheme whole. A name would be a way to have any file read.
    if isinstance(scheme, str) and scheme != NO_SCHEME:
        raise InputError(f"{origin} is damaged: its model names files that are not its own.")
    return validate(resolved, origin)


def as_plain(model: Model) -> dict[str, Any]:
    values = model.model_dump(mode="json", exclude_defaults=True)
    values["weights"]["max_delta"] = model.weights.max_delta  # Pydantic writes inf as null.
    return values


def shipped_models() -> list[str]:
    return sorted(path.stem for path in shipped.MODELS.glob("*.toml"))


def validate(values: Mapping[str, Any], origin: str) -> Model:
    try:
        return Model.model_validate(values)
    except ValidationError as error:
        raise InputError(*(f"{origin}: {text}" for text in explain(error, Model))) from None


def checked(kind: type[S], /, **values: Any) -> S:
    """A function's options, checked and explained as a model file's settings are."""
    values = {name: _plain(value) for name, value in values.items()}
    for name, value in values.items():
        # A seed may be as long as NumPy's own are.
        refuse_absurd(0 if name == "seed" and isinstance(value, int) else value, name)
    try:
        return kind(**values)
    except ValidationError as error:
        raise InputError(*explain(error, kind)) from None


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value  # NumPy's numbers


def parse_setting(text: str) -> tuple[str, Any]:
    """`KEY=VALUE` from the command line. A value that is not TOML is taken as text."""
    key, equals, value = plain_spaces(text).partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {text[:200]}: write it as KEY=VALUE, such as forecast.years=50.")
    for candidate in (value, f"[{value}]" if "," in value else value):
        try:
            return key.strip(), _parse(f"value = {candidate}", f"--set {key[:200]}")["value"]
        except tomllib.TOMLDecodeError:
            continue
    return key.strip(), value.strip()


def parse_settings(texts: Sequence[str]) -> dict[str, Any]:
    """Several of them. The lists that the reader's answers add to may be given more than once."""
    settings: dict[str, Any] = {}
    for key, value in map(parse_setting, texts):
        refuse_absurd(value, f"--set {key}")
        section, _, name = key.partition(".")
        if section == "read" and key in settings:
            value = combine({name: settings[key]}, {name: value})[name]
        settings[key] = value
    return settings


def _parse(text: str, origin: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except RecursionError:
        raise InputError(f"{origin} is nested more deeply than any setting is.") from None
    except ValueError:  # Python will not read a whole number of thousands of digits.
        raise InputError(f"{origin} has a number too large for any setting.") from None


def dump_model(model: Model) -> str:
    """The model as the text of a complete model file."""
    import tomlkit

    return tomlkit.dumps(as_plain(model))


def _resolve(source: str | os.PathLike[str]) -> dict[str, Any]:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A model must be a name, a path or a Model, not {abridged(source)}.")
    name = os.fsdecode(source)
    path = shipped.MODELS / f"{name}.toml" if name in shipped_models() else Path(name)
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long.
        raise InputError(f"There is no model or file '{name}'. {suggest(name, shipped_models())}")
    try:
        if path.stat().st_size > _LARGEST_FILE:
            raise InputError(f"{name} is too large to be a model file. Is it the data file?")
        values = _parse(plain_spaces(decode(path.read_bytes())[0]), name)
    except (OSError, tomllib.TOMLDecodeError) as error:
        raise InputError(
            f"{name} cannot be read as a model file: {error}. Text needs quotes, as in "
            "criterion = 'dic'; single quotes suit Windows paths."
        ) from None
    if name == "default":
        return values
    refuse_absurd(values, name)
    base = values.pop("extends", "default")
    if base not in shipped_models():
        raise InputError(f"{name}: extends is '{base}'. {suggest(str(base), shipped_models())}")
    resolved = _resolve(base) | {"description": path.stem}
    _keep_odfw_rule(resolved, values)
    _merge(resolved, values, "")
    _anchor_files(resolved, name, path.parent)
    return resolved


def _keep_odfw_rule(base: dict[str, Any], values: Mapping[str, Any]) -> None:
    """A copy of odfw-coho from before `weights.beyond_max` existed still drops curves."""
    if str(values.get("description")).startswith("After ODFW's coho assessment"):
        base["weights"]["beyond_max"] = "drop"


def _anchor_files(values: dict[str, Any], origin: str, folder: Path) -> None:
    """Other files are found from the model file's folder, wherever the command is run."""
    ratings = values["ratings"]
    scheme = ratings.get("scheme") if isinstance(ratings, dict) else None
    if isinstance(scheme, str) and scheme not in (NO_SCHEME, *shipped_schemes()):
        ratings["scheme"] = str(folder / scheme)
    model = validate(values, origin)
    values["read"]["join"] = [
        side.model_dump() | {"path": side.path and str(folder / side.path)}
        for side in model.read.join
    ]
    for name, covariate in model.covariates.items():
        values["covariates"][name]["file"] = covariate.file and str(folder / covariate.file)


def _merge(table: dict[str, Any], changes: Mapping[str, Any], prefix: str) -> None:
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(table.get(key), dict)
        if nested and f"{prefix}{key}" not in _WHOLE_TABLES:
            _merge(table[key], value, f"{prefix}{key}.")
        else:
            table[key] = value
