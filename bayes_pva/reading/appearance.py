"""A sheet as its author sees it: footnote marks, merged cells, hidden rows, formulas with no value.

Only what lies in the table is acted on, so the table is found first, and again if a cell changed.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from bayes_pva.reading.files.markup import UNCALCULATED, Markup, Place, Runs, column_letters
from bayes_pva.reading.files.sheets import FAULTS, Sheet
from bayes_pva.reading.log import Log
from bayes_pva.reading.questions import unread
from bayes_pva.reading.tables import columns
from bayes_pva.reading.tables.table import Table
from bayes_pva.reading.words import cells
from bayes_pva.settings.reading import Reading, corners
from bayes_pva.support.notices import Notice, spans

Rows = list[list[Any]]

_RAISE = str.maketrans("0123456789abcd", cells.RAISED)
# A column of formulas with no value loses nothing if the one that it is worked out from is whole.
_WORKED_OUT_FROM = {
    "spawners": "wild",
    "fraction_hatchery": "hatchery",
    "fraction_wild": "hatchery",
    "harvest_rate": "catch",
    "run": "catch",
    "recruits": "recruits_age",
    "recruits_per_spawner": "recruits",
    "recruits_per_spawner_log": "recruits",
}


@dataclass(frozen=True)
class _Body:
    """Where on the sheet the table's data lie."""

    rows: set[int]
    headers: dict[int, str]
    years_across: bool

    def holds(self, place: Place) -> bool:
        return place[0] in self.rows and place[1] in self.headers


def table_of(
    sheet: Sheet, find: Callable[[Sheet, Log], Table], settings: Reading, log: Log
) -> Table:
    """`find` finds the table in a grid."""
    if sheet.markup == Markup():
        return find(sheet, log)
    marks, rows = sheet.markup, [list(row) for row in sheet.rows]
    seen = replace(sheet, rows=rows)
    _lower_marks(rows, marks.raised, log)
    merged = marks.merged
    if settings.hidden == "skip":
        merged = [_shown_part(rows, first, last, marks) for first, last in merged]
        _skip_hidden(rows, marks, log)
    body = _body(rows, find(seen, Log()), settings)
    for first, last in merged:
        if body.holds(first):
            _spread(rows, first, last, body, log)
    if settings.hidden != "skip":
        _name_hidden(rows, marks, body, settings, log)
    _blank_broken(rows, marks, body, log)
    if not marks.shows_raised:
        _doubt_text_among_numbers(rows, body, log)
    return find(seen, log)


def _body(rows: Rows, table: Table, settings: Reading) -> _Body:
    labels: dict[int, list[str]] = defaultdict(list)
    for number in table.header.rows:
        for column, cell in enumerate(rows[number - 1]):
            labels[column] += filter(None, [cells.text(cell)])
    left, _, right, _ = corners(settings.range or "A:XFD")
    headers = {}
    for column, words in labels.items():
        whole = " ".join(words)
        inside = words and any(words[-1] in name or name in whole for name in table.cells)
        if inside and left <= column + 1 <= right and not columns.find(whole, settings.ignore):
            headers[column] = whole
    across = sum(bool(cells.year(header)) for header in headers.values()) > 2
    below = {number - 1 for number in table.cells.index}
    # Totals and notes under the table have no year.
    dated = [n for n in below if any(map(cells.year, rows[n][: _year_column(headers) + 1]))]
    last = max(below if across or not dated else dated)
    return _Body({n for n in below if n <= last or _has_label(rows[n])}, headers, across)


def _year_column(headers: dict[int, str]) -> int:
    return next((at for at, header in headers.items() if columns.any_role(header) == "year"), 0)


def _has_label(row: list[Any]) -> bool:
    """Whether it may be a row of data whose year stands in a merged cell above."""
    return bool(row) and row[0] == "" and any(map(cells.is_native_number, row))


def _put(rows: Rows, place: Place, value: Any) -> None:
    row, column = place
    if row < len(rows) and column < len(rows[row]):
        rows[row][column] = value


def _address(places: Iterable[Place]) -> str:
    """Cells of one column, as in `D2-11, 14`."""
    own = list(places)
    return f"{column_letters(own[0][1])}{spans(row + 1 for row, _ in own)}"


def _lower_marks(rows: Rows, raised: dict[Place, Runs], log: Log) -> None:
    """Takes footnote marks off numbers and names, and leaves other raised text raised."""
    texts = {cell for row in rows for cell in row if isinstance(cell, str)} if raised else set()
    for place, runs in raised.items():
        plain = "".join(text for text, up in runs if not up).strip()
        is_number = bool(cells.readings(plain) or cells.year(plain))
        if is_number or (plain and plain in texts):
            _put(rows, place, plain)
            log.notices.append(Notice("Raised footnote marks were not read.", row=place[0] + 1))
        else:
            _put(rows, place, "".join(text.translate(_RAISE) if up else text for text, up in runs))


def _doubt_text_among_numbers(rows: Rows, body: _Body, log: Log) -> None:
    """Where raised text cannot be seen, a footnote's mark shows only in making its number text."""
    for column, header in body.headers.items():
        own = {row: rows[row][column] for row in body.rows}
        texts = [
            row for row, c in own.items() if isinstance(c, str) and re.fullmatch(r"[\d,.]+", c)
        ]
        if texts and len(texts) < sum(map(cells.is_native_number, own.values())):
            log.assume(
                f"cells {_address((row, column) for row in texts)} of '{header}'",
                "text among numbers, read with any raised footnote mark as a digit (to be sure, "
                "save the workbook as xlsx)",
                "guess",
            )


def _spread(rows: Rows, first: Place, last: Place, body: _Body, log: Log) -> None:
    """Gives a merged cell's value to all its rows, unless it may be one count of them all."""
    value, header = rows[first[0]][first[1]], body.headers[first[1]]
    down = [row for row in body.rows if first[0] <= row <= last[0]]
    along = [column for column in body.headers if first[1] <= column <= last[1]]
    if value == "" or len(down) * len(along) == 1:
        return
    number = cells.readings(cells.text(value)).get(".")
    role = columns.any_role(header)
    shared = number is None or number < 1 or columns.says_percent(header)
    shared = shared or bool(role and not columns.is_fish(role))
    if number is None or not body.years_across:
        along, parted = along[:1], number is not None and number > 0 and len(along) > 1
    else:
        parted = False
    if parted or not shared:
        cell = f"{column_letters(first[1])}{first[0] + 1}"
        subject = f"merged cells {cell}:{column_letters(last[1])}{last[0] + 1}"
        log.assume(subject, f"{cells.text(value)} is the value of {cell} alone", "guess")
        return
    for row in down:
        for column in along:
            _put(rows, (row, column), value)
    if len(down) * len(along) > 1:
        log.note(
            "A merged cell's value was read in every row or year that it spans.", detail=header
        )


def _shown_part(rows: Rows, first: Place, last: Place, marks: Markup) -> tuple[Place, Place]:
    """A merged cell still shows its value when its first row is hidden, so the value moves down."""
    top, column = first
    shown = (row for row in range(top, min(last[0] + 1, len(rows))) if row not in marks.hidden_rows)
    row = next(shown, top)
    if row != top and column < len(rows[top]):
        _put(rows, (row, column), rows[top][column])
    return (row, column), last


def _skip_hidden(rows: Rows, marks: Markup, log: Log) -> None:
    message = "Hidden rows and columns were not read (read.hidden)."
    for number, row in enumerate(rows):
        if number in marks.hidden_rows and any(cell != "" for cell in row):
            log.notices.append(Notice(message, row=number + 1))
            rows[number] = [""] * len(row)
    for column in sorted(marks.hidden_columns):
        if any(column < len(row) and row[column] != "" for row in rows):
            log.note(message, detail=f"column {column_letters(column)}")
            for number in range(len(rows)):
                _put(rows, (number, column), "")


def _name_hidden(rows: Rows, marks: Markup, body: _Body, settings: Reading, log: Log) -> None:
    """A row may be hidden because it is wrong, or only because a filter was left on."""
    subjects = [
        f"hidden column '{header}'"
        for column, header in body.headers.items()
        if column in marks.hidden_columns and any(rows[row][column] != "" for row in body.rows)
    ]
    if hidden := marks.hidden_rows & body.rows:
        subjects.append(f"hidden rows {spans(row + 1 for row in hidden)}")
    for subject in subjects:
        if settings.hidden == "read":
            log.assume(subject, "read", "setting")
        else:
            log.assume(subject, "read like the rest (set read.hidden to read or skip)", "guess")


def _blank_broken(rows: Rows, marks: Markup, body: _Body, log: Log) -> None:
    by_column = defaultdict(list)
    for place, cause in marks.broken.items():
        if cause == UNCALCULATED:
            _put(rows, place, "")
        if body.holds(place):
            by_column[place[1]].append(place)
    lost = {
        column
        for column, places in by_column.items()
        if not any(cells.readings(cells.text(rows[row][column])) for row in body.rows)
    }
    whole = [columns.any_role(name) for column, name in body.headers.items() if column not in lost]
    nothing_left = len(whole) - whole.count("year") - whole.count("population") == 0
    for column, places in by_column.items():
        header, causes = body.headers[column], sorted({marks.broken[place] for place in places})
        where, what = f"cells {_address(places)} of '{header}'", " or ".join(causes)
        role = columns.any_role(header)
        source = _WORKED_OUT_FROM.get(role)
        spare = source is not None and any(other.startswith(source) for other in whole)
        faulty = not {UNCALCULATED, *FAULTS}.isdisjoint(causes)
        if faulty and column in lost and not spare and (role or nothing_left):
            cure = "Open the workbook in Excel and save it" if UNCALCULATED in causes else "Mend it"
            log.ask(f"Each of the {where} holds {what}. {cure}, or:", unread(header))
        elif not spare and (faulty or (role and column in lost)):
            log.assume(where, f"unknown, since each holds {what}", "guess")
        else:
            log.note(f"Cells that hold {what} count as unknown.", detail=where)
