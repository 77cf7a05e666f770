"""From a grid to a table: its cells under their headers, without titles, totals and footnotes."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from bayes_pva.errors import InputError
from bayes_pva.reading.files.sheets import Sheet
from bayes_pva.reading.log import Log
from bayes_pva.reading.tables import blocks, centuries, columns, footnotes
from bayes_pva.reading.tables.headers import Header, Row, find_header
from bayes_pva.reading.tables.profiles import Profile, by_value
from bayes_pva.reading.words import cells
from bayes_pva.support.notices import Notice

_SUMMARY = re.compile(
    r"\b(?:(?:sub|grand ?)?totals?|sum|avg|average|(?:geo)?mean|median|(?:min|max)(?:imum)?)\b",
    re.IGNORECASE,
)
# In the column of years: a statistic, a goal, or a period such as 1971-75 or Before ('96-'01).
_NOT_A_YEAR = re.compile(
    r"s\.?[de]\.?|cv|n|st(?:an)?d\w*\.? ?(?:dev|err).*|\D*\b(?:goal|target|objective)s?\b\D*"
    r"|\D*(?:\d\d){1,2} ?(?:[-–]|to) ?['’]?(?:\d\d){1,2}\D*",
    re.IGNORECASE,
)
_TOTAL_NAME = re.compile(
    r"(?:.*\s)?(?:(?:sub)?totals?|average|mean|median)\W*|totals?\b.*|sum|esu|all(?: populations)?",
    re.IGNORECASE,
)
# What R, readr and pandas call a column that has no header.
_UNNAMED = re.compile(r"|Unnamed: \d+|\.\.\.\d+")


@dataclass(frozen=True)
class Table:
    cells: pd.DataFrame
    """Under their headers, indexed by row number on the sheet."""
    header: Header
    sheet: str
    titles: tuple[str, ...]
    delimiter: str
    repeats: tuple[int, ...] = ()
    """The rows where the header stands again."""
    notes: tuple[str, ...] = ()
    given: dict[str, str] = field(default_factory=dict)
    """The columns that reshaping made, by their roles."""
    reshaped: dict[str, str] = field(default_factory=dict)
    """What became of the columns that reshaping took away."""
    wide: bool = False
    left_out: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The rows that `read.where` did not keep."""
    _profiles: dict[str, Profile] = field(default_factory=dict, init=False, repr=False)

    def __getitem__(self, header: str) -> Profile:
        if header not in self._profiles:
            self._profiles[header] = Profile(header, self.cells[header].reset_index(drop=True))
        return self._profiles[header]


def is_total(name: str) -> bool:
    """Whether a population's name, or a wide sheet's header, stands for a sum of the others."""
    return bool(_TOTAL_NAME.fullmatch(name))


def find_table(
    sheet: Sheet,
    named: list[str],
    log: Log,
    header_rows: tuple[int, ...] = (),
    cell_range: str = "",
) -> Table:
    """`named` are headers that the model file mentions; they help to find the header row."""
    whole, sheet = sheet, blocks.within(sheet, cell_range, log) if cell_range else sheet
    filled = [(n, row) for n, row in enumerate(sheet.rows, 1) if any(map(_filled, row))]
    if not filled:
        raise InputError("The file is empty." if not sheet.name else "The sheet is empty.")
    header = find_header(filled, named, header_rows)
    last = max(header.rows)
    above = [(n, row) for n, row in filled if n < last and n not in header.rows]
    # A title outside the range may still give the unit or the species.
    titles = tuple(
        words
        for n, row in enumerate(whole.rows[: last - 1], 1)
        if n not in header.rows and (words := " ".join(filter(None, map(cells.text, row))))
    )
    if sum(sum(bool(cells.readings(cells.text(c))) for c in row) > 1 for _, row in above) > 3:
        log.assume("rows of numbers above the header", "not read", "guess")
    log.notices += [Notice("Rows above the header were not read.", row=n) for n, _ in above]
    if len(header.rows) > 1:
        log.notices += [Notice("These rows were read as one header.", row=n) for n in header.rows]
    lines = [[cells.text(cell) for cell in sheet.rows[n - 1]] for n in header.rows]
    below = [(n, row) for n, row in filled if n > last]
    repeats = {n for n, row in below if any(_repeats(row, line) for line in lines)}
    log.notices += [Notice("Repeats of the header were not read.", row=n) for n in sorted(repeats)]
    body = [(n, row) for n, row in below if n not in repeats]
    if not body:
        raise InputError(f"There are no data under the header in row {last}.")
    names = _check_widths(header.names, body, log) if sheet.delimiter else header.names
    width = len(names)
    frame = pd.DataFrame(
        [row[:width] + [""] * (width - len(row)) for _, row in body],
        index=[n for n, _ in body],
        dtype=object,
    )
    frame, names = blocks.joined(frame, names, log)
    table = Table(frame, header, sheet.name, titles, sheet.delimiter, tuple(sorted(repeats)))
    frame = _label(frame, _name_row_labels(table, names), log)
    return _with_centuries(_with_cells(table, footnotes.without_marks(frame, log)), log)


def drop_asides(table: Table, roles: dict[str, str], log: Log) -> Table:
    """The table without its rows of totals and notes. Any row that may hold data stays."""
    frame = table.cells
    key = roles.get("year") or roles.get("population")
    if key is None:
        return table
    if "year" in roles:
        suspect = by_value(frame[key], cells.year).isna()
    else:
        suspect = frame.drop(columns=key).map(_filled).sum(axis=1) == 0
    has_years = "year" in roles and suspect.mean() < 0.5
    totals = pd.Series(False, frame.index)
    for role in {"population", "reach"} & roles.keys():
        named = by_value(frame[roles[role]], lambda cell: is_total(cells.text(cell))).astype(bool)
        # A file of nothing but totals means them as its population.
        totals |= named & ~named.all()
    keep, notes = ~(suspect | totals).to_numpy(), []
    after = _after_the_end(frame, suspect) if "year" in roles else suspect & False
    for at in (~keep).nonzero()[0]:
        row = frame.iloc[at]
        words = [tidy for cell in row if (tidy := cells.text(cell))]
        # A footnote may begin with its number.
        body = words[1:] if len(words) == 2 and len(words[0]) == 1 else words
        if not any(map(cells.readings, body)):
            message = "Rows of notes were not read."
            notes.append(" ".join(words))
        elif (
            totals.iloc[at]
            or any(map(_SUMMARY.search, words[:3]))
            or (has_years and _NOT_A_YEAR.fullmatch(cells.text(row[key])))
            or (not _filled(row[key]) and _adds_up(table, at))
        ):
            message = "Rows of totals or averages were not read."
        elif after.iloc[at]:
            message = "The table ends at a blank row. These rows under it have no year."
        else:
            keep[at] = True
            continue
        log.notices.append(Notice(message, row=int(frame.index[at])))
    if not keep.any():
        raise InputError(f"No row has both a {' and a '.join(roles)} and a number.")
    return table if keep.all() else replace(table, cells=frame[keep], notes=(*table.notes, *notes))


def _after_the_end(frame: pd.DataFrame, yearless: pd.Series) -> pd.Series:
    """The rows beyond the first blank one under the last year, if they are the fewer."""
    rows = frame.index.to_series()
    below = rows > rows[~yearless].max()
    after = (below & (rows.diff() > 1)).cummax() & below
    return after & (after.mean() < 0.5)


def _filled(cell: Any) -> bool:
    return not isinstance(cell, str) or bool(cells.text(cell))


def _repeats(row: list[Any], header: list[str]) -> bool:
    return all(cells.text(cell) == name for cell, name in zip(row, header, strict=False))


def _check_widths(header: list[str], body: list[Row], log: Log) -> list[str]:
    if all(len(row) == len(header) + 1 for _, row in body):
        first = [row[0] for _, row in body]
        numbered = first == [str(i) for i in range(1, len(body) + 1)]
        # R's write.table gives its row names no header.
        row_names = len(set(first)) == len(first) and all(_filled(row[-1]) for _, row in body)
        if numbered or (row_names and all(map(cells.year, first)) and not _has_year(header)):
            return ["", *header]
    named = max((i for i, name in enumerate(header, 1) if name), default=0)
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


def _has_year(names: list[str]) -> bool:
    return any(columns.any_role(name) == "year" for name in names)


def _with_centuries(table: Table, log: Log) -> Table:
    """Gives years of two digits their century, unless another column has the years in full."""
    frame = table.cells
    headers = [header for header in frame if columns.any_role(header) == "year"]
    texts = [text for header in headers for text in table[header].texts.unique()]
    full = centuries.in_full(texts if headers else frame.columns)
    if not full or any(table[h].holds_years for h in frame):
        return table
    years = sorted({int(text[:4]) for text in full.values()})
    if headers:
        frame = frame.assign(**{h: table[h].texts.replace(full).to_numpy() for h in headers})
    elif years[-1] - years[0] < len(years):
        frame = frame.rename(columns=full)
    else:
        return table  # Headers such as 12, 13, 22 are ages.
    log.note(f"The years have two digits, and were read as {years[0]} to {years[-1]}.")
    return _with_cells(table, frame)


def _with_cells(table: Table, frame: pd.DataFrame) -> Table:
    return replace(table, cells=frame, header=replace(table.header, names=list(frame)))


def _name_row_labels(table: Table, names: list[str]) -> list[str]:
    """Names a first column that has no header, if it holds the years or the rows' names."""
    first = next((i for i in table.cells if any(map(_filled, table.cells[i]))), None)
    if (
        first is None
        or _has_year(names)
        or not re.fullmatch(rf"X|{_UNNAMED.pattern}", names[first])
    ):
        return names
    across = sum(bool(cells.year(name)) for name in names) > 2
    name = "name" if across and table[first].is_text else "year" if table[first].holds_years else ""
    return [*names[:first], name or names[first], *names[first + 1 :]]


def _label(frame: pd.DataFrame, header: list[str], log: Log) -> pd.DataFrame:
    kept: dict[str, int] = {}
    for i, name in enumerate(header):
        if _UNNAMED.fullmatch(name):
            if any(map(_filled, frame[i])):
                log.note("Columns with no header were not read.", detail=f"column {i + 1}")
                column = Profile(name, frame[i].reset_index(drop=True))
                if column.numbers.count() > len(frame) / 2 and not (i == 0 or column.holds_years):
                    log.assume(f"unheaded column {i + 1}", "not read", "guess")
        elif name not in kept:
            kept[name] = i
        elif not frame[i].equals(frame[kept[name]]):
            # Named apart, so that a setting can choose between them.
            kept[f"{name} (column {i + 1})"] = i
    if not kept:
        raise InputError("No row of the sheet can be its header.")
    return frame[list(kept.values())].set_axis(list(kept), axis=1)


def _adds_up(table: Table, at: int) -> bool:
    """Whether some number in the row at this place is the sum of the several above it."""
    for header in table.cells:
        numbers = table[header].numbers
        total, parts = numbers[at], numbers[:at].fillna(0)
        if (parts != 0).sum() > 2 and abs(parts.sum() - total) < 1e-6 * total:
            return True
    return False
