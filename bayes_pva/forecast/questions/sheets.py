"""Settings that users keep in a sheet: a harvest matrix, and the paths of a covariate."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayes_pva.errors import InputError, suggest
from bayes_pva.reading.files import sheets

Row = tuple[int, list[Any]]
"""Its number in the sheet, and its cells."""
_CORNER = (
    "The first row holds the lowest survival of each column, and the first column the fewest "
    "spawners of each row. Both begin at 0."
)


def filled_in(key: str, value: Any, folder: Path) -> Any:
    """A forecast setting, with the contents of any file that it names in place of the name."""
    parts = key.split(".")
    if key == "harvest_rate" and isinstance(value, Mapping) and "file" in value:
        rest = {name: own for name, own in value.items() if name not in ("file", "sheet")}
        if both := sorted({"rates", "spawners", "survival"} & set(rest)):
            raise InputError(f"harvest_rate: give {both[0]} or a file, but not both.")
        return _matrix(*_rows(value, folder)) | rest
    if parts[0] != "covariates":
        return value
    if parts[2:] == ["paths"]:
        source = {"file": value} if isinstance(value, str | Path) else value
        named = isinstance(source, Mapping) and isinstance(source.get("file"), str | Path)
        return _paths(*_rows(source, folder)) if named else value
    if len(parts) < 3 and isinstance(value, Mapping):
        return {name: filled_in(f"{key}.{name}", own, folder) for name, own in value.items()}
    return value


def _rows(source: Mapping[str, Any], folder: Path) -> tuple[str, list[Row]]:
    """The sheet's name for messages, and those of its rows and columns that are not blank."""
    path, wanted = folder / str(source["file"]), source.get("sheet")
    book = sheets.from_bytes(sheets.read_bytes(path), path.name, "auto")
    names = [sheet.name for sheet in book]
    if wanted is None and len(book) > 1:
        raise InputError(
            f"{path.name} has several sheets, so add sheet = '{names[0]}', or another."
        )
    if wanted is not None and str(wanted) not in names:
        raise InputError(f"{path.name} has no sheet '{wanted}'. {suggest(str(wanted), names)}")
    grid = book[0 if wanted is None else names.index(str(wanted))].rows
    used = sorted({n for row in grid for n, cell in enumerate(row) if not _blank(cell)})
    rows = [
        (number, [row[n] if n < len(row) else "" for n in used])
        for number, row in enumerate(grid, 1)
        if not all(map(_blank, row))
    ]
    if len(rows) < 2 or len(used) < 2:
        raise InputError(f"{path.name} needs a row of headings, a first column, and values.")
    return path.name, rows


def _matrix(name: str, rows: list[Row]) -> dict[str, Any]:
    (top, headings), *body = rows
    survival = [_number(cell, name, top, _CORNER) for cell in headings[1:]]
    spawners = [_number(cells[0], name, number, _CORNER) for number, cells in body]
    if min(survival) != 0 or min(spawners) != 0:
        raise InputError(f"{name} leaves a gap below its lowest class. {_CORNER}")
    if len(set(survival)) < len(survival) or len(set(spawners)) < len(spawners):
        raise InputError(f"{name} has two classes that overlap: they begin at the same value.")
    # Agencies often print the highest class first.
    columns = sorted(range(len(survival)), key=survival.__getitem__)
    rates = {
        least: [_number(cells[1 + n], name, number, "Every cell needs a rate.") for n in columns]
        for least, (number, cells) in zip(spawners, body, strict=True)
    }
    return {
        "spawners": sorted(spawners)[1:],
        "survival": sorted(survival)[1:],
        "rates": [rates[least] for least in sorted(spawners)],
    }


def _paths(name: str, rows: list[Row]) -> dict[str, dict[int, float]]:
    (_, headings), *body = rows
    labels = [str(cell).strip() for cell in headings[1:]]
    layout = "The first column holds years, and each other column one path, under its own name."
    years = [_number(cells[0], name, number, layout) for number, cells in body]
    if len(set(labels)) < len(labels) or len(set(years)) < len(years) or any(y % 1 for y in years):
        raise InputError(f"{name} repeats a name or a year, or has a part of a year. {layout}")
    return {
        label: {
            int(year): _number(cells[n], name, number, layout)
            for year, (number, cells) in zip(years, body, strict=True)
            if not _blank(cells[n])
        }
        for n, label in enumerate(labels, 1)
    }


def _blank(cell: Any) -> bool:
    return cell is None or not str(cell).strip()


def _number(cell: Any, name: str, row: int, advice: str) -> float:
    text = str(cell).strip()
    try:
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        shown = "a cell is blank" if _blank(cell) else f"'{text[:40]}' is not a plain number"
        raise InputError(f"{name}, row {row}: {shown}. {advice}")
    return value
