"""The roles that a column can have, and what a header's words say. The words are in a data file."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from importlib import resources

from bayes_pva.reading.words.cells import RAISED

HARVEST = ("catch", "harvest", "fishery")
"""The groups of words that speak of fishing."""
_SHORTEST_MISSPELT = 7
# Other words of two letters end too many names: Fisher is not fish and ER.
_ENDINGS = ("yr", "se", "sd", "cv", "id")
_UNITS = re.compile(r"[(\[]\s*(?:%|percent|fish|n|no\.?|counts?|numbers?|proportion)\s*[)\]]")
# Raised, or as in the PFMC's tables: `Wild a/`. The mark in km² is a unit.
FOOTNOTES = re.compile(rf"(?:(?<!km)[{RAISED}][{RAISED},]*| (?:[a-z1-9]/)+)$")
# As modellers write them: `S.tot`, `R_med`.
_SYMBOL = re.compile(r"([A-Z])(?i:[._ ]?(?:tot|total|obs|mean|med|median)|[._ ]est)")
_WORD = re.compile(r"[A-Z]{2,}s\b|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")


@dataclass(frozen=True)
class Role:
    """The top of `vocabulary.toml` explains the fields."""

    kind: str
    meaning: str
    headers: tuple[str, ...] = ()
    also: tuple[str, ...] = ()
    phrases: tuple[str, ...] = ()


@dataclass(frozen=True)
class Wording:
    """A header taken apart."""

    groups: frozenset[str]
    """The groups of the vocabulary that its words belong to."""
    unknown: tuple[str, ...]
    """Its other words, and its numbers."""

    def has(self, *groups: str) -> bool:
        return not self.groups.isdisjoint(groups)


@lru_cache(maxsize=4096)
def key(header: str) -> str:
    """A header without its case, spaces, punctuation, units and footnote marks."""
    return re.sub(r"[\W_]+", "", _UNITS.sub("", FOOTNOTES.sub("", header.lower())))


_FILE = tomllib.loads(resources.files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
ROLES = {name: Role(**entry) for name, entry in _FILE["roles"].items()}
NOT_PLACES = frozenset(_FILE["wide"]["not_places"])
_GROUP_OF = {word: group for group, words in _FILE["words"].items() for word in words}
_ALSO = {key(header): name for name, role in ROLES.items() for header in role.also}
_PHRASES = {
    frozenset(phrase.split()): name for name, role in ROLES.items() for phrase in role.phrases
}


def meaning_of(role: str) -> str:
    """A role in a biologist's words."""
    family, _, age = role.rpartition("_")
    by_age = {
        "age": f"the share of that year's run at age {age}",
        "age_count": f"the number of that year's fish at age {age}",
        "recruits_age": f"the brood's recruits at age {age}",
        "brood": "the brood year",
    }
    return ROLES[role].meaning if role in ROLES else by_age.get(family, role)


def menu() -> dict[str, str]:
    """The roles that a person may give a column, each with its meaning."""
    names = [*ROLES]
    names.insert(names.index("year") + 1, "brood_year")
    for family in ("age", "age_count", "recruits_age"):
        names += [f"{family}_{age}" for age in range(2, 9)]
    return {name: meaning_of(name) for name in names}


@lru_cache(maxsize=4096)
def wording(header: str) -> Wording:
    plain = unicodedata.normalize("NFKC", FOOTNOTES.sub("", header)).replace("%", " percent ")
    words = [part for word in _WORD.findall(plain) for part in _split(word.lower())]
    groups, unknown = set(), []
    while words:
        if len(words) > 1 and (pair := " ".join(words[:2])) in _GROUP_OF:
            groups.add(_GROUP_OF[pair])
            del words[:2]
        elif group := _group_of(word := words.pop(0)):
            groups.add(group)
        else:
            unknown.append(word)
    groups.discard("filler")
    if groups - {"centre"}:
        groups.discard("centre")
    if groups - {"number", "species"}:
        groups.discard("number")
    return Wording(frozenset(groups), tuple(unknown))


def likely_role(header: str) -> str:
    """The role that a header's words spell out, if every one of them is known."""
    if key(header) in _ALSO:
        return _ALSO[key(header)]
    if symbol := _SYMBOL.fullmatch(header):
        return _ALSO.get(symbol[1].lower(), "")
    words = wording(header)
    role = "" if words.unknown else _PHRASES.get(words.groups - {"species"}, "")
    # Another species' run is a common covariate.
    return "" if role == "run" and words.has("species") else role


def _group_of(word: str) -> str:
    if word in _GROUP_OF or len(word) < _SHORTEST_MISSPELT:
        return _GROUP_OF.get(word, "")
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    known = [other for other in _GROUP_OF if len(other) >= _SHORTEST_MISSPELT]
    near = process.extractOne(word, known, scorer=OSA.distance, score_cutoff=1)
    return _GROUP_OF[near[0]] if near else ""


@lru_cache(maxsize=4096)
def _split(word: str) -> tuple[str, ...]:
    """Known words that were run together, as in `wildrecruits`; any other word stays whole."""
    if word in _GROUP_OF or len(word) > 60:
        return (word,)
    for at in range(len(word) - 2, 2, -1):
        if word[:at] in _GROUP_OF:
            rest = _split(word[at:])
            if all(part in _GROUP_OF and (len(part) > 2 or part in _ENDINGS) for part in rest):
                return (word[:at], *rest)
    return (word,)
