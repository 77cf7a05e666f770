"""The model file's `[read]` section."""

import re
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field

from bayes_pva.settings.fields import Number, Positive, Section, Text, Whole, listed

GROWING_LISTS = ("ignore", "missing", "percent", "confirmed")
"""The settings that several answers may each add to."""


def _side_table(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    path, mark, sheet = value.rpartition("#")
    return {"path": path, "sheet": sheet} if mark else {"path": value}


def _several(value: Any) -> Any:
    return list(value) if isinstance(value, list | tuple) else [value]


def _rejoin_dots(table: Any) -> Any:
    """TOML reads the key `recruits_age_1.2` as a table inside a table."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[Any, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            flat |= {f"{key}.{rest}": inner for rest, inner in value.items()}
        else:
            flat[key] = value
    return flat


def corners(cell_range: str) -> tuple[int, int, int, int | None]:
    """The left, top, right and bottom of `B4:H60`, counted from 1. `B4:H` has no bottom."""
    plain = cell_range.upper().replace("$", "").replace(" ", "")
    if match := re.fullmatch(r"([A-Z]{1,3})([1-9]\d{0,6})?:([A-Z]{1,3})([1-9]\d{0,6})?", plain):
        left, right = (
            sum((ord(letter) - ord("A") + 1) * 26**i for i, letter in enumerate(letters[::-1]))
            for letters in (match[1], match[3])
        )
        top, bottom = int(match[2] or 1), int(match[4]) if match[4] else None
        if left <= right and top <= (bottom or top):
            return left, top, right, bottom
    raise ValueError("must run from the top left cell to the bottom right, as B4:H60 or B4:H does")


def _checked_range(cell_range: str) -> str:
    if cell_range:
        corners(cell_range)
    return cell_range


CellRange = Annotated[str, AfterValidator(_checked_range)]
Names = Annotated[tuple[Text, ...], BeforeValidator(listed)]
Columns = Annotated[dict[str, Text], BeforeValidator(_rejoin_dots)]
Sums = Annotated[dict[str, Annotated[Names, Field(min_length=1)]], BeforeValidator(_rejoin_dots)]
Where = Annotated[
    dict[str, Annotated[tuple[Text, ...], BeforeValidator(_several)]], BeforeValidator(_rejoin_dots)
]
HeaderRows = Annotated[
    tuple[Annotated[Whole, Field(ge=1)], ...], BeforeValidator(listed), Field(max_length=3)
]


class SideTable(Section):
    """A table to join to the counts. With no path, it is another sheet of their workbook."""

    path: str = ""
    sheet: Text = "auto"
    values: str = "auto"
    columns: Columns = {}
    ignore: Names = ()
    sheets: Names = ()
    header_rows: HeaderRows = ()
    percent: Names = ()
    sum: Sums = {}
    where: Where = {}
    range: CellRange = ""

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
    ignore: Names
    population: Text
    fill_down: bool
    multiply: Literal["auto"] | Positive
    values: str
    conflicts: Literal["auto", "error", "skip_population", "skip_year"]
    jacks: Literal["auto", "include", "exclude"]
    join: Annotated[
        tuple[Annotated[SideTable, BeforeValidator(_side_table)], ...], BeforeValidator(_several)
    ]
    columns: Columns
    where: Where
    sheets: Names = ()
    header_rows: HeaderRows = ()
    percent: Names = ()
    sum: Sums = {}
    season: Literal["start", "end"] = "start"
    species: Text = ""
    range: CellRange = ""
    populations: Names = ()
    first_year: Literal["auto"] | Whole = "auto"
    last_year: Literal["auto"] | Whole = "auto"
    confirmed: Names = ()
    hidden: Literal["auto", "read", "skip"] = "auto"
    name_by: Names = ()

    def for_side(self, side: SideTable) -> Self:
        own = {name: value for name, value in side if name != "path"}
        return self.model_copy(update=own | {"name_by": ()})


def side_table(value: Any) -> dict[str, Any]:
    """An entry of `read.join`, in any of its forms, as the keys that it sets."""
    if isinstance(value, SideTable):
        return {"path": value.path} | value.model_dump(mode="json", exclude_defaults=True)
    entry = _side_table(value)
    return {"path": ""} | dict(entry) if isinstance(entry, Mapping) else {"path": entry}


def combine(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Plain `[read]` settings with `changes` added. Lists and tables grow; the rest is replaced."""
    combined = dict(settings)
    for name, new in changes.items():
        old = combined.get(name)
        if old is None:
            combined[name] = new
        elif name in GROWING_LISTS:
            old, new = _several(listed(old)), _several(listed(new))
            combined[name] = old + [item for item in new if item not in old]
        elif name == "join":
            combined[name] = _combine_sides(_several(old), _several(new))
        elif isinstance(old, Mapping) and isinstance(new, Mapping):
            combined[name] = {**old, **new}
        else:
            combined[name] = new
    return combined


def _combine_sides(old: list[Any], new: list[Any]) -> list[Any]:
    before, after = [side_table(side) for side in old], [side_table(side) for side in new]
    if [side["path"] for side in before] != [side["path"] for side in after]:
        return new
    return [combine(one, other) for one, other in zip(before, after, strict=True)]
