"""Roles by name: their kinds, and the headers that always mean them."""

import re
import unicodedata
from collections.abc import Iterable

from bayes_pva.reading.standards import STANDARDS
from bayes_pva.reading.words import age_codes, vocabulary
from bayes_pva.reading.words.age_codes import age_of
from bayes_pva.reading.words.vocabulary import key, wording

__all__ = ["age_of", "key"]

ROLES = vocabulary.ROLES | {
    name: role for standard in STANDARDS for name, role in standard.roles.items()
}
_RANKS = {
    key(header): (name, rank)
    for name, role in vocabulary.ROLES.items()
    for rank, header in enumerate(role.headers)
}
AS_SHARES = {"wild": "fraction_wild", "hatchery": "fraction_hatchery", "catch": "harvest_rate"}
AGE = re.compile(r"age_(\d+)")
RECRUITS_AT_AGE = re.compile(r"recruits_age_(\d+)(?:\.(\d))?")


def of_kind(*kinds: str) -> tuple[str, ...]:
    return tuple(name for name, role in ROLES.items() if role.kind in kinds)


NAME_ROLES = ("population", "population_id", "esu", "species", "run_timing")
SERIES_ROLES = ("series", "method", "coverage", "stream", "source")
TEXT_ROLES = of_kind("text")
FLAG_ROLES = of_kind("flag")
SHARE_ROLES = of_kind("share")
COUNT_ROLES = of_kind("count")
FISH_ROLES = of_kind("count", "fish")


def is_role(name: str) -> bool:
    return name in ROLES or bool(age_codes.family(name))


def is_fish(role: str) -> bool:
    return role in FISH_ROLES or age_codes.family(role) == "recruits_age"


def says_percent(header: str) -> bool:
    return bool(re.search(r"%|percent|pct", header, re.IGNORECASE))


def is_brood_year(header: str) -> bool:
    return key(header) in ("by", "byr", "byear") or wording(header).has("brood")


def role_of(header: str) -> tuple[str, int] | None:
    """The role that a header always has, and its rank among the spellings of that role."""
    if age_codes.european(header):
        return age_codes.role_of(header), 0
    name = key(unicodedata.normalize("NFKC", vocabulary.FOOTNOTES.sub("", header)))
    role = "catch" if name == "harvest" else _RANKS.get(name, ("",))[0]
    if role in FISH_ROLES and (says_percent(header) or "proportion" in header.lower()):
        return (AS_SHARES[role], 9) if role in AS_SHARES else None
    if name in _RANKS:
        return _RANKS[name]
    return (role, 0) if (role := age_codes.role_of(header)) else None


def any_role(header: str) -> str:
    """The role that a header always has, or else the one that its words spell out."""
    found = role_of(header)
    return found[0] if found else vocabulary.likely_role(header)


def find(wanted: str, headers: Iterable[str]) -> str | None:
    """The header that a setting names: exactly, or but for case, spaces and punctuation."""
    headers = list(headers)
    near = [header for header in headers if key(header) == key(wanted)]
    return wanted if wanted in headers else near[0] if len(near) == 1 else None
