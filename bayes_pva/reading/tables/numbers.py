"""Columns of numbers. Whether `1,234` is a thousand or one takes more than one cell to tell."""

import math
from dataclasses import dataclass
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from bayes_pva.reading.questions import for_any_shell
from bayes_pva.reading.words import cells
from bayes_pva.settings.reading import Reading

_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True)
class Parsed:
    values: pd.Series
    bad: pd.Series
    """For each cell that could not be read, why."""
    sentinels: pd.Series
    """True where a number such as -99 stood for an unknown value."""
    unsettled: bool = False
    """Whether the bad cells are numbers whose decimal mark is in doubt."""


class NumberReader:
    """Reads the numeric columns of one table."""

    def __init__(self, columns: pd.DataFrame, delimiter: str, settings: Reading) -> None:
        self._columns, self._chosen = columns, settings.decimal
        self._words = {_mark_of(cells.text(mark)) for mark in settings.missing}
        self._sentinels = cells.SENTINELS | {m for m in settings.missing if not isinstance(m, str)}
        self._readings = {name: self._read(column) for name, column in columns.items()}
        marks = set().union(*map(_evidence, self._readings.values()))
        # Semicolons part the cells where the comma is the decimal mark.
        self._whole_fish = "," not in marks and settings.multiply == "auto"
        self._commas_likely = delimiter == ";"
        self._usual = marks.pop() if len(marks) == 1 else "." if delimiter == "," else None

    def column(self, name: str, share: bool = False, fish: bool = False) -> Parsed:
        """`share` says that no value is large enough for a thousands separator."""
        readings = self._readings[name]
        mark, doubt = self._mark(readings, share)
        if fish and mark is None and self._in_thousands(readings):
            mark = "."
        values, causes, unsettled = {}, {}, False
        for key, found in readings.items():
            if found is None:
                continue
            shown = f"{name} is '{key[1]}'"
            if not found:
                causes[key] = f"{shown}, which is not a number."
            elif len(set(found.values())) == 1 and self._chosen == "auto":
                values[key] = next(iter(found.values()))
            elif mark in found:
                values[key] = found[mark]
            elif share and mark is None:
                values[key] = min(found.values())
            else:
                causes[key], unsettled = f"{shown}, but {doubt}", self._chosen == "auto"
        keys = [_key(cell) for cell in self._columns[name].tolist()]
        index = self._columns.index
        parsed = pd.Series([values.get(key, np.nan) for key in keys], index, dtype=float)
        bad = pd.Series([causes.get(key) for key in keys], index, dtype=object).dropna()
        sentinels = parsed.isin(self._sentinels)
        return Parsed(parsed.mask(sentinels) + 0.0, bad, sentinels, unsettled)

    def _in_thousands(self, readings: dict[Any, Any]) -> bool:
        """Whether the doubtful cells are such as 1,087, among whole numbers of fish."""
        found = [one for one in readings.values() if one]
        whole = all("." in one and one["."].is_integer() for one in found)
        plain = any(one.get(".") == one.get(",") for one in found)
        return self._whole_fish and whole and (plain or not self._commas_likely)

    def _read(self, column: pd.Series) -> dict[Any, dict[str, float] | None]:
        readings: dict[Any, dict[str, float] | None] = {}
        for key in set(map(_key, column.tolist())):
            native, cell = key
            if native:
                readings[key] = dict.fromkeys(".,", cell) if math.isfinite(cell) else {}
            elif cells.is_unknown(tidy := cells.text(cell)) or _mark_of(tidy) in self._words:
                readings[key] = None
            else:
                readings[key] = cells.readings(tidy)
        return readings

    def _mark(self, readings: dict[Any, Any], share: bool) -> tuple[str | None, str]:
        if self._chosen != "auto":
            return self._chosen, f"read.decimal says that the decimal mark is '{self._chosen}'."
        marks = _evidence(readings)
        mark = None if len(marks) > 1 or (share and not marks) else next(iter(marks), self._usual)
        if mark and not marks and _would_shrink(readings, mark):
            mark = None
        return mark, (
            "the file does not settle whether that mark separates thousands or decimals. "
            f"Set read.decimal to {' or '.join(f'{m!r} ({n})' for m, n in _NAMES.items())}."
        )


def _mark_of(text: str) -> str:
    return " ".join(for_any_shell(text).lower().split())


def _key(cell: Any) -> tuple[bool, Any]:
    if type(cell) is str:
        return False, cell
    return (True, float(cell)) if cells.is_native_number(cell) else (False, str(cell))


def _evidence(readings: dict[Any, Any]) -> set[str]:
    return {next(iter(found)) for found in readings.values() if found and len(found) == 1}


def _would_shrink(readings: dict[Any, Any], mark: str) -> bool:
    """Whether the doubtful cells would be tiny beside the plain ones, as in 850, 1.204, 990."""
    pairs = [found for found in readings.values() if found and len(found) == 2]
    doubtful = [found[mark] for found in pairs if found["."] != found[","]]
    plain = [found[mark] for found in pairs if found["."] == found[","] and found[mark] > 0]
    return bool(doubtful and plain) and median(doubtful) < median(plain) / 10
