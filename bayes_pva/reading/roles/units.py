"""Counts that are in thousands or millions, by what the sheet says or by how they look."""

import re
from dataclasses import replace

import pandas as pd

from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import Answer, quoted
from bayes_pva.reading.roles.layouts import Layout
from bayes_pva.reading.tables import columns
from bayes_pva.reading.words.vocabulary import key
from bayes_pva.settings.reading import Reading

_WORDS = {
    1: "single fish",
    100: "hundreds of fish",
    1000: "thousands of fish",
    10**6: "millions of fish",
}
_FISH = "fish|spawners|adults|salmon|chinook|coho|sockeye|chum|pinks?|steelhead"
_IN_PROSE = re.compile(
    r"\b(?:in|of) (?:thousands|millions)|[(_.](?:hundreds|thousands|millions)"
    r"|[x×] ?1,?000(?:,?000)?|\b1?,?000'?s\b|\((?:['’]|1,?)000\)"
    rf"|(?:\bthousands of|\bmillions of) (?:{_FISH})|\b1,?000 (?:fish|spawners|adults)",
    re.IGNORECASE,
)
# A header is too short to use these words for anything else.
_IN_HEADER = re.compile(
    r"hundreds|thous[a-z]*|millions?|(?<![\d,])1?,?000(?:,?000)?(?!\d)|10(?:\^[36]|[³⁶])|\(k\)|_k$",
    re.IGNORECASE,
)


def multiples(*sizes: int) -> list[Answer]:
    return [Answer(f"The counts are in {_WORDS[size]}", {"multiply": size}) for size in sizes]


def ask(layout: Layout, settings: Reading, log: Log) -> None:
    if settings.multiply != "auto":
        return
    table = layout.table
    fish = [h for role in layout.roles if columns.is_fish(role) for h in layout.headers_of(role)]
    in_headers = {header: found[0] for header in fish if (found := _IN_HEADER.search(header))}
    if _differ(layout, fish, in_headers):
        log.ask(
            f"The columns {quoted(fish)} are not all in the same unit. Change them in the file, so "
            "that each is a number of fish."
        )
        return
    texts = [*table.titles, *table.notes, *layout.roles.values()]
    stated = [words.strip("()_.") for words in _IN_PROSE.findall(" ".join(texts))]
    stated += in_headers.values()
    for header in (header for header in layout.unused if key(header) in ("unit", "units")):
        stated += _IN_HEADER.findall(" ".join(table[header].texts.unique()))
    if stated:
        sizes = dict.fromkeys([_size(stated[0]), 1000, 10**6, 1])
        first, *rest = multiples(*sizes)
        first = replace(first, because="the count's header says so" if in_headers else "")
        log.ask(f"The sheet says '{stated[0]}', but counts must be in fish.", first, *rest)
        return
    counts = layout.spawners().dropna()
    if len(counts) < 8:
        return
    if 1 < counts.max() < 20 and (counts % 1 > 0).mean() > 0.5:
        log.ask(
            f"The spawners are never above {counts.max():g}, and are seldom whole fish.",
            *multiples(10**6, 1000, 1),
        )
    # Wild fish alone are often a count times a share, which has three decimals too.
    elif layout.has("spawners") and counts.median() < 200 and _are_thousandths(layout, fish):
        log.ask(
            "The counts are small and have three decimals, as they would in thousands of fish.",
            *multiples(1000, 1),
        )


def _size(words: str) -> int:
    if re.search(r"million|000,?000|[6⁶]", words, re.IGNORECASE):
        return 10**6
    return 100 if "hundred" in words.lower() else 1000


def _differ(layout: Layout, fish: list[str], stated: dict[str, str]) -> bool:
    """Whether headers give two units, or one gives a unit and another column is far larger."""
    if len(set(map(_size, stated.values()))) > 1:
        return True
    largest = pd.Series({header: layout.table[header].numbers.max() for header in fish})
    return bool(stated) and largest.max() > 100 * largest[list(stated)].max() > 0


def _are_thousandths(layout: Layout, fish: list[str]) -> bool:
    numbers = pd.concat([layout.table[header].numbers for header in fish])
    numbers = numbers[numbers > 0]
    return bool((numbers.round(3) == numbers).all() and (numbers.round(2) != numbers).mean() > 0.7)
