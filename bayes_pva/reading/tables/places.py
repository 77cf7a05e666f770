"""Whether the columns beside a year are places, or else quantities of one population."""

import re

import pandas as pd

from bayes_pva.reading.questions import quoted
from bayes_pva.reading.tables import columns, relations
from bayes_pva.reading.tables.profiles import Profile
from bayes_pva.reading.tables.table import Table, is_total
from bayes_pva.reading.words import age_codes, cells
from bayes_pva.reading.words.vocabulary import NOT_PLACES

# A header with one of these words names a measurement, whatever its other words are.
_MEASURE = re.compile(
    r"spawn|escap|recruit|catch|harvest|hatchery|natural|abundance|origin|fraction|adult|smolt"
    r"|juvenile|cpue|effort|^[srncheu][. ]?(?:t|y|hat|obs)$|^(?:\d|m) ?sw$"
    r"|\b(?:pdo|npgo|enso|oni|sst|temp|temperature|upwelling|survival|discharge|rainfall)\b"
    r"|\b(?:avg|rolling|moving|smoothed)\b"
    r"|\b(?:[nh]o[rs]|jacks?|(?:fe)?males?|flow|wild|counts?|age|rate|index|redds?|returns?|run|estimate|se|sd|cv|lower|upper)\W*$",
    re.IGNORECASE,
)
_AMOUNT_WORDS = ("spawners", "escapement", "recruits", "returns", "catch", "harvest", "age")
_QUANTITY_WORDS = ("share", "fishery", "broodstock", "hatchery", "marked", "error")


def is_place(column: Profile) -> bool:
    """Whether its header and numbers could both be a population's."""
    header, said = column.header, column.words
    if re.fullmatch(r"[A-Z][a-z]+ (?:Creek|Brook)", header) and not column.is_fractions:
        return True  # Even Hatchery Creek.
    by_age = age_codes.two_digit_codes([header]) and not cells.readings(header)
    if by_age or _MEASURE.search(header.replace("_", " ")):
        return False
    if columns.any_role(header) in (*columns.FISH_ROLES, *columns.SHARE_ROLES):
        return False
    quantity = said.has("interval", *_AMOUNT_WORDS) or (
        said.has(*_QUANTITY_WORDS) and not _is_name(header)
    )
    if not said.has("population") and (
        quantity or (said.groups - {"species"} and not said.unknown)
    ):
        return False
    return not (column.is_fractions or (column.numbers < 0).mean() > 0.2)


def is_named_count(column: Profile) -> bool:
    """Whether it is spawners and a name, as `Elk_esc` and `Fall run escapement` are."""
    said, allowed = column.words, {"spawners", "escapement", "run", "population", "species"}
    return said.has("spawners", "escapement") and said.groups <= allowed and bool(said.unknown)


def are_compass_points(table: Table, headers: list[str]) -> bool:
    """To a modeller, N is the run and S its spawners, but then N is never the smaller."""
    points = {"N", "S"} <= set(headers) <= set("NSEW")
    return points and (table["N"].numbers < 0.99 * table["S"].numbers).mean() > 0.05


def doubt(table: Table, headers: list[str], year: str) -> str:
    """Why these columns cannot all be populations, as a clause; empty if nothing tells."""
    headers = [header for header in headers if not is_total(header)]
    if len(headers) < 2:
        return ""
    if {header.upper() for header in headers} <= set("SRNCHEU"):
        return f"{quoted(headers)} look like a model's symbols"
    worded = [h for h in headers if _names_a_quantity(table[h])]
    if len(worded) >= len(headers) / 2 or not all(map(_is_name, worded)):
        return f"'{worded[0]}' looks like the name of a quantity"
    years = table[year].years
    frame = pd.DataFrame({header: table[header].numbers for header in headers})
    for header, own in frame.items():
        apart = (own - years).dropna()
        if len(apart) > 5 and apart.nunique() == 1 and (abs(apart.iloc[0]) < 8 or len(header) == 1):
            return f"'{header}' only counts the years"
        decimals = own.nunique() > 5 and own.max() <= 100 and (own % 1 > 0).mean() >= 0.75
        if decimals and not _is_name(header) and any(map(_is_name, headers)):
            return f"'{header}' looks like a rate or a measurement"
    total = frame.sum(axis=1, min_count=2).dropna()
    if len(total) > 5 and frame.nunique().max() > 5 and total.between(99, 101).all():
        return "they add up to 100, as percentages do"
    once = years.notna() & ~years.duplicated()
    # Among names, a sum is a region's subtotal, which is left out with a notice.
    sums = sum(map(_is_name, headers)) < len(headers) - 1
    found = relations.worked_out(frame[once].set_axis(years[once]), sums)
    return next((f"'{header}' {how}" for header, how in found), "")


def _is_name(header: str) -> bool:
    return bool(re.search(r"(?<![a-z])[A-Z][a-z]", header))


def _names_a_quantity(column: Profile) -> bool:
    words = {word for word in column.words.unknown if word.isalpha()}
    return bool(words) and words <= NOT_PLACES and not column.words.has("population")
