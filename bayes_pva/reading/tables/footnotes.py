"""Footnote marks that are not raised, as in a table that was copied out of a report."""

import re
from typing import Any

import pandas as pd

from bayes_pva.reading.log import Log
from bayes_pva.reading.tables import columns
from bayes_pva.reading.words import cells

_NOTE = re.compile(r"[(\[]?([a-j1-9])[)\]/.:]? +[A-Z].*")
_MOST_NOTES = 30


def without_marks(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The table without the marks of the notes at its foot. Any other letter stays."""
    marks = _marks(frame)
    if not marks:
        return frame
    headers = {header: _header(header, marks) for header in frame}
    names = list(headers.values())
    frame = frame.rename(
        columns={old: new for old, new in headers.items() if names.count(new) == 1}
    )
    # A digit after a number is part of that number.
    letters = "".join(filter(str.isalpha, marks))
    if not letters:
        return frame
    marked = re.compile(rf"(.*\d) ?[(\[]?[{letters}](?:, ?[{letters}])*[)\]]?")

    def unmarked(cell: Any) -> Any:
        match = marked.fullmatch(cells.text(cell))
        return match[1] if match and (cells.readings(match[1]) or cells.year(match[1])) else cell

    plain = frame.apply(lambda column: pd.Series(map(unmarked, column), column.index, dtype=object))
    if not plain.equals(frame):
        log.note("Letters after numbers were read as the marks of the table's footnotes.")
    return plain


def _marks(frame: pd.DataFrame) -> str:
    found = ""
    for row in frame.tail(_MOST_NOTES).itertuples(index=False):
        words = [word for cell in row if (word := cells.text(cell))]
        note = _NOTE.fullmatch(" ".join(words))
        if note and len(words) <= 2 and not any(map(cells.readings, words[1:])):
            found += note[1]
    return found


def _header(header: str, marks: str) -> str:
    match = re.fullmatch(rf"(.{{3,}}?) ?[(\[]?[{marks}][)\]]?", header)
    return (
        match[1]
        if match and columns.any_role(match[1]) and not columns.any_role(header)
        else header
    )
