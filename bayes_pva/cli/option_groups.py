"""Lets a command take several shared options as one parameter, which Typer cannot do itself."""

import inspect
from collections.abc import Callable
from typing import Any


class OptionGroup:
    """The base of a dataclass whose fields are options."""


def expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer must see it, with each group replaced by the options in it."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, type] = {}
    for parameter in inspect.signature(command).parameters.values():
        kind = parameter.annotation
        if isinstance(kind, type) and issubclass(kind, OptionGroup):
            groups[parameter.name] = kind
            parameters += inspect.signature(kind).parameters.values()
        else:
            parameters.append(parameter)

    def call(**values: Any) -> None:
        for name, group in groups.items():
            own = {option: values.pop(option) for option in inspect.signature(group).parameters}
            values[name] = group(**own)
        command(**values)

    by_keyword = [one.replace(kind=inspect.Parameter.KEYWORD_ONLY) for one in parameters]
    call.__name__ = command.__name__
    call.__doc__ = command.__doc__
    call.__annotations__ = {one.name: one.annotation for one in parameters}
    call.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    return call
