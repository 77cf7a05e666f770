"""Wide sheets: a column for each population, a group of columns for each, or one for each year."""

import re
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import Answer, holds, quoted, unread
from bayes_pva.reading.roles import age_codes, columns
from bayes_pva.reading.roles.named_roles import adding
from bayes_pva.reading.roles.vocabulary import meaning_of, wording
from bayes_pva.reading.tables import cells, not_places
from bayes_pva.reading.tables.profiles import by_value
from bayes_pva.reading.tables.table import Table, is_total
from bayes_pva.support.notices import Notice

T = TypeVar("T")
# A header with one of these words names a measurement, not a population.
_MEASURE = re.compile(
    r"spawn|escap|recruit|catch|harvest|hatchery|natural|abundance|origin|fraction|adult"
    r"|\b(?:pdo|npgo|enso|oni|sst|temp|temperature|upwelling|survival|discharge|rainfall)\b"
    r"|\b(?:avg|rolling|moving|smoothed)\b"
    r"|\b(?:[nh]o[rs]|jacks?|(?:fe)?males?|flow|wild|counts?|age|rate|index|redds?|returns?|run|estimate|se|sd|cv|lower|upper)\W*$",
    re.IGNORECASE,
)
_AMOUNTS = (*columns.FISH_ROLES, *columns.SHARE_ROLES)
_AMOUNT_WORDS = ("spawners", "escapement", "recruits", "returns", "catch", "harvest", "age")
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
    if "year" not in roles or {"population", "population_id", *columns.COUNT_ROLES} & roles.keys():
        return []
    rest = [h for h in table.cells if h not in roles.values() and not table[h].is_text]
    names = [header for header in rest if not is_total(header)]
    plausible = len(names) > 1 and roles.keys() <= {"year", "harvest_rate", "species", "esu"}
    runs = all(_is_named_count(n) and set(wording(n).unknown) <= _RUN_TIMINGS for n in names)
    places = plausible and (runs or all(is_place(table, name) for name in names))
    if declared or (places and not not_places.evidence(table, names, roles["year"])):
        return rest
    return []


def is_place(table: Table, header: str) -> bool:
    """Whether a column's header and numbers could both be a population's."""
    said, numbers = wording(header), table[header].numbers
    by_age = age_codes.two_digit_codes([header]) and not cells.readings(header)
    if by_age or said.has("interval"):
        return False
    if _MEASURE.search(header.replace("_", " ")) or columns.any_role(header) in _AMOUNTS:
        return False
    only_known_words = said.groups - {"species"} and not said.unknown
    if not said.has("population") and (only_known_words or said.has(*_AMOUNT_WORDS)):
        return False
    fractions = (numbers % 1 > 0).any() and numbers.abs().max() < 1
    return not (fractions or (numbers < 0).mean() > 0.2)


def _is_named_count(header: str) -> bool:
    """Whether it is spawners and a name, as `Elk_esc` and `Fall run escapement` are."""
    said = wording(header)
    allowed = {"spawners", "escapement", "run", "population", "species"}
    return said.has("spawners", "escapement") and said.groups <= allowed and bool(said.unknown)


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
    table = _lengthen(table, roles, names, "population", role)
    return replace(table, reshaped=table.reshaped | dict.fromkeys(totals, "not read"))


def by_year(table: Table, roles: dict[str, str], spread: list[str], role: str, log: Log) -> Table:
    """A row for each population and year, from a column for each year."""
    spare = [name for name in table.cells if name not in (*roles.values(), *spread)]
    for header in (name for name in spare if re.match(r"\d{4}", name)):
        log.ask(f"The column '{header}' is not plainly a year. Mend it, or:", unread(header))
    labels = [name for name in spare if table[name].is_text]
    if "population" not in roles and "quantity" not in roles and spare:
        roles = {**roles, "population": (labels or spare)[0]}
    for header in (name for name in labels if name != roles.get("population")):
        if "population" in roles and not table.cells[roles["population"]].is_unique:
            roles = {**roles, header: header}  # It may be what tells those rows apart.
    for header in (h for h in spare if table[h].is_numeric):
        if header not in roles.values():
            log.note_unread(header)
    if "population" in roles and table.cells[roles["population"]].is_unique:
        rows = _sums({row: _numbers(own) for row, own in table.cells[spread].iterrows()})
        log.notices += [Notice("Rows of totals or averages were not read.", row=n) for n in rows]
        table = replace(table, cells=table.cells.drop(index=rows))
    return _lengthen(table, roles, spread, "year", role)


def by_group(table: Table, roles: dict[str, str], log: Log) -> Table:
    """A row for each population and year, from a header that has populations above quantities."""
    groups: dict[str, dict[str, str]] = {}
    for header, (upper, lower) in (table.header.groups or _joined_groups(table, roles)).items():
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
    shared = table.cells.drop(columns=list(grouped))
    parts = []
    reshaped: dict[str, str] = {}
    for name in counted:
        if is_total(name):
            log.note("Columns of totals were not read.", detail=name)
            continue
        own = {lower: table.cells[header] for header, lower in groups[name].items()}
        parts.append(shared.assign(population=name, **own))
        reshaped |= {header: f"'{lower}', for {name}" for header, lower in groups[name].items()}
    if not parts:
        raise InputError("The sheet has no column for any population.")
    frame = pd.concat(parts)
    frame = frame.where(frame.notna(), "")
    return replace(table, cells=frame, given={"population": "population"}, reshaped=reshaped)


def _joined_groups(table: Table, roles: dict[str, str]) -> dict[str, tuple[str, str]]:
    """Headers such as `Elk_wild` taken apart, if each name has the same several quantities."""
    found = {}
    for header in table.cells if roles.keys().isdisjoint(columns.COUNT_ROLES) else ():
        for gap in re.finditer(r"[ _.]+", header):
            name, quantity = header[: gap.start()], header[gap.end() :]
            if (
                name
                and columns.is_fish(columns.any_role(quantity))
                and not wording(name).groups - {"population"}
            ):
                found[header] = (name, quantity)
                break
    names, quantities = ({pair[i] for pair in found.values()} for i in (0, 1))
    complete = len(quantities) > 1 and len(found) == len(names) * len(quantities)
    return found if complete else {}


def count_answers(table: Table, headers: list[str], named: bool, doubted: bool) -> list[Answer]:
    """For a table in which no column is plainly the count: each way that these could hold it.

    `named` says that a column names the populations, and `doubted` that these are not like places.
    """
    answers: list[Answer] = []
    for header in [header for header in headers if table[header].numbers.max() > 1][:6]:
        origin = wording(header).has("wild", "natural", "unmarked")
        roles = ("wild", "spawners") if origin else ("spawners", "wild")
        answers += [holds(header, role) for role in roles[: 1 if answers else 2]]
    places = [header for header in headers if is_place(table, header)]
    if named:  # Then places are the parts of a population.
        parts = [adding("spawners", places)] if len(places) > 1 else []
        return parts + answers if len(places) > 2 and not doubted else answers + parts
    counts = list(filter(_is_named_count, headers))
    if len(counts) > 1 and {*counts, *places} == set(headers):
        return [as_values("spawners"), as_values("wild"), *answers]
    if len(places) < 2:
        return answers
    others = [header for header in headers if header not in places]
    wide = [as_values(role, *others) for role in ("spawners", "wild")]
    wide += [as_values("spawners")] if others else []
    names = [place for place in places if place.istitle() and len(place) > 2]
    return wide + answers if len(names) > len(headers) / 2 and not doubted else answers + wide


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
        reshaped=dict.fromkeys(spread, f"{role}, for this {across}"),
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
