"""Finding the table on a sheet, among its titles, blank rows, totals and footnotes."""

import re
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.reading import cells, columns
from bayes_pva.reading.log import Log
from bayes_pva.reading.sheets import Sheet
from bayes_pva.support.notices import Notice

_HEADER_SEARCH = 100
_SUMMARY = re.compile(
    r"\b(?:(?:sub|grand ?)?totals?|sum|avg|average|(?:geo)?mean|median|(?:min|max)(?:imum)?)\b",
    re.IGNORECASE,
)
_TOTAL_NAME = re.compile(
    r"(?:.*\s)?(?:(?:sub)?totals?|average|mean)\W*|totals?\b.*|sum|esu|all(?: populations)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    cells: pd.DataFrame
    """Under their headers, indexed by row number on the sheet."""
    sheet: str
    titles: tuple[str, ...]
    delimiter: str
    repeats: tuple[int, ...] = ()
    """The rows where the header stands again."""
    notes: tuple[str, ...] = ()
    above: dict[str, str] = field(default_factory=dict)
    """For each header, the label that spans it in the row above."""


def is_total(name: str) -> bool:
    """Whether a population's name, or a wide sheet's header, stands for a sum of the others."""
    return bool(_TOTAL_NAME.fullmatch(name))


def find_table(sheet: Sheet, named: list[str], log: Log) -> Table:
    """`named` are headers that the model file mentions; they help to find the header row."""
    filled = [(n, row) for n, row in enumerate(sheet.rows, 1) if any(map(_filled, row))]
    if not filled:
        raise InputError("The file is empty." if not sheet.name else "The sheet is empty.")
    wanted = {columns.key(name) for name in named}
    scores = [_header_score(row, wanted) for _, row in filled[:_HEADER_SEARCH]]
    at = scores.index(max(scores))
    titles = tuple(" ".join(filter(None, map(cells.text, row))) for _, row in filled[:at])
    log.notices += [Notice("Rows above the header were not read.", row=n) for n, _ in filled[:at]]
    header = [cells.text(cell) for cell in filled[at][1]]
    body = [(n, row) for n, row in filled[at + 1 :] if not _repeats(row, header, n, log)]
    repeats = tuple(sorted({n for n, _ in filled[at + 1 :]} - {n for n, _ in body}))
    if not body:
        raise InputError(f"There are no data under the header in row {filled[at][0]}.")
    if sheet.delimiter:
        header = _check_widths(header, body, log)
    width = len(header)
    frame = pd.DataFrame(
        [row[:width] + [""] * (width - len(row)) for _, row in body],
        index=[n for n, _ in body],
        dtype=object,
    )
    above = _spanning(filled[at - 1][1] if at else [], header)
    return Table(
        _label(frame, header, log), sheet.name, titles, sheet.delimiter, repeats, above=above
    )


def drop_asides(table: Table, roles: dict[str, str], log: Log) -> Table:
    """The table without its rows of totals and notes. Any row that may hold data stays."""
    frame = table.cells
    key = roles.get("year") or roles.get("population")
    if key is None:
        return table
    suspect = pd.Series(False, frame.index)
    if "year" in roles:
        suspect |= by_value(frame[key], cells.year).isna()
    else:
        suspect |= frame.drop(columns=key).map(_filled).sum(axis=1) == 0
    totals = pd.Series(False, frame.index)
    if "population" in roles:
        totals = by_value(frame[roles["population"]], lambda cell: is_total(cells.text(cell)))
        # A file of nothing but totals means them as its population.
        totals = totals.astype(bool) & ~totals.all()
    asides, notes = [], []
    for number, row in frame[suspect | totals].iterrows():
        words = [tidy for cell in row if (tidy := cells.text(cell))]
        # A footnote may begin with its number.
        body = words[1:] if len(words) == 2 and len(words[0]) == 1 else words
        if not any(map(cells.readings, body)):
            message = "Rows of notes were not read."
            notes.append(" ".join(words))
        elif (
            totals[number]
            or any(map(_SUMMARY.search, words[:3]))
            or (not _filled(row[key]) and _adds_up(row, frame.loc[: number - 1]))
        ):
            message = "Rows of totals or averages were not read."
        else:
            continue
        asides.append(number)
        log.notices.append(Notice(message, row=number))
    return replace(table, cells=frame.drop(index=asides), notes=(*table.notes, *notes))


def by_value(column: pd.Series, function: Any) -> pd.Series:
    """`function` of each cell, worked out once for each distinct one."""
    done: dict[Any, Any] = {}
    results = []
    for cell in column:
        key = cell if type(cell) is str else (type(cell), str(cell))
        if key not in done:
            done[key] = function(cell)
        results.append(done[key])
    return pd.Series(results, column.index, dtype=object)


def _filled(cell: Any) -> bool:
    return not isinstance(cell, str) or bool(cells.text(cell))


def _spanning(row: list[Any], header: list[str]) -> dict[str, str]:
    labels, above, last = [cells.text(cell) for cell in row], {}, ""
    # A label in the first column alone is a title.
    for name, label in zip_longest(header, labels, fillvalue="") if any(labels[1:]) else ():
        above[name] = last = label or last
    return above


def _header_score(row: list[Any], wanted: set[str]) -> tuple[bool, int, int]:
    words = [word for cell in row if (word := cells.text(cell))]
    # A number under a header could pass for a European age code.
    roles = {found[0] for w in words if not cells.readings(w) and (found := columns.role_of(w))}
    known = len(roles) + sum(columns.key(word) in wanted for word in words)
    labels = sum(not cells.readings(word) for word in words)
    return (
        len(words) > 1 and "year" in roles,
        known * (len(words) > 1),
        min(labels, 2) * (not known),
    )


def _repeats(row: list[Any], header: list[str], number: int, log: Log) -> bool:
    same = all(cells.text(cell) == name for cell, name in zip(row, header, strict=False))
    if same:
        log.notices.append(Notice("Repeats of the header were not read.", row=number))
    return same


def _check_widths(header: list[str], body: list[tuple[int, list[Any]]], log: Log) -> list[str]:
    if all(len(row) == len(header) + 1 and row[0] == str(i) for i, (_, row) in enumerate(body, 1)):
        return ["", *header]  # R's write.table gives its row numbers no header.
    named = max(i for i, name in enumerate(header, 1) if name)
    for number, row in body:
        if not any(cells.readings(cells.text(cell)) for cell in row if len(row) != len(header)):
            continue
        if any(map(_filled, row[len(header) :])):
            log.problems.append(
                f"Row {number}: it has {len(row)} cells, but the header has {len(header)}. "
                "Put quotes around any name or number that holds the separator."
            )
        elif len(row) < named:
            message = "These rows have fewer cells than the header; the last ones count as blank."
            log.notices.append(Notice(message, row=number))
    return header


def _label(frame: pd.DataFrame, header: list[str], log: Log) -> pd.DataFrame:
    kept: dict[str, int] = {}
    for i, name in enumerate(header):
        if not name or name.startswith("Unnamed: "):
            if any(map(_filled, frame[i])):
                log.note("Columns with no header were not read.", detail=f"column {i + 1}")
        elif name not in kept:
            kept[name] = i
        elif not frame[i].equals(frame[kept[name]]):
            log.problems.append(
                f"Columns {kept[name] + 1} and {i + 1} are both headed '{name}' but differ. "
                "Rename or remove one."
            )
    return frame[list(kept.values())].set_axis(list(kept), axis=1)


def _adds_up(row: pd.Series, above: pd.DataFrame) -> bool:
    """Whether some number in `row` is the sum of the several above it."""
    for name, cell in row.items():
        total = cells.readings(cells.text(cell)).get(".")
        if total:
            parts = [cells.readings(cells.text(part)).get(".", 0) for part in above[name]]
            if sum(map(bool, parts)) > 2 and abs(sum(parts) - total) < 1e-6 * total:
                return True
    return False
