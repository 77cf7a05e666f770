"""Says what is wrong with a setting or an option, in the user's terms."""

import reprlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import ValidationError

from bayes_pva.errors import InputError, suggest
from bayes_pva.settings.fields import Section

_DEEPEST = 8
_LARGEST_WHOLE = 2**63 - 1


def refuse_absurd(value: Any, where: str, depth: int = 0) -> None:
    """Refuses what no setting can be, before it can overflow a number or the stack."""
    if depth > _DEEPEST:
        raise InputError(f"{where[:200]} is nested more deeply than any setting is.")
    if isinstance(value, int) and abs(value) > _LARGEST_WHOLE:
        raise InputError(f"{where} is a number too large for any setting.")
    if isinstance(value, Mapping):
        for key, inner in value.items():
            refuse_absurd(key, f"{where}: a key", depth + 1)
            refuse_absurd(inner, f"{where}{'.' if depth or ':' in where else ': '}{key}", depth + 1)
    elif isinstance(value, list | tuple | set):
        for inner in value:
            refuse_absurd(inner, where, depth + 1)
    elif isinstance(value, str) and "\0" in value:
        raise InputError(f"{where} holds a null character.")


def abridged(value: Any) -> str:
    short = reprlib.Repr()
    short.maxstring = short.maxother = 80
    return short.repr(value)


def explain(error: ValidationError, root: Any) -> Iterator[str]:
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
            wanted[key, abridged(item["input"])].append(
                item["msg"].removeprefix("Input should be ")
            )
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
        name: field.annotation.model_fields
        for name, field in root.model_fields.items()
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section)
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
