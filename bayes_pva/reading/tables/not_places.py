"""Evidence that the columns beside a year are quantities of one population, and not places."""

import re
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from bayes_pva.reading.questions import quoted
from bayes_pva.reading.roles.vocabulary import NOT_PLACES, wording
from bayes_pva.reading.tables.table import Table, is_total

_FEWEST_VALUES = 6
"""Among fewer different values than this, a relation may hold by chance."""
_MOST_COLUMNS = 8
"""Arithmetic is sought among only this many columns, since their triples grow so fast."""
_LONGEST_LAG = 7
_SYMBOL = re.compile(r"[SRNCHEU](?:[._]?(?:t|y|hat|obs))|[srncheu][._](?:t|y|hat|obs)")
_LETTERS = set("SRNCHEU")
_NEVER_SPAWNERS = re.compile(r"smolt|juvenile|cpue|effort", re.IGNORECASE)
_QUANTITY_WORDS = ("share", "fishery", "broodstock", "hatchery", "marked", "error")


def evidence(table: Table, headers: list[str], year: str) -> str:
    """Why these columns cannot all be populations, as a clause; empty if nothing tells."""
    headers = [header for header in headers if not is_total(header)]
    if len(headers) < 2:
        return ""
    years = table[year].years
    numbers = {header: table[header].numbers for header in headers}
    first = dict(list(numbers.items())[:_MOST_COLUMNS])
    return (
        _in_headers(headers)
        or _in_values(numbers, years)
        or _sum_or_ratio(first)
        or _lagged_copy(first, years)
    )


def _looks_like_a_name(header: str) -> bool:
    return bool(re.search(r"(?<![a-z])[A-Z][a-z]", header))


def _in_headers(headers: list[str]) -> str:
    if {header.upper() for header in headers} <= _LETTERS:
        return f"{quoted(headers)} look like a model's symbols"
    for header in headers:
        said = wording(header)
        if said.has("population"):
            continue  # Weir Creek is a place.
        words = {word for word in said.unknown if word.isalpha()}
        if (
            _SYMBOL.fullmatch(header)
            or _NEVER_SPAWNERS.search(header)
            or (words and words <= NOT_PLACES)
            or (said.has(*_QUANTITY_WORDS) and not _looks_like_a_name(header))
        ):
            return f"'{header}' looks like the name of a quantity"
    return ""


def _in_values(numbers: dict[str, pd.Series], years: pd.Series) -> str:
    varied = {h: own.dropna() for h, own in numbers.items() if own.nunique() >= _FEWEST_VALUES}
    fish = [h for h, own in varied.items() if own.median() > 100 and (own % 1 == 0).all()]
    for header, own in varied.items():
        decimals = (own % 1 > 0).mean() >= 0.75
        if decimals and (own.max() <= 1 or (own.max() <= 100 and len(fish) > len(varied) / 3)):
            return f"'{header}' looks like a rate or a measurement"
        apart = (numbers[header] - years).dropna()
        if apart.nunique() == 1 and (abs(apart.iloc[0]) <= _LONGEST_LAG or header in ("X", "t")):
            return f"'{header}' only counts the years"
    total = pd.DataFrame(numbers).sum(axis=1, min_count=2).dropna()
    if varied and len(total) >= _FEWEST_VALUES and total.between(99, 101).all():
        return "they add up to 100, as percentages do"
    return ""


def _same(one: np.ndarray, other: np.ndarray, rounding: float) -> bool:
    """Stricter than `arithmetic.agree`, since neighbouring rivers do rise and fall together."""
    both = np.isfinite(one) & np.isfinite(other) & (one != 0)
    near = np.abs(one[both] - other[both]) <= rounding
    return len(np.unique(one[both][near])) >= _FEWEST_VALUES and bool(near.mean() >= 0.9)


def _sum_or_ratio(numbers: dict[str, pd.Series]) -> str:
    fish = {header: own.where(own > 0).to_numpy() for header, own in numbers.items()}
    for header, own in fish.items():
        others = [other for other in fish if other != header]
        rounding = 0.51 if (numbers[header].dropna() % 1 == 0).all() else 0.051
        for top, bottom in permutations(others, 2):
            ratio = fish[top] / fish[bottom]
            if any(_same(own, form, rounding) for form in (ratio, 100 * ratio, np.log(ratio))):
                return f"'{header}' is worked out from '{top}' over '{bottom}'"
        for parts in (*combinations(others, 2), *combinations(others, 3)):
            # Among names, a sum is a region's subtotal, which is left out with a notice.
            named = all(map(_looks_like_a_name, parts))
            if not named and _same(own, np.sum([fish[part] for part in parts], axis=0), 1):
                return f"'{header}' is the sum of {quoted(parts)}"
    return ""


def _lagged_copy(numbers: dict[str, pd.Series], years: pd.Series) -> str:
    once = years.notna() & ~years.duplicated()
    by_year = pd.DataFrame(numbers)[once].set_axis(years[once])
    # Any two straight lines of one slope are lagged copies.
    uneven = [header for header in by_year if by_year[header].diff().nunique() > 3]
    for lag in range(1, _LONGEST_LAG + 1):
        later = by_year.reindex(by_year.index + lag)
        for copy, source in permutations(uneven, 2):
            if _same(by_year[copy].to_numpy(), later[source].to_numpy(), 0.51):
                return f"'{copy}' repeats '{source}' of a later year"
    return ""
