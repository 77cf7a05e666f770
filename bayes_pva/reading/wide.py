"""Wide sheets: a column for each population, or a column for each year."""

import re
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.reading import cells, columns
from bayes_pva.reading.log import Log
from bayes_pva.reading.table import Table, by_value, is_total
from bayes_pva.support.notices import Notice

T = TypeVar("T")
# A header with one of these words names a measurement, not a population.
_MEASURE = re.compile(
    r"spawn|escap|recruit|catch|harvest|hatchery|natural|abundance|origin|fraction|adult"
    r"|\b(?:pdo|npgo|enso|oni|sst|temp|temperature|upwelling|survival|discharge|rainfall)\b"
    r"|\b(?:[nh]o[rs]|jacks?|(?:fe)?males?|flow|wild|counts?|age|rate|index|redds?|returns?|run|estimate|se|sd|cv|lower|upper)\W*$",
    re.IGNORECASE,
)
_SPAWNERS = re.compile(r"spawner|escapement", re.IGNORECASE)
_OTHER = re.compile(r"harvest|catch|recruit|hatchery|total|smolt|\brun size|return", re.IGNORECASE)


def year_columns(table: Table, roles: dict[str, str]) -> list[str]:
    """The headers that are years, if the sheet has a row for each population."""
    years = [header for header in table.cells if cells.year(header)]
    return years if "year" not in roles and len(years) > 2 else []


def population_columns(table: Table, roles: dict[str, str], declared: bool) -> list[str]:
    """The headers that are populations, if the sheet has a row for each year."""
    if "year" not in roles or {"population", "population_id", *columns.COUNT_ROLES} & roles.keys():
        return []
    rest = [header for header in table.cells if header not in roles.values()]
    rest = [header for header in rest if not is_text(table.cells[header])]
    names = [header for header in rest if not is_total(header)]
    plausible = len(names) > 1 and roles.keys() <= {"year", "harvest_rate", "species", "esu"}
    plausible = plausible and not any(_MEASURE.search(name.replace("_", " ")) for name in names)
    return rest if declared or plausible else []


def says_spawners(table: Table) -> bool:
    return bool(_SPAWNERS.search(_caption(table))) and not _OTHER.search(_caption(table))


def meaning(table: Table, declared: str, log: Log) -> str:
    """The role of a wide sheet's values."""
    if declared != "auto":
        return declared
    if other := _OTHER.search(_caption(table)):
        raise InputError(
            f"The sheet has many columns of one kind, and its title says '{other[0]}'. Say what "
            "they hold with the setting read.values, such as 'wild' for wild spawners."
        )
    log.note("The sheet's numbers were read as wild spawners. If they are not, set read.values.")
    return "wild"


def lengthen(
    table: Table, roles: dict[str, str], headers: list[str], role: str, log: Log
) -> tuple[Table, dict[str, str]]:
    """The table with a row for each population and year. Rows keep their numbers."""
    across = "population" if "year" in roles else "year"
    if across == "year" and "population" not in roles:
        spare = [name for name in table.cells if name not in (*roles.values(), *headers)]
        roles = {**roles, "population": spare[0]} if spare else roles
    if across == "population":
        totals = _totals({name: _numbers(table.cells[name]) for name in headers})
        log.notices += [Notice("Columns of totals were not read.", detail=name) for name in totals]
        headers = [header for header in headers if header not in totals]
    elif "population" in roles and table.cells[roles["population"]].is_unique:
        by_row = {row: _numbers(own) for row, own in table.cells[headers].iterrows()}
        rows = _sums(by_row)
        log.notices += [Notice("Rows of totals or averages were not read.", row=n) for n in rows]
        table = replace(table, cells=table.cells.drop(index=rows))
    if not headers:
        raise InputError("The sheet has no column for any population.")
    shared = table.cells[list(roles.values())]
    parts = [shared.assign(**{across: header, role: table.cells[header]}) for header in headers]
    return replace(table, cells=pd.concat(parts)), {**roles, across: across, role: role}


def is_text(column: pd.Series) -> bool:
    words = [word for word in map(cells.text, column) if not cells.is_unknown(word)]
    return bool(words) and not any(map(cells.readings, words))


def _caption(table: Table) -> str:
    return " ".join([table.sheet, *table.titles])


def _totals(values: dict[str, np.ndarray]) -> list[str]:
    named = [name for name in values if is_total(name)]
    return named + _sums({name: own for name, own in values.items() if name not in named})


def _sums(values: dict[T, np.ndarray]) -> list[T]:
    """The series that are the sum of several to one side of them."""
    kept, totals = [name for name, own in values.items() if own.any() and len(own) > 2], []
    for name in list(kept):
        at = kept.index(name)
        for side in (kept[:at][::-1], kept[at + 1 :]):
            sums = np.cumsum([values[other] for other in side] or [0 * values[name]], axis=0)[1:]
            if name in kept and (abs(sums - values[name]) <= 1e-3 * values[name]).all(axis=1).any():
                totals.append(kept.pop(at))
    return totals


def _numbers(line: pd.Series) -> np.ndarray:
    found = by_value(line, lambda cell: cells.readings(cells.text(cell)).get(".", 0.0))
    return np.asarray(found, float)
