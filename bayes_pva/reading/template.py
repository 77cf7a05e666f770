"""A workbook to copy one's numbers into, with a note and a rule for each column."""

import io
import os
from pathlib import Path
from typing import Any

from bayes_pva.errors import InputError

_LAST_ROW = 20_000
_FISH = {"validate": "decimal", "criteria": ">=", "value": 0}, "a number of fish, 0 or more"
_SHARE = (
    {"validate": "decimal", "criteria": "between", "minimum": 0, "maximum": 1},
    "a share from 0 to 1, such as 0.25 or 25%",
)
_RATE = _SHARE[0] | {"maximum": 0.999}, "a rate from 0 to under 1, such as 0.25 or 25%"
_POSITIVE = {"validate": "decimal", "criteria": ">", "value": 0}, "a number above 0"
_YEAR = (
    {"validate": "integer", "criteria": "between", "minimum": 1800, "maximum": 2200},
    "a year with four digits",
)
_TEXT = {"validate": "any"}, "any text"
SPECIES = ["Chinook", "chum", "coho", "pink", "sockeye", "steelhead"]
_SPECIES = {"validate": "list", "source": SPECIES}, f"one of {', '.join(SPECIES)}"
_AGES = range(2, 8)

# Each column's header, its rule and its note.
_COLUMNS: list[tuple[str, tuple[dict[str, Any], str], str]] = [
    ("population", _TEXT, "Needed. The population's name, the same in each of its rows."),
    ("year", _YEAR, "Needed. The year in which these fish spawned."),
    ("wild", _FISH, "Needed, or else spawners. Natural-origin spawners."),
    ("hatchery", _FISH, "Hatchery-origin fish that spawned in the river."),
    (
        "spawners",
        _FISH,
        "All spawners, wild and hatchery. Use it where the two were not told apart.",
    ),
    ("harvest_rate", _RATE, "The share of that year's wild run that all fisheries took."),
    ("catch", _FISH, "Wild fish that all fisheries took. Give this or harvest_rate."),
    ("broodstock", _FISH, "Wild fish that were taken for a hatchery."),
    *(
        (f"age_{age}", _SHARE, f"The share of that year's wild run at total age {age}.")
        for age in _AGES
    ),
    ("species", _SPECIES, "Coho and pink salmon need no ages. The other species do."),
    ("stratum", _TEXT, "A group of populations, for the persistence table."),
    (
        "qet",
        _POSITIVE,
        "The quasi-extinction threshold, in spawners. One row of a population will do.",
    ),
    ("cv", _POSITIVE, "The count's standard error divided by the count."),
]
_NOTES = (
    "Fill in the sheet Counts, with one row for each population and year.",
    "Leave a cell blank if its value is unknown. Write 0 only where there were no fish.",
    "A year's ages must add up to 1. Columns that you do not need may stay empty.",
    "Paste with Paste Special, Values, to keep the rules. Excel checks only what is typed.",
    "Then see how it is read, with: bayes-pva check FILE",
)


def write_template(path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """Writes the workbook.

    Parameters
    ----------
    path
        Where to write it. Its name must end in `.xlsx`.
    overwrite
        Whether a file that is already there may be replaced.

    Raises
    ------
    InputError
        If the file exists, or cannot be written.
    """
    path = Path(path)
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"The template is an Excel workbook, so {path} must end in .xlsx.")
    content = _workbook()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb" if overwrite else "xb") as file:
            file.write(content)
    except (OSError, ValueError) as error:
        if isinstance(error, FileExistsError) and os.path.lexists(path):
            raise InputError(
                f"{path} already exists. Give another --out, or --overwrite."
            ) from None
        raise InputError(f"{path} cannot be written ({error}). Is it open in Excel?") from None


def _workbook() -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bg_color": "#DDE7F0", "bottom": 1})
        counts, notes = book.add_worksheet("Counts"), book.add_worksheet("Notes")
        counts.freeze_panes(1, 2)
        notes.write_column(0, 0, _NOTES)
        top = len(_NOTES) + 1
        notes.write_row(top, 0, ["Column", "What to write"], heading)
        notes.set_column(0, 0, 14)
        notes.set_column(1, 1, 90)
        for i, (header, (rule, allowed), note) in enumerate(_COLUMNS):
            counts.write(0, i, header, heading)
            counts.set_column(i, i, 24 if header == "population" else max(len(header) + 3, 9))
            hints = {"input_title": header, "input_message": note}
            hints["error_message"] = f"Write {allowed}, or leave the cell blank."
            counts.data_validation(1, i, _LAST_ROW, i, rule | hints)
            notes.write_row(top + 1 + i, 0, [header, note])
    return content.getvalue()
