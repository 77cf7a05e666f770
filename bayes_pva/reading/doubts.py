"""Signs that a sheet would be misread. Each is a problem that names the setting to settle it."""

import difflib
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayes_pva.reading import cells, columns
from bayes_pva.reading.derive import RATE_SLACK
from bayes_pva.reading.layouts import BROODS, Layout
from bayes_pva.reading.table import by_value
from bayes_pva.settings.reading import Reading

_HARVEST = r"harvest|exploit|catch(?!ment)|fishing|fisher(?:y|ies)|\b[eh]r\b"
# The roles whose absence changes the answer: those that would do, and words that hint at them.
_NEEDS = {
    "harvest_rate": ({"harvest_rate", "catch", "recruits"}, _HARVEST),
    "broodstock": ({"broodstock", "recruits"}, r"brood ?stock"),
    "wild": ({"wild", "hatchery", "fraction_wild", "fraction_hatchery"}, r"natural(?! mort)|wild"),
    "hatchery": (
        {"hatchery", "fraction_wild", "fraction_hatchery"},
        r"hatchery(?!.*(?:surv|releas))|\bp?ho[rs]\b|marked|stray",
    ),
    "qet": ({"qet", "size_class", "spawning_km"}, r"^qet"),
    "population": ({"population", "population_id"}, r"^population"),
}
_AGE_LIKE = re.compile(
    r"(?:age|r|rec|recruits?|returns?)(?:at)?(?:age)?\d|(?:ocean|sea|salt|total)age\d"
    r"|\d(?:salt|ocean|sw|y(?:ea)?rs?old|yo$)"
)
_NOT_SPAWNERS = re.compile(r"catch|harvest|recruit|smolt|brood ?stock", re.I)
_UNIT = re.compile(
    r"\b(?:in|of) (?:thousands|millions)|\((?:thousands|millions)|x ?1,?000|\b1?,?000'?s\b"
    r"|(?:\bthousands of|\bmillions of|\b1,?000) (?:fish|spawners|adults)",
    re.I,
)


def find(layout: Layout, settings: Reading) -> list[str]:
    if layout.compiled:
        return []
    checks = (_near_misses, _ages, _populations, _years, _two_years, _units, *_OF_ANY_TABLE)
    return [problem for check in checks for problem in check(layout, settings)]


def in_side_table(layout: Layout, settings: Reading, by_brood: bool) -> list[str]:
    """`by_brood` says that the counts are a brood table."""
    if layout.compiled:
        return []
    checks = _OF_ANY_TABLE if by_brood else (*_OF_ANY_TABLE, _brood_years)
    return [problem for check in checks for problem in check(layout, settings)]


def _near_misses(layout: Layout, settings: Reading) -> Iterator[str]:
    for header in layout.extras:
        for role, (sources, hint) in _NEEDS.items():
            close = difflib.SequenceMatcher(None, columns.key(header), columns.key(role)).ratio()
            hinted = close >= 0.8 or re.search(hint, header.lower().replace("_", " "))
            if (
                hinted
                and not sources & layout.roles.keys()
                and layout.is_numeric(header) == (role != "population")
            ):
                shares = columns.says_percent(header) or layout.numbers(header).max() <= 1
                likely = columns.AS_SHARES.get(role, role) if shares else role
                if role == "harvest_rate" and not shares and _may_be_fish(layout, header):
                    likely = "catch"
                yield (
                    f"The column '{header}' is not understood, and there is no {role} column. Say "
                    f"what it holds, as in read.columns.{likely}='{header}', or list it in "
                    "read.ignore."
                )


def _may_be_fish(layout: Layout, header: str) -> bool:
    return "catch" in header.lower() or layout.numbers(header).max() > 100


def _restates_the_rate(layout: Layout, header: str) -> bool:
    """Whether the column is the catch that the harvest rate was worked out from."""
    roles = ("harvest_rate", "wild", "hatchery", "spawners", "broodstock")
    given = {role: layout.numbers(layout.roles[role]) for role in roles if role in layout.roles}
    rate, wild, hatchery, total, taken = pd.DataFrame(given).reindex(columns=roles).T.to_numpy()
    catch = layout.numbers(header)
    rate = rate / 100 if (rate > 1).any() else rate
    for escaped in (wild, wild + hatchery, total):
        apart = abs(catch / (catch + escaped + np.nan_to_num(taken)) - rate)
        if apart[(catch >= 0) & (escaped >= 0) & (rate >= 0)].max() <= RATE_SLACK:
            return True
    return False


def _second_harvest(layout: Layout, settings: Reading) -> Iterator[str]:
    read = [layout.roles[role] for role in ("harvest_rate", "catch") if role in layout.roles]
    for header in layout.unused if read and layout.name != BROODS else ():
        hinted = re.search(_HARVEST, header.lower().replace("_", " "))
        if hinted and layout.is_numeric(header) and not _restates_the_rate(layout, header):
            yield (
                f"Harvest is read from '{read[0]}' alone, but '{header}' may be more of it. Give "
                "one column for all fisheries together, and list the others in read.ignore."
            )


def _shares_as_fish(layout: Layout, settings: Reading) -> Iterator[str]:
    """Excel stores a cell that shows 16% as 0.16."""
    for role, header in layout.roles.items():
        if role not in columns.FISH_ROLES or role in settings.columns:
            continue
        found = layout.numbers(header)
        parts = found.between(0, 1, inclusive="neither").any()
        if parts and found.max() <= 1 and settings.multiply == "auto":
            share = columns.AS_SHARES.get(role)
            yield (
                f"'{header}' is never above 1, but must be a number of fish. "
                + f"If it holds shares, set read.columns.{share}='{header}'. " * bool(share)
                + f"If it is fish, set read.columns.{role}='{header}', or read.multiply."
            )


def _upper_header(layout: Layout, settings: Reading) -> Iterator[str]:
    for role in (*columns.COUNT_ROLES, "hatchery"):
        header = layout.roles.get(role, "")
        label = layout.table.above.get(header, "")
        other = _NOT_SPAWNERS.search(label) and not re.search("spawn|escap", label.lower())
        if other and role not in settings.columns:
            yield (
                f"'{header}' would be read as spawners, but '{label}' stands above it. Give the "
                f"sheet one row of headers or, if they are spawners, set read.columns.{role}."
            )


def _two_years(layout: Layout, settings: Reading) -> Iterator[str]:
    chosen, table = layout.roles.get("year"), layout.table.cells
    if not chosen or layout.name == BROODS or {"year", "brood_year"} & settings.columns.keys():
        return
    for header in layout.unused:
        is_year = (columns.role_of(header) or [""])[0] == "year"
        if is_year and not by_value(table[header], cells.year).equals(
            by_value(table[chosen], cells.year)
        ):
            yield (
                f"'{chosen}' and '{header}' are different years. Set read.columns.year to the one "
                "in which the spawners were counted. For a brood table, set "
                "read.columns.brood_year and read.columns.recruits."
            )


def _brood_years(layout: Layout, settings: Reading) -> Iterator[str]:
    year = layout.roles.get("year", "")
    of_runs = re.compile("harvest_rate|catch|age_")
    given = any(map(of_runs.search, [*layout.roles, settings.values]))
    if given and columns.is_brood_year(year) and "year" not in settings.columns:
        yield (
            f"harvest and ages must be by the year of the run, but it is headed '{year}'. If that "
            "is the year in which these fish returned, head it 'Year'."
        )


def _ages(layout: Layout, settings: Reading) -> Iterator[str]:
    if unread := [header for header in layout.extras if _AGE_LIKE.match(columns.key(header))]:
        yield (
            f"These columns look like ages, but are not understood: {', '.join(unread)}. Head them "
            "with total ages (age_5) or European codes (1.3), or list them in read.ignore."
        )
    year = layout.roles.get("year", "")
    if layout.name != BROODS or columns.is_brood_year(year) or "brood_year" in settings.columns:
        return
    recruits = [header for role, header in layout.roles.items() if role.startswith("recruits")]
    if re.search("return|run|calendar", year.lower()) or not all(
        "rec" in h.lower() for h in recruits
    ):
        yield (
            f"'{recruits[0]}' could hold a brood's recruits, or the run of that calendar year. If "
            f"'{year}' is the brood year, set read.columns.brood_year='{year}'. If not, give the "
            "run's ages as age_4, age_5 and so on."
        )


def _populations(layout: Layout, settings: Reading) -> Iterator[str]:
    if {"population", "population_id"} & layout.roles.keys() or settings.population:
        return
    for header in layout.extras:
        names = by_value(layout.table.cells[header], cells.text)
        if not layout.is_numeric(header) and names.all() and 1 < names.nunique() <= len(names) / 2:
            yield (
                f"There is no population column, but '{header}' may be one. Set "
                f"read.columns.population='{header}', or list it in read.ignore."
            )
    if layout.table.repeats and layout.table.notes:
        yield (
            f"Row {layout.table.repeats[0]} begins another table. Give each row its population in "
            "a column or, if they are all one, name it with read.population."
        )


def _years(layout: Layout, settings: Reading) -> Iterator[str]:
    if any(map(cells.year, layout.spread)):
        for header in layout.headers:
            if re.match(r"\d{4}", header) and header not in (*layout.spread, *settings.ignore):
                yield (
                    f"The column '{header}' is not plainly a year. Mend it, or list it in "
                    "read.ignore."
                )


def _units(layout: Layout, settings: Reading) -> Iterator[str]:
    texts = [*layout.table.titles, *layout.table.notes, *layout.roles.values()]
    if settings.multiply == "auto" and (stated := _UNIT.search(" ".join(texts))):
        yield (
            f"The sheet says '{stated[0]}', but counts must be in fish. Set read.multiply to what "
            "they should be multiplied by: 1000, say, or 1."
        )


_OF_ANY_TABLE = (_second_harvest, _shares_as_fish, _upper_header)
