"""Recovery goals: a side table of populations and the wild spawners that each should have."""

import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from bayes_pva.errors import InputError, suggest
from bayes_pva.reading.files import sheets
from bayes_pva.reading.log import Log

Goals: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, float]
_NAMES = ("population", "population name", "common population name", "pop", "stock")
_GOALS = ("goal", "recovery goal", "abundance goal", "target", "recovery target")
_BLANKS = ("", "na", "n/a", "-", "-99")
# A point before exactly three digits could mark thousands or decimals, so it is refused.
_NUMBER = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?|\d+(\.(?!\d{3}$)\d+)?")


def read(source: Goals, populations: Collection[str], log: Log) -> dict[str, float]:
    """Each population's goal. Names must be the data's, apart from case and spacing."""
    title, rows = _rows(source)
    known = {_plain(name): name for name in populations}
    goals: dict[str, float] = {}
    problems, unmatched = [], []
    for number, name, cell in rows:
        if _plain(cell) in _BLANKS:
            continue
        place, goal = f"{title}, row {number}", _fish(cell)
        if not name:
            problems.append(f"{place}: the goal has no population.")
        elif goal is None:
            problems.append(
                f"{place}: the goal of {name} is '{cell}', but must be a number of fish above 0, "
                "such as 1500."
            )
        elif _plain(name) not in known:
            unmatched.append(name)
        elif goals.setdefault(known[_plain(name)], goal) != goal:
            problems.append(f"{place}: {name} already has another goal. Keep one of them.")
    if not goals and not problems:
        advice = (
            f" The first is '{unmatched[0]}'. {suggest(unmatched[0], populations)}"
            if unmatched
            else ""
        )
        problems.append(f"{title} has no goal for any population of the data.{advice}")
    if problems:
        raise InputError(*problems)
    for name in unmatched:
        log.note(f"{title} has goals for populations that are not in the data.", detail=name)
    for name in populations:
        if name not in goals:
            log.note(f"{title} has no goal for these populations.", name)
    return goals


def _rows(source: Goals) -> tuple[str, list[tuple[int, str, Any]]]:
    """The table's name, and each row's number, population and goal."""
    if isinstance(source, Mapping):
        source = pd.DataFrame({"population": list(source), "goal": list(source.values())})
    if isinstance(source, pd.DataFrame):
        title, book = "The table of goals", [sheets.from_frame(source)]
    elif isinstance(source, str | os.PathLike):
        title, book = _open(os.fspath(source))
    else:
        raise InputError(
            f"Goals must be a file, a DataFrame or a dict, not {type(source).__name__}."
        )
    for sheet in book:
        for top, header in enumerate(sheet.rows, 1):
            names, goals = (
                [i for i, cell in enumerate(header) if _plain(cell) in words]
                for words in (_NAMES, _GOALS)
            )
            if names and len(goals) > 1:
                raise InputError(f"{title} has several columns of goals. Keep one of them.")
            if names and goals:
                padded = [[*row, *[""] * len(header)] for row in sheet.rows[top:]]
                return title, [
                    (number, _text(row[names[0]]), row[goals[0]])
                    for number, row in enumerate(padded, top + 1)
                ]
    raise InputError(f"{title} needs two columns, headed population and goal.")


def _open(name: str) -> tuple[str, list[sheets.Sheet]]:
    """`FILE`, or `FILE#SHEET` for one sheet of a workbook."""
    path, wanted = Path(name), ""
    if "#" in name and not os.path.exists(name):  # noqa: PTH110 - Path's raises on a long name.
        file, _, wanted = name.rpartition("#")
        path = Path(file)
    book = sheets.from_bytes(sheets.read_bytes(path), path.name, "auto")
    titles = [sheet.name for sheet in book if sheet.name]
    if wanted and wanted not in titles:
        raise InputError(f"{path.name} has no sheet '{wanted}'. {suggest(wanted, titles)}")
    return path.name, [sheet for sheet in book if not wanted or sheet.name == wanted]


def _text(cell: Any) -> str:
    """A workbook gives a whole number, such as a population's code, as a float."""
    whole = isinstance(cell, float) and cell.is_integer()
    return str(int(cell) if whole else cell).strip()


def _plain(cell: Any) -> str:
    return " ".join(_text(cell).replace("_", " ").casefold().split())


def _fish(cell: Any) -> float | None:
    if isinstance(cell, str):
        cell = float(cell.replace(",", "")) if _NUMBER.fullmatch(cell.strip()) else None
    return float(cell) if type(cell) in (int, float) and 0 < cell < float("inf") else None
