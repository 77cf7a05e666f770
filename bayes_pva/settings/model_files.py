"""Loading, overriding and writing model files."""

import os
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import ValidationError

from bayes_pva.errors import InputError, suggest
from bayes_pva.settings.fields import Section
from bayes_pva.settings.spec import Model
from bayes_pva.support import shipped
from bayes_pva.support.text import decode

S = TypeVar("S", bound=Section)
ModelSource = str | os.PathLike[str] | Model
# Tables whose keys are the user's own. Setting one replaces it whole.
_WHOLE_TABLES = ("periods", "data.ages", "forecast.harvest_rate")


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
    for key, value in (settings or {}).items():
        *parents, last = key.split(".")
        value = _plain(value)
        table = values
        for parent in parents:
            if not isinstance(table.get(parent), dict):
                table[parent] = {}
            table = table[parent]
        _merge(table, {last: value}, "".join(f"{parent}." for parent in parents))
    return validate(values, origin)


def restore(values: Mapping[str, Any], origin: str) -> Model:
    """A stored model. Settings that were added since it was stored take their defaults."""
    resolved = _resolve("default")
    _merge(resolved, values, "")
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
        raise InputError(*(f"{origin}: {text}" for text in _explain(error, Model))) from None


def checked(kind: type[S], /, **values: Any) -> S:
    """A function's options, checked and explained as a model file's settings are."""
    try:
        return kind(**{name: _plain(value) for name, value in values.items()})
    except ValidationError as error:
        raise InputError(*_explain(error, kind)) from None


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value  # NumPy's numbers


def parse_setting(text: str) -> tuple[str, Any]:
    """`KEY=VALUE` from the command line. A value that is not TOML is taken as text."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {text}: write it as KEY=VALUE, such as forecast.years=50.")
    for candidate in (value, f"[{value}]" if "," in value else value):
        try:
            return key.strip(), tomllib.loads(f"value = {candidate}")["value"]
        except tomllib.TOMLDecodeError:
            continue
    return key.strip(), value.strip()


def dump_model(model: Model) -> str:
    """The model as the text of a complete model file."""
    import tomlkit

    return tomlkit.dumps(as_plain(model))


def _resolve(source: str | os.PathLike[str]) -> dict[str, Any]:
    name = os.fspath(source)
    path = shipped.MODELS / f"{name}.toml" if name in shipped_models() else Path(name)
    if not path.is_file():
        raise InputError(f"There is no model or file '{name}'. {suggest(name, shipped_models())}")
    try:
        values = tomllib.loads(decode(path.read_bytes())[0])
    except (OSError, tomllib.TOMLDecodeError) as error:
        raise InputError(
            f"{name} cannot be read as a model file: {error}. Text needs quotes, as in "
            "criterion = 'dic'; single quotes suit Windows paths."
        ) from None
    if name == "default":
        return values
    base = values.pop("extends", "default")
    if base not in shipped_models():
        raise InputError(f"{name}: extends is '{base}'. {suggest(str(base), shipped_models())}")
    resolved = _resolve(base) | {"description": path.stem}
    _merge(resolved, values, "")
    _anchor_files(resolved, name, path.parent)
    return resolved


def _anchor_files(values: dict[str, Any], origin: str, folder: Path) -> None:
    """Other files are found from the model file's folder, wherever the command is run."""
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


def _explain(error: ValidationError, root: Any) -> Iterator[str]:
    wanted: dict[tuple[str, str], list[str]] = defaultdict(list)
    for item in error.errors():
        # Pydantic adds the branch of a union to the location, as in `literal['auto']`.
        parts = [p for p in item["loc"] if isinstance(p, str) and not _is_branch(p)]
        key = ".".join(parts)
        if item["type"] == "extra_forbidden":
            yield f"there is no setting '{key}'. {_nearest_key(root, parts, item['input'])}"
        elif item["type"] == "missing":
            yield f"{key} is missing."
        elif item["type"] == "value_error":
            yield f"{key}: {item['msg'].removeprefix('Value error, ')}".removeprefix(": ")
        else:
            wanted[key, repr(item["input"])].append(item["msg"].removeprefix("Input should be "))
    for (key, value), needs in wanted.items():
        yield f"{key} is {value}, but should be {', or '.join(dict.fromkeys(needs))}."


def _is_branch(part: str) -> bool:
    return "[" in part or part.startswith("constrained-") or part in ("str", "float", "int")


def _nearest_key(root: Any, parts: list[str], value: Any) -> str:
    *parents, word = parts
    section = root
    for parent in parents:
        if parent in section.model_fields:
            section = _section_in(section.model_fields[parent].annotation) or section
    sections = {
        name: kind.model_fields
        for name, field in root.model_fields.items()
        if isinstance(kind := field.annotation, type) and issubclass(kind, Section)
    }
    if elsewhere := [f"'{name}.{word}'" for name, keys in sections.items() if word in keys]:
        return f"Did you mean {' or '.join(elsewhere)}?"
    choices = list(section.model_fields)
    if not parents and not isinstance(value, Mapping):
        choices += [f"{name}.{key}" for name, keys in sections.items() for key in keys]
    return suggest(word, choices)


def _section_in(kind: Any) -> Any:
    if isinstance(kind, type) and issubclass(kind, Section):
        return kind
    return next(filter(None, map(_section_in, get_args(kind))), None)
