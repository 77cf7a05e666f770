"""Which species a text speaks of. It decides only what may be assumed about ages.

Many places are named for a fish, so a species' word alone proves little. `named_in` finds any
mention that is not a place, and `stated_in` only one that can mean nothing but the fish.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePath

_WORDS = {
    "Chinook": r"chinook|\bchi?nk?\b|tshawytscha|king(?= salmon)|\btule\b",
    "steelhead": r"steelhead|\bsthd\b|mykiss",
    "sockeye": r"sockeye|\bsock\b|nerka",
    "chum": r"\bchum\b|\bketa\b",
    "pink": r"\bpink\b|pinks\b|gorbuscha",
    "coho": r"coho(?!rt)|kisutch",
    "Atlantic salmon": r"atlantic(?= salmon)|\bsalar\b",
}
# DFO's codes and the fishermen's names, which are safe only in a column of species.
_LABELS = {
    "Chinook": "ck|cn|kings?",
    "steelhead": "sh|st|sth",
    "sockeye": "s[kx]|se[lr]?|reds?",
    "chum": "cm|dog",
    "pink": "pk[eo]?|humpy",
    "coho": "co|silvers?",
}
# The Pacific Salmon Commission's Chinook Technical Committee, and its adult equivalents.
_CHINOOK_TERMS = re.compile(r"\b(?:ctc|aeq)\b")
_PLACE_FOLLOWS = re.compile(
    r"(?: salmon)?(?: (?:and|&) \w+|/\w+)?[ -]?"
    r"(?:(?:river|creek|lake|stream|brook|fork|spring(?=s)|fall(?=s)|island|pond)s?|rs?|cr|crk|ck|lk"
    r"|bay|cove|inlet|slough|lagoon|harbou?r|sound|arm|channel|pass|point|canyon|gulch|hollow"
    r"|valley|basin|branch|bend|beach|bar|ridge|mountain|meadows?|flats?|landing|dam)\b"
)
_PLACE_PRECEDES = re.compile(
    r"(?:^(?:lake|river)|\b(?:upper|lower|middle|little|big|north|south|east|west|fork|fort|port"
    r"|cape|mount|billy|and)|[/&]) ?$"
)
_FISH_FOLLOWS = re.compile(
    r" (?:salmon|trout|esu|dps|spawn\w*|escapements?|abundance|counts?|returns?|brood\w*"
    r"|adults?|stocks?|populations?|data|simulated)\b"
)
_FISH_PRECEDES = re.compile(r"\b(?:oncorhynchus|salmo|o\.|salmon,) $")
_ENDS = re.compile(r" ?(?:$|[(),;:]|- |\d{4}\b)")


@dataclass(frozen=True)
class Found:
    name: str = ""
    stated: bool = False
    """Whether the text leaves no doubt. If not, the species is a guess."""


def named_in(*texts: str) -> str:
    """The species in the first text that speaks of any; several are joined by ' or '."""
    for text in texts:
        found = dict.fromkeys(name for name, _, _ in _mentions(text))
        if found or _CHINOOK_TERMS.search(_spaced(text)):
            return " or ".join(found) or "Chinook"
    return ""


def stated_in(text: str) -> str:
    """The one species that a name plainly states, as 'Elk River pink salmon' does, or nothing."""
    found = {name for name, before, after in _mentions(text) if _is_plain(before, after)}
    return found.pop() if len(found) == 1 else ""


def of_label(label: str) -> str:
    """The species that a cell of a species column gives, in words or as a code."""
    plain = _spaced(label).removesuffix(" salmon")
    coded = [name for name, codes in _LABELS.items() if re.fullmatch(codes, plain)]
    # Here 'Sockeye, lake' is a kind of fish and no place.
    return " or ".join(
        coded or [n for n, word in _WORDS.items() if re.search(word, _spaced(label))]
    )


def of_name(name: str) -> Found:
    """What a population's name says. One that is only a fish's, such as 'Chinook', is a guess."""
    if stated := stated_in(name):
        return Found(stated, True)
    alone = [kind for kind, before, after in _mentions(name) if not before and _ENDS.match(after)]
    return Found(alone[0]) if alone else Found()


def of_file(captions: list[str], headers: list[str], source: str) -> Found:
    """What a file's sheet name and titles, or else its headers, or else its name, say."""
    for texts in (captions, headers, [PurePath(source).stem]):
        if name := named_in(" ; ".join(texts)):
            return Found(name, name in map(stated_in, texts))
    return Found()


def _spaced(text: str) -> str:
    """In lower case, with the words of 'ChumESC_area' or 'pink2020' apart."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z\d])|_|(?<=\w)-(?=\w)", " ", text)
    return " ".join(apart.lower().split())


def _mentions(text: str) -> Iterator[tuple[str, str, str]]:
    """Each species' word that does not begin a place's name, with the text on either side."""
    words = _spaced(text)
    for name, word in _WORDS.items():
        for match in re.finditer(word, words):
            before, after = words[: match.start()], words[match.end() :]
            if _FISH_PRECEDES.search(before) or not _PLACE_FOLLOWS.match(after):
                yield name, before, after


def _is_plain(before: str, after: str) -> bool:
    if before[-1:].isalpha():
        return False
    if _FISH_PRECEDES.search(before) or after.startswith((" salmon", " trout")):
        return True
    if _PLACE_PRECEDES.search(before):
        return False
    return bool(_FISH_FOLLOWS.match(after) or (before and _ENDS.match(after)))
