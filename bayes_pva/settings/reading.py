"""The model file's `[read]` section."""

from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
)

from bayes_pva.settings.fields import (
    Number,
    Positive,
    Section,
    Text,
    listed,
)


def _side_table(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    path, mark, sheet = value.rpartition("#")
    return {"path": path, "sheet": sheet} if mark else {"path": value}


def _several(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple) else [value]


class SideTable(Section):
    """A table to join to the counts. With no path, it is another sheet of their workbook."""

    path: str = ""
    sheet: Text = "auto"
    values: str = "auto"
    columns: dict[str, Text] = {}
    ignore: Annotated[tuple[Text, ...], BeforeValidator(listed)] = ()

    @property
    def name(self) -> str:
        file = PureWindowsPath(self.path).name
        return file if self.sheet == "auto" else f"{file}#{self.sheet}"


class Reading(Section):
    """How to read the data file."""

    sheet: Text
    encoding: str
    decimal: Literal["auto", ".", ","]
    missing: Annotated[tuple[str | Number, ...], BeforeValidator(listed)]
    ignore: Annotated[tuple[Text, ...], BeforeValidator(listed)]
    population: Text
    fill_down: bool
    multiply: Literal["auto"] | Positive
    values: str
    conflicts: Literal["auto", "error", "skip_population", "skip_year"]
    jacks: Literal["auto", "include", "exclude"]
    join: Annotated[
        tuple[Annotated[SideTable, BeforeValidator(_side_table)], ...], BeforeValidator(_several)
    ]
    columns: dict[str, Text]
    where: dict[str, Annotated[tuple[Text, ...], BeforeValidator(_several)]]

    def for_side(self, side: SideTable) -> Self:
        return self.model_copy(update={name: v for name, v in side if name != "path"})
