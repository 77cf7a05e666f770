"""Wide sheets: a column for each population, a group of columns for each, or one for each year."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np
import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import Answer, holds, quoted, unread
from bayes_pva.reading.tables import columns, places
from bayes_pva.reading.tables.profiles import Profile, by_value
from bayes_pva.reading.tables.table import Table, is_total
from bayes_pva.reading.words import cells
from bayes_pva.reading.words.vocabulary import meaning_of, wording
from bayes_pva.support.notices import Notice

T = TypeVar("T")
_RUN_TIMINGS = {"spring", "summer", "fall", "autumn", "winter", "early", "late"}
_SPAWNERS = re.compile(r"spawner|escapement", re.IGNORECASE)
_OTHER = re.compile(r"harvest|catch|recruit|hatchery|total|smolt|\brun size|return", re.IGNORECASE)


def year_columns(table: Table, roles: dict[str, str]) -> list[str]:
    """The headers that are years, if the sheet has a row for each population or quantity."""
    years = [header for header in table.cells if cells.year(header)]
    has_years = "year" in roles and not table[roles["year"]].is_text
    return years if not has_years and len(years) > 2 else []


def population_columns(table: Table, roles: dict[str, str], declared: bool) -> list[str]:
    """The headers that are populations, if the sheet has a row for each year."""
    others = [h for h in table.cells if h != roles.get("year") and not table[h].is_text]
    if "year" in roles and places.are_compass_points(table, others):
        return others
    if "year" not in roles or {"population", "population_id", *columns.COUNT_ROLES} & roles.keys():
        return []
    rest = [header for header in others if header not in roles.values()]
    names = [table[header] for header in rest if not is_total(header)]
    plausible = len(names) > 1 and roles.keys() <= {"year", "harvest_rate", "species", "esu"}
    runs = all(places.is_named_count(n) and set(n.words.unknown) <= _RUN_TIMINGS for n in names)
    likely = plausible and (runs or all(map(places.is_place, names)))
    return rest if declared or (likely and not places.doubt(table, rest, roles["year"])) else []


def ask_if_parts(table: Table, spread: list[str], log: Log) -> None:
    """A total that has years of its own is the series, and the others only its parts."""
    parts = [header for header in spread if not is_total(header)]
    uncounted = pd.DataFrame({header: table[header].numbers for header in parts}).isna().all(axis=1)
    for total in (h for h in spread if "total" in h.lower() and h not in parts):
        if (extra := (table[total].numbers[uncounted] > 0).sum()) > 1:
            log.ask(
                f"{quoted(parts)} may be populations, or parts of '{total}', which has {extra} "
                "years that they lack.",
                *(holds(total, role, instead_of=parts) for role in ("spawners", "wild")),
                as_values("wild"),
            )


def says_spawners(table: Table) -> bool:
    return bool(_SPAWNERS.search(_caption(table))) and not _OTHER.search(_caption(table))


def as_values(role: str, *ignored: str) -> Answer:
    settings = {"values": role} | (unread(*ignored).settings if ignored else {})
    but = f" but {quoted(ignored)}" if ignored else ""
    return Answer(
        f"Each column{but} is a population or year, and holds {meaning_of(role)}", settings
    )


def meaning(table: Table, declared: str, log: Log) -> str:
    """The role of the values in a wide sheet of counts."""
    if declared not in ("auto", "wild", "spawners"):
        raise InputError(
            f"read.values is '{declared}', but the counts must be 'wild' or 'spawners'."
        )
    if declared != "auto":
        return declared
    if other := _OTHER.search(_caption(table)):
        log.ask(
            f"The sheet has many columns of one kind, and its title says '{other[0]}'. If they "
            "are not spawners, it can only be joined to the counts, with --join.",
            as_values("spawners"),
            as_values("wild"),
        )
    log.note("The sheet's numbers were read as wild spawners. If they are not, set read.values.")
    log.assume("the sheet's numbers", "wild spawners", "guess")
    return "wild"


def by_population(
    table: Table, roles: dict[str, str], spread: list[str], role: str, log: Log
) -> Table:
    """A row for each population and year, from a column for each population."""
    totals = _totals({name: _numbers(table.cells[name]) for name in spread})
    log.notices += [Notice("Columns of totals were not read.", detail=name) for name in totals]
    if not (names := [header for header in spread if header not in totals]):
        raise InputError("The sheet has no column for any population.")
    fish = {role: header for role, header in roles.items() if columns.is_fish(role)}
    for header in fish.values() if len(names) > 1 else ():
        log.assume(f"column '{header}'", "the same fish for every population", "guess")
    table = _lengthen(table, roles, names, "population", role)
    return replace(table, reshaped=table.reshaped | dict.fromkeys(totals, "not read"))


def by_year(table: Table, roles: dict[str, str], spread: list[str], role: str, log: Log) -> Table:
    """A row for each population and year, from a column for each year."""
    spare = [name for name in table.cells if name not in (*roles.values(), *spread)]
    for header in (name for name in spare if re.match(r"\d{4}(?![-–] ?\d\d)", name)):
        log.ask(f"The column '{header}' is not plainly a year. Mend it, or:", unread(header))
    labels = [name for name in spare if table[name].is_text]
    if not {"population", "quantity"} & roles.keys() and (spare or "stream" in roles):
        named = [*labels, *filter(None, [roles.get("stream")])] or spare[:1]
        finest = _finest([table[header] for header in named])
        roles = {role: h for role, h in roles.items() if h != finest} | {"population": finest}
        log.assume("populations", f"one for each '{finest}'", "guess")
    for header in (name for name in labels if name != roles.get("population")):
        if "population" in roles and not table.cells[roles["population"]].is_unique:
            roles = {**roles, header: header}  # It may be what tells those rows apart.
    for header in (h for h in spare if table[h].is_numeric):
        if header not in roles.values():
            log.note_unread(header)
            log.assume(f"column '{header}'", "not read", "guess")
    if "population" in roles and table.cells[roles["population"]].is_unique:
        rows = _sums({row: _numbers(own) for row, own in table.cells[spread].iterrows()})
        log.notices += [Notice("Rows of totals or averages were not read.", row=n) for n in rows]
        table = replace(table, cells=table.cells.drop(index=rows))
    return _lengthen(table, roles, spread, "year", role)


def _finest(labels: list[Profile]) -> str:
    """Of the columns that name nearly every row apart, the first that speaks of populations."""
    labels = [one for one in labels if not one.words.has("notes", "quality")] or labels
    most = max(len(one.known) for one in labels)
    fine = [one for one in labels if len(one.known) >= 0.75 * most]
    return max(fine, key=lambda one: one.words.has("population")).header


def by_group(table: Table, roles: dict[str, str], log: Log) -> Table:
    """A row for each population and year, from a header that has populations above quantities."""
    groups: dict[str, dict[str, str]] = {}
    found = table.header.groups or _joined_groups(table, roles)
    # Beside a header of two rows, others may hold both the name and the quantity in one.
    alone = {h: pair for h in table.cells if table.header.groups and (pair := _name_and_fish(h))}
    for header, (upper, lower) in (alone | found).items():
        said = wording(upper)
        if (
            header in table.cells
            and (said.unknown or is_total(upper))
            and said.groups <= {"population"}
        ):
            groups.setdefault(upper, {})[header] = lower
    counted = [
        name
        for name, own in groups.items()
        if any(columns.any_role(lower) in columns.COUNT_ROLES for lower in own.values())
    ]
    if len(counted) < 2 or "year" not in roles or "population" in roles:
        return table
    grouped = {header: name for name in counted for header in groups[name]}
    # No column of fish can be two populations', so a stray one goes with its neighbour on the left.
    for before, header in pairwise(table.cells):
        if (
            header not in grouped
            and before in grouped
            and columns.is_fish(columns.any_role(header))
        ):
            grouped[header] = grouped[before]
            groups[grouped[header]][header] = header
    stray = [h for h in table.cells if h not in grouped and columns.is_fish(columns.any_role(h))]
    for header in stray:
        log.assume(f"column '{header}'", "not read", "guess")
    log.assume("populations", "one for each name in the header", "guess")
    shared = table.cells.drop(columns=[*grouped, *stray])
    parts = []
    reshaped = dict(table.reshaped)
    spellings: dict[str, str] = {}
    for name in counted:
        if is_total(name):
            log.note("Columns of totals were not read.", detail=name)
            continue
        # One river's Esc is another's Escapement.
        kinds = [columns.any_role(lower) or columns.key(lower) for lower in groups[name].values()]
        own = {
            spellings.setdefault(kind, lower) if kinds.count(kind) == 1 else lower: table.cells[h]
            for kind, (h, lower) in zip(kinds, groups[name].items(), strict=True)
        }
        parts.append(shared.assign(population=name, **own))
        reshaped |= {header: f"'{lower}', for {name}" for header, lower in groups[name].items()}
    if not parts:
        raise InputError("The sheet has no column for any population.")
    frame = pd.concat(parts)
    frame = frame.where(frame.notna(), "")
    return replace(table, cells=frame, given={"population": "population"}, reshaped=reshaped)


def _joined_groups(table: Table, roles: dict[str, str]) -> dict[str, tuple[str, str]]:
    """Headers such as `Elk_wild` taken apart, if each name has the same several quantities."""
    headers = table.cells if roles.keys().isdisjoint(columns.COUNT_ROLES) else ()
    found = {header: pair for header in headers if (pair := _name_and_fish(header))}
    names, quantities = ({pair[i] for pair in found.values()} for i in (0, 1))
    complete = len(quantities) > 1 and len(found) == len(names) * len(quantities)
    return found if complete else {}


def _name_and_fish(header: str) -> tuple[str, str] | None:
    for gap in re.finditer(r"[ _.]+", header):
        name, quantity = header[: gap.start()], header[gap.end() :]
        named = wording(name).unknown and wording(name).groups <= {"population", "species"}
        if named and columns.is_fish(columns.any_role(quantity)):
            return name, quantity
    return None


def _lengthen(
    table: Table, roles: dict[str, str], spread: list[str], across: str, role: str
) -> Table:
    """Rows keep their numbers."""
    shared = table.cells[list(dict.fromkeys(roles.values()))]
    parts = [shared.assign(**{across: header, role: table.cells[header]}) for header in spread]
    given = {name: header for name, header in roles.items() if name in ("population", "quantity")}
    return replace(
        table,
        cells=pd.concat(parts),
        given=given | {across: across} | ({role: role} if columns.is_role(role) else {}),
        reshaped=table.reshaped | dict.fromkeys(spread, f"{role}, for this {across}"),
        wide=True,
    )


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
