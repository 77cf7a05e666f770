"""Which rows of a grid are its header, and what they call each column."""

import re
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from typing import Any

from bayes_pva.errors import InputError
from bayes_pva.reading.standards import STANDARDS
from bayes_pva.reading.tables import columns
from bayes_pva.reading.words import age_codes, cells
from bayes_pva.reading.words.vocabulary import HARVEST, wording

Row = tuple[int, list[Any]]
"""A row's number on the sheet, and its cells."""
_HEADER_SEARCH = 100
_CAPTION = re.compile(r"(?:table|appendix)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    rows: tuple[int, ...]
    names: list[str]
    groups: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For each name that was made from two rows, its upper and lower labels."""
    above: dict[str, str] = field(default_factory=dict)
    """For each name, the label that spans it in the row above, where that row was not used."""
    row_above: int = 0


def find_header(filled: list[Row], named: list[str], chosen: tuple[int, ...]) -> Header:
    """`named` are headers that the model file mentions, and `chosen` the rows that it gives."""
    if chosen:
        by_number = dict(filled)
        if absent := [number for number in chosen if number not in by_number]:
            raise InputError(f"read.header_rows: row {absent[0]} is empty, or is not in the file.")
        rows = [(number, by_number[number]) for number in sorted(set(chosen))]
        return _joined(rows) if len(rows) > 1 else Header(chosen[:1], _texts(rows[0]))
    at = _likeliest(filled[:_HEADER_SEARCH], {columns.key(name) for name in named})
    names = _texts(filled[at])
    upper = _texts(filled[at - 1]) if at else []
    if upper and _CAPTION.match(upper[0]) and sum(map(bool, upper)) <= 2:
        upper = []  # `Table 1.` and its caption, in two cells.
    # A label in the first column alone is a title.
    above = dict(zip(names, _spanning(upper, len(names)), strict=True)) if any(upper[1:]) else {}
    single = Header((filled[at][0],), names, above=above, row_above=filled[at - 1][0] if at else 0)
    if at + 2 < len(filled) and _is_labels(filled[at + 1], names):
        pair = _joined(filled[at : at + 2])
        if _is_better(pair, single, filled[at + 2 :]):
            return pair
    if any(upper[1:]) or _says_brood(upper, names):
        pair = _joined(filled[at - 1 : at + 1])
        if _is_better(pair, single, filled[at + 1 :]) or _says_brood(upper, names):
            return pair
    return single


def _texts(row: Row) -> list[str]:
    return [cells.text(cell) for cell in row[1]]


def _likeliest(rows: list[Row], wanted: set[str]) -> int:
    words = [[word for word in _texts(row) if word] for row in rows]
    scores = [_score(row, wanted) for row in words]
    if not max(scores)[0]:
        scores = [_looser_score(row, score) for row, score in zip(words, scores, strict=True)]
    return scores.index(max(scores))


def _score(words: list[str], wanted: set[str]) -> tuple[int, ...]:
    if len(words) < 2:
        return 0, 0, sum(not cells.readings(word) for word in words)
    labels = [word for word in words if not cells.readings(word) and not cells.is_unknown(word)]
    # A number under a header could pass for a European age code, so only labels count.
    roles = {found[0] for label in labels if (found := columns.role_of(label))}
    known = len(roles) + sum(columns.key(word) in wanted for word in words)
    return "year" in roles, known, 0 if known else min(len(labels), 2)


def _looser_score(words: list[str], score: tuple[int, ...]) -> tuple[int, ...]:
    """For a sheet in which no header plainly says year."""
    years = [year for word in words if (year := cells.year(word))]
    steps = [abs(later - earlier) for earlier, later in pairwise(years)]
    across = len(steps) > 1 and sum(step in (1, 2) for step in steps) > len(steps) / 2
    roles = {columns.any_role(word) for word in words if not cells.readings(word)}
    roles |= {standard.role_of(word) for standard in STANDARDS for word in words}
    # A row of data may hold a word such as Wild, but it holds its year too.
    return across or (len(words) > 1 and "year" in roles), not years, *score[1:]


def _is_labels(row: Row, header: list[str]) -> bool:
    """Whether the row under a header holds only more labels, as `Wild` and `1.2` are."""
    texts = _texts(row)
    labels = [text for text in texts if not cells.is_unknown(text)]
    numbers = [text for text in labels if cells.readings(text)]
    coded = all(age_codes.european(text) or len(text) == 1 for text in numbers)
    return len(labels) > 1 and coded and not any(map(cells.year, labels)) and texts != header


def _says_brood(upper: list[str], names: list[str]) -> bool:
    pairs = zip(upper, names, strict=False)
    return any(columns.key(top) == "brood" and columns.key(name) == "year" for top, name in pairs)


def _is_better(pair: Header, single: Header, body: list[Row]) -> bool:
    """Whether the second row names a column that the first leaves unnamed or unclear."""
    names = list(zip_longest(single.names, pair.names, fillvalue=""))
    filled = {i for row in body[:_HEADER_SEARCH] for i, text in enumerate(_texts(row)) if text}
    for i, (one, both) in enumerate(names):
        unclear = not one or single.names.count(one) > 1
        if unclear and i in filled and both and pair.names.count(both) == 1:
            return True
    return _essentials(pair.names) > _essentials(single.names)


def _essentials(names: list[str]) -> set[str]:
    roles = map(columns.any_role, names)
    return {
        "year" if r == "year" else "count" for r in roles if r in ("year", *columns.COUNT_ROLES)
    }


def _spanning(labels: list[str], width: int) -> list[str]:
    """Each column's label, where a merged cell leaves blanks to the right of its own."""
    spread, last = [], ""
    for label in (labels + [""] * width)[:width]:
        spread.append(last := label or last)
    return spread


def _joined(rows: list[Row]) -> Header:
    width = max(len(row) for _, row in rows)
    *uppers, lower = ([*_texts(row), *[""] * (width - len(row[1]))] for row in rows)
    spans = [_spanning(upper, width) for upper in uppers]
    names, groups = [], {}
    for i, low in enumerate(lower):
        own = " ".join(filter(None, (upper[i] for upper in uppers)))
        spanned = [span[i] for span in spans if not wording(span[i]).has("year", "brood")]
        top = own if own and len(uppers) == 1 else " ".join(filter(None, spanned)) or own
        if not low:
            names.append(own)
        elif lower.count(low) == 1 and _stands_alone(low, top, merged=not own):
            names.append(low)
        else:
            names.append(f"{top} {low}".strip())
            groups[names[-1]] = (top, low)
    return Header(tuple(number for number, _ in rows), names, groups)


def _stands_alone(label: str, top: str, merged: bool) -> bool:
    """Whether the label above adds nothing, as `Age class` adds nothing to `1.2`."""
    said, role = wording(top), columns.any_role(label)
    if cells.year(label):
        return not said.has(*HARVEST, "hatchery", "recruits")
    if age_codes.family(role):
        return not said.has("catch", "harvest", "escapement", "spawners", "run")
    if role == "year":
        return not columns.any_role(f"{top} {label}") or merged
    return bool(role) and merged and role not in ("wild", "hatchery")
